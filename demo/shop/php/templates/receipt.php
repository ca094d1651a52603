<?php

declare(strict_types=1);

namespace PetShop;

?>
<p>This is order <?= escape($number) ?>. Nothing is charged, and no pet will arrive.</p>
<?php render('bill', ['items' => $items, 'cents' => $cents, 'editable' => false]) ?>
