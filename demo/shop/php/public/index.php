<?php

/** The front controller: httpd sends it every URL under /shop/ that is not a file. */

declare(strict_types=1);

namespace PetShop;

require __DIR__ . '/../src/autoload.php';

function respond(Request $request, Database $database, Cart $cart): Page
{
    $catalogue = new Catalogue($database);
    $browsing = new CataloguePages($catalogue);
    if (preg_match('#^/shop/api/(json|xml)(/.+)$#', $request->path, $parts) === 1) {
        return (new Api($catalogue, $request))->answer($parts[1], $parts[2]);
    }
    $buying = new CartPages($catalogue, $cart, new Orders($database));

    return match ("$request->method $request->path") {
        'GET /shop/' => $browsing->home(),
        'GET /shop/category' => $browsing->category($request->id('category_id')),
        'GET /shop/product' => $browsing->product($request->id('product_id')),
        'GET /shop/item' => $browsing->item($request->id('item_id')),
        'GET /shop/search' => $browsing->search($request->text('keywords')),
        'GET /shop/cart' => $buying->cart(),
        'GET /shop/cart/summary' => $buying->summary(),
        'POST /shop/cart/add' => $buying->add($request->id('item_id')),
        'POST /shop/cart/remove' => $buying->remove($request->id('item_id')),
        'GET /shop/checkout' => $buying->checkout(),
        'POST /shop/checkout' => $buying->order($request->text('name')),
        default => throw new NotFound(),
    };
}

$cart = new Cart();
try {
    $page = respond(Request::current(), new Database($_SERVER['SHOP_DATABASE']), $cart);
} catch (NotFound) {
    $page = Page::notFound();
}
$page->send(HeaderCart::current($cart, $page->isPersonal()));

if (isset($_SERVER['SHOP_TIME_LOG'])) {
    $seconds = microtime(true) - $_SERVER['REQUEST_TIME_FLOAT'];
    file_put_contents($_SERVER['SHOP_TIME_LOG'], "$seconds\n", FILE_APPEND);
}
