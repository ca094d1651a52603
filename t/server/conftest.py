"""Fixtures that several files of server tests share."""

import pytest

from harness.phpfpm import PhpFpm


@pytest.fixture(scope="module")
def php():
    with PhpFpm() as php:
        yield php
