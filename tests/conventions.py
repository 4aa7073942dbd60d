"""compliance-checker's verdict on a file of ours."""

import netCDF4
from compliance_checker.base import BaseCheck
from compliance_checker.cf.cf_1_8 import CF1_8Check
from compliance_checker.suite import CheckSuite


def cf_errors(path, level=BaseCheck.HIGH):
    """The messages of the checks of CF 1.8 that it fails. A lower level takes in warnings too."""
    suite = CheckSuite()
    suite.checkers = {"cf:1.8": CF1_8Check}
    with netCDF4.Dataset(path) as dataset:
        assert dataset.format_version == 1
        results, crashes = suite.run_all(dataset, ["cf:1.8"])["cf:1.8"]
    assert len(results) > 10
    failed = [r for r in results if r.weight >= level and r.value[0] < r.value[1]]
    return [*crashes, *(message for result in failed for message in result.msgs or [result.name])]
