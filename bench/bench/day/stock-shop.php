<?php

/** Fills a WooCommerce that has just been opened. Saving each product would take many minutes. */

declare(strict_types=1);

/** @param list<array<string, int|string>> $rows */
function insert_rows(string $table, array $rows): void
{
    global $wpdb;
    foreach (array_chunk($rows, 200) as $chunk) {
        $values = array_map(fn (array $row) => "('" . implode("','", esc_sql($row)) . "')", $chunk);
        $columns = implode(',', array_keys($chunk[0]));
        $wpdb->query("INSERT INTO $wpdb->prefix$table ($columns) VALUES " . implode(',', $values))
            ?: throw new RuntimeException($wpdb->last_error);
    }
}

/**
 * The rows of a product that WooCommerce has saved, by table.
 *
 * @return array<string, list<array<string, mixed>>>
 */
function model_rows(): array
{
    global $wpdb;
    $model = new WC_Product_Simple();
    $model->set_props([
        'regular_price' => '1', 'virtual' => true, 'manage_stock' => true, 'stock_quantity' => 500,
        'sku' => 'model',
    ]);
    $id = $model->save();
    $rows = array_map(fn (string $query) => $wpdb->get_results("$query = $id", ARRAY_A), [
        'post' => "SELECT * FROM $wpdb->posts WHERE ID",
        'fields' => "SELECT meta_key, meta_value FROM $wpdb->postmeta WHERE post_id",
        'lookup' => "SELECT * FROM $wpdb->wc_product_meta_lookup WHERE product_id",
    ]);
    $model->delete(true);
    return $rows;
}

/** @param string $path of a JSON list of catalogue.py's products */
function stock_shop(string $path): void
{
    $model = model_rows();
    $simple = get_term_by('slug', 'simple', 'product_type')->term_taxonomy_id;
    $categories = $tables = [];
    foreach (json_decode(file_get_contents($path), true) as $product) {
        ['id' => $id, 'price' => $price, 'category' => $category] = $product;
        $categories[$category] ??= wp_insert_term($category, 'product_cat')['term_taxonomy_id'];
        $tables['posts'][] = [
            'ID' => $id, 'post_title' => $product['name'], 'post_name' => $product['slug'],
            'post_excerpt' => $product['summary'], 'post_content' => $product['description'],
        ] + $model['post'][0];
        $own = ['_price' => $price, '_regular_price' => $price, '_sku' => "sku-$id"];
        foreach ($model['fields'] as ['meta_key' => $key, 'meta_value' => $value]) {
            $value = $own[$key] ?? $value;
            $tables['postmeta'][] = ['post_id' => $id, 'meta_key' => $key, 'meta_value' => $value];
        }
        $tables['wc_product_meta_lookup'][] = [
            'product_id' => $id, 'sku' => $own['_sku'], 'min_price' => $price, 'max_price' => $price,
        ] + $model['lookup'][0];
        foreach ([$simple, $categories[$category]] as $term) {
            $tables['term_relationships'][] = ['object_id' => $id, 'term_taxonomy_id' => $term];
        }
    }
    foreach ($tables as $table => $rows) {
        insert_rows($table, $rows);
    }
    wp_cache_flush();
    wp_update_term_count_now(array_values($categories), 'product_cat');
}

function register_customers(int $count, string $password): void
{
    for ($number = 0; $number < $count; $number++) {
        wc_create_new_customer("customer$number@example.invalid", "customer$number", $password);
    }
}
