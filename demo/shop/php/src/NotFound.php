<?php

declare(strict_types=1);

namespace PetShop;

final class NotFound extends \RuntimeException
{
}
