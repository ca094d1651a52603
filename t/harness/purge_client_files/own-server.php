<?php

/** A must-use plugin. It lets WordPress send requests to its own server, and to no other. */

declare(strict_types=1);

add_filter(
    'pre_http_request',
    fn (mixed $refusal, array $arguments, string $url): mixed
        => str_starts_with($url, home_url('/')) ? false : $refusal,
    PHP_INT_MAX,
    3,
);

// Both purge plugins leave out the site's port, which differs from test to test.
add_filter('vhp_varnish_ip', fn (): string => $_SERVER['HTTP_HOST']);
add_filter('rt_nginx_helper_fastcgi_purge_url_base', fn (): string => home_url('/purge'));
