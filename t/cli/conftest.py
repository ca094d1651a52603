"""Fixtures for tests of the seqcache command."""

import pytest

from harness.command import Command


@pytest.fixture
def seqcache(tmp_path):
    return Command(tmp_path)
