<?php

declare(strict_types=1);

namespace PetShop;

?>
<div class="card item">
  <span class="picture" aria-hidden="true"><?= escape($item['picture']) ?></span>
  <form method="post" action="/shop/cart/add">
    <h2><?= escape($item['product']) ?></h2>
    <p><?= escape($item['description']) ?></p>
    <p class="price"><?= price($item['cents']) ?></p>
    <button name="item_id" value="<?= escape($item['id']) ?>">Add to cart</button>
  </form>
</div>
