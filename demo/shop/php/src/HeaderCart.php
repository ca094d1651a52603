<?php

declare(strict_types=1);

namespace PetShop;

/** What the header of a page shows of the cart, and what that makes of the page. */
final class HeaderCart
{
    public const LINK = 'a link, and no count';
    public const INCLUDED = 'a tag, which the cache replaces';
    public const PERSONAL = 'the count of one visitor';
    public const FOR_GUESTS = 'the count of all who have no session';

    private const TAG = '<esi:include src="/shop/cart/summary" onerror="continue"/>';

    private function __construct(public readonly string $kind, public readonly string $html)
    {
    }

    /** A page that is made for one visitor anyway would gain nothing by a fragment. */
    public static function current(Cart $cart, bool $isPagePersonal): self
    {
        if (!isset($_SERVER['SHOP_HEADER_CART'])) {
            return new self(self::LINK, '');
        }
        $hasEsi = str_contains($_SERVER['HTTP_SURROGATE_CAPABILITY'] ?? '', 'ESI/1.0');
        if ($hasEsi && !$isPagePersonal) {
            return new self(self::INCLUDED, self::TAG);
        }
        $kind = $cart->hasSession() ? self::PERSONAL : self::FOR_GUESTS;
        return new self($kind, self::summary($cart));
    }

    public static function summary(Cart $cart): string
    {
        return ' <span class="count">' . count($cart->itemIds()) . '</span>';
    }
}
