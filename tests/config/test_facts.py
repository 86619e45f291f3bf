"""Units, times and cells: every reader agrees, and the values match published ones."""

import numpy as np
import pytest
import xarray as xr

from carbonsim.analysis.readers import read_l2, read_station
from carbonsim.config import InputError
from carbonsim.config.constants import standard_pressure_hpa
from carbonsim.config.geography import cell_index
from carbonsim.config.statistics import spread
from carbonsim.config.time import from_seconds, to_seconds
from carbonsim.config.units import GASES
from carbonsim.scenes.gridded.loading import FieldSource, load_field
from carbonsim.scenes.gridded.transport_model import ModelField, load_gas_model
from carbonsim.scenes.plumes.model_field import Snapshot, column_quantity, read_cells

TIME = np.datetime64("2008-07-01T12:00", "ns")


def grid(folder, value, unit):
    variable = (("lat", "lon"), np.full((3, 3), value), {"units": unit})
    dataset = xr.Dataset({"v": variable}, {"lat": [-90.0, 0, 90], "lon": [0.0, 120, 240]})
    dataset.to_netcdf(folder / "grid.nc", engine="h5netcdf")
    return {"path": folder / "grid.nc", "variable": "v"}


def table(folder, **columns):
    names = ",".join(f"{name} ({unit})" for name, (_, unit) in columns.items())
    values = ",".join(str(value) for value, _ in columns.values())
    (folder / "table.csv").write_text(f"time,{names}\n2008-07-01T12:00,{values}\n", encoding="utf-8")
    return read_station(folder / "table.csv")


def product(folder, value, unit, pressure=(900.0, "hPa")):
    variables = {name: ("n", [value], {"units": unit}) for name in ("xco2", "xco2_uncertainty")}
    variables["pressure_levels"] = (("n", "m"), [[0, pressure[0]]], {"units": pressure[1]})
    place = {"time": ("n", [TIME]), "latitude": ("n", [0.0]), "longitude": ("n", [0.0])}
    xr.Dataset(variables | place).to_netcdf(folder / "l2.nc", engine="h5netcdf")
    return read_l2(folder / "l2.nc", profiles=True)


CO2_READERS = [
    lambda folder, *stated: table(folder, co2=stated)["value"],
    lambda *given: product(*given)["xco2"],
    lambda *given: load_gas_model(ModelField(**grid(*given)), "xco2").mole_fraction.frame((0,)),
    lambda *given: read_cells(Snapshot(**grid(*given)), column_quantity(GASES["co2"]))[2],
]


@pytest.mark.parametrize(
    ("value", "unit"),
    [
        *((400.0, unit) for unit in ("PPMV", "µmol mol-1", "micromol mol^-1", "1e-06", "10^-6")),
        *((4e-4, unit) for unit in ("mol mol**-1", "mol/mol dry", "vmr")),
        (4e5, "nmol/mol"),
        (4e8, "ppt"),
        (6.0777e-4, "kg kg-1"),
    ],
)
def test_every_reader_takes_the_same_mole_fractions(value, unit, tmp_path):
    for read in CO2_READERS:
        np.testing.assert_allclose(read(tmp_path, value, unit), 400, rtol=2e-5)


@pytest.mark.parametrize("read", CO2_READERS)
def test_every_reader_refuses_a_concentration(read, tmp_path):
    with pytest.raises(InputError, match=r"mg.m-3"):
        read(tmp_path, 400.0, "mg m-3")


@pytest.mark.parametrize("stated", [(900.0, "millibar"), (9e4, "Pa"), (90.0, "kPa"), (0.888231, "atm")])
def test_every_reader_takes_the_same_pressures(stated, tmp_path):
    found = [
        table(tmp_path, co2=(400, "ppm"), pressure=stated)["pressure_hpa"].item(),
        product(tmp_path, 400.0, "ppm", stated)["pressure_levels"].max().item(),
        load_field(FieldSource(**grid(tmp_path, *stated)), "surface_pressure").sample(0, 0, TIME).item(),
    ]
    assert found == pytest.approx([900] * 3, rel=1e-6)


@pytest.mark.parametrize("stated", [(304.8, "metre"), (304.8, "m a.s.l."), (304.8, "gpm"), (1000.0, "ft")])
def test_every_reader_takes_the_same_heights(stated, tmp_path):
    station = table(tmp_path, co2=(400, "ppm"), altitude=stated)["altitude_m"].item()
    field = load_field(FieldSource(**grid(tmp_path, *stated)), "elevation").sample(0, 0, TIME).item()
    assert [station, field] == pytest.approx([304.8] * 2)


def test_pressures_are_those_of_the_us_standard_atmosphere_tables():
    pressure = standard_pressure_hpa([0, 5000, 11000, 20000])
    assert pressure == pytest.approx([1013.25, 540.199, 226.321, 54.7489], rel=1e-5)


def test_seconds_reach_the_year_0_and_come_back():
    times = np.array(["0000-01-01", "2000-01-02T00:00:00.250"], "datetime64[ms]")
    assert to_seconds(times).tolist() == [-5 * 146097 * 86400, 86400.25]
    assert (from_seconds(to_seconds(times)) == times).all()
    assert to_seconds("2000-01-01", since="1970-01-01") == 946_684_800
    assert np.isnan(to_seconds(np.datetime64("NaT", "s")))


def test_the_date_line_is_one_meridian_and_the_poles_are_in_the_grid():
    row, column = cell_index(np.array([-90, 0, 90, 89]), np.array([-180, 180, 179.9, -181]), 36, 72)
    assert (row.tolist(), column.tolist()) == ([0, 18, 35, 35], [0, 0, 71, 71])


def test_a_spread_is_that_of_a_sample():
    assert spread([1.0, 3.0, np.nan]) == pytest.approx(2**0.5)
    assert np.isnan(spread([1.0]))
