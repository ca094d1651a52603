<?php

declare(strict_types=1);

namespace PetShop;

?>
<?php if ($items === []) : ?>
<p>No pet matches. Try a breed, such as “corgi”, or a temper, such as “calm”.</p>
<?php else : ?>
<table>
<tr><th>Name</th><th>Kind</th><th>Character</th><th class="amount">Price</th></tr>
<?php foreach ($items as $item) : ?>
<tr>
  <td><a href="<?= url('item', $item['id']) ?>"><?= escape($item['name']) ?></a></td>
  <td><?= escape($item['product']) ?></td>
  <td><?= escape($item['description']) ?></td>
  <td class="amount"><?= price($item['cents']) ?></td>
</tr>
<?php endforeach ?>
</table>
<?php endif ?>
