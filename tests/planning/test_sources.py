"""Which jobs a change to the user's files reruns."""

import calendar
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from arclake_core.extraction.years import by_year, years_of
from arclake_core.imagery.archive import Entry
from arclake_core.planning import memory
from arclake_core.planning.coverage import Coverage
from arclake_core.planning.jobs import Jobs
from arclake_core.planning.startup import start
from tests.planning.cases import MILLE_LACS, SNAKEFILE, TAHOE, Case, backdate

BOTH = {"lakes": [TAHOE, MILLE_LACS]}
HOUR = 3600


def test_a_granule_replaced_by_an_older_one_of_the_same_size(tmp_path):
    case = Case(tmp_path)
    for day in range(10, 20):
        case.granule(f"200906{day}T182000")
    case.finish()
    backdate(case.granule("20090613T182000", "PIXELS"))
    run = case.dry_run()
    assert run.which("index", "year") == run.which("extract", "year") == {"2009"}
    assert run.sentences[0] == "Changed in `imagery`: swath_20090613T182000.nc."

    # The index may come out with the same bytes, and the run be stopped before the stacks.
    case.finish(["work/index/2009.nc"])
    run = case.dry_run()
    assert (run.which("index", "year"), run.which("extract", "year")) == (set(), {"2009"})

    shutil.rmtree(case.directory / memory.FOLDER)
    assert case.dry_run().sentences[0] == "The files of `imagery`, or their order, changed."


def test_a_new_year_with_its_own_weather_leaves_the_other_years_stacks(tmp_path):
    case = Case(tmp_path, {"nwp": "era5"})
    case.granule("20081231T182000")
    case.grid("era5/2008.nc", TAHOE, "2008-01-01", "2008-12-31T23:00")
    case.finish()
    case.granule("20090615T182000")
    case.granule("20090616T182000", "")  # a download that has only begun
    case.grid("era5/2009.nc", TAHOE, "2009-01-01", "2009-12-31T23:00")
    run = case.dry_run()
    assert run.which("index", "year") == run.which("extract", "year") == {"2009"}
    assert "outline" not in run.stages

    case.finish()
    backdate(case.grid("era5/2008.nc", TAHOE, "2008-01-01", "2008-12-31T23:00", value=281))
    run = case.dry_run()
    assert run.which("extract", "year") == {"2008"}
    assert run.sentences[0] == "Changed in `nwp`: 2008.nc."


@pytest.mark.parametrize(("last_step", "expected"), [(23, ["old"]), (18, ["new", "old"])])
def test_next_years_weather_counts_if_an_overpass_lies_between_the_files(last_step, expected):
    area = [38.0, 40.0, 239.0, 241.0]
    extents = [[*area, -9000 * HOUR, last_step * HOUR], [*area, 24 * HOUR, 9000 * HOUR]]
    coverage = Coverage([Path("old"), Path("new")], extents)
    assert coverage.files_between([tuple(area)], 0, 20 * HOUR) == list(map(Path, expected))


def test_one_lakes_file_reruns_only_that_lake(tmp_path):
    keys = {"nwp": "era5", "prior.record": "record", "prior.forcing": "forcing"}
    case = Case(tmp_path, BOTH | keys | {"outlines": "outlines"})
    weather = "time,air_temperature\n2008-01-01,280\n"
    for folder in ("era5", "record"):
        case.grid(f"{folder}/first.nc", TAHOE, "2008-01-01", "2008-12-31")
    for name in ("tahoe.csv", "lake_2.csv"):
        case.write(f"forcing/{name}", weather)
    case.write("outlines/380.wkt", "POLYGON ((-120 39, -120.1 39, -120 39.1, -120 39))")
    case.finish()

    new = [
        case.grid("era5/second.nc", MILLE_LACS, "2008-01-01", "2008-12-31"),
        case.grid("record/second.nc", MILLE_LACS, "2001-01-01", "2001-12-31"),
        case.write("forcing/mille_lacs.csv", weather),
        case.write("forcing/lake_366.csv", weather),
        case.write("forcing/others.csv", "lake_id,time,air_temperature\n366,2008-01-01,280\n"),
        case.write(
            "outlines/366.wkt", "POLYGON ((-93.6 46.2, -93.7 46.2, -93.6 46.3, -93.6 46.2))"
        ),
    ]
    run = case.dry_run()
    assert {job.wildcards.get("lake") for job in run.running} == {"366", None}
    of_lake = (r for r, jobs in run.reasons.items() if "lake" in jobs[0].wildcards)
    assert {name for reason in of_lake for name in reason.files} == {path.name for path in new}


def test_files_that_a_table_names_count_and_a_move_does_not(tmp_path):
    key = "instruments.atsr1.detector_sensors"
    case = Case(tmp_path, {key: "here/sensors.csv"})
    case.write("here/sensors.csv", "detector_temperature,sensor\n85,cold.json\n110,warm.json\n")
    case.write("here/cold.json")
    case.write("here/warm.json")
    case.finish()
    shutil.copytree(tmp_path / "here", tmp_path / "there", copy_function=shutil.copy)
    assert case.dry_run({key: "there/sensors.csv"}).running == []
    case.write("here/warm.json", "TEXT")
    run = case.dry_run()
    assert run.running == run.from_stages(["extract"])
    assert run.sentences[0] == f"Changed in `{key}`: warm.json."


def test_a_fact_is_learnt_again_only_when_its_file_changes(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "SETTLED_SECONDS", -1.0)
    file, kept, read = tmp_path / "file", tmp_path / "facts.json.gz", []

    def fact():
        return memory.Facts(kept, lambda path: read.append(path) or path.read_text()).of([file])

    file.write_text("one")
    assert (fact(), fact(), len(read)) == (["one"], ["one"], 1)
    before = file.stat()
    while file.stat().st_ctime_ns == before.st_ctime_ns:
        file.write_text("two")
        os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert fact() == ["two"]
    kept.write_bytes(kept.read_bytes()[:20])
    assert fact() == ["two"]


def test_a_job_on_a_cluster_node_looks_at_none_of_the_users_files(tmp_path, monkeypatch):
    case = Case(tmp_path, {"nwp": "era5"})
    case.write("era5/2008.nc")
    monkeypatch.chdir(tmp_path)
    start([case.config_file()], {})
    plan = start([case.config_file()], {}, on_node=True)
    params = Jobs(plan, on_node=True).params("extract")
    wildcards = {"lake": "380", "year": "2008"}
    assert "Tahoe" in params["given"](wildcards)
    assert params["made_from"](wildcards) == ""
    assert plan.years == [2008]
    assert "granules" not in vars(plan)


def test_a_target_that_the_config_lacks_gets_a_plain_message(tmp_path):
    case = Case(tmp_path)
    for target in ("results/years/2015/lswt.nc", "results/lakes/380/lswt_2015.nc"):
        with pytest.raises(SystemExit, match=r"year 2015: is not among the run's years \(2008\)"):
            case.dry_run(targets=[target])
    command = [sys.executable, "-m", "snakemake", "results/lakes/5/lswt.nc", "-n", "-s", SNAKEFILE]
    command += ["-d", case.directory, "--configfile", case.config_file()]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.endswith("error: lake 5: is not in the config. Add it to `lakes`.\n")
    assert "Traceback" not in done.stdout + done.stderr


NEW_YEAR = calendar.timegm((2009, 1, 1, 0, 0, 0))


@given(st.integers(-3 * HOUR, 3 * HOUR), st.integers(0, 30 * HOUR))
def test_a_granule_is_in_every_year_that_it_touches_and_no_distant_one(offset, duration):
    entry = Entry("path", "name", NEW_YEAR + offset, 1, 0, None, NEW_YEAR + offset + duration)
    found = {year for year, entries in by_year([entry], range(2005, 2012)).items() if entries}
    assert set(years_of([entry])) <= found <= {2008, 2009}
    assert offset < HOUR or found == {2009}


def test_a_broken_file_belongs_to_the_year_in_its_name_or_else_to_all():
    sound = Entry("a", "a.nc", NEW_YEAR + 99 * HOUR, 1, 0)
    dated = Entry("b", "b_20100601T120000.nc", None, 0, 0, "is empty")
    undated = Entry("c", "c.nc", None, 0, 0, "is empty")
    entries = [sound, dated, undated]
    assert by_year(entries, years_of(entries)) == {2009: [sound, undated], 2010: [dated, undated]}
    assert years_of([dated]) == []
