import csv

import netCDF4
import numpy as np
import pytest
import rasterio
from rasterio.transform import Affine
from scipy import stats

from arclake_core.cli import main

PVIR_COUNTS = {
    96.83: "740,105\t3,305\t15,520|613\t509,797\t4,863|154,578\t15,790\t4,700,459",
    98.14: "774,412\t1,213\t14,537|927\t776,296\t4,350|45,418\t6,475\t2,306,423",
    97.68: "246,032\t2,487\t4,751|1,743\t538,668\t4,655|19,738\t5,324\t841,790",
}


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(tmp_path):
    """Run a command, and return the last row of its statistics.csv."""

    def statistics(*words):
        assert main([*map(str, words), "-o", "out"]) == 0
        with (tmp_path / "out/statistics.csv").open() as stream:
            row = list(csv.DictReader(stream))[-1]
        return {k: float(v or "nan") for k, v in row.items() if k != "quality_level"}

    return statistics


@pytest.fixture
def refused(capsys):
    def message(*words):
        assert main([*map(str, words), "-o", "out"]) == 2
        return capsys.readouterr().err

    return message


@pytest.fixture
def save(tmp_path):
    def write(name, header, *columns):
        lines = [",".join(map(str, row)) for row in zip(*columns, strict=True)]
        (tmp_path / name).write_text("\n".join([header, *lines]))
        return name

    return write


def dates(days):
    return np.datetime64("2008-07-01") + np.array(days)


def write_grid(name, lat, lon, day=None, **layers):
    with netCDF4.Dataset(name, "w") as dataset:
        axes = {"lat": lat, "lon": lon} if day is None else {"time": [day], "lat": lat, "lon": lon}
        units = {
            "time": "days since 2008-07-01 12:00",
            "lat": "degrees_north",
            "lon": "degrees_east",
        }
        for axis, values in axes.items():
            dataset.createDimension(axis, len(values))
            dataset.createVariable(axis, "f8", axis)[:] = values
            dataset[axis].units = units[axis]
        for layer, values in layers.items():
            dimensions = ("lat", "lon") if layer == "lakeid" else tuple(axes)
            dataset.createVariable(layer, "f4", dimensions, compression="zlib")[:] = values
            dataset[layer].units = "K" if "temperature" in layer else "1"


def write_tiff(name, values, transform, crs):
    height, width = values.shape
    with rasterio.open(
        name, "w", "GTiff", width, height, 1, crs, transform, "uint8", 255
    ) as raster:
        raster.write(values.astype("uint8"), 1)


def test_globolakes_on_kinneret(shared, run, tmp_path):
    product = shared / "data/globolakes/LAKE00001196-GloboLakes-L3S-LSWT-v4.0-fv01.0.nc"
    found = run("validate", product, shared / "data/insitu/Kinneret_temp_daily.csv")
    assert (found["n"], round(found["median"], 2), round(found["rsd"], 2)) == (436, -0.21, 0.83)
    plots = {path.stem for path in (tmp_path / "out").glob("*.png")}
    assert plots == {"time_series", "violin", "uncertainty", "by_year"}


def test_a_site_in_a_folder_of_global_daily_files(run, refused, save, tmp_path, capsys):
    """Simulated files with the names of Lakes_cci's variables."""
    (tmp_path / "cci").mkdir()
    lat, lon = np.arange(-89.75, 90, 0.5), np.arange(-179.75, 180, 0.5)
    lswt = np.full((360, 720), np.nan)
    lswt[258, 119], lswt[100, 400] = 291, 300
    for day in (0, 1):
        layers = {"lake_surface_water_temperature": lswt + day, "lswt_quality_level": 5}
        write_grid(f"cci/{day}.nc", lat, lon, day, **layers)
    buoy = save("buoy.csv", "date,temp_k", dates([0, 1]), [290, 290])
    assert run("validate", "cci", buoy, "--lat", 39.2, "--lon", -120.2)["mean"] == 1.5
    assert run("validate", "cci", buoy, "--box", 39, 40, -121, -120)["mean"] == 1.5
    assert "--box" in refused("validate", "cci", buoy)
    assert run("validate", "cci", buoy, "--lat", 10, "--lon", 10)["n"] == 0
    assert "No match-ups" in capsys.readouterr().out and not list(tmp_path.glob("out/*.png"))


def test_lakes_are_not_mixed(run, refused, save):
    lswt, ids = [[291, 291], [300, 300]], [[7, 7], [8, 8]]
    write_grid("two.nc", [1, 1.1], [2, 2.1], 0, lake_surface_water_temperature=lswt, lakeid=ids)
    both = save("both.csv", "lake_id,date,temp_k", [7, 8], dates([0, 0]), [290, 298])
    assert "--lake" in refused("validate", "two.nc", both)
    assert "does not hold lake 9" in refused("validate", "two.nc", both, "--lake", 9)
    assert "several sites" in refused("validate", "two.nc", both, "--lat", 1, "--lon", 2)
    found = run("validate", "two.nc", both, "--lake", 8)
    assert (found["n"], found["mean"]) == (1, 2)


def test_validate_names_its_own_flags(refused, save):
    write_grid("lake.nc", [1, 1.1], [2, 2.1], 0, lake_surface_water_temperature=290)
    assert "--unit" in refused("validate", "lake.nc", save("a.csv", "date,temp", dates([0]), [35]))
    assert "--date-order" in refused(
        "validate", "lake.nc", save("a.csv", "date,t", ["1/2/2008"], [9])
    )
    assert "Give both" in refused("validate", "lake.nc", "a.csv", "--lat", 1)
    assert "does not exist" in refused("validate", "lake.nc", "absent.csv")


@pytest.mark.parametrize("accuracy", PVIR_COUNTS)
def test_overall_accuracies_of_pvir_tables_40_and_41(run, tmp_path, accuracy):
    rows = zip(("Ice", "Water", "Cloud"), PVIR_COUNTS[accuracy].split("|"), strict=True)
    (tmp_path / "counts.tsv").write_text("\tIce\tWater\tCloud\n" + "\n".join(map("\t".join, rows)))
    found = run("compare", "classes", "counts.tsv")
    assert round(found["overall_accuracy_percent"], 2) == accuracy
    published = {96.83: 97.52, 98.14: 98.01, 97.68: 97.14}[accuracy]
    assert round(found["ice_accuracy_percent"], 2) == published


def test_classes_from_rows_of_labels(run, save):
    table = save(
        "a.csv", "classified,reference", ["ice", "Ice", "water"], ["ice", "water", "water"]
    )
    found = run("compare", "classes", table)
    assert (found["water_accuracy_percent"], found["water_reliability_percent"]) == (50, 100)
    assert (
        run("compare", "classes", save("b.csv", ",ice,water", ["ice", "water"], [3, 0], [1, 4]))[
            "n"
        ]
        == 8
    )


def test_level_series_with_another_datum_unit_and_dates(run, refused, save):
    days = np.array([0, 10, 20, 30, 200])
    altimeter = save("a.csv", "date,level_cm,level_uncertainty", dates(days), 5000 + days, days)
    days, error = np.array([5, 15, 25, 30, 100, 300]), np.array([0.02, -0.02, -0.02, 0.02, 0, 0])
    gauge = save("b.csv", "date,Stage (m)", dates(days), days / 100 + error)
    found = run("compare", "series", altimeter, gauge)
    assert [found[k] for k in ("n", "bias", "unbiased_rms")] == pytest.approx([4, 50, 0.02])
    assert found["pearson"] == pytest.approx(stats.pearsonr(days[:4], (days / 100 + error)[:4])[0])
    assert "overlap" in refused(
        "compare", "series", gauge, save("c.csv", "date,h", dates([-9]), [1])
    )


def test_extent_on_grids_of_different_size(run, refused):
    fine, coarse = np.zeros((100, 100)), np.zeros((10, 10))
    fine[:50, :40], coarse[:5, 1:6], coarse[9] = 1, 1, 255
    write_tiff("fine.tif", fine, Affine(10, 0, 5e5, 0, -10, 5e6), "EPSG:32631")
    write_tiff("coarse.tif", coarse, Affine(100, 0, 5e5, 0, -100, 5e6), "EPSG:32631")
    found = run("compare", "extent", "coarse.tif", "fine.tif")
    areas = [found[f"{k}_km2"] for k in ("both_water", "omission", "commission", "both_land")]
    assert areas == pytest.approx(np.array([0.15, 0.05, 0.10, 0.60]) / 0.9996**2, rel=1e-5)
    assert found["area_difference_percent"] == pytest.approx(25)
    write_tiff("codes.tif", 2 * fine, Affine(10, 0, 5e5, 0, -10, 5e6), "EPSG:32631")
    assert "--water" in refused("compare", "extent", "codes.tif", "fine.tif")
    assert run("compare", "extent", "codes.tif", "fine.tif", "--water", 2)["omission_km2"] == 0


def test_netcdf_and_geotiff_maps_are_aligned(run, refused):
    classes = np.array([[1, 1], [2, 3]])
    write_grid("map.nc", [60.05, 60.15], [240.05, 240.15], cover=classes[::-1])
    write_tiff("map.tif", classes, Affine(0.1, 0, -120, 0, -0.1, 60.2), "EPSG:4326")
    found = run("compare", "classes", "map.nc", "map.tif")
    assert (found["n"], found["overall_accuracy_percent"]) == (4, 100)
    write_tiff("far.tif", classes, Affine(0.1, 0, 0, 0, -0.1, 0), "EPSG:4326")
    assert "no data on the ground" in refused("compare", "classes", "map.nc", "far.tif")


def test_hypsometry(run, save):
    level = 1000 + np.arange(-2, 3)
    # The residual is orthogonal to every quadratic.
    area = 100 + 10 * (level - 1000) + (level - 1000) ** 2 + np.array([-1, 2, 0, -2, 1])
    found = run("compare", "hypsometry", save("a.csv", "level_m,area_km2", level, area))
    assert [found[f"coefficient_{i}"] for i in range(3)] == pytest.approx([100, 10, 1])
    assert (found["rms"], found["monotonic"]) == (pytest.approx(2**0.5), 1)
    levels = save("l.csv", "date,level", dates([0, 40]), [998, 1002])
    areas = save("s.csv", "date,extent", dates([0, 10, 20, 30, 40]), area)
    assert run("compare", "hypsometry", levels, areas) == found


def test_matchups_and_sensors_agree_with_scipy(run, save):
    random = np.random.default_rng(1)
    x = random.uniform(1, 9, 30)
    y = 1.02 * x + random.normal(0, 0.3, 30)
    found = run("compare", "matchups", save("m.csv", "chl_insitu,chl_satellite", x, y))
    line = stats.linregress(x, y)
    assert [found["slope"], found["r_squared"]] == pytest.approx([line.slope, line.rvalue**2])
    assert found["mean_absolute_percent"] == pytest.approx(100 * np.mean(abs(y / x - 1)))
    days = 10 * np.arange(30)
    first, second = (
        save("1.csv", "date,chl", dates(days), y),
        save("2.csv", "date,chl", dates(days), x),
    )
    assert run("compare", "matchups", first, save("3.csv", "date,chl", dates(days + 2), x)) == found
    found, test = run("compare", "sensors", first, second), stats.ttest_rel(y, x)
    assert [found["t_statistic"], found["p_value"]] == pytest.approx(list(test), abs=1e-7)


def test_one_lake_is_chosen_from_a_folder_of_many(shared, run, refused):
    files = shared / "data/globolakes", shared / "data/insitu/Kinneret_temp_daily.csv"
    assert "is not an area" in refused("validate", *files, "--box", 33, 32, 35, 36)
    assert run("validate", *files, "--lake", 1196)["n"] == 436
