<?php

declare(strict_types=1);

namespace PetShop;

final class Request
{
    /** @param array<string, mixed> $parameters */
    private function __construct(
        public readonly string $method,
        public readonly string $path,
        private readonly array $parameters,
    ) {
    }

    public static function current(): self
    {
        $method = $_SERVER['REQUEST_METHOD'] === 'HEAD' ? 'GET' : $_SERVER['REQUEST_METHOD'];
        $path = explode('?', $_SERVER['REQUEST_URI'], 2)[0];
        return new self($method, $path, $method === 'POST' ? $_POST : $_GET);
    }

    public function text(string $name): string
    {
        $value = $this->parameters[$name] ?? '';
        return is_string($value) ? trim($value) : '';
    }

    /** @throws NotFound unless the parameter is a number */
    public function id(string $name): int
    {
        return filter_var($this->text($name), FILTER_VALIDATE_INT, FILTER_NULL_ON_FAILURE)
            ?? throw new NotFound();
    }
}
