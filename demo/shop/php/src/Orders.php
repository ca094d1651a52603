<?php

declare(strict_types=1);

namespace PetShop;

final class Orders
{
    public function __construct(private readonly Database $database)
    {
    }

    /**
     * @param list<int> $itemIds
     * @return int the order's number
     */
    public function place(string $customer, array $itemIds): int
    {
        $this->database->execute('BEGIN IMMEDIATE');
        $number = $this->database->insert('purchase', ['customer' => $customer]);
        foreach ($itemIds as $id) {
            $this->database->insert('purchase_item', ['purchase_id' => $number, 'item_id' => $id]);
        }
        $this->database->execute('COMMIT');
        return $number;
    }
}
