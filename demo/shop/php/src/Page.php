<?php

declare(strict_types=1);

namespace PetShop;

/** A response, and what it tells caches. */
final class Page
{
    // No lifetime: that is left to SeqCacheTTL. `public` lets a visitor with a cart hit too.
    private const SHARED = ['Cache-Control' => 'public'];
    private const PERSONAL = ['Cache-Control' => 'private, no-store'];

    /**
     * @param array<string, string> $headers
     * @param array<string, mixed> $variables
     */
    private function __construct(
        private readonly int $status,
        private readonly array $headers,
        private readonly ?string $template = null,
        private readonly array $variables = [],
        private readonly int $delayMs = 0,
        private readonly string $text = '',
    ) {
    }

    /**
     * A page that is the same for everyone. It is held back for $delayMs, and says so.
     *
     * @param array<string, mixed> $variables the template's, and a `title`
     */
    public static function shared(string $template, array $variables, int $delayMs): self
    {
        $headers = self::SHARED + ['Server-Timing' => "added-delay;dur=$delayMs"];
        return new self(200, $headers, $template, $variables, $delayMs);
    }

    /**
     * A page that is the same for all who have no session. It must not say `public`.
     *
     * @param array<string, mixed> $variables the template's, and a `title`
     */
    public static function forGuests(string $template, array $variables): self
    {
        return new self(200, [], $template, $variables);
    }

    /** An answer of the API, which is the same for everyone. */
    public static function data(string $type, string $text, int $delayMs): self
    {
        return new self(200, self::SHARED + ['Content-Type' => $type], null, [], $delayMs, $text);
    }

    /** @param array<string, mixed> $variables the template's, and a `title` */
    public static function personal(string $template, array $variables): self
    {
        return new self(200, self::PERSONAL, $template, $variables);
    }

    /** A part of a page, for the cache to put in. One that is not personal is for guests alone. */
    public static function fragment(string $html, bool $isPersonal): self
    {
        return new self(200, $isPersonal ? self::PERSONAL : [], text: $html);
    }

    public static function redirect(string $location): self
    {
        return new self(303, self::PERSONAL + ['Location' => $location]);
    }

    public static function notFound(): self
    {
        return new self(404, ['Cache-Control' => 'no-store'], 'missing', ['title' => 'Not found']);
    }

    public function isPersonal(): bool
    {
        return $this->headers === self::PERSONAL;
    }

    public function send(HeaderCart $cart): void
    {
        usleep($this->delayMs * 1000);
        http_response_code($this->status);
        $headers = $this->template === null ? $this->headers : $this->headersWith($cart);
        foreach ($headers as $name => $value) {
            header("$name: $value");
        }
        echo $this->text;
        if ($this->template !== null) {
            render('layout', [
                'content' => $this->template,
                'page' => $this->variables,
                'delayMs' => $this->delayMs,
                'cartHtml' => $cart->html,
            ]);
        }
    }

    /** @return array<string, string> */
    private function headersWith(HeaderCart $cart): array
    {
        return match ($cart->kind) {
            HeaderCart::LINK => $this->headers,
            HeaderCart::INCLUDED => $this->headers + ['Surrogate-Control' => 'content="ESI/1.0"'],
            HeaderCart::PERSONAL => self::PERSONAL + $this->headers,
            HeaderCart::FOR_GUESTS => array_diff_assoc($this->headers, self::SHARED),
        };
    }
}
