import importlib.util
import json
import os
import re
from pathlib import Path

import pytest
import xarray as xr

FORMATS = Path(__file__).parent / "formats"
SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared():
    """The folder of real line lists, fields and station files that lies beside the checkout."""
    if not SHARED.is_dir():
        if os.environ.get("CI"):
            pytest.fail("../shared/data is missing, and CI must not skip the tests that read it")
        pytest.skip("needs real data in ../shared/data")
    return SHARED


@pytest.fixture(scope="session")
def ddeq_data():
    """The data folder of ddeq, found without importing it."""
    spec = importlib.util.find_spec("ddeq")
    if spec is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs: pip install --no-deps ddeq==1.1")
    return Path(spec.origin).parent / "data"


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    """A cold cache of this test's own."""
    monkeypatch.setenv("CARBONSIM_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def _layout(path, without):
    """Each variable's dimensions and units, or for JSON what kind of value each key has."""
    if path.suffix == ".json":
        kinds = {dict: "mapping", list: "list", str: "text"}
        return {key: kinds.get(type(value), "number") for key, value in json.loads(path.read_bytes()).items()}
    with xr.open_dataset(path, engine="h5netcdf", decode_cf=False) as stored:
        # The epoch of a time is the writer's to choose.
        return {"format": stored.attrs["carbonsim_format"]} | {
            name: (
                [dim for dim in variable.dims if not re.fullmatch(without, dim)],
                re.sub(" since .*", "", variable.attrs.get("units", "")),
            )
            for name, variable in stored.variables.items()
        }


@pytest.fixture(scope="session")
def follows_cf():
    """Assert that the IOOS compliance checker finds no error in a netCDF file, by the CF that it names."""
    import netCDF4
    from compliance_checker.base import BaseCheck
    from compliance_checker.cf import util
    from compliance_checker.cf.cf import CF1_8Check, CF1_10Check
    from compliance_checker.suite import CheckSuite

    suite = CheckSuite()
    suite.checkers = {"CF-1.8": CF1_8Check, "CF-1.10": CF1_10Check}

    def check(path):
        with netCDF4.Dataset(path) as stored, pytest.MonkeyPatch.context() as patch:
            # The checker makes these lists anew for each variable, which is most of its time.
            for name in (
                "get_auxiliary_coordinate_variables",
                "get_axis_variables",
                "get_geophysical_variables",
            ):
                found = getattr(util, name)(stored)
                patch.setattr(util, name, lambda _, found=found: list(found))
            ((results, crashes),) = suite.run_all(stored, [stored.Conventions]).values()
            # The checker takes differences along an axis of names, and seeks a time axis in every group.
            if any(stored[name].dtype is str for name in stored.dimensions if name in stored.variables):
                crashes.pop("check_coordinate_variables_strict_monotonicity", None)
            if stored.groups:
                crashes.pop("check_invalid_same_named_dimension_across_groups", None)
        failed = [r for r in results if r.weight == BaseCheck.HIGH and r.value[0] < r.value[1]]
        errors = [text for result in failed for text in result.msgs or [result.name]]
        # The one known departure: programs rely on the released unit of radiances.
        errors = [text for text in errors if not re.search('"photons s-1 .* not recognized by UDUNITS', text)]
        assert results and (errors, crashes) == ([], {})

    return check


@pytest.fixture(scope="session")
def written_like(follows_cf):
    """Assert that a file has all that a frozen sample in tests/formats has, and follows CF. It may have more.

    `without` is a regular expression for the variables and dimensions that depend on the study's settings.
    """

    def check(sample, path, without=""):
        frozen, written = _layout(FORMATS / sample, without), _layout(path, without)
        wanted = {name: layout for name, layout in frozen.items() if not re.fullmatch(without, name)}
        for name in {"latitude", "longitude"} & wanted.keys() & written.keys():
            wanted[name] = (
                wanted[name][0],
                wanted[name][1] or written[name][1],
            )  # some samples lack the unit
        assert {name: written.get(name) for name in wanted} == wanted
        if path.suffix == ".nc":
            follows_cf(path)

    return check
