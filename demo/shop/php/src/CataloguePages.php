<?php

declare(strict_types=1);

namespace PetShop;

/** The pages that are the same for every visitor. None of them may read the session. */
final class CataloguePages
{
    // A local SQLite file answers in a few milliseconds. These added delays stand in for the
    // database server and the services that a real shop waits for.
    private const HOME_DELAY_MS = 20;
    private const CATEGORY_DELAY_MS = 60;
    private const PRODUCT_DELAY_MS = 40;
    private const ITEM_DELAY_MS = 25;
    private const SEARCH_DELAY_MS = 120;

    private const MAX_WORDS = 8;
    private const MAX_RESULTS = 30;

    public function __construct(private readonly Catalogue $catalogue)
    {
    }

    public function home(): Page
    {
        return Page::shared('home', [
            'title' => 'Find your next companion',
            'categories' => $this->catalogue->categories(),
        ], self::HOME_DELAY_MS);
    }

    public function category(int $id): Page
    {
        $category = $this->catalogue->category($id);
        return Page::shared('category', [
            'title' => $category['name'],
            'picture' => $category['picture'],
            'products' => $this->catalogue->productsOf($id),
        ], self::CATEGORY_DELAY_MS);
    }

    public function product(int $id): Page
    {
        $product = $this->catalogue->product($id);
        return Page::shared('items', [
            'title' => $product['name'],
            'trail' => [url('category', $product['category_id']) => $product['category']],
            'items' => $this->catalogue->itemsOf($id),
        ], self::PRODUCT_DELAY_MS);
    }

    public function item(int $id): Page
    {
        $item = $this->catalogue->item($id);
        return Page::shared('item', [
            'title' => $item['name'],
            'trail' => [
                url('category', $item['category_id']) => $item['category'],
                url('product', $item['product_id']) => $item['product'],
            ],
            'item' => $item,
        ], self::ITEM_DELAY_MS);
    }

    public function search(string $keywords): Page
    {
        $words = array_slice(preg_split('/\s+/', $keywords), 0, self::MAX_WORDS);
        return Page::shared('items', [
            'title' => $keywords === '' ? 'Best prices' : "Best prices for “{$keywords}”",
            'keywords' => $keywords,
            'items' => $this->catalogue->search($words, self::MAX_RESULTS),
        ], self::SEARCH_DELAY_MS);
    }
}
