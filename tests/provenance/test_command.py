"""What `arclake provenance` says."""

import json
import shutil

from snakemake.settings.types import ExecutionSettings

from arclake_core.cli import main
from arclake_core.provenance.graph import planned
from arclake_core.provenance.phrases import ranges
from arclake_core.provenance.text import account
from tests.planning.cases import SNAKEFILE, Case


def provenance(capsys, config, directory, *flags):
    assert main(["provenance", str(config), "--directory", str(directory), *flags]) == 0
    return capsys.readouterr().out


def test_lineage_runs_through_every_iteration_to_the_granules(finished, capsys):
    found = json.loads(
        provenance(capsys, finished.config, finished.directory, "--lake", "Tahoe", "--json")
    )
    assert found["up_to_date"]
    (product,) = (each for each in found["products"] if each["path"].endswith("380/lswt.nc"))
    jobs = [found["jobs"][number] for number in product["lineage"]]
    assert [(job["stage"], job.get("iteration")) for job in jobs][2:] == [
        ("extract", None),
        ("detect_water", None),
        ("initial_prior", None),
        *((stage, 1) for stage in ("classify", "retrieve", "grid", "reconstruct")),
        *((stage, 2) for stage in ("classify", "retrieve", "grid")),
        ("products", None),
    ]
    granules = sorted(file.name for file in finished.config.parent.glob("simulated_imagery/*"))
    assert jobs[2]["sources"]["imagery"] == granules

    text = provenance(capsys, finished.config, finished.directory)
    assert text.startswith("Nothing would run")
    assert f"imagery read: {granules[0]}" in text


def test_it_gives_the_old_and_new_value_and_runs_no_job(finished, capsys):
    def results():
        return {file: file.stat().st_mtime_ns for file in finished.directory.glob("results/**/*")}

    config, before = finished.config.with_name("changed.yaml"), results()
    config.write_text(finished.config.read_text() + "retrieval:\n  max_linearisations: 7\n")
    lines = provenance(capsys, config, finished.directory).splitlines()
    assert lines[2] == "`retrieval.max_linearisations` changed from 4 to 7."
    assert " ".join(lines[3].split()) == "retrieve 2 jobs Tahoe (380); iterations 1-2"
    assert results() == before


def test_deleted_edited_interrupted_and_forgotten_files(tmp_path):
    case = Case(tmp_path).finish()
    (case.directory / "results/lakes/380/lswt.nc").unlink()
    assert (
        "Deleted: results/lakes/380/lswt.nc."
        in case.dry_run({}, ["results/lakes/380/lswt.nc"]).sentences
    )

    case.finish()
    (case.directory / "results/lakes/380/mask.nc").write_text("edited")
    assert "Changed since the job ran: results/lakes/380/mask.nc." in case.dry_run().sentences

    with planned(SNAKEFILE, case.config_file(), case.directory, []) as workflow:
        workflow.execution_settings = ExecutionSettings()
        workflow.persistence.started(next(j for j in workflow.dag.jobs if j.name == "outline"))
    run = case.dry_run()
    assert run.sentences[0] == "The last run was interrupted."
    assert run.running == run.from_stages(["outline"])

    shutil.rmtree(case.directory / ".snakemake")
    run = case.dry_run()
    assert any("has no record of" in line for line in account(run.graph, run.reasons))


def test_a_run_of_many_lakes_takes_no_more_lines(tmp_path):
    case = Case(tmp_path)
    runs = case.dry_run({"lakes": [1, 2]}), case.dry_run({"lakes": list(range(2, 14))})
    few, many = (list(account(run.graph, run.reasons)) for run in runs)
    assert len(many) == len(few)
    assert "and 9 more" in many[3] + many[4]


def test_ranges():
    assert ranges([2005, 1995, 1996, 1997, 1996]) == "1995-1997, 2005"
