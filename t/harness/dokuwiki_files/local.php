<?php

/** The wiki's settings. */

declare(strict_types=1);

$conf['savedir'] = dirname(__DIR__, 2) . '/data';
$conf['useacl'] = 1;
$conf['superuser'] = '@admin';
$conf['userewrite'] = (int) isset($_SERVER['WIKI_NICE_URLS']);

// The recipe asks for this.
$conf['breadcrumbs'] = 0;

// No request to another host.
$conf['updatecheck'] = 0;
$conf['dnslookups'] = 0;

// Debian 12's feed.php is older than its PHP, which warns of it.
error_reporting(E_ERROR);
