import base64
from contextlib import chdir
from html.parser import HTMLParser
from pathlib import Path

import pytest

from arclake_core import layout
from arclake_core.netcdf import create_netcdf
from arclake_core.report import overview, pages
from arclake_core.storage.contents import write_json
from tests.products.made_lake import MadeLake, run_stage

NAME = "<script>$\\x$ & {{ 7*7 }}</script><!-- /lake -->"
LAKES = (
    MadeLake(1, NAME, years=range(2000, 2010), step_days=4.5, trend=0.5),
    MadeLake(2, "Unseen", sensors={}),
    MadeLake(3, "Once", years=range(2003, 2004), step_days=400, corner=(-40.0, 179.9)),
)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    def values(self, name):
        return [attributes[name] for _, attributes in self.tags if name in attributes]


def write_report():
    files = {"output": layout.REPORT, "prior_sources": layout.PRIOR_SOURCES}
    run_stage(
        "report", lakes=[1, 2, 3], indexes=["index.nc"], validation="results/validation", **files
    )
    return Page(layout.REPORT)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    with chdir(folder := tmp_path_factory.mktemp("report")), pytest.MonkeyPatch.context() as patch:
        patch.setattr(pages, "DPI", 40)
        rows = "".join(f"1,<b>pier</b>,2003-07-{day:02},{20 + day / 10}\n" for day in range(1, 30))
        Path("buoy.csv").write_text("lake_id,site,time,temperature\n" + rows)
        Path("broken.csv").write_text("nothing,useful\n1,2\n")
        run_stage("insitu", insitu=["*.csv"], settings={}, output=layout.INSITU)
        for lake in LAKES:
            lake.write().products().page()
        run_stage("pool_validation", lakes=[1, 2, 3], settings={}, output=layout.POOLED_VALIDATION)
        with create_netcdf(Path("index.nc")) as index:
            skipped = [{"name": "<i>cut.N1", "reason": "is cut short."}]
            write_json(index, {"year": 2011, "granules": [], "skipped": skipped})
        yield folder


@pytest.fixture(scope="module")
def report(run):
    return write_report()


def test_the_report_needs_no_other_file(report):
    images = report.values("src")
    assert len(images) >= 6
    for image in images:
        assert base64.b64decode(image.removeprefix("data:image/png;base64,"))[1:4] == b"PNG"
    assert {link.removeprefix("#") for link in report.values("href")} <= set(report.values("id"))


def test_names_stay_text(report):
    assert not {"script", "b", "i"} & {tag for tag, _ in report.tags}
    for text in (NAME, "<b>pier</b>", "<i>cut.N1"):
        assert text in report.text


@pytest.mark.parametrize(
    "text",
    [
        "Simulated.",
        "Empty: no imagery covers the lake.",
        "broken.csv",
        "K a decade, at 95 % confidence",
        "A trend needs a record of 10 years",
        "Ice-on",
        "standard atmosphere (2 lakes)",
        "No match-ups: none of the in situ data is known to be of this lake.",
    ],
)
def test_the_report_says_what_was_found_and_what_was_missing(report, text):
    assert text in report.text


def test_sources_are_counted_for_the_lakes_with_imagery(report):
    assert Path(layout.PRIOR_SOURCES).read_text() == "source,iteration_1\nlast resort,2\n"


def test_a_large_run_links_to_its_lakes(report, monkeypatch):
    monkeypatch.setattr(overview, "MAX_EMBEDDED_LAKES", 2)
    linked = write_report()
    links = [link for link in linked.values("href") if not link.startswith("#")]
    assert links == [f"lakes/{number}/report.html" for number in (1, 2, 3)]
    assert NAME in Page(Path("results", links[0])).text
    assert len(linked.values("src")) < len(report.values("src"))
