<?php

/** Gives every page the cart's count, a link that adds to it, and rules that spare no link. */

declare(strict_types=1);

add_action('wp_footer', static function (): void {
    printf('<p id="items">%d</p>', WC()->cart->get_cart_contents_count());
    $product = wc_get_product(get_page_by_path('single', OBJECT, 'product'));
    printf('<a id="add" href="%s">Add</a>', esc_url($product->add_to_cart_url()));
    wp_print_inline_script_tag(
        '{"prefetch": [{"where": {"href_matches": "/*"}, "eagerness": "moderate"}]}',
        ['type' => 'speculationrules'],
    );
});
