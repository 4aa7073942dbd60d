from pathlib import Path

import pytest

from arclake_core.layout import DAILY, FILLED
from tests.conventions import cf_errors
from tests.products.made_lake import run_stage

IMAGED = (
    "mask.nc",
    "lakes/380/mask.nc",
    "lakes/380/channel_sets/N2.nc",
    "lakes/380/lswt.nc",
    "lakes/380/daily.nc",
    "lakes/380/filled.nc",
    "lakes/380/pixels/2007.nc",
    "lakes/380/pixels/2008.nc",
    "lakes/380/means/monthly.nc",
    "lakes/380/means/annual_climatology.nc",
    "years/2007/daily/*_day.nc",
)
MADE = (
    "lakes/3/lswt.nc",
    "lakes/4/filled.nc",
    "lakes/4/mask.nc",
    "lakes/2/lswt.nc",
    "years/2003/lswt.nc",
)


@pytest.mark.parametrize("name", IMAGED)
def test_products_of_imagery_follow_cf(imaged_run, name):
    assert cf_errors(min((imaged_run / "results").glob(name))) == []


@pytest.mark.parametrize("name", MADE)
def test_awkward_products_follow_cf(made, name):
    assert cf_errors(Path("results", name)) == []


def test_a_climatology_follows_cf(made, tmp_path):
    lake = made["on_antimeridian"]
    run_stage("means", filled=lake.path(FILLED), daily=lake.path(DAILY), output=tmp_path)
    assert cf_errors(tmp_path / "seasonal_climatology.nc") == []
