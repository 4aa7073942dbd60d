"""results/provenance.json, and `arclake provenance --verify`."""

import hashlib
import json
import shutil
import socket

import netCDF4
import pytest

from arclake_core import layout
from arclake_core.cli import main
from arclake_core.planning.code import PACKAGE, Code
from tests.provenance.conftest import run_jobs


@pytest.fixture
def moved(finished, tmp_path):
    """A copy of the inputs and of the run, in other folders and with other dates."""
    inputs, directory = tmp_path / "other inputs", tmp_path / "other run"
    shutil.copytree(finished.config.parent, inputs, copy_function=shutil.copy)
    shutil.copytree(finished.directory, directory, ignore=shutil.ignore_patterns(".snakemake"))
    return inputs, directory


def verify(capsys, inputs, directory, *flags):
    status = main(["provenance", str(inputs), "--directory", str(directory), "--verify", *flags])
    captured = capsys.readouterr()
    return status, captured.out + captured.err


def test_the_record_names_each_source_and_product(finished):
    record = json.loads((finished.directory / layout.PROVENANCE).read_text())
    inputs = finished.config.parent
    assert {entry["key"] for entry in record["sources"]} == {"lake_table", "insitu"}
    files = [(inputs / entry["name"], entry) for entry in record["sources"]]
    files += [(finished.directory / entry["path"], entry) for entry in record["products"]]
    for file, entry in files:
        assert entry["size"] == file.stat().st_size
        assert entry["checksum"] == f"sha256:{hashlib.sha256(file.read_bytes()).hexdigest()}"
    results = {file for file in finished.directory.glob("results/**/*") if file.is_file()}
    assert results - {file for file, _ in files} == {finished.directory / layout.PROVENANCE}

    granules = {file.name: file.stat().st_size for file in inputs.glob("simulated_imagery/*.nc")}
    assert {entry["name"]: entry["size"] for entry in record["granules"]} == granules
    checksums = {read["checksum"] for entry in record["granules"] for read in entry["read"]}
    assert len(checksums) == len(granules) > 1
    assert (record["settings"]["iterations"], record["years"]) == (2, [2007])


def test_the_record_has_the_same_bytes_from_other_folders(finished, moved):
    inputs, directory = moved
    (directory / layout.PROVENANCE).unlink()
    run_jobs(inputs / "config.yaml", directory, {"index", "extract", "provenance"})
    text = (directory / layout.PROVENANCE).read_text()
    assert text == (finished.directory / layout.PROVENANCE).read_text()
    assert '"/' not in text
    assert f'"{socket.gethostname()}"' not in text


def test_verify_finds_each_kind_of_change(moved, capsys):
    inputs, directory = moved
    status, text = verify(capsys, inputs, directory)
    assert status == 0
    assert text.endswith("all match results/provenance.json.\n")

    altered, deleted, *_ = sorted(inputs.glob("simulated_imagery/*.nc"))
    with netCDF4.Dataset(altered, "a") as dataset:
        dataset["bt_11"][20, 15] += 1
    record = directory / layout.PROVENANCE
    content = json.loads(record.read_text())
    # As if the size had stayed the same, so that only the pixels can tell.
    content["granules"][0]["size"] = altered.stat().st_size
    record.write_text(json.dumps(content))
    deleted.unlink()
    table, series = inputs / "lakes.csv", directory / "results/lakes/380/timeseries.csv"
    table.write_bytes(table.read_bytes().replace(b"300", b"301"))
    series.write_bytes(series.read_bytes().replace(b"2007", b"2006"))

    status, text = verify(capsys, inputs, directory, "--json", "--lake", "380")
    assert status == 1
    assert {each["name"]: each["problem"] for each in json.loads(text)["mismatches"]} == {
        "results/lakes/380/timeseries.csv": "has changed",
        "lakes.csv": "has changed",
        altered.name: "has changed in its pixels over lake 380",
        deleted.name: "is missing",
    }


@pytest.mark.parametrize("text", [None, '{"format_version": 1, "prod', "[]"])
def test_verify_without_a_sound_record(finished, tmp_path, capsys, text):
    if text:
        (tmp_path / "results").mkdir()
        (tmp_path / layout.PROVENANCE).write_text(text)
    status, message = verify(capsys, finished.config, tmp_path)
    assert status == 2
    assert "Run `arclake run`" in message


def test_all_the_code_that_ran_and_data_that_was_read_are_in_its_stages_digest(finished):
    code = Code()
    for stage, called in finished.called.items():
        functions = {(file, name) for file, name in called if file.suffix == ".py"}
        assert len(functions) > 3
        assert {key for key in functions if key[1][0] != "<"} <= code.reached(stage).keys(), stage
        data = {file.relative_to(PACKAGE).as_posix() for file, _ in called - functions}
        assert data <= code.parts(stage).keys(), stage
