<?php

/** A theme without blocks. It prints as it goes, and lists other posts' comments last. */

declare(strict_types=1);

echo '<!DOCTYPE html><title>Classic theme</title>';
wp_nav_menu(['fallback_cb' => false]);
while (have_posts()) {
    the_post();
    the_content();
}
foreach (get_comments(['status' => 'approve', 'number' => 5]) as $recent) {
    comment_text($recent);
}
