<?php

declare(strict_types=1);

namespace PetShop;

?>
<div class="cards">
<?php foreach ($categories as $category) : ?>
  <a class="card" href="<?= url('category', $category['id']) ?>">
    <span class="picture" aria-hidden="true"><?= escape($category['picture']) ?></span>
    <strong><?= escape($category['name']) ?></strong>
    <small><?= number_format($category['items']) ?> pets</small>
  </a>
<?php endforeach ?>
</div>
