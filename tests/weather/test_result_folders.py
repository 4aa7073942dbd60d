from arclake_core.grids import list_files


def test_a_folder_of_our_results_stands_for_its_lakes_records(tmp_path):
    names = ("lswt.nc", "daily.nc", "mask.nc", "summary.json", "pixels/2008.nc")
    for path in (*(f"lakes/{n}/{name}" for n in (3, 7) for name in names), "years/2008/lswt.nc"):
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).touch()
    assert list_files(tmp_path) == [tmp_path / "lakes/3/lswt.nc", tmp_path / "lakes/7/lswt.nc"]
    assert list_files(tmp_path / "lakes/3/daily.nc") == [tmp_path / "lakes/3/daily.nc"]
    assert tmp_path / "lakes/3/pixels/2008.nc" in list_files(tmp_path, ".nc")
