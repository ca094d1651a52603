import pytest

from harness.mutation import copy_and_configure


@pytest.fixture(scope="session")
def tree(tmp_path_factory):
    tree = tmp_path_factory.mktemp("source")
    copy_and_configure(tree)
    return tree
