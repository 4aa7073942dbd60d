"""Store one small simulated file of each kind that users keep: `python -m tools.store_formats`.

Run it once for each new FORMAT_VERSION. See tests/compatibility/README.md.
"""

import shutil
import sys
import tarfile
import tempfile
from contextlib import chdir
from pathlib import Path

from arclake_core.cli import main as arclake
from arclake_core.config.reference import template
from arclake_core.files import replacing
from arclake_core.netcdf import FORMAT_VERSION
from arclake_core.sensors import SHIPPED
from arclake_core.simulation.demo import write_demo

ARCHIVE = (
    Path(__file__).resolve().parents[1] / f"tests/compatibility/format_{FORMAT_VERSION}.tar.xz"
)
ON_REQUEST = "products: {pixels: true, channel_sets: [N2], daily_grids: true, means: true}\n"
KEPT = (
    *("demo/config.yaml", "demo/*.csv", "template.yaml", "sensor.json", "work/index/*"),
    *("work/lakes/**/*.nc", "results/*.*", "results/lakes/380/*.*", "results/lakes/380/pixels/*"),
    *("results/lakes/380/channel_sets/*", "results/**/statistics.csv", "results/**/matchups.csv"),
    *("results/years/*/*.nc", "filled.nc", "distance/*"),
    *("cloud/texture*", "cloud/reflectance.nc"),
)
"""The thermal cloud tables have the layout of the others, and are far larger."""
FIRST_ONLY = ("results/lakes/380/means/*.nc", "results/years/*/daily/**/*.nc")
SWATHS = "demo/simulated_imagery/*T18*.nc"


def make_files() -> None:
    """Lay out the present folder as `make run` does, with ten days of one lake."""
    config = write_demo("demo", lakes=[380], start="2007-07-01", days=10)
    config.write_text(config.read_text().replace("iterations: 3\n", f"iterations: 2\n{ON_REQUEST}"))
    Path("template.yaml").write_text(template(), encoding="utf-8")
    shutil.copy(SHIPPED / "Landsat-8.json", "sensor.json")
    for command in (
        "run demo/config.yaml --cores 1",
        "fill results/lakes/380/lswt.nc -o filled.nc",
        "distance results/lakes/380/mask.nc --variable maximum -o distance",
        "cloud-tables results/lakes/380/pixels -o cloud",
    ):
        if arclake(command.split()):
            sys.exit(f"`arclake {command}` failed")


def pack(archive: Path) -> None:
    files = {path for pattern in KEPT for path in Path().glob(pattern) if path.suffix != ".html"}
    files |= {min(Path().glob(pattern)) for pattern in (*FIRST_ONLY, SWATHS)}
    with replacing(archive) as temporary, tarfile.open(temporary, "w:xz") as tar:
        for path in sorted(files):
            entry = tarfile.TarInfo(path.as_posix())  # with no owner or time
            entry.size = path.stat().st_size
            with path.open("rb") as stream:
                tar.addfile(entry, stream)


if __name__ == "__main__":
    if ARCHIVE.exists():
        sys.exit(f"{ARCHIVE} exists. It stands for files that users hold, so it is never remade.")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        make_files()
        pack(ARCHIVE)
    print(f"Wrote {ARCHIVE}: {ARCHIVE.stat().st_size:,} bytes")
