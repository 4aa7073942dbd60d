import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

SHARED = Path(os.environ.get("ARCLAKE_SHARED", Path(__file__).resolve().parents[2] / "shared"))


@pytest.fixture(scope="session")
def shared():
    """The folder of real third-party files, which the repository cannot carry."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the real data are absent: put them in ../shared or set ARCLAKE_SHARED")
    return SHARED
