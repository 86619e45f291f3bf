"""Users' fields: real files against xarray and scipy, and awkward layouts against closed forms."""

import pickle
import tracemalloc

import numpy as np
import pytest
import xarray as xr

from carbonsim.config import InputError, open_netcdf
from carbonsim.scenes.gridded.loading import FieldSource, load_field

MERRA = "converted/merra2_monthly_climatology.nc"
MPI = "global/clouds/clt_Amon_MPI-ESM-LR_sstClim_r1i1p2_185001-185212.nc"
ISCCP = "global/clouds/cltisccp_obs4MIPs_ISCCP_L3_V1.0_200511-200511.nc"
GOCCP = "global/clouds/MapLowMidHigh330m_avg_CFMIP2_sat_2.1_Tropic2008.nc"
IPSL = "global/clouds/clhcalipso_cfMon_IPSL-CM5B-LR_amip_r1i1p1_200606-200812.nc"
MID_JULY = np.datetime64("2008-07-16T12:00")
LATITUDES = np.arange(-89.0, 90, 2)
LONGITUDES = np.arange(1.0, 360, 2)


def field(path, variable="v", quantity="aod", **keys):
    return load_field(FieldSource(path=path, variable=variable, **keys), quantity)


def write(path, values, lat=LATITUDES, lon=LONGITUDES, time=None, time_attrs=None, **attrs):
    coordinates = {} if time is None else {"time": ("time", time, time_attrs or {})}
    coordinates |= {"lat": lat, "lon": lon}
    shape = (len(lat), len(lon)) if time is None else (len(time), len(lat), len(lon))
    variable = (tuple(coordinates), np.broadcast_to(values, shape), attrs)
    xr.Dataset({"v": variable}, coordinates).to_netcdf(path, engine="h5netcdf")
    return path


@pytest.mark.parametrize(
    ("file", "variable", "quantity", "july", "factor"),
    [
        (MERRA, "aod550", "aod", {"month": [6]}, 1),
        (MERRA, "albedo", "albedo_nir", {"month": [6]}, 1),
        (MERRA, "surface_pressure", "surface_pressure", {"month": [6]}, 1),
        (MERRA, "elevation", "elevation", {}, 1),
        (MPI, "clt", "cloud_fraction", {"time": [6, 18]}, 0.01),
        (ISCCP, "cltisccp", "cloud_fraction", {"time": [0]}, 0.01),
        (GOCCP, "clhcalipso", "cloud_fraction", {"time": [6]}, 1),
        (IPSL, "clhcalipso", "cloud_fraction", {"time": [25]}, 0.01),
    ],
)
def test_real_files_agree_with_xarray_interpolation(shared, file, variable, quantity, july, factor):
    path, rng = shared / "earth" / file, np.random.default_rng(0)
    latitude, longitude = rng.uniform(-28, 28, 500), rng.uniform(-178, 178, 500)
    with open_netcdf(path, decode_times=False) as stored:
        frame = stored[variable].isel(july).mean(list(july)).load()
    east = longitude % 360 if frame.lon.max() > 180 else longitude
    expected = factor * frame.interp(lat=xr.DataArray(latitude), lon=xr.DataArray(east)).to_numpy()
    sampled = field(path, variable, quantity).sample(latitude, longitude, MID_JULY)
    known = np.isfinite(expected)
    assert known.mean() > 0.9
    np.testing.assert_allclose(sampled[known], expected[known], rtol=1e-5, atol=1e-5)


def test_gaps_of_real_files_are_nan_or_filled(shared):
    isccp = field(shared / "earth" / ISCCP, "cltisccp", "cloud_fraction")
    assert np.isnan(isccp.sample([88, -88], 0, MID_JULY)).tolist() == [True, False]
    tropics = field(shared / "earth" / GOCCP, "clhcalipso", "cloud_fraction", fill=0.125)
    assert (tropics.sample([29.9, 30.1], 0, MID_JULY) == 0.125).tolist() == [False, True]


def test_snow_depth_on_descending_latitudes_becomes_cover(shared):
    snow = field(shared / "earth/global/land/snow.nc", "snow", "snow", scale=0.1, clip=True)
    times = np.array(["2008-01-15", "2008-07-15"], "datetime64[D]")
    assert snow.sample(58, 90, times) == pytest.approx([1, 0], abs=0.01)


def test_series_refuses_dates_that_it_does_not_cover(shared):
    series = field(shared / "earth" / MPI, "clt", "cloud_fraction", time="series")
    series.check_period(np.datetime64("1850-01-01"), np.datetime64("1851-12-31T23:59"))
    with pytest.raises(InputError, match=r"1850-01-01 to 1851-12-31.*2008-07-16.*climatology"):
        series.check_period(MID_JULY, MID_JULY)


@pytest.mark.parametrize(
    "lon", [LONGITUDES, LONGITUDES - 180, np.arange(360.0, -1, -2), np.roll(LONGITUDES, 7)]
)
def test_any_longitude_convention_wraps_round(tmp_path, lon):
    def truth(lat, lon):
        return 3 + lat / 90 + np.sin(np.radians(lon + 20))

    lat = LATITUDES[::-1]
    aod = field(write(tmp_path / "f.nc", truth(lat[:, None], lon), lat, lon))
    east = np.array([-180, -179.7, -0.2, 0, 0.3, 179.9, 180, 359.9, 400])
    np.testing.assert_allclose(aod.sample(33.3, east, MID_JULY), truth(33.3, east), atol=2e-4)
    assert np.isnan(aod.sample([np.nan, 0], [0, np.nan], MID_JULY)).all()


@pytest.mark.parametrize(("lon", "centre"), [([0, 10, 350], 0), ([-170, 170, 180], 180)])
def test_regional_grid_across_a_seam(tmp_path, lon, centre):
    values = 2 + ((np.array(lon) - centre + 180) % 360 - 180) / 10
    aod = field(write(tmp_path / "f.nc", values, lon=lon))
    sampled = aod.sample(0, centre + np.array([-16, -14, -5, 5, 16, 180]), MID_JULY)
    np.testing.assert_allclose(sampled, [np.nan, 1, 1.5, 2.5, np.nan, np.nan])


@pytest.mark.parametrize(
    ("calendar", "days_to_july"), [("standard", 182), ("noleap", 181), ("360_day", 180), ("all_leap", 182)]
)
def test_calendars_keep_their_dates(tmp_path, calendar, days_to_july):
    days = np.arange(170.0, 190)
    attrs = {"units": "days since 2008-01-01", "calendar": calendar}
    path = write(tmp_path / "f.nc", (days - 170)[:, None, None], [0, 1], [0, 1], days, attrs)
    assert field(path).sample(0, 0, np.datetime64("2008-07-01")) == pytest.approx(days_to_july - 170)
    with pytest.raises(InputError, match="no data for December"):
        field(path).sample(0, 0, np.datetime64("2008-12-01"))


@pytest.mark.parametrize(
    ("time", "units"),
    [
        (np.arange(12), "months since 1990-01-01"),
        (15 + 30.4 * np.arange(12), "days since 0000-01-01"),
        (np.arange(1, 13), "month"),
    ],
)
def test_climatology_is_continuous_over_new_year(tmp_path, time, units):
    path = write(tmp_path / "f.nc", np.arange(12.0)[:, None, None], [0, 1], [0, 1], time, {"units": units})
    times = np.array(["2031-01-01", "2008-07-16T12", "1999-12-16T12", "NaT"], "datetime64[ns]")
    np.testing.assert_allclose(field(path).sample(0, 0, times), [5.5, 6, 11, np.nan])
    assert field(path, interpolation="nearest").sample(0, 0, np.datetime64("2008-07-03")) == 6


def test_packing_fill_values_and_valid_range(tmp_path):
    raw = np.array([[-56, -1], [-3, 100]], "i1")  # 200, 255, 253 and 100 without sign
    attrs = {"_Unsigned": "true", "missing_value": np.int8(-1), "valid_range": np.array([0, -6], "i1")}
    path = write(
        tmp_path / "f.nc", raw, [0, 1], [0, 1], scale_factor=50.0, add_offset=1000.0, units="m", **attrs
    )
    sampled = field(path, quantity="cth").sample([0, 0, 1, 1, 0.5], [0, 1, 0, 1, 0.5], MID_JULY)
    np.testing.assert_allclose(sampled, [11, np.nan, np.nan, 6, 8.5], rtol=1e-6)


def test_scale_replaces_the_conversion_of_units(tmp_path):
    path = write(tmp_path / "f.nc", 40.0, units="%")
    for keys in ({}, {"scale": 0.01}):
        assert field(path, quantity="cloud_fraction", **keys).sample(0, 0, MID_JULY) == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("value", "units", "keys", "message"),
    [
        (40.0, "", {"quantity": "cloud_fraction"}, "0.01 for percent"),
        (-999.0, "", {}, "missing_value"),
        (-999.0, "", {"missing_value": -999}, "only missing"),
        (280.0, "K", {"quantity": "surface_pressure"}, "is in 'K'"),
        (0.1, "", {"variable": "V"}, "Did you mean 'v'"),
        (0.1, "", {"select": {"band": 0}}, "no position 0 along 'band'"),
        (0.1, "", {"fill": -1}, "no plausible aod"),
    ],
)
def test_bad_fields_are_named(tmp_path, value, units, keys, message):
    with pytest.raises(InputError, match=message):
        field(write(tmp_path / "f.nc", value, units=units), **keys)


def test_further_dimension_in_any_order_must_be_selected(tmp_path):
    values = np.arange(12.0).reshape(2, 3, 2)
    coordinates = {"x": ("x", [5, 6], {"units": "degrees_east"}), "y": ("y", [1, 2], {"units": "degrees_N"})}
    xr.Dataset({"v": (("x", "band", "y"), values)}, coordinates).to_netcdf(tmp_path / "f.nc", engine="scipy")
    with pytest.raises(InputError, match=r"select: \{band: 0\}"):
        field(tmp_path / "f.nc")
    assert field(tmp_path / "f.nc", select={"band": 2}).sample(1, 6, MID_JULY) == values[1, 2, 0]


def test_long_series_is_never_held_in_memory_or_pickled(tmp_path):
    hours = np.arange(200.0)
    values = (hours / 100).astype("f4")[:, None, None]
    aod = field(write(tmp_path / "f.nc", values, time=hours, time_attrs={"units": "hours since 2008-07-01"}))
    aod.sample(0, 0, np.datetime64("2008-07-08"))
    minutes = np.arange(0, 1200, 90)
    tracemalloc.start()
    sampled = aod.sample(0, 0, np.datetime64("2008-07-01T00:00") + minutes)
    mean = aod.sample(0, 0, np.datetime64("2020-07-10"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(sampled, minutes / 6000, rtol=1e-6)
    assert mean == pytest.approx(0.995)
    assert peak < (tmp_path / "f.nc").stat().st_size / 3
    assert len(pickle.dumps(aod)) < 2000
    assert pickle.loads(pickle.dumps(aod)).sample(0, 0, np.datetime64("2008-07-02")) == pytest.approx(0.24)


def test_hann_window_halves_a_wave_of_twice_its_width(tmp_path):
    """A Hann window of effective width W passes half the amplitude at wavelength 2 W."""
    months = np.arange(12)
    values = 2 + np.cos(2 * np.pi * LONGITUDES / 24) + np.cos(2 * np.pi * months / 6)[:, None, None]
    smooth = field(write(tmp_path / "f.nc", values, time=months), quantity="cod", smoothing={"degrees": 12})
    expected = 2 + 0.5 * np.cos(2 * np.pi * LONGITUDES / 24) + 0.5
    np.testing.assert_allclose(
        smooth.sample(51, LONGITUDES, np.datetime64("2008-01-16T12")), expected, atol=0.01
    )


def test_cirrus_preparation_on_calipso_fractions(shared, tmp_path):
    fraction = {"path": shared / "earth" / GOCCP, "variable": "clhcalipso"}
    latitude, longitude = np.arange(-29.0, 30, 2), np.arange(-179.0, 180, 2)
    cod = write(tmp_path / "cod.nc", 0.3, latitude, longitude)
    prepared = field(cod, quantity="cod", cloud_fraction=fraction, smoothing={})
    with open_netcdf(fraction["path"]) as stored:
        high = stored["clhcalipso"].load()
    distances = ((high.lat - 5) / 8, (high.lon - 179 + 180) % 360 / 8 - 22.5, (high.time.dt.month - 7) / 3)
    weights = np.cos(np.radians(high.lat))
    for distance in distances:
        weights = weights * (0.5 + 0.5 * np.cos(np.pi * distance.clip(-1, 1)))
    assert prepared.sample(5, 179, MID_JULY) == pytest.approx(
        0.3 * float(high.weighted(weights).mean()), rel=3e-3
    )
    assert "8 degrees and 3 months" in prepared.provenance
