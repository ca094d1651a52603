<?php

declare(strict_types=1);

namespace PetShop;

?>
<?php render('bill', ['items' => $items, 'cents' => $cents, 'editable' => false]) ?>
<form method="post" action="/shop/checkout">
  <p>
    <label>Your name <input name="name" required></label>
    <button>Place the order</button>
  </p>
</form>
