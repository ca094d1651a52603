<?php

/** Functions that set up a WooCommerce which has just been activated. */

declare(strict_types=1);

/** @param array<string, mixed> $listing a Product of woocommerce.py */
function add_product(array $listing): int
{
    $product = $listing['sizes'] ? new WC_Product_Variable() : new WC_Product_Simple();
    $product->set_props([
        'name' => ucfirst($listing['slug']),
        'slug' => $listing['slug'],
        'category_ids' => [term_id($listing['category'], 'product_cat')],
        'tag_ids' => $listing['tag'] ? [term_id($listing['tag'], 'product_tag')] : [],
    ]);
    if (!$listing['sizes']) {
        return offer($product, $listing);
    }
    $size = new WC_Product_Attribute();
    $size->set_name('size');
    $size->set_options($listing['sizes']);
    $size->set_variation(true);
    $product->set_attributes([$size]);
    $id = $product->save();
    foreach ($listing['sizes'] as $name) {
        $variation = new WC_Product_Variation();
        $variation->set_props(['parent_id' => $id, 'attributes' => ['size' => $name]]);
        offer($variation, $listing);
    }
    return $id;
}

/** @param array<string, mixed> $listing */
function offer(WC_Product $product, array $listing): int
{
    $product->set_props([
        'regular_price' => $listing['price'], 'virtual' => true,
        'manage_stock' => $listing['stock'] !== null, 'stock_quantity' => $listing['stock'],
    ]);
    return $product->save();
}

function term_id(string $name, string $taxonomy): int
{
    return (int) (term_exists($name, $taxonomy) ?: wp_insert_term($name, $taxonomy))['term_id'];
}

function open_shop(): void
{
    WC_Install::create_pages();
    update_option('woocommerce_cod_settings', ['enabled' => 'yes', 'enable_for_virtual' => 'yes']);
    // Or the first visit to the dashboard would lead to the setup wizard.
    delete_transient('_wc_activation_redirect');
    flush_rewrite_rules(false);
}
