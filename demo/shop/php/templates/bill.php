<?php

declare(strict_types=1);

namespace PetShop;

?>
<table>
<?php foreach ($items as $item) : ?>
<tr>
  <td><a href="<?= url('item', $item['id']) ?>"><?= escape($item['name']) ?></a></td>
  <td><?= escape($item['product']) ?></td>
  <td class="amount">
<?php if ($editable) : ?>
    <form method="post" action="/shop/cart/remove">
      <button class="quiet" name="item_id" value="<?= escape($item['id']) ?>">Remove</button>
    </form>
<?php endif ?>
  </td>
  <td class="amount"><?= price($item['cents']) ?></td>
</tr>
<?php endforeach ?>
<tr><th colspan="3">Total</th><th class="amount"><?= price($cents) ?></th></tr>
</table>
