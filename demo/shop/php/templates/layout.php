<?php

declare(strict_types=1);

namespace PetShop;

?>
<!DOCTYPE html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title><?= escape($page['title']) ?> · Pet Shop</title>
  <link rel="icon" href="data:,">
  <link rel="stylesheet" href="/shop/style.css">
</head>
<body>
<header>
  <a class="brand" href="/shop/">Pet Shop</a>
  <form action="/shop/search" role="search">
    <input type="search" name="keywords" value="<?= escape($page['keywords'] ?? '') ?>"
           placeholder="playful beagle" aria-label="Keywords">
    <button>Search</button>
  </form>
  <a href="/shop/cart">Cart<?= $cartHtml ?></a>
</header>
<main>
<?php if ($content !== 'home') : ?>
<nav>
  <a href="/shop/">Home</a>
<?php foreach ($page['trail'] ?? [] as $url => $name) : ?>
  › <a href="<?= escape($url) ?>"><?= escape($name) ?></a>
<?php endforeach ?>
</nav>
<?php endif ?>
<h1><?= escape($page['title']) ?></h1>
<?php render($content, $page) ?>
</main>
<footer>
  A demo of mod_seqcache. Made by PHP at <?= escape(date_create()->format('H:i:s.v T')) ?>.
<?php if ($delayMs > 0) : ?>
  This page’s cost includes an added delay of <?= escape($delayMs) ?> ms, which stands in for a
  real shop’s database. If a reload keeps the time, the page came from the cache.
<?php endif ?>
</footer>
</body>
</html>
