<?php

/** A theme that shows the posts that were asked for, and no others. */

declare(strict_types=1);

echo '<!DOCTYPE html>';
wp_head();
while (have_posts()) {
    the_post();
    the_content();
}
wp_footer();
