<?php

/** Usage: php execute.php SOCKET SQL */

declare(strict_types=1);

$database = new mysqli('localhost', 'wordpress', '', 'wordpress', socket: $argv[1]);
$database->query($argv[2]);
$database->affected_rows > 0 ?: throw new RuntimeException('The statement changed nothing');
