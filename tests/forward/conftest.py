import importlib.util

import pytest


@pytest.fixture(scope="session")
def data(shared):
    return shared / "data/radiative-transfer"


@pytest.fixture(scope="session")
def afgl():
    if importlib.util.find_spec("joseki") is None:
        pytest.skip("the AFGL atmospheres are absent: install the tools extra")


@pytest.fixture(scope="session")
def reference(afgl):
    if importlib.util.find_spec("libsbdart") is None:
        pytest.skip("the reference model is absent: install the tools extra")
