"""Fixtures that several files of server tests share."""

import os
import shutil

import pytest

from harness.phpfpm import PhpFpm
from harness.process import scratch_dir, server_user


@pytest.fixture(scope="module")
def php():
    with PhpFpm() as php:
        yield php


@pytest.fixture
def state():
    folder = scratch_dir()
    os.chown(folder, server_user().pw_uid, -1)
    yield folder / "state"
    shutil.rmtree(folder, ignore_errors=True)
