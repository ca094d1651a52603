<?php

declare(strict_types=1);

namespace PetShop;

require __DIR__ . '/html.php';

spl_autoload_register(static function (string $class): void {
    require __DIR__ . '/' . substr($class, strlen(__NAMESPACE__) + 1) . '.php';
});
