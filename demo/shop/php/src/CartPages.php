<?php

declare(strict_types=1);

namespace PetShop;

/** The pages that belong to one visitor. */
final class CartPages
{
    private const CART_URL = '/shop/cart';

    public function __construct(
        private readonly Catalogue $catalogue,
        private readonly Cart $cart,
        private readonly Orders $orders,
    ) {
    }

    public function cart(): Page
    {
        $variables = ['title' => 'Your cart'] + $this->contents();
        return $this->cart->hasSession()
            ? Page::personal('cart', $variables)
            : Page::forGuests('cart', $variables);
    }

    public function summary(): Page
    {
        return Page::fragment(HeaderCart::summary($this->cart), $this->cart->hasSession());
    }

    public function add(int $itemId): Page
    {
        $this->cart->add($this->catalogue->item($itemId)['id']);
        return Page::redirect(self::CART_URL);
    }

    public function remove(int $itemId): Page
    {
        $this->cart->remove($itemId);
        return Page::redirect(self::CART_URL);
    }

    public function checkout(): Page
    {
        if ($this->cart->itemIds() === []) {
            return Page::redirect(self::CART_URL);
        }
        return Page::personal('checkout', ['title' => 'Checkout'] + $this->contents());
    }

    public function order(string $customer): Page
    {
        if ($customer === '' || $this->cart->itemIds() === []) {
            return Page::redirect('/shop/checkout');
        }
        $number = $this->orders->place($customer, $this->cart->itemIds());
        $receipt = ['title' => "Thank you, $customer", 'number' => $number] + $this->contents();
        $this->cart->clear();
        return Page::personal('receipt', $receipt);
    }

    /** @return array{items: list<array<string, int|string>>, cents: int} */
    private function contents(): array
    {
        $items = array_map($this->catalogue->item(...), $this->cart->itemIds());
        return ['items' => $items, 'cents' => array_sum(array_column($items, 'cents'))];
    }
}
