<?php

/** Does what plugins do to a cache: it forbids it, shows fields, counts and has settings. */

declare(strict_types=1);

// ?forbid=MOMENT defines DONOTCACHEPAGE at that hook, or at once. With ?flush the headers leave
// before the page's end.
function forbid_caching(mixed $filtered = null): mixed
{
    defined('DONOTCACHEPAGE') || define('DONOTCACHEPAGE', !isset($_GET['allow']));
    return $filtered;
}

match ($_GET['forbid'] ?? null) {
    null => null,
    'at-once' => forbid_caching(),
    'output-buffer' => add_action('init', fn () => ob_start(forbid_caching(...))),
    default => add_filter($_GET['forbid'], forbid_caching(...)),
};
if (isset($_GET['flush'])) {
    add_action('wp_head', flush(...), accepted_args: 0);
}
add_shortcode('personal', fn (): string => forbid_caching('Just for you.'));

// A shop without WooCommerce. Every post and product shows its fields.
add_action('init', fn () => register_post_type('product', ['public' => true]));
add_action('init', fn () => register_post_type('shop_order', ['supports' => ['comments']]));
add_filter('the_content', fn (string $text): string => $text . fields_of(get_the_ID()));
add_shortcode('field', fn (array $of): string => 'Elsewhere: ' . field_of($of['post'], $of['key']));

function fields_of(int $id): string
{
    $show = fn (string $key): string => "<p>$key=" . get_post_meta($id, $key, true) . ';</p>';
    return implode(array_map($show, ['subtitle', '_price', '_stock']));
}

function field_of(string $slug, string $key): string
{
    return get_post_meta(get_page_by_path($slug, OBJECT, 'product')->ID, $key, true) . ';';
}

// ?set=KEY&of=ID&to=VALUE writes a field at the start of any request.
add_action('init', function (): void {
    if (isset($_GET['set'])) {
        update_post_meta((int) $_GET['of'], $_GET['set'], $_GET['to']);
    }
});

// Counters under names that say nothing.
add_action('wp_head', function (): void {
    if (is_singular()) {
        update_post_meta(get_the_ID(), 'xq_n', (int) get_post_meta(get_the_ID(), 'xq_n', true) + 1);
    }
});
add_action('wp_loaded', function (): void {
    if (isset($_COOKIE['busy']) || isset($_GET['busy'])) {
        update_option('xq_n', (int) get_option('xq_n') + 1);
    }
});

// A maintenance mode, whose switch has the name of an option that changes all day.
const CLOSING_OPTIONS = ['site_lock', 'closed_for_works'];
add_action('init', fn () => register_setting('closing', 'site_lock', ['show_in_rest' => true]));
add_action('template_redirect', function (): void {
    if (!is_user_logged_in() && array_filter(CLOSING_OPTIONS, get_option(...))) {
        wp_die('Back soon.', '', ['response' => 503]);
    }
});
add_action('admin_menu', function (): void {
    add_options_page('Closing', 'Closing', 'manage_options', 'closing', function (): void {
        settings_fields('closing');
        close_if_asked();
    });
});
add_action('wp_ajax_close', close_if_asked(...), accepted_args: 0);
add_action('admin_post_close', close_if_asked(...), accepted_args: 0);

function close_if_asked(): void
{
    if (isset($_REQUEST['close'])) {
        update_option('closed_for_works', '1');
    }
}
