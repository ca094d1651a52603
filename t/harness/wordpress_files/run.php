<?php

/**
 * Usage: php run.php DOCROOT PORT CODE
 *
 * Runs PHP statements in WordPress, as `wp eval` does, and prints what they return as JSON.
 */

declare(strict_types=1);

// WordPress loads into the global scope, where it would overwrite variables with common names.
define('ARGUMENTS', array_slice($argv, 1));
$_SERVER['HTTP_HOST'] = '127.0.0.1:' . ARGUMENTS[1];
require ARGUMENTS[0] . '/wp-load.php';
require ABSPATH . 'wp-admin/includes/admin.php';

echo json_encode((static fn (): mixed => eval(ARGUMENTS[2]))(), JSON_THROW_ON_ERROR);
