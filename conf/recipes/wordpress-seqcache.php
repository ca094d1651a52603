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

use WC_Product;
use WP;
use WP_Comment_Query;
use WP_Post;
use WP_Query;

defined('ABSPATH') || exit;

/** The tag of every page. */
const ALL = 'wp';
/** The tag of a page that may show any post, field or comment. */
const LISTS = 'wp-lists';
/** In its place on a product's page that has a list, as in a sidebar. An order spares these. */
const SIDE_LISTS = 'wp-side-lists';

const TIMEOUT_S = 5;
const MOST_TAGS_OF_A_PAGE = 500;
const MOST_TAGS_OF_A_PURGE = 100;
const MOST_BYTES_HELD = MB_IN_BYTES;

/** Types of post that have no page of their own, but are part of other pages. */
const LAYOUT_TYPES = [
    'custom_css', 'nav_menu_item', 'wp_block', 'wp_global_styles', 'wp_navigation', 'wp_template',
    'wp_template_part',
];
const LAYOUT_ACTIONS = [
    'created_term', 'edited_term', 'delete_term', 'wp_update_nav_menu', 'switch_theme',
    'customize_save_after', 'edit_attachment', 'delete_attachment', 'activated_plugin',
    'deactivated_plugin', 'upgrader_process_complete', 'woocommerce_attribute_updated',
    'woocommerce_attribute_deleted', 'woocommerce_tax_rate_added', 'woocommerce_tax_rate_updated',
    'woocommerce_tax_rate_deleted', 'woocommerce_after_product_ordering',
];
/** Options that pages are known to show, whoever changes them. */
const LAYOUT_OPTIONS = '/^(blog(name|description|_public)|(date|time)_format|permalink_structure'
    . '|(category|tag)_base|show_on_front|page_(on_front|for_posts)|posts_per_(page|rss)'
    . '|site_(icon|logo)|sticky_posts|sidebars_widgets|widget_.+|theme_mods_.+'
    . '|woocommerce_(currency.*|price.+|tax_.+|calc_taxes|(weight|dimension)_unit|manage_stock'
    . '|stock_format|hide_out_of_stock_items|notify_.+_amount|catalog_.+|.+_display|.+_page_id'
    . '|default_(catalog_orderby|country|customer_address)|(enable_)?review.+|demo_store.*'
    . '|enable_ajax_add_to_cart|cart_redirect_after_add|coming_soon|store_pages_only|permalinks'
    . '|thumbnail_.+|single_image_width|placeholder_image))$/';
/** Other options that change all day, by a word in the name. */
const BUSY_OPTIONS = '/(^|[_.-])(transient|cron|sessions?|nonces?|locks?|count(er)?s?|views|visits'
    . '|hits|stats|last|logs?|queue|cache|notices|dismissed|recently|children|scheduler'
    . '|heartbeat|timestamp|sync|errors|seen)([_.-]|$)/i';
const ADMINISTERING_CAPABILITIES = ['manage_options', 'manage_woocommerce', 'edit_theme_options'];
/** An option that changes along with a job or an order is no setting. */
const ROUTINE_ACTIONS = [
    'action_scheduler_before_process_queue', 'woocommerce_new_order', 'woocommerce_update_order',
];
/** Nor is one that changes where posts, comments and orders are edited. */
const CONTENT_SCRIPTS = [
    'post.php', 'post-new.php', 'comment.php', 'wp-comments-post.php', 'wp-login.php',
];
const CONTENT_ROUTES = '#^/(wp/v2/(?!settings)|wc/store/|wc/v\d+/(orders|products|customers))#';
const CONTENT_ACTIONS = '/^(heartbeat|inline-save|.+-comment|woocommerce_.*order_.+)$/';

/** Fields of a post or a term that no page shows, or that change too often to purge for. */
const BOOKKEEPING_FIELDS = '/^(_edit_(lock|last)|_(ping|enclose|trackback)me|_wp_(old|trash)_.+'
    . '|_oembed_.+|total_sales|_product_version|product_count_.+)$'
    . '|(^|[_-])((page|post)?views|(view|visit|hit)s?_?count(er)?|visits|hits|impressions'
    . '|last_?(view|visit)(ed)?)([_-]|$)/i';
/** A payment's return may change these in the middle of a page view. */
const SHOP_FIELDS = '/^_(stock(_status)?|((regular|sale)_)?price)$/';
/** WooCommerce copies these from a product's fields to terms, for its queries. */
const TERMS_FROM_FIELDS = '/^(outofstock|rated-\d)$/';
/** WooCommerce writes stock with SQL. It also saves the product, so a save says no more. */
const STOCK_ACTIONS = [
    'woocommerce_updated_product_stock', 'woocommerce_product_set_stock',
    'woocommerce_variation_set_stock', 'woocommerce_update_product',
    'woocommerce_update_product_variation',
];

/** The tag of the pages that show a post or its fields. */
function post_tag(int $id): string
{
    return "wp-post-$id";
}

/** The tag of the pages that show how many of a product are left. Related products do not. */
function stock_tag(int $id): string
{
    return "wp-stock-$id";
}

/** Holds the response back while WordPress makes it, and then tells the cache what it shows. */
final class Page
{
    /** @var array<string, true> */
    private array $tags = [];
    private bool $is_single = false;
    private bool $has_list = false;
    private bool $has_prices = false;
    private bool $is_sent_as_private = false;
    private ?int $changes_at = null;

    public function watch(): void
    {
        // These stand if another plugin takes the one callback that PHP has.
        header('Surrogate-Key: ' . ALL . ' ' . LISTS);
        header_register_callback($this->finish_headers(...));
        ob_start(null, MOST_BYTES_HELD);

        add_action('template_redirect', $this->watch_single_post(...), PHP_INT_MIN);
        add_filter('get_post_metadata', $this->on_field_read(...), accepted_args: 3);
        foreach (['woocommerce_product', 'woocommerce_product_variation'] as $kind) {
            add_filter("{$kind}_get_stock_quantity", $this->on_stock_read(...), accepted_args: 2);
        }
        add_filter('woocommerce_product_is_on_sale', $this->on_sale_read(...), accepted_args: 2);
        add_action('shutdown', $this->withdraw_if_private(...), PHP_INT_MAX);
    }

    private function watch_single_post(): void
    {
        if (!is_singular() || is_feed()) {
            return;
        }
        $this->is_single = true;
        $id = get_queried_object_id();
        $this->tags += [post_tag($id) => true, stock_tag($id) => true];
        add_action('pre_get_posts', $this->on_query(...), PHP_INT_MAX);
        add_action('pre_get_comments', function (WP_Comment_Query $query) use ($id): void {
            $this->has_list = $this->has_list || (int) $query->query_vars['post_id'] !== $id;
        });
        // WooCommerce's shortcodes and blocks read this, also when they need not query again.
        add_filter('pre_transient_product_query-transient-version', function (mixed $value): mixed {
            $this->has_list = true;
            return $value;
        });
    }

    private function on_query(WP_Query $query): void
    {
        $types = (array) $query->get('post_type');
        $named = $types === ['product_variation'] ? $query->get('post_parent') : null;
        $named = $named ?: $query->get('p') ?: $query->get('post__in');
        if ($named) {
            foreach (wp_parse_id_list($named) as $id) {
                $this->tags[post_tag($id)] = true;
            }
        } elseif (array_diff($types, LAYOUT_TYPES, ['page', 'attachment'])) {
            $this->has_list = true;
        }
    }

    private function on_field_read(mixed $value, mixed $id, mixed $key = ''): mixed
    {
        $this->tags[post_tag((int) $id)] = true;
        // A variation reads its own stock and its product's whenever it is loaded.
        if ($key === '_stock' && !is_variable((int) $id)) {
            $this->tags[stock_tag((int) $id)] = true;
        }
        return $value;
    }

    private function on_stock_read(mixed $quantity, WC_Product $product): mixed
    {
        $this->tags[stock_tag($product->get_stock_managed_by_id())] = true;
        return $quantity;
    }

    /** A sale begins and ends by the clock, and nothing is saved at that moment. */
    private function on_sale_read(mixed $is_on_sale, WC_Product $product): mixed
    {
        $this->has_prices = true;
        foreach ([$product->get_date_on_sale_from(), $product->get_date_on_sale_to()] as $date) {
            if ($date?->getTimestamp() >= $_SERVER['REQUEST_TIME']) {
                $this->changes_at = min($this->changes_at ?? PHP_INT_MAX, $date->getTimestamp());
            }
        }
        return $is_on_sale;
    }

    private function finish_headers(): void
    {
        header('Surrogate-Key: ' . implode(' ', [ALL, ...$this->own_tags()]));
        if ($this->is_private()) {
            header('Cache-Control: private', replace: false);
            $this->is_sent_as_private = true;
        } elseif ($this->changes_at !== null) {
            $this->expire_in(max(0, $this->changes_at - time()));
        }
    }

    /** @return list<string> */
    private function own_tags(): array
    {
        $is_complete = did_action('shutdown') > 0;
        if (!$this->is_single || !$is_complete || count($this->tags) > MOST_TAGS_OF_A_PAGE) {
            return [LISTS];
        }
        $lists = get_post_type(get_queried_object_id()) === 'product' ? SIDE_LISTS : LISTS;
        return [...array_keys($this->tags), ...($this->has_list ? [$lists] : [])];
    }

    /** A key in the URL of WooCommerce's REST API logs a user in without the cache's knowledge. */
    private function is_private(): bool
    {
        return (defined('DONOTCACHEPAGE') && DONOTCACHEPAGE)
            || (did_action('init') > 0 && !isset($_COOKIE[LOGGED_IN_COOKIE]) && is_user_logged_in())
            || ($this->has_prices && get_option('woocommerce_calc_taxes') === 'yes'
                && get_option('woocommerce_default_customer_address') === 'geolocation');
    }

    /**
     * Forbids a stale copy too. Surrogate-Control would lift a no-cache, or outlast a shorter
     * lifetime.
     */
    private function expire_in(int $seconds): void
    {
        $is_stated = preg_grep('/^((CDN-)?Cache-Control|Surrogate-Control):/i', headers_list());
        if (!$is_stated && $seconds < DAY_IN_SECONDS) {
            header("Surrogate-Control: max-age=$seconds, must-revalidate");
        }
    }

    /** Headers that were flushed early cannot say so. A purge stops a page that is being made. */
    private function withdraw_if_private(): void
    {
        if (headers_sent() && !$this->is_sent_as_private && $this->is_private()) {
            send_purge(home_url('/'), $_SERVER['REQUEST_URI']);
        }
    }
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

/**
 * Purges when the request ends. By then all of a change is in the database, and it is known what
 * kind of request this was.
 */
enum Purge
{
    case Always;
    /** What a page writes each time that it is shown would keep it out of the cache. */
    case UnlessPageView;
    case IfAdministering;

    public function add(string ...$tags): void
    {
        $pending = &self::pending();
        $home = home_url('/');
        foreach ($tags as $tag) {
            $pending[$this->name][$home][$tag] = true;
        }
    }

    public static function send(): void
    {
        $pending = &self::pending();
        $due = [];
        foreach (self::cases() as $case) {
            if (isset($pending[$case->name]) && $case->applies()) {
                $due = array_replace_recursive($due, $pending[$case->name]);
            }
        }
        $pending = [];
        foreach ($due as $home => $tags) {
            $is_all = isset($tags[ALL]) || count($tags) > MOST_TAGS_OF_A_PURGE;
            send_purge($home, parse_url($home, PHP_URL_PATH), $is_all ? [ALL] : array_keys($tags));
        }
    }

    private function applies(): bool
    {
        return match ($this) {
            self::Always => true,
            self::UnlessPageView => !is_page_view(),
            self::IfAdministering => !is_page_view() && is_administering(),
        };
    }

    /** @return array<string, array<string, array<string, true>>> tags, by case and site */
    private static function &pending(): array
    {
        static $pending = [];
        return $pending;
    }
}

/**
 * Purges the tags, or without any the target. WordPress's own HTTP client cannot connect to one
 * address and name another host in TLS.
 *
 * @param list<string> $tags
 */
function send_purge(string $home, string $target, array $tags = []): void
{
    $url = parse_url($home);
    [$transport, $port] = $url['scheme'] === 'https' ? ['tls', 443] : ['tcp', 80];
    $port = $url['port'] ?? $port;
    $server = defined('SEQCACHE_SERVER') ? SEQCACHE_SERVER : "$transport://127.0.0.1:$port";
    // A purge holds no secret, and a server behind a CDN often has a private certificate.
    $context = stream_context_create(['ssl' => [
        'peer_name' => $url['host'], 'verify_peer' => false, 'verify_peer_name' => false,
    ]]);
    $keys = $tags ? 'Surrogate-Key: ' . implode(' ', $tags) . "\r\n" : '';

    $socket = @stream_socket_client($server, $code, $answer, TIMEOUT_S, context: $context);
    if ($socket !== false) {
        stream_set_timeout($socket, TIMEOUT_S);
        fwrite($socket, "PURGE $target HTTP/1.0\r\nHost: {$url['host']}\r\n$keys\r\n");
        $answer = (string) stream_get_contents($socket);
        fclose($socket);
    }
    if (!str_contains($answer, '{"purged"')) {
        error_log("mod_seqcache: $server did not purge: " . strtok($answer, "\r\n"));
    }
}

function is_reading(): bool
{
    return in_array($_SERVER['REQUEST_METHOD'] ?? '', ['GET', 'HEAD'], true);
}

/** WordPress keeps the template that it has loaded in a global variable. */
function is_page_view(): bool
{
    return is_reading() && did_action('template_redirect') > 0 && isset($GLOBALS['template']);
}

function is_command(): bool
{
    return PHP_SAPI === 'cli' || defined('WP_CLI');
}

function is_shown(?WP_Post $post): bool
{
    return $post?->post_status === 'publish' && (is_post_type_viewable($post->post_type)
        || in_array($post->post_type, LAYOUT_TYPES, true));
}

/** The post whose page shows this one: a variation's product, or itself. */
function owner_of(int $id): ?WP_Post
{
    $post = $id > 0 ? get_post($id) : null;
    if ($post?->post_type === 'product_variation') {
        return $post->post_parent > 0 ? get_post($post->post_parent) : null;
    }
    return $post;
}

/** Whether this is a product with variations, or one of those. */
function is_variable(int $id): bool
{
    $owner = owner_of($id);
    return $owner !== null && has_term('variable', 'product_type', $owner);
}

/** @return list<string> the tags to purge when a field or a comment of this post changes */
function tags_for_fields(int $id): array
{
    $owner = owner_of($id);
    if (!is_shown($owner) && $owner?->post_type !== 'attachment') {
        return [];
    }
    if (in_array($owner->post_type, LAYOUT_TYPES, true)) {
        return [ALL];
    }
    return [post_tag($id), post_tag($owner->ID), LISTS, SIDE_LISTS];
}

/** @return list<string> what a link to the post, on any other page, depends on */
function link_to(WP_Post $post): array
{
    return [$post->post_status, $post->post_title, $post->post_name, $post->post_date];
}

function on_post_saved(int $id, WP_Post $post, bool $is_update, ?WP_Post $before): void
{
    $is_same_link = $before !== null && link_to($post) === link_to($before);
    if ($post->post_type === 'product_variation'
        || ($is_same_link && in_array($post->post_type, ['post', 'product'], true))) {
        Purge::Always->add(...tags_for_fields($id));
    } elseif (is_shown($post) || is_shown($before)) {
        Purge::Always->add(ALL);
    }
}

function on_post_deleted(int $id, WP_Post $post): void
{
    if ($post->post_type === 'product_variation') {
        Purge::Always->add(...tags_for_fields($post->post_parent));
    } elseif (is_shown($post)) {
        Purge::Always->add(ALL);
    }
}

/** @param int|string|array<int|string> $term_taxonomy_ids */
function on_terms_changed(int|string $id, int|string|array $term_taxonomy_ids): void
{
    if (!is_shown(get_post((int) $id))) {
        return;
    }
    foreach ((array) $term_taxonomy_ids as $each) {
        $term = get_term_by('term_taxonomy_id', $each);
        $is_field = $term && $term->taxonomy === 'product_visibility'
            && preg_match(TERMS_FROM_FIELDS, $term->slug) === 1;
        Purge::Always->add(...($is_field ? tags_for_fields((int) $id) : [ALL]));
    }
}

/** delete_post_meta_by_key() names no post. */
function on_field_changed(mixed $rows, int $id, string $key, mixed $value = null): void
{
    // A variation's first order writes down that it has no picture.
    if ($key === '_thumbnail_id' && !$value && doing_action('added_post_meta')) {
        return;
    }
    // Each order for a variation writes all variations' prices to their product again.
    $is_copied = $key === '_price' && is_variable($id) && get_post_type($id) === 'product';
    if ($key === '_stock' || $is_copied) {
        on_stock_changed($id);
    } elseif ($key === '_stock_status') {
        on_stock_status_changed($id);
    } elseif (preg_match(SHOP_FIELDS, $key) === 1) {
        Purge::Always->add(...tags_for_fields($id));
    } elseif (preg_match(BOOKKEEPING_FIELDS, $key) !== 1) {
        Purge::UnlessPageView->add(...($id === 0 ? [ALL] : tags_for_fields($id)));
    }
}

function on_term_field_changed(mixed $rows, int $id, string $key): void
{
    if (preg_match(BOOKKEEPING_FIELDS, $key) !== 1) {
        Purge::UnlessPageView->add(ALL);
    }
}

/** WooCommerce's actions pass a product or its id. */
function id_of(mixed $product): int
{
    if (!is_object($product)) {
        return (int) $product;
    }
    return (int) (method_exists($product, 'get_id') ? $product->get_id() : $product->ID);
}

function on_stock_changed(int $id): void
{
    $owner = owner_of($id);
    if (is_shown($owner)) {
        Purge::Always->add(stock_tag($id), stock_tag($owner->ID), LISTS);
    }
}

/** Where sold-out products are hidden, any page's related products and counts may change. */
function on_stock_status_changed(int $id): void
{
    $tags = tags_for_fields($id);
    $is_hidden = get_option('woocommerce_hide_out_of_stock_items') === 'yes';
    Purge::Always->add(...($tags && $is_hidden ? [ALL] : $tags));
}

/** A command's start runs the housekeeping of every plugin, as a page view does. */
function on_option_changed(string $name): void
{
    $is_setting = isset($GLOBALS['wp_registered_settings'][$name]) || isset($_POST[$name]);
    $is_busy = preg_match(BUSY_OPTIONS, $name) === 1;
    if (preg_match(LAYOUT_OPTIONS, $name) === 1) {
        Purge::Always->add(ALL);
    } elseif (($is_setting || !$is_busy) && (!is_command() || did_action('wp_loaded') > 0)) {
        Purge::IfAdministering->add(ALL);
    }
}

/** Whether someone may be saving settings: not a visitor or cron, nor one who edits content. */
function is_administering(): bool
{
    if (wp_doing_cron() || array_filter(ROUTINE_ACTIONS, did_action(...))) {
        return false;
    }
    if (is_command()) {
        return true;
    }
    // A link that changes something has a nonce, or runs an action.
    $is_change = !is_reading() || preg_grep('/nonce|^action$/i', array_keys($_GET));
    return $is_change && did_action('init') > 0 && !is_editing_content()
        && array_filter(ADMINISTERING_CAPABILITIES, current_user_can(...));
}

function is_editing_content(): bool
{
    $route = $GLOBALS['wp']->query_vars['rest_route'] ?? null;
    $action = $_REQUEST['action'] ?? null;
    return in_array($GLOBALS['pagenow'] ?? '', CONTENT_SCRIPTS, true)
        || ($_GET['page'] ?? '') === 'wc-orders' || isset($_GET['wc-ajax'])
        || (is_string($route) && preg_match(CONTENT_ROUTES, $route) === 1)
        || (is_string($action) && wp_doing_ajax() && preg_match(CONTENT_ACTIONS, $action) === 1);
}

// Conditions are left to httpd, which sees the final ETag.
unset($_SERVER['HTTP_IF_NONE_MATCH'], $_SERVER['HTTP_IF_MODIFIED_SINCE']);
add_action('send_headers', validate_feed_by_content(...));
if (is_reading() && !is_admin() && !is_command() && !headers_sent()) {
    (new Page())->watch();
}

// Before the answer leaves, and again after what WooCommerce puts off until the end.
add_action('shutdown', Purge::send(...), 0, accepted_args: 0);
add_action('shutdown', Purge::send(...), PHP_INT_MAX, accepted_args: 0);
add_action('wp_after_insert_post', on_post_saved(...), accepted_args: 4);
add_action('deleted_post', on_post_deleted(...), accepted_args: 2);
add_action('added_term_relationship', on_terms_changed(...), accepted_args: 2);
add_action('deleted_term_relationships', on_terms_changed(...), accepted_args: 2);
// This follows each change to an approved comment, and no arrival of spam.
add_action('wp_update_comment_count', fn (int $id) => Purge::Always->add(...tags_for_fields($id)));
foreach (['added', 'updated', 'deleted'] as $change) {
    add_action("{$change}_post_meta", on_field_changed(...), accepted_args: 4);
    add_action("{$change}_term_meta", on_term_field_changed(...), accepted_args: 3);
    add_action("{$change}_option", on_option_changed(...));
}
foreach (LAYOUT_ACTIONS as $action) {
    add_action($action, fn () => Purge::Always->add(ALL));
}
foreach (STOCK_ACTIONS as $action) {
    add_action($action, fn (mixed $product) => on_stock_changed(id_of($product)));
}
foreach (['woocommerce_product', 'woocommerce_variation'] as $kind) {
    add_action("{$kind}_set_stock_status", fn (mixed $id) => on_stock_status_changed(id_of($id)));
}
