<?php

/** A theme that has another menu for phones, and sends no Vary. */

declare(strict_types=1);

echo '<!DOCTYPE html>';
wp_head();
echo wp_is_mobile() ? '<button class="drawer">Menu</button>' : '<nav class="bar">Home</nav>';
while (have_posts()) {
    the_post();
    the_content();
}
wp_footer();
