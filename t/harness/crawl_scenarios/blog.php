<?php

/** A must-use plugin. All visitors of the crawl have one address, and comment within seconds. */

declare(strict_types=1);

add_filter('wp_is_comment_flood', '__return_false', PHP_INT_MAX);
