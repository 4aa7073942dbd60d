import pytest

from tests.compatibility.stored import unpack


@pytest.fixture(scope="session")
def stored(tmp_path_factory):
    return unpack(1, tmp_path_factory.mktemp("stored"))
