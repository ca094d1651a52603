<?php

/** Takes the place of Debian's wp-config.php, which reads its settings from /etc/wordpress. */

declare(strict_types=1);

define('DB_NAME', 'wordpress');
define('DB_USER', 'wordpress');
define('DB_PASSWORD', '');
define('DB_HOST', 'localhost:' . ini_get('mysqli.default_socket'));
define('DB_CHARSET', 'utf8mb4');
$table_prefix = 'wp_';

// One installation serves any number of test servers, each on a port of its own.
define('WP_HOME', ($_SERVER['REQUEST_SCHEME'] ?? 'http') . '://' . $_SERVER['HTTP_HOST']);
define('WP_SITEURL', WP_HOME);

// No cron, no mail and no HTTP. WP_HTTP_BLOCK_EXTERNAL alone would allow requests to this host.
define('WP_HTTP_BLOCK_EXTERNAL', true);
define('DISABLE_WP_CRON', true);
define('AUTOMATIC_UPDATER_DISABLED', true);
$GLOBALS['wp_filter']['pre_wp_mail'][10][] = ['accepted_args' => 0, 'function' => '__return_false'];
$GLOBALS['wp_filter']['pre_http_request'][10][] = [
    'accepted_args' => 0,
    'function' => static fn (): WP_Error => new WP_Error('http_request_not_executed', 'Offline'),
];

// All tests comment from one address, within seconds.
$GLOBALS['wp_filter']['wp_is_comment_flood'][99][] = [
    'accepted_args' => 0,
    'function' => '__return_false',
];

require_once ABSPATH . 'wp-settings.php';
