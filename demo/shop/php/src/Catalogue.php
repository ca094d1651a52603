<?php

declare(strict_types=1);

namespace PetShop;

/** Categories hold products, which hold items. Asking for an unknown id throws NotFound. */
final class Catalogue
{
    public function __construct(private readonly Database $database)
    {
    }

    /** @return list<array<string, int|string>> */
    public function categories(): array
    {
        return $this->database->rows(
            'SELECT category_id AS id, category AS name, picture, count(*) AS items
             FROM listing GROUP BY category_id',
        );
    }

    /** @return array<string, int|string> */
    public function category(int $id): array
    {
        return $this->database->row('SELECT * FROM category WHERE id = ?', $id);
    }

    /** @return list<array<string, int|string>> */
    public function productsOf(int $categoryId): array
    {
        return $this->database->rows(
            'SELECT product_id AS id, product AS name, count(*) AS items, min(cents) AS cents
             FROM listing WHERE category_id = ? GROUP BY product_id',
            $categoryId,
        );
    }

    /** @return array<string, int|string> */
    public function product(int $id): array
    {
        return $this->database->row(
            'SELECT product AS name, category_id, category FROM listing
             WHERE product_id = ? LIMIT 1',
            $id,
        );
    }

    /** @return list<array<string, int|string>> */
    public function itemsOf(int $productId): array
    {
        return $this->database->rows(
            'SELECT * FROM listing WHERE product_id = ? ORDER BY id',
            $productId,
        );
    }

    /** @return array<string, int|string> */
    public function item(int $id): array
    {
        return $this->database->row('SELECT * FROM listing WHERE id = ?', $id);
    }

    /**
     * @param non-empty-list<string> $words
     * @return list<array<string, int|string>> the cheapest items that have every word
     */
    public function search(array $words, int $limit): array
    {
        $hasWord = "instr(lower(name || ' ' || product || ' ' || category || ' ' || description),"
            . ' lower(?))';
        $hasAll = implode(' AND ', array_fill(0, count($words), $hasWord));
        return $this->database->rows(
            "SELECT * FROM listing WHERE $hasAll ORDER BY cents, id LIMIT $limit",
            ...$words,
        );
    }
}
