<?php

declare(strict_types=1);

namespace PetShop;

?>
<?php if ($items === []) : ?>
<p>Your cart is empty. <a href="/shop/">Meet the pets.</a></p>
<?php else : ?>
<?php render('bill', ['items' => $items, 'cents' => $cents, 'editable' => true]) ?>
<p><a class="button" href="/shop/checkout">Check out</a></p>
<?php endif ?>
