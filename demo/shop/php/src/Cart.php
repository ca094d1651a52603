<?php

declare(strict_types=1);

namespace PetShop;

/** The visitor's chosen items, in a PHP session that begins with the first of them. */
final class Cart
{
    // Shared pages cannot carry a token per visitor, so SameSite is what guards their forms.
    private const SESSION_OPTIONS = [
        'cache_limiter' => '',
        'cookie_httponly' => true,
        'cookie_samesite' => 'Lax',
        'use_strict_mode' => true,
    ];

    public function hasSession(): bool
    {
        return isset($_COOKIE[session_name()]);
    }

    /** @return list<int> */
    public function itemIds(): array
    {
        return $this->hasSession() ? $this->load() : [];
    }

    public function add(int $itemId): void
    {
        $this->save(array_unique([...$this->load(), $itemId]));
    }

    public function remove(int $itemId): void
    {
        $this->save(array_diff($this->load(), [$itemId]));
    }

    public function clear(): void
    {
        $this->save([]);
    }

    /** @return list<int> */
    private function load(): array
    {
        $this->startSession();
        return $_SESSION['cart'] ?? [];
    }

    /** @param array<int> $itemIds */
    private function save(array $itemIds): void
    {
        $this->startSession();
        $_SESSION['cart'] = array_values($itemIds);
    }

    private function startSession(): void
    {
        if (session_status() !== PHP_SESSION_ACTIVE) {
            session_start(self::SESSION_OPTIONS);
        }
    }
}
