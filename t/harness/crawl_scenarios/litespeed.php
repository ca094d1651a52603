<?php

/**
 * A must-use plugin. It removes the comment that says in which second a page was made. Checks that
 * fall within one second take that for an edit, and the audit then drops the page.
 */

declare(strict_types=1);

add_filter('litespeed_comment', '__return_false');
