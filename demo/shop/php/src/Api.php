<?php

declare(strict_types=1);

namespace PetShop;

/**
 * The catalogue as data, under /shop/api/json and /shop/api/xml:
 *
 *     /items?product_id=1&offset=0&limit=10    /items/7    /items/7/price
 *     /products/1                              /products/1/items
 */
final class Api
{
    private const DELAY_MS = 25;

    public function __construct(
        private readonly Catalogue $catalogue,
        private readonly Request $request,
    ) {
    }

    public function answer(string $format, string $path): Page
    {
        $id = preg_match('/\d{1,9}/', $path, $digits) === 1 ? (int) $digits[0] : 0;
        [$name, $value] = match (str_replace("/$id", '/*', $path)) {
            '/items' => ['items', $this->pageOfItems()],
            '/items/*' => ['item', $this->catalogue->item($id)],
            '/items/*/price' => ['item', [
                'id' => $id,
                'cents' => $this->catalogue->item($id)['cents'],
            ]],
            '/products/*' => ['product', $this->product($id)],
            '/products/*/items' => ['items', $this->product($id)['items']],
            default => throw new NotFound(),
        };
        $text = $format === 'json'
            ? json_encode($value, JSON_THROW_ON_ERROR)
            : self::element($name, $value);
        return Page::data("application/$format", $text, self::DELAY_MS);
    }

    /** @return list<array<string, int|string>> */
    private function pageOfItems(): array
    {
        $items = $this->catalogue->itemsOf($this->request->id('product_id'));
        return array_slice($items, $this->request->id('offset'), $this->request->id('limit'));
    }

    /** @return array<string, mixed> */
    private function product(int $id): array
    {
        return ['id' => $id] + $this->catalogue->product($id)
            + ['items' => $this->catalogue->itemsOf($id)];
    }

    /** @param array<mixed>|int|string $value of which each list holds items */
    private static function element(string $name, array|int|string $value): string
    {
        $content = is_array($value) ? '' : htmlspecialchars((string) $value, ENT_XML1);
        foreach (is_array($value) ? $value : [] as $key => $part) {
            $content .= self::element(is_int($key) ? 'item' : $key, $part);
        }
        return "<$name>$content</$name>";
    }
}
