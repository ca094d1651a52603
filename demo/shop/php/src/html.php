<?php

/** What the templates call. */

declare(strict_types=1);

namespace PetShop;

function escape(string|int $text): string
{
    return htmlspecialchars((string) $text, ENT_QUOTES | ENT_SUBSTITUTE, 'UTF-8');
}

function price(int $cents): string
{
    return '$' . number_format($cents / 100, 2);
}

/** The URL of a category, product or item. It holds nothing that needs escaping. */
function url(string $kind, int $id): string
{
    return "/shop/$kind?{$kind}_id=$id";
}

/** @param array<string, mixed> $variables */
function render(string $template, array $variables): void
{
    extract($variables, EXTR_SKIP);
    require __DIR__ . "/../templates/$template.php";
}
