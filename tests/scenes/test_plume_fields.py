"""Model fields on each kind of grid, and the real SMARTCARB snapshot that the ddeq package carries."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from carbonsim.analysis.emissions import EmissionSettings, fit_emission
from carbonsim.analysis.emissions.overpasses import Overpass
from carbonsim.analysis.emissions.sources import load_sources
from carbonsim.config import InputError
from carbonsim.config.constants import air_mol_m2
from carbonsim.config.units import GASES, KG_S_PER_MT_YR
from carbonsim.instrument.orbit.swath import Swath
from carbonsim.scenes.plumes.model_field import Snapshot, column_quantity, read_cells, read_raster
from carbonsim.scenes.plumes.plane import Pixels, Plane

XCO2 = column_quantity(GASES["co2"])
PLANE = Plane(40.0, -179.9)
SNAPSHOT = "cosmo_2d_2015042311.nc"


def blob(latitude, longitude, spread_km=12.0):
    east, north = PLANE.to_km(latitude, longitude)
    return np.exp(-0.5 * ((east - 10) ** 2 + (north + 5) ** 2) / spread_km**2)


def regular(step=0.02, spread_km=12.0):
    """North to south, across the date line, with longitude as the first dimension."""
    latitude, longitude = np.arange(40.6, 39.4, -step), (np.arange(179.3, 180.9, step) + 180) % 360 - 180
    values = blob(latitude, longitude[:, None], spread_km)
    return xr.Dataset({"x": (("lon", "lat"), values, {"units": "ppm"})}, {"lat": latitude, "lon": longitude})


def curvilinear():
    """Turned by 30 degrees, named as WRF names it, and in ppb."""
    steps = np.arange(-70, 70, 2.0)
    position = (steps + 1j * steps[:, None]) * np.exp(1j * np.radians(30))
    latitude, longitude = PLANE.to_degrees(position.real, position.imag)
    dims = ("Time", "south_north", "west_east")
    return xr.Dataset(
        {
            "x": (dims, 1000 * blob(latitude, longitude)[None], {"units": "ppb"}),
            "XLAT": (dims, latitude[None], {"units": "degree_north"}),
            "XLONG": (dims, longitude[None], {"units": "degree_east"}),
        }
    )


def stored(dataset, tmp_path, **keys):
    dataset.to_netcdf(tmp_path / "field.nc", engine="h5netcdf")
    return Snapshot(**{"path": tmp_path / "field.nc", "variable": "x"} | keys)


@pytest.mark.parametrize("make", [regular, curvilinear])
def test_a_field_keeps_its_place_and_mass_and_ends_at_its_edge(make, tmp_path):
    raster = read_raster(stored(make(), tmp_path), XCO2, PLANE, 120)
    pixels = Pixels(np.array([10, 22, 10, 110.0]), np.array([-5, -5, 19, 0.0]), np.full(4, 193.0), 2, 2)
    expected = [1, np.exp(-0.5), np.exp(-2), np.nan]
    assert raster.footprint_means(pixels) == pytest.approx(expected, abs=0.02, nan_ok=True)
    assert np.nansum(raster.values) * raster.step_km**2 == pytest.approx(2 * np.pi * 144, rel=0.005)


def test_a_field_finer_than_the_raster_keeps_the_mass_of_one_cell(tmp_path):
    steps = np.arange(-20, 21) * 0.05
    latitude, longitude = PLANE.to_degrees(*np.meshgrid(steps + 0.01, steps + 0.01))
    values = np.zeros(latitude.shape)
    values[21, 21] = 1.0
    dims = ("j", "i")
    dataset = xr.Dataset({"x": (dims, values), "lat": (dims, latitude), "lon": (dims, longitude)})
    raster = read_raster(stored(dataset, tmp_path), XCO2, PLANE, 120)
    assert np.nansum(raster.values) * raster.step_km**2 == pytest.approx(0.05**2, rel=0.01)


@pytest.mark.parametrize(
    ("change", "keys", "message"),
    [
        (lambda d: d, {"variable": "X"}, "Did you mean 'x'"),
        (lambda d: d.expand_dims(level=3), {}, "select: {level: 0}"),
        (lambda d: d.expand_dims(level=3), {"select": {"level": 3}}, "no position 3"),
        (lambda d: d.rename(lat="a", lon="b"), {}, "no grid of latitudes"),
        (lambda d: d.rename(lat="rlat", lon="rlon"), {}, "pole is not given"),
        (lambda d: d.assign_coords(lat=d.lat - 20), {}, "no data near"),
        (lambda d: d, {"units": "kg m-2"}, "no mole fraction"),
        (lambda d: d.where(d.x > 0.1, -9999), {}, "missing_value"),
    ],
)
def test_unusable_files_name_their_remedy(change, keys, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_raster(stored(change(regular(0.1)), tmp_path, **keys), XCO2, PLANE, 50)


def test_a_plume_with_its_background_is_refused_until_that_is_removed(tmp_path):
    field = stored(regular(0.1) + 400, tmp_path).model_dump()

    def load(**keys):
        site = {"latitude": 40.0, "longitude": -179.9, "box_deg": 1}
        scenarios = {"own": {"emission_mt_yr": 1, "field": field | keys}}
        return load_sources(EmissionSettings(site=site, scenarios=scenarios))["own"]

    with pytest.raises(InputError, match=r"scenarios\.own: .* include a background"):
        load()
    source = load(offset=-400)
    assert source.plume(source.tiles()[2]).max() == pytest.approx(1, abs=0.1)


def test_a_rotated_grid_alone_gives_the_files_own_coordinates(ddeq_data, tmp_path):
    with xr.open_dataset(ddeq_data / SNAPSHOT, engine="h5netcdf", decode_cf=False) as whole:
        part = whole[["XCO2_BV", "lat", "lon"]].isel(rlat=slice(0, None, 9), rlon=slice(0, None, 9)).load()
        part["rotated_pole"] = ((), 0, whole["rotated_pole"].attrs)
    source = stored(part.drop_vars(["lat", "lon"]).drop_encoding(), tmp_path, variable="XCO2_BV")
    latitude, longitude, _ = read_cells(source, XCO2)
    assert np.abs(latitude - part["lat"].values).max() < 1e-4
    assert np.abs(longitude - part["lon"].values).max() < 1e-4


def test_smartcarb_plume_carries_its_listed_emission_through_our_footprints(ddeq_data):
    """Jänschwalde's mass from 8 to 24 km out, times the model's wind, against the model's emission."""
    plane = Plane(51.8415, 14.4535)
    raster = read_raster(Snapshot(path=ddeq_data / SNAPSHOT, variable="XCO2_JV"), XCO2, plane, 40)
    east, north = (part.ravel() for part in np.meshgrid(*[np.arange(-25, 26, 1.0)] * 2))
    ring = Pixels(east, north, np.zeros(east.size), 1, 1).take(np.abs(np.hypot(east, north) - 16) < 8)
    kg_m = raster.footprint_means(ring).sum() * 1e-6 * air_mol_m2(60.0) * 0.04401 * 1e6 / 16_000
    with xr.open_dataset(ddeq_data / "SMARTCARB_winds_2015042311.nc", decode_times=False) as winds:
        near = np.hypot(*plane.to_km(winds["lat"].values, winds["lon"].values)) < 20
        speed = np.hypot(winds["U_GNFR_A"].values[0][near].mean(), winds["V_GNFR_A"].values[0][near].mean())
    listed = pd.read_csv(ddeq_data / "SMARTCARB-CO2-emissions.csv", sep="\t", index_col=0)
    emission = listed.loc["2015-04-23 10:00:00", "Janschwalde (Mt/yr)"]
    assert kg_m * speed / KG_S_PER_MT_YR == pytest.approx(emission, rel=0.25)


def test_smartcarb_berlin_is_recovered_under_its_own_clouds_and_biosphere(ddeq_data):
    def field(variable, **keys):
        return {"path": ddeq_data / SNAPSHOT, "variable": variable, **keys}

    scenario = {
        "emission_mt_yr": 23.4,
        "field": field("XCO2_BV"),
        "biosphere": [field("XCO2_RA"), field("XCO2_GPP", scale=-1)],
        "cloud": field("CLCT"),
    }
    source = load_sources(EmissionSettings(scenarios={"model": scenario}, cases=["H0_AB"]))["model"]
    # Footprints of the size of the model's cells and on top of them, so that the file is the expected value.
    with xr.open_dataset(ddeq_data / SNAPSHOT, engine="h5netcdf", decode_times=False) as model:
        inside = source.site.box.contains(model["lat"].values, model["lon"].values)
        names = ("lat", "lon", "CLCT", "XCO2_BV", "XCO2_RA", "XCO2_GPP")
        cells = {name: model[name].values.squeeze()[inside] for name in names}
    place = {"latitude": cells["lat"], "longitude": cells["lon"], "heading": 3.0, "elevation": 0.0}
    soundings = dict(zip(place, np.broadcast_arrays(*place.values()), strict=True))
    swath = Swath(pixel_along_km=0.5, pixel_across_km=0.5)
    image = source.image(Overpass(np.datetime64("2015-04-23T11"), 1, 1.0, swath, soundings))
    assert np.mean(image.usable == (cells["CLCT"] <= 0.01)) > 0.999
    assert 0.1 < image.usable.mean() < 0.95
    observed = (405 + cells["XCO2_BV"] + cells["XCO2_RA"] - cells["XCO2_GPP"])[image.usable]
    fit = fit_emission(observed, 1.0, image.plume, 23.4, [image.biosphere])
    assert fit.emission == pytest.approx(23.4, rel=0.005)
