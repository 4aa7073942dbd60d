from pathlib import Path

import netCDF4
import pytest
from compliance_checker.base import BaseCheck
from compliance_checker.suite import CheckSuite

from arclake_core.layout import DAILY, FILLED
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


def cf_errors(path):
    suite = CheckSuite()
    suite.load_all_available_checkers()
    with netCDF4.Dataset(path) as dataset:
        assert dataset.format_version == 1
        results, crashes = suite.run_all(dataset, ["cf:1.8"])["cf:1.8"]
    failed = [r for r in results if r.weight == BaseCheck.HIGH and r.value[0] < r.value[1]]
    assert len(results) > 10
    return [*crashes, *(message for result in failed for message in result.msgs)]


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
