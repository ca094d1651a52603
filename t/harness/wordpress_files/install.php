<?php

/**
 * Usage: php install.php DOCROOT USER PASSWORD POSTS
 *
 * Installs WordPress with pretty permalinks. The file POSTS holds a JSON list of wp_insert_post()
 * arguments.
 */

declare(strict_types=1);

// WordPress loads into the global scope, where it would overwrite variables with common names.
define('ARGUMENTS', array_slice($argv, 1));
define('WP_INSTALLING', true);
$_SERVER['HTTP_HOST'] = '127.0.0.1';
require ARGUMENTS[0] . '/wp-load.php';
require ABSPATH . 'wp-admin/includes/upgrade.php';

function install_blog(string $user, string $password, string $posts): void
{
    $author = wp_install('Test blog', $user, "$user@example.invalid", true, '', $password);
    update_option('permalink_structure', '/%postname%/');
    // The first request makes the rules again, for the new structure.
    delete_option('rewrite_rules');
    $json = file_get_contents($posts);
    foreach (json_decode($json, true, flags: JSON_THROW_ON_ERROR) as $number => $post) {
        // Lists would show posts of the same second in any order.
        $date = gmdate('Y-m-d H:i:s', time() - HOUR_IN_SECONDS - $number * MINUTE_IN_SECONDS);
        wp_insert_post($post + ['post_author' => $author['user_id'], 'post_date' => $date])
            ?: throw new RuntimeException("Could not add {$post['post_name']}");
    }
}

install_blog(...array_slice(ARGUMENTS, 1));
