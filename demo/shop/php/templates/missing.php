<?php

declare(strict_types=1);

namespace PetShop;

?>
<p>The shop has no such page. <a href="/shop/">Meet the pets.</a></p>
