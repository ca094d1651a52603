<?php

/** Follows the LocalSettings.php that the installer wrote. */

declare(strict_types=1);

// One installation serves any number of test servers, each on a port of its own.
// These are the settings that the recipe asks for. A maintenance script purges nothing.
$wgUseCdn = true;
if (isset($_SERVER['HTTP_HOST'])) {
    $wgServer = $wgInternalServer = "http://{$_SERVER['HTTP_HOST']}";
    $wgCdnServers = [$_SERVER['HTTP_HOST']];
}
if (isset($_SERVER['WIKI_ARTICLE_PATH'])) {
    $wgArticlePath = $_SERVER['WIKI_ARTICLE_PATH'];
    $wgUsePathInfo = true;
}

// Debian's defaults are in /var. Errors go to httpd's log, where they fail the test.
$wgCacheDirectory = "$wgSQLiteDataDir/cache";
$wgTmpDirectory = $wgSQLiteDataDir;
$wgDBerrorLog = false;
$wgDebugLogGroups = [];

// No mail, no HTTP but purges, and no job at a time that the test did not choose.
$wgEnableEmail = false;
$wgPingback = false;
$wgUseInstantCommons = false;
$wgJobRunRate = 0;
$wgRateLimits = [];
