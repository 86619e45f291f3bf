import csv
import json

import loky
import numpy as np
import pytest
import xarray as xr

from carbonsim.config import (
    Format,
    InputError,
    atomic_path,
    cached_arrays,
    open_netcdf,
    write_csv,
    write_json,
    write_netcdf,
)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "result.txt"
    path.write_text("old")
    with pytest.raises(InputError, match="No space left"), atomic_path(path) as scratch:
        scratch.write_text("ne")
        raise OSError(28, "full")
    assert [(entry.name, entry.read_text()) for entry in tmp_path.iterdir()] == [("result.txt", "old")]


def test_csv_text_is_never_a_formula_and_numbers_stay_numbers(tmp_path):
    write_csv(tmp_path / "a.csv", ["=head", "b"], [["=cmd|' /C calc'!A0", -1.5]])
    rows = list(csv.reader((tmp_path / "a.csv").read_text().splitlines()))
    assert rows == [["'=head", "b"], ["'=cmd|' /C calc'!A0", "-1.5"]]


def test_json_is_strict(tmp_path):
    write_json(tmp_path / "a.json", {"a": np.array([1.0, np.nan]), "b": np.bool_(True)})
    assert json.loads((tmp_path / "a.json").read_text()) == {"a": [1.0, None], "b": True}


def test_netcdf_of_another_kind_or_a_later_version_is_refused(tmp_path):
    write_netcdf(tmp_path / "a.nc", xr.Dataset({"x": ("n", [1.0])}), Format("thing", 2))
    with open_netcdf(tmp_path / "a.nc", Format("thing", 3)) as stored:
        assert stored["x"].item() == 1
    with pytest.raises(InputError, match="Upgrade carbonsim"):
        open_netcdf(tmp_path / "a.nc", Format("thing", 1)).__enter__()
    with pytest.raises(InputError, match="is a carbonsim thing file"):
        open_netcdf(tmp_path / "a.nc", Format("other", 2)).__enter__()


@pytest.mark.parametrize("damage", ["truncated", "one bit", "pickle", "index"])
def test_a_damaged_cache_entry_is_rebuilt(empty_cache, damage):
    builds = []

    def build():
        builds.append(1)
        return {"x": np.arange(1000.0)}

    for _ in range(2):
        cached_arrays("test", "key", build)
    path = empty_cache / "test" / "key" / ("index.json" if damage == "index" else "0.npy")
    content = path.read_bytes()
    if damage == "pickle":
        np.save(path, np.array([print], dtype=object), allow_pickle=True)
    else:
        path.write_bytes(content[:-1] + bytes([content[-1] ^ 1]) if damage == "one bit" else content[:20])
    np.testing.assert_array_equal(cached_arrays("test", "key", build)["x"], np.arange(1000.0))
    assert len(builds) == 2


def test_eight_cold_workers_build_once(empty_cache, tmp_path):
    log = tmp_path / "builds"

    def build():
        import time

        with log.open("a") as stream:
            stream.write("x")
        time.sleep(1)
        return {"x": np.arange(1e6)}

    with loky.ProcessPoolExecutor(8, env={"CARBONSIM_CACHE": str(empty_cache)}) as pool:
        sums = list(pool.map(lambda _: cached_arrays("test", "key", build)["x"].sum(), range(8)))
    assert sums == [np.arange(1e6).sum()] * 8
    assert log.read_text() == "x"


def test_netcdf_gets_what_cf_asks_for_and_the_check_can_fail(tmp_path, follows_cf):
    bare = xr.Dataset({"x": ("latitude", [1.0, 2.0], {"units": "ppm"})}, {"latitude": [0.0, 1.0]})
    write_netcdf(tmp_path / "ours.nc", bare, Format("thing", 1))
    follows_cf(tmp_path / "ours.nc")
    assert bare["latitude"].attrs == {} and bare["latitude"].encoding == {}
    bare.assign_attrs(Conventions="CF-1.10").to_netcdf(tmp_path / "plain.nc", engine="h5netcdf")
    with pytest.raises(AssertionError, match=r"must define units|_FillValue|long_name"):
        follows_cf(tmp_path / "plain.nc")
