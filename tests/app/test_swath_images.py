"""Overpass images, read and inverted by ddeq's own methods."""

import importlib
import importlib.machinery
import importlib.util
import sys
import warnings
from unittest import mock

import numpy as np
import pytest
import xarray as xr

import carbonsim
from carbonsim.analysis.emissions import open_for_ddeq
from carbonsim.errorparam import save_error_model
from carbonsim.errorparam.regression.model import Regression
from carbonsim.scenes.plumes.plane import Plane

# ddeq imports these for downloads, notebooks and methods that are not tried here, or only if they are there.
OPTIONAL = (
    "IPython cartopy cdsapi diplib f90nml geopandas ipywidgets lmfit onnxruntime pyproj shapely skimage tqdm"
)
KG_S = 30e9 / (365.25 * 86400)


class StandIns:
    """Empty modules in place of missing ones."""

    def __init__(self, names):
        self.names = names

    def find_spec(self, name, path=None, target=None):
        missing = name.partition(".")[0] in self.names or name == "ddeq.smartcarb"  # which needs f90nml
        return importlib.machinery.ModuleSpec(name, self, is_package=True) if missing else None

    def create_module(self, spec):
        return mock.MagicMock(__path__=[])

    def exec_module(self, module):
        pass


class OlderXarray:
    """ddeq 1.1 builds a Dataset from a Dataset, which xarray no longer allows."""

    def __getattr__(self, name):
        return getattr(xr, name)

    def Dataset(self, variables=None, **keys):
        return xr.Dataset(dict(variables or {}), **keys)


@pytest.fixture(scope="module")
def ddeq(ddeq_data):
    finder = StandIns({name for name in OPTIONAL.split() if importlib.util.find_spec(name) is None})
    with (
        mock.patch.object(sys, "meta_path", [finder, *sys.meta_path]),
        np.errstate(),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore")
        module = importlib.import_module("ddeq")
    for name in [name for name in sys.modules if name.partition(".")[0] in finder.names]:
        del sys.modules[name]
    return module


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A study of a plant of 30 Mt a year in the Sahara, with pixels that widen."""
    folder = tmp_path_factory.mktemp("images")
    rows = {"xco2_random": [0.3, *[0] * 7], "xco2_bias": [0] * 8}
    save_error_model(Regression(coefficients=rows), folder / "model.json")
    block = {
        "site": {"name": "Plant", "latitude": 25, "longitude": 10, "box_deg": 1.4},
        "scenarios": {"plant": {"emission_mt_yr": 30, "wind_speed_m_s": 5, "wind_from_deg": 240}},
        "cases": ["H0_A"],
        "l2e": {"start": "2008-06-01", "end": "2008-06-16", "filters": {"max_cloud_fraction": 1}},
    }
    block["l2e"]["filters"]["max_optical_depth"] = 10
    study = {
        "kind": "emissions",
        "instrument": {"extends": "co2m", "swath": {"pointing": {"mode": "target", "scene_km": 200}}},
        "emissions": block,
        "images": 1,
        "error_model": {"file": folder / "model.json", "floors": {"xco2": 0.3}},
    }
    carbonsim.run(study, folder / "out", jobs=1, progress=False)
    return folder / "out"


@pytest.fixture
def inputs(folder):
    (path,) = (folder / "images").iterdir()
    return open_for_ddeq(path)


def test_the_files_keep_their_formats(folder, written_like):
    written_like("swath-image.1.nc", next((folder / "images").iterdir()))
    written_like("detection.1.nc", folder / "detection.nc")


def test_corners_and_ddeqs_mass_columns_give_the_flux(ddeq, inputs):
    data, plane = inputs[0], Plane(25, 10)
    ddeq.emissions.convert_units(data, "CO2", "CO2_plume")
    east, north = plane.to_km(data["latc"].values, data["lonc"].values)
    area_km2 = np.abs(np.sum(east * np.roll(north, 1, -1) - north * np.roll(east, 1, -1), -1)) / 2
    near = np.hypot(*plane.to_km(data["lat"].values, data["lon"].values)) < 60
    kg = 1e6 * np.sum((data["CO2_plume_mass"].values * area_km2)[near])
    assert kg * 5 / 60e3 == pytest.approx(KG_S, rel=0.03)


@pytest.mark.filterwarnings("ignore")
def test_ddeqs_light_cross_sectional_flux_finds_the_emission(ddeq, inputs):
    found = ddeq.lcsf.estimate_emissions(*inputs, "CO2", priors={"Plant": {"CO2": {"Q": 1.0}}})
    assert float(found["CO2_emissions"].median()) == pytest.approx(30, rel=0.15)


@pytest.mark.filterwarnings("ignore")
def test_ddeqs_plume_detection_and_integrated_mass_find_the_emission(ddeq, inputs, monkeypatch):
    crs = pytest.importorskip("cartopy.crs").UTM(32)
    for name in ("skimage", "shapely.ops", "shapely.affinity"):
        pytest.importorskip(name)
    for module in (ddeq.misc, ddeq.ime):
        monkeypatch.setattr(module, "xr", OlderXarray())
    data, winds, sources = inputs
    data = ddeq.dplume.detect_plumes(data, sources, "CO2", "CO2_std", filter_size=1, crs=crs)
    data = ddeq.curves.fit_to_detections(data)
    data = ddeq.curves.compute_natural_coords(data)
    data = ddeq.curves.compute_plume_areas(data)
    data = ddeq.emissions.compute_plume_signal(ddeq.background.estimate(data, "CO2"), "CO2")
    for name in ("CO2", "CO2_minus_estimated_background"):
        ddeq.emissions.convert_units(data, "CO2", name)
    for method, keys in ((ddeq.ime, {}), (ddeq.csf, {"crs": crs})):
        found = method.estimate_emissions(data, winds, sources, "CO2", **keys)
        assert found["CO2_emissions"].item() == pytest.approx(KG_S, rel=0.15)
