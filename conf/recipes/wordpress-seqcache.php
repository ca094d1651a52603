<?php

/**
 * Plugin Name: mod_seqcache
 * Description: Tags pages, and purges them from httpd's cache when what they show changes.
 * Requires PHP: 8.1
 *
 * Copy this file to wp-content/mu-plugins/. Purges go to 127.0.0.1, with the scheme and port of
 * the site's address. If httpd listens elsewhere, as behind a TLS proxy, add to wp-config.php:
 *
 *     define('SEQCACHE_SERVER', 'tcp://127.0.0.1:8080');  // or tls://
 */

declare(strict_types=1);

namespace SeqCache;

use WP;
use WP_Comment_Query;
use WP_Post;
use WP_Query;

defined('ABSPATH') || exit;

/** The tag of every page. */
const ALL = 'wp';
/** The tag of every page, but for one that shows a single post and its comments and no others. */
const LISTS = 'wp-lists';

const TIMEOUT_S = 5;

/** Types of post that have no page of their own, but are part of other pages. */
const LAYOUT_TYPES = [
    'custom_css', 'nav_menu_item', 'wp_block', 'wp_global_styles', 'wp_navigation', 'wp_template',
    'wp_template_part',
];
const LAYOUT_OPTIONS = '/^(blog(name|description|_public)|(date|time)_format|permalink_structure'
    . '|(category|tag)_base|show_on_front|page_(on_front|for_posts)|posts_per_(page|rss)'
    . '|site_(icon|logo)|sticky_posts|sidebars_widgets|widget_.+|theme_mods_.+)$/';
const LAYOUT_ACTIONS = [
    'created_term', 'edited_term', 'delete_term', 'wp_update_nav_menu', 'switch_theme',
    'customize_save_after', 'edit_attachment', 'delete_attachment', 'activated_plugin',
    'deactivated_plugin', 'upgrader_process_complete',
];

function post_tag(int $id): string
{
    return "wp-post-$id";
}

function tag_response(string $tag): void
{
    if (!headers_sent()) {
        header('Surrogate-Key: ' . ALL . " $tag");
    }
}

/** Holds a post's page back, to learn whether its theme lists other posts or comments there. */
function watch_single_post(): void
{
    if (!is_singular('post') || is_feed()) {
        return;
    }
    $id = get_queried_object_id();
    $tag = post_tag($id);
    add_action('pre_get_posts', function (WP_Query $query) use (&$tag): void {
        if (array_diff((array) $query->get('post_type'), LAYOUT_TYPES, ['page', 'attachment'])) {
            $tag = LISTS;
        }
    });
    add_action('pre_get_comments', function (WP_Comment_Query $query) use (&$tag, $id): void {
        if ((int) $query->query_vars['post_id'] !== $id) {
            $tag = LISTS;
        }
    });
    add_action('shutdown', function () use (&$tag): void {
        tag_response($tag);
    }, 0);
    ob_start();
}

/** WordPress's validators follow the newest post only, so they could keep an old feed for good. */
function validate_feed_by_content(WP $request): void
{
    if (empty($request->query_vars['feed']) || headers_sent()) {
        return;
    }
    header_remove('ETag');
    header_remove('Last-Modified');
    ob_start(function (string $feed, int $phase): string {
        if ($phase === (PHP_OUTPUT_HANDLER_START | PHP_OUTPUT_HANDLER_FINAL) && !headers_sent()) {
            header('ETag: "' . md5($feed) . '"');
        }
        return $feed;
    });
}

/** Purges when the request ends: by then all of a change is in the database. */
function purge(string ...$tags): void
{
    static $pending = [];
    $home = home_url('/');
    if (!isset($pending[$home])) {
        add_action('shutdown', function () use (&$pending, $home): void {
            send_purge($home, array_unique($pending[$home]));
        }, 0);
    }
    $pending[$home] = [...$pending[$home] ?? [], ...$tags];
}

/**
 * WordPress's own HTTP client cannot connect to one address and name another host in TLS.
 *
 * @param array<string> $tags
 */
function send_purge(string $home, array $tags): void
{
    $url = parse_url($home);
    [$transport, $port] = $url['scheme'] === 'https' ? ['tls', 443] : ['tcp', 80];
    $port = $url['port'] ?? $port;
    $server = defined('SEQCACHE_SERVER') ? SEQCACHE_SERVER : "$transport://127.0.0.1:$port";
    // A purge holds no secret, and a server behind a CDN often has a private certificate.
    $context = stream_context_create(['ssl' => [
        'peer_name' => $url['host'], 'verify_peer' => false, 'verify_peer_name' => false,
    ]]);
    $keys = in_array(ALL, $tags, true) || count($tags) > 100 ? ALL : implode(' ', $tags);

    $socket = @stream_socket_client($server, $code, $answer, TIMEOUT_S, context: $context);
    if ($socket !== false) {
        stream_set_timeout($socket, TIMEOUT_S);
        fwrite($socket, "PURGE {$url['path']} HTTP/1.0\r\nHost: {$url['host']}\r\n"
            . "Surrogate-Key: $keys\r\n\r\n");
        $answer = (string) stream_get_contents($socket);
        fclose($socket);
    }
    if (!str_contains($answer, '{"purged"')) {
        error_log("mod_seqcache: $server did not purge: " . strtok($answer, "\r\n"));
    }
}

function is_shown(?WP_Post $post): bool
{
    return $post?->post_status === 'publish' && (is_post_type_viewable($post->post_type)
        || in_array($post->post_type, LAYOUT_TYPES, true));
}

/** @return list<string> what a link to the post, on any other page, depends on */
function link_to(WP_Post $post): array
{
    return [$post->post_status, $post->post_title, $post->post_name, $post->post_date];
}

function on_post_saved(int $id, WP_Post $post, bool $is_update, ?WP_Post $before): void
{
    if (!is_shown($post) && !is_shown($before)) {
        return;
    }
    if ($post->post_type === 'post' && $before !== null && link_to($post) === link_to($before)) {
        purge(post_tag($id), LISTS);
    } else {
        purge(ALL);
    }
}

function on_post_deleted(int $id, WP_Post $post): void
{
    if (is_shown($post)) {
        purge(ALL);
    }
}

/**
 * @param array<int|string> $terms
 * @param array<int|string> $ids
 * @param array<int|string> $old_ids
 */
function on_terms_set(
    int $id,
    array $terms,
    array $ids,
    string $taxonomy,
    bool $is_append,
    array $old_ids,
): void {
    if ((array_diff($ids, $old_ids) || array_diff($old_ids, $ids)) && is_shown(get_post($id))) {
        purge(ALL);
    }
}

function on_option_changed(string $name): void
{
    if (preg_match(LAYOUT_OPTIONS, $name) === 1) {
        purge(ALL);
    }
}

// Conditions are left to httpd, which sees the final ETag.
unset($_SERVER['HTTP_IF_NONE_MATCH'], $_SERVER['HTTP_IF_MODIFIED_SINCE']);
add_action('send_headers', validate_feed_by_content(...));

tag_response(LISTS);
add_action('template_redirect', watch_single_post(...), PHP_INT_MIN);

add_action('wp_after_insert_post', on_post_saved(...), accepted_args: 4);
add_action('deleted_post', on_post_deleted(...), accepted_args: 2);
add_action('set_object_terms', on_terms_set(...), accepted_args: 6);
// This follows each change to an approved comment, and no arrival of spam.
add_action('wp_update_comment_count', fn (int $id) => purge(post_tag($id), LISTS));
add_action('added_option', on_option_changed(...));
add_action('updated_option', on_option_changed(...));
foreach (LAYOUT_ACTIONS as $action) {
    add_action($action, fn () => purge(ALL));
}
