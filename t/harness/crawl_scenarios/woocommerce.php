<?php

/** A must-use plugin. Related products come in one order, so that they can be compared. */

declare(strict_types=1);

add_filter('woocommerce_related_products', function (array $ids): array {
    sort($ids);
    return $ids;
});
add_filter('woocommerce_product_related_posts_shuffle', '__return_false');
add_filter(
    'woocommerce_output_related_products_args',
    fn (array $arguments): array => ['orderby' => 'id'] + $arguments,
    PHP_INT_MAX,
);
