"""Gridded fields, models and snapshots in the layouts that users really have, each with its right value."""

from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr

from carbonsim.config import InputError
from carbonsim.config.time import to_seconds
from carbonsim.config.units import GASES
from carbonsim.scenes.gridded import file as reading
from carbonsim.scenes.gridded.levels import PRESSURE_WEIGHT
from carbonsim.scenes.gridded.loading import FieldSource, load_field
from carbonsim.scenes.gridded.quantities import QUANTITIES
from carbonsim.scenes.gridded.transport_model import ModelField, load_gas_model
from carbonsim.scenes.plumes.model_field import Snapshot, column_quantity, read_cells

HERE = Path(__file__).parent / "grids"
JULY = "2008-07-15"
GLOBE = {"lat": [-60.0, 0, 60], "lon": [0.0, 120, 240]}
NO_SURFACE = pytest.mark.filterwarnings("ignore:.*need a surface pressure")


def sample(path, time=JULY, place=(0, 0), variable="c", **keys):
    field = load_field(FieldSource(path=HERE / path, variable=variable, **keys), "aod")
    return field.sample(*place, np.datetime64(time)).item()


def column(path, time=JULY, variable="co2", gas="xco2", **keys):
    """The column average and the surface pressure."""
    model = load_gas_model(ModelField(path=HERE / path, variable=variable, **keys), gas)
    profile, surface = model.sample(np.zeros(1), np.zeros(1), to_seconds([time]), np.array([1013.25]))
    return (profile @ PRESSURE_WEIGHT).item(), surface.item()


def stored(name):
    return xr.load_dataset(HERE / name, decode_cf=False)


@pytest.fixture
def save(tmp_path):
    def save(dataset, name="file.nc"):
        dataset.to_netcdf(tmp_path / name, engine="scipy" if "expver" not in dataset else "h5netcdf")
        return tmp_path / name

    return save


def uniform(values, dims, **attributes):
    values = np.asarray(values, float)
    return (*dims, *GLOBE), np.broadcast_to(values[..., None, None], (*values.shape, 3, 3)), attributes


@pytest.mark.parametrize(
    ("name", "keys", "value"),
    [
        ("yyyymm.nc", {"time": "2008-01-16T12"}, 0.01),
        ("cdo.nc", {}, 0.01),
        ("since.nc", {}, 0.01),
        ("tz.nc", {"time": "2008-07-15T12"}, 0.06),
        ("tz2.nc", {"time": "2008-07-15T12"}, 0.06),
        ("fc.nc", {"time": "2008-07-15T03", "select": {"forecast_period": 1}}, 0.2),
        ("fc.nc", {"time": "2008-07-15T03", "select": {"forecast_reference_time": 0}}, 0.2),
        ("west.nc", {"place": (0, -90)}, 0.2),
        ("rad.nc", {"place": (50, 10), "fill": 0.1}, 0.4),
        ("deffill.nc", {}, np.nan),
        ("cdf5.nc", {}, 0.4),
        ("grp.nc", {"variable": "Grid/c"}, 0.4),
        ("strrange.nc", {}, 0.4),
        ("era_date.nc", {"time": "2008-07-16T12", "variable": "tcc"}, 0.07),
        ("expver.nc", {"variable": "tcc", "select": {"expver": 0}}, 0.5),
        ("expver.nc", {"variable": "tcc"}, 0.5),
        ("ns.nc", {}, 0.1),
    ],
)
def test_fields(name, keys, value):
    assert sample(name, **keys) == pytest.approx(value, nan_ok=True)


def test_snapshots_are_read_by_the_same_rules():
    def cells(name, variable="c", quantity=QUANTITIES["aod"], **keys):
        return read_cells(Snapshot(path=HERE / name, variable=variable, **keys), quantity)

    assert cells("west.nc")[1][0].tolist() == [0, -90, -180, -270]
    assert cells("rad.nc")[0][:, 0] == pytest.approx([-60, 0, 60])
    assert np.isnan(cells("deffill.nc")[2][1, 0])
    for keys in (("cdf5.nc",), ("grp.nc", "Grid/c"), ("strrange.nc",)):
        assert cells(*keys)[2] == pytest.approx(0.4)
    assert cells("expver.nc", "tcc", select={"time": 1})[2] == pytest.approx(0.5)
    assert cells("mass.nc", "co2", column_quantity(GASES["co2"]))[2] == pytest.approx(400, abs=0.05)


def test_a_forecast_without_valid_time_adds_its_period(save):
    path = save(stored("fc.nc").drop_vars("valid_time"))
    assert sample(path, "2008-07-15T03", select={"forecast_period": 1}) == pytest.approx(0.2)
    with pytest.raises(InputError, match=r"dimension .forecast_"):
        sample(path)


@pytest.mark.parametrize(
    ("units", "value"), [("degrees", 0.4), ("degree_E", 0.4), ("degreesW", 0.2), ("° W", 0.2)]
)
def test_units_of_longitude(tmp_path, units, value):
    dataset = stored("west.nc")
    dataset["lon"].attrs["units"] = units
    dataset.to_netcdf(tmp_path / "file.nc", engine="h5netcdf")
    assert sample(tmp_path / "file.nc", place=(0, -90)) == pytest.approx(value)


def test_the_layouts_of_wrf_and_cfgrib(save):
    latitude, longitude = np.meshgrid(*GLOBE.values(), indexing="ij")
    dims, values = ("Time", "south_north", "west_east"), uniform([0.1, 0.3], ["step"])[1]
    wrf = {"c": (dims, values), "Times": ("Time", np.array([b"2008-07-15_00:00:00", b"2008-07-15_06:00:00"]))}
    wrf |= {"XLAT": (dims, [latitude] * 2), "XLONG": (dims, [longitude] * 2, {"units": "degree_east"})}
    start = ((), 0, {"units": "hours since 2008-07-15", "standard_name": "forecast_reference_time"})
    steps = GLOBE | {"time": start, "step": ("step", [0, 6], {"units": "hours"})}
    grib = xr.Dataset({"c": uniform([0.1, 0.3], ["step"])}, steps)
    valid = grib.assign_coords(valid_time=("step", [0, 360], {"units": "minutes since 2008-07-15"}))
    for n, dataset in enumerate((xr.Dataset(wrf), grib, valid)):
        assert sample(save(dataset, f"{n}.nc"), "2008-07-15T03") == pytest.approx(0.2)
    wrf["XLAT"] = (dims, [latitude + longitude / 100] * 2)
    with pytest.raises(InputError, match="curvilinear"):
        sample(save(xr.Dataset(wrf)))


def test_selecting_a_date_is_pointed_out():
    with pytest.warns(UserWarning, match="Remove it to use the series"):
        assert sample("era_date.nc", variable="tcc", select={"date": 0}) == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("name", "times", "units"),
    [
        ("month", np.roll(np.arange(1, 13), 6), ""),
        ("time", np.roll(np.arange(15.0, 366, 30.4), 6), "days since 2008-1-1 0:0:0.0 UTC"),
        ("time", np.roll(2008 + (np.arange(12) + 0.5) / 12, 6), "year"),
        ("date", np.roll([f"2008-{month:02}" for month in range(1, 13)], 6), ""),
    ],
)
def test_twelve_months_from_july_on(save, name, times, units):
    dataset = xr.Dataset(
        {"c": uniform(np.arange(12), [name])}, GLOBE | {name: (name, times, {"units": units})}
    )
    assert sample(save(dataset), "2008-08-16T12") == pytest.approx(1)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("rot2.nc", lambda d: d, "rotated grid"),
        (
            "since.nc",
            lambda d: d.assign_coords(time=("time", np.arange(12.0), {"units": "hours"})),
            "neither dated",
        ),
        ("since.nc", lambda d: d.assign_coords(time=np.arange(0.0, 24, 2)), "from 0 to 22 without units"),
        ("rad.nc", lambda d: d.assign_coords(lat=d.lat.assign_attrs(units="km")), "distance on a map"),
        (
            "west.nc",
            lambda d: d.assign_coords(lon=d.lon.assign_attrs(standard_name="latitude")),
            "declared as",
        ),
        ("west.nc", lambda d: d.assign(c=d.c.assign_attrs(valid_range="5")), "attribute valid_range"),
    ],
)
def test_doubtful_fields_are_refused(save, name, change, message):
    with pytest.raises(InputError, match=message):
        sample(save(change(stored(name))))


def test_other_formats_are_named_and_cut_files_noticed(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'Grid/c'"):
        sample("grp.nc")
    with netCDF4.Dataset(tmp_path / "whole.nc", "w", format="NETCDF3_64BIT_DATA") as file:
        file.createDimension("x", 2000)
        file.createVariable("c", "f4", "x").units = "1"
        file["c"][:] = 1
    cut = (tmp_path / "whole.nc").read_bytes()[:-4]
    for content, message in ((b"GRIB\0\0", "a GRIB file"), (b"PK\3\4", "a zip archive"), (cut, "shorter")):
        (tmp_path / "file.nc").write_bytes(content)
        with pytest.raises(InputError, match=message):
            sample(tmp_path / "file.nc")


@pytest.mark.parametrize("compression", ["zstd", "bzip2"])
def test_compression_that_h5py_lacks(tmp_path, compression):
    with netCDF4.Dataset(tmp_path / "file.nc", "w") as file:
        for name, values in {"lat": np.arange(-40, 41), "lon": np.arange(90)}.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f4", name)[:] = values
        file.createVariable("inner/c", "f4", ("lat", "lon"), compression=compression)[:] = 0.4
    assert sample(tmp_path / "file.nc", variable="inner/c") == pytest.approx(0.4)


@NO_SURFACE
@pytest.mark.parametrize("name", ["as_written.nc", "sorted.nc"])
def test_levels_in_either_order(save, name):
    """Edges and middles lie on two dimensions, of which sorting turns only one."""
    model = stored(name)
    bare = model.drop_vars(["hyam", "hybm"])
    for n, dataset in enumerate(
        (model, model.isel(ilev=slice(None, None, -1)), bare, bare.drop_vars("ilev"))
    ):
        assert column(save(dataset, f"{n}.nc"))[0] == pytest.approx(403, abs=1e-3)
    assert column(name, hybrid=("hyai", "hybi"))[0] == pytest.approx(403, abs=1e-3)


@NO_SURFACE
def test_a_real_model_sorted_by_level_keeps_its_column(shared, save):
    with xr.open_dataset(
        shared / "earth/global/model/GEOSChem.Restart.20180401_0000z.nc4", decode_cf=False
    ) as file:
        model = (
            file[["SpeciesRst_CH4", "hyam", "hybm", "hyai", "hybi"]]
            .isel(lat=[44, 45, 46], lon=[71, 72])
            .load()
        )
    keys = {"variable": "SpeciesRst_CH4", "gas": "xch4"}
    assert column(save(model.sortby("lev"), "a.nc"), **keys) == pytest.approx(column(save(model), **keys))
    for levels, message in (
        (slice(20), "missing at the top"),
        (slice(25, None), "bottom"),
        ([0], "single level"),
    ):
        with pytest.raises(InputError, match=message):
            column(save(model.isel(lev=levels), f"{message}.nc"), **keys)


@NO_SURFACE
def test_missing_levels(save):
    with pytest.raises(InputError, match="60% of the column is missing at the top"):
        column("low.nc")
    with pytest.raises(InputError, match="single level along 'lev'"):
        column(save(stored("low.nc").isel(lev=0)))
    with pytest.warns(UserWarning, match="of the column is missing at the top"):
        column(save(stored("as_written.nc").isel(lev=slice(3), ilev=slice(4)), "b.nc"))


def test_mass_fractions_and_contradictions(save):
    assert column("mass.nc")[0] == pytest.approx(400, abs=0.05)
    for n, (attributes, message) in enumerate(
        [
            ({"units": "mol mol-1"}, "but is in 'mol mol-1'"),
            ({"units": "kg/kg", "standard_name": "mole_fraction_of_carbon_dioxide_in_air"}, "but is in"),
            ({"standard_name": "mass_fraction_of_methane_in_air"}, "co2 is needed"),
        ]
    ):
        with pytest.raises(InputError, match=message):
            column(save(stored("mass.nc").assign(co2=lambda d: d.co2.assign_attrs(attributes)), f"{n}.nc"))  # noqa: B023


@pytest.mark.parametrize("fill", [-999.0, -99.0, 9999.0])
def test_an_undeclared_fill_value_in_a_model_is_refused(save, fill):
    model = xr.Dataset({"co2": (tuple(GLOBE), np.where(np.eye(3), fill, 400), {"units": "ppm"})}, GLOBE)
    with pytest.raises(InputError, match="missing_value"):
        column(save(model))
    assert column(save(model), missing_value=fill)[0] == pytest.approx(400)


def inversion(day, layout="cams"):
    """Two steps of a day: 420 ppm in the lower half of 800 hPa and 400 above, rising 1 ppm a day."""
    days = day + np.array([0, 0.5])
    variables = {"CO2": uniform(days[:, None] + [420, 400], ["time", "level"], units="ppm")}
    if layout == "cams":
        variables["Psurf"] = uniform([8e4, 8e4], ["time"], units="Pa")
        variables |= {"ap": ("hlevel", [0, 2e4, 0], {"units": "Pa"}), "bp": ("hlevel", [1, 0.25, 0])}
    else:
        variables["pressure"] = uniform([[8e4, 4e4, 0]] * 2, ["time", "boundary"], units="Pa")
    time = ("time", [0, 12], {"units": f"hours since 2008-07-{day:02}"})
    return xr.Dataset(variables, GLOBE | {"time": time, "level": [1, 2]})


@pytest.mark.parametrize("layout", ["cams", "carbontracker"])
def test_inversions_in_daily_files_are_read_as_needed(save, tmp_path, monkeypatch, layout):
    for day in range(8, 13):
        save(inversion(day, layout), f"day {day}.nc")
    pattern = tmp_path / "day *.nc"
    assert column(pattern, "2008-07-08T18", "CO2") == pytest.approx((418.75, 800))
    opened, original = set(), reading.open_variable
    monkeypatch.setattr(
        reading, "open_variable", lambda source, path: opened.add(path.name) or original(source, path)
    )
    assert column(pattern, "2008-07-10T18", "CO2") == pytest.approx((420.75, 800))
    assert opened == {"day 10.nc", "day 11.nc"}


def test_a_series_of_files_must_fit_together(save, tmp_path):
    def day(number, **changes):
        time = ((), number, {"units": "days since 2008-07-01"})
        save(
            xr.Dataset({"c": uniform(number, [])}, GLOBE | {"time": time} | changes),
            f"{number}{len(changes)}.nc",
        )

    for number in (1, 2, 3):
        day(number)
    assert sample(tmp_path / "*.nc", "2008-07-03T12") == pytest.approx(2.5)
    day(6)
    with pytest.warns(UserWarning, match="no file covers the 3 days after 2008-07-04"):
        sample(tmp_path / "*.nc")
    day(6, lat=GLOBE["lat"])
    with pytest.raises(InputError, match="cover the same times"):
        sample(tmp_path / "*.nc")
    day(6, lat=[-50.0, 0, 50])
    with pytest.raises(InputError, match="differ in their grid"):
        sample(tmp_path / "*.nc")


def test_a_member_of_an_ensemble_in_a_group_has_its_own_surface_pressure(tmp_path):
    members = xr.concat([inversion(15), inversion(15)], "member", data_vars=["CO2", "Psurf"])
    members["Psurf"] = members["Psurf"].copy(data=members["Psurf"] * xr.DataArray([0.5, 1], dims="member"))
    members.to_netcdf(tmp_path / "file.nc", group="run", engine="h5netcdf")
    assert column(tmp_path / "file.nc", variable="run/CO2", select={"member": 1}) == pytest.approx((425, 800))


def test_levels_that_count_backwards_are_not_guessed(save):
    turned = inversion(15).isel(level=[1, 0])
    with pytest.raises(InputError, match="counts backwards"):
        column(save(turned), variable="CO2")
    assert column(save(turned.assign_coords(hlevel=[1, 2, 3]), "b.nc"), variable="CO2")[0] == pytest.approx(
        425
    )
    with pytest.warns(UserWarning, match="need a surface pressure"):
        column(save(inversion(15).drop_vars("Psurf"), "c.nc"), variable="CO2")
