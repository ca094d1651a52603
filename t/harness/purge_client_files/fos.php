<?php

/**
 * Usage: php fos.php FOLDER SERVER SITE CLIENT OPTIONS CALL
 *
 * Makes a call, such as invalidateTags(['a']), on the CacheInvalidator of the FOSHttpCache in
 * FOLDER. CLIENT is the class of its proxy client, and OPTIONS are that one's, in JSON.
 */

declare(strict_types=1);

use FOS\HttpCache\CacheInvalidator;
use FOS\HttpCache\ProxyClient\HttpDispatcher;
use Nyholm\Psr7\Factory\HttplugFactory;
use Nyholm\Psr7\Factory\Psr17Factory;
use Symfony\Component\HttpClient\HttplugClient;

[, $folder, $server, $site, $client, $options, $call] = $argv;

require 'GuzzleHttp/Promise/autoload.php';
require 'Http/Client/autoload.php';
require 'Nyholm/Psr7/autoload.php';
foreach (['EventDispatcher', 'HttpClient', 'OptionsResolver'] as $component) {
    require "Symfony/Component/$component/autoload.php";
}
spl_autoload_register(static function (string $class) use ($folder): void {
    if (preg_match('~^FOS/HttpCache/(.+)~', strtr($class, '\\', '/'), $found)) {
        require "$folder/src/$found[1].php";
    }
});

$http = new HttplugClient(null, new Psr17Factory(), new Psr17Factory());
$dispatcher = new HttpDispatcher([$server], $site, $http, new HttplugFactory());
$class = "FOS\\HttpCache\\ProxyClient\\$client";
$invalidator = new CacheInvalidator(
    new $class($dispatcher, json_decode($options, true), new HttplugFactory()),
);
eval("\$invalidator->$call;");
$invalidator->flush();
