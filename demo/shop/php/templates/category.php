<?php

declare(strict_types=1);

namespace PetShop;

?>
<div class="cards wide">
<?php foreach ($products as $product) : ?>
  <a class="card" href="<?= url('product', $product['id']) ?>">
    <strong><?= escape("$picture {$product['name']}") ?></strong>
    <small><?= escape($product['items']) ?> pets, from <?= price($product['cents']) ?></small>
  </a>
<?php endforeach ?>
</div>
