"""The readers, on real files and on small ones written here in each layout."""

import h5py
import numpy as np
import pytest
import xarray as xr

from carbonsim.analysis.readers import read_l2, read_modis, read_station
from carbonsim.analysis.validation import agreement, correlate_vegetation, fit_seasonal_cycle, smooth_profile
from carbonsim.analysis.validation.vegetation import evi, ndvi
from carbonsim.config import InputError

NOAA = """# number_of_header_lines: 3
# contact_parameter: CH4 CCGG (Individual Flasks)
# data_fields: sample_site_code sample_year sample_month sample_day sample_hour analysis_value analysis_flag
ABC 2003 07 21 10 1850.25 ...
ABC 2003 07 22 10 -999.99 *..
ABC 2003 07 23 10 1950.50 .X.
ABC 2003 07 24 10 1700.75 N..
"""
OLD_WDCGG = """C01 TITLE: CO hourly mean data
C07 STATION NAME: Somewhere
C12 LATITUDE: 24.28
C13 LONGITUDE: 153.98
C14 ALTITUDE: 8
C18 PARAMETER: CO
C21 MEASUREMENT UNIT: ppb
C24 TIME ZONE: Local time UTC+9
C31
C32   DATE  TIME       DATE  TIME       DATA    ND      SD     F CS       REM
2003-01-04 03:00 9999-99-99 99:99    120.500 -9999    1.50 -9999 -9 -99999999
2003-01-04 04:00 9999-99-99 99:99 -99999.999 -9999 -999.99 -9999 -9 -99999999
2003-01-04 05:00 9999-99-99 99:99    122.500 -9999 -999.99 -9999 -9 -99999999
"""
WDCGG = """# site_gaw_id : ABC
# site_latitude : -45.5
# site_longitude : 190.0
# dataset_parameter : co2
# value:_FillValue : -999.999
# value:units : µmol mol-1
# site_gaw_id year month day hour minute second year month day hour minute second value QCflag
ABC 2003 01 01 06 00 00 -999 -9 -9 -9 -9 -9 375.5 1
ABC 2003 01 02 06 00 00 -999 -9 -9 -9 -9 -9 385.5 2
ABC 2003 01 03 06 00 00 -999 -9 -9 -9 -9 -9 395.5 3
"""
TOWER = "time,co2_ppm,altitude_km\n2003-07-21T10:30,375.25,0.5\n2003-07-22T10:30,376.5,1.5\n"


@pytest.fixture
def write(tmp_path):
    def write(text, name="a record.txt", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("name", "gas", "size", "first", "value", "latitude"),
    [
        ("noaa/ch4_lef_surface-flask_1_ccgg_month.txt", "ch4", 265, "1994-12", 1855.08, np.nan),
        ("noaa/co2_mlo_surface-flask_1_ccgg_event.txt", "co2", 9871, "1969-08-20T17:55", 323.17, 19.53),
        ("noaa/ch4_mlo_surface-insitu_1_ccgg_MonthlyData.txt", "ch4", 417, "1987-04", 1697.19, 19.536),
        (
            "noaa/ch4_esp_surface-flask_2_representative.nc",
            "ch4",
            109,
            "1993-06-17T00:12:30",
            1767.63,
            49.383,
        ),
        ("wdcgg/lef445n0.dat", "co2", 277, "1994-12", 373.34, 45 + 56 / 60),
        ("wdcgg/ch4_syo_surface-flask_2_3001-9999_monthly.txt", "ch4", 404, "1986-04", 1604.58, -69.0053),
    ],
)
def test_real_station_files(shared, name, gas, size, first, value, latitude):
    record = read_station(shared / "earth/user" / name)
    assert (record.attrs["gas"], record.sizes["time"]) == (gas, size)
    assert record["time"][0] == np.datetime64(first)
    assert (record["value"][0], record["latitude"][0]) == pytest.approx((value, latitude), nan_ok=True)
    assert record["value"].min() > 0


def test_carbontracker_follows_the_flasks_at_niwot_ridge(shared):
    path = shared / "earth/user/carbontracker_sites/nwr440n0.txt"
    with pytest.raises(InputError, match="states no unit"):
        read_station(path)
    flasks = read_station(shared / "earth/user/wdcgg/nwr440n0.dat")
    result = agreement(read_station(path, units="ppm")["value"], flasks["value"])
    assert result["skill"] > 0.98
    assert flasks["longitude"][0] == pytest.approx(-105.583, abs=1e-3)


@pytest.mark.parametrize(("gas", "factor"), [("co2", 1), ("ch4", 1000), ("co", 1)])
def test_tccon_profiles_give_the_files_own_prior_column(shared, gas, factor):
    path = shared / "earth/user/columns/hw20230402_20230402.public.qc.nc"
    record = read_station(path, gas)
    with h5py.File(path) as file:
        np.testing.assert_allclose(record["value"], factor * file[f"x{gas}"][:], rtol=1e-6)
        np.testing.assert_allclose(record["uncertainty"], factor * file[f"x{gas}_error"][:], rtol=1e-6)
        np.testing.assert_allclose(record["kernel"][:, -1], file[f"ak_x{gas}"][:, 0], rtol=0.01)
        column = (record["prior"] * record["pressure_weight"]).sum("level")
        np.testing.assert_allclose(column, factor * file[f"prior_x{gas}"][:], rtol=2e-3)


def test_real_gosat_soundings(shared):
    data = read_l2(shared / "earth/user/columns/gosat*.nc")
    assert data["xch4"][0] == pytest.approx(1844.2019)
    assert (data["pressure_levels"].diff("level") > 0).all()
    change = smooth_profile(data, "xch4", data["xch4_prior"] + 10) - smooth_profile(
        data, "xch4", data["xch4_prior"]
    )
    np.testing.assert_allclose(change, 10, rtol=0.05)


def test_indices_from_reflectances_equal_those_of_modis(shared):
    site = read_modis(shared / "earth/converted/mod13a1_ndvi_sites.csv", "AT-Neu")
    assert abs(ndvi(site["red"], site["nir"]) - site["ndvi"]).max() < 2e-4
    assert abs(evi(site["red"], site["nir"], site["blue"]) - site["evi"]).median() < 2e-4
    assert np.isnan(site["ndvi"][0])  # flagged as cloudy
    albedo = read_modis(shared / "earth/converted/mcd43a3_site_albedo_2017.csv", "AU-Lox")
    assert albedo["time"][0] == np.datetime64("2017-01-01")


@pytest.mark.parametrize("table", ["evi", "reflectance"])
def test_park_falls_co2_falls_as_the_forest_greens(shared, table):
    co2 = read_station(shared / "earth/user/wdcgg/lef445n0.dat")["value"].sel(time=slice("2003", "2004"))
    vegetation = read_modis(shared / f"earth/converted/park_falls_modis_{table}.csv")
    result = correlate_vegetation(co2, vegetation).sel(proxy="evi")
    assert result["correlation"] < 0
    assert result["p_value"] < 0.01
    assert 180 < fit_seasonal_cycle(co2, harmonics=2)["day_of_minimum"] < 230


def test_noaa_flags_and_fill_values(write):
    record = read_station(write(NOAA))
    assert record["value"].values.tolist() == [1850.25, 1950.5, 1700.75]
    assert record["good"].values.tolist() == [True, True, False]
    assert record["background"].values.tolist() == [True, False, False]


def test_old_wdcgg_in_local_time(write):
    record = read_station(write(OLD_WDCGG))
    assert record["time"][0] == np.datetime64("2003-01-03T18:00")
    np.testing.assert_array_equal(record["uncertainty"], [1.5, np.nan])
    assert (record.attrs["site"], record["longitude"][0]) == ("Somewhere", 153.98)


def test_current_wdcgg_flags(write):
    record = read_station(write(WDCGG, encoding="latin-1"))
    assert record["good"].values.tolist() == [True, True, False]
    assert record["background"].values.tolist() == [True, False, False]
    assert record["longitude"][0] == -170


@pytest.mark.parametrize("text", [NOAA, OLD_WDCGG, WDCGG, TOWER], ids=["noaa", "old", "wdcgg", "tower"])
def test_files_as_people_save_them(write, text):
    clean = read_station(write(text))

    def spreadsheet(line):
        if line[0] in "#C":
            return line
        return ";".join(c.replace(".", ",") if c[-1].isdigit() else c for c in line.replace(",", " ").split())

    for changed in (
        text.replace("\n", "\r\n\r\n"),
        "Exported on Monday\n" + text,
        text.upper().replace("ΜMOL", "UMOL"),  # noqa: RUF001
        "\n".join(map(spreadsheet, text.splitlines())),
    ):
        xr.testing.assert_equal(read_station(write(changed, encoding="utf-16")), clean)


@pytest.mark.parametrize(
    "text",
    [
        "date,time,CO2 (ppm)\n21/07/2003,10:30,375.25",
        "date,time,CO2 [umol/mol]\n7/21/2003,10:30,375.25",
        "# units: mol/mol\nyear month day hour minute co2\n2003 7 21 10 30 3.7525D-4",
        "time,co2,units\n2003-07-21T12:30+02:00,375250,ppb",
        "TIMESTAMP_START,co2_ppm,co2_error\n200307211030,375.25,1\n200307211100,-9999,1",
        "Date Time,CO2 ppm,CO2 Error\n2003-07-21 10:30,375.25,1",
        "time,co2_ppm\n2003-07-20 10:30,\n21 Jul 2003 10:30,375.25",
    ],
)
def test_spellings_of_plain_tables(write, text):
    record = read_station(write(text))
    assert record["time"].values == [np.datetime64("2003-07-21T10:30")]
    assert record["value"].values == pytest.approx([375.25])


def test_total_columns_are_normalised_by_pressure(write):
    record = read_station(write("date,co (molec/cm2),pressure_hpa\n2003-07-21,1.0741e18,506.625"))
    assert (record.attrs["quantity"], record["value"].item()) == ("column", pytest.approx(100, rel=1e-3))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (TOWER.replace("co2_ppm", "co2 (mg/m3)"), {}, "'mg/m3' is not known"),
        (TOWER.replace("co2_ppm", "co2"), {}, "states no unit"),
        (TOWER.replace("co2_ppm", "co2_ppb"), {}, "median CO2"),
        (TOWER.replace("altitude_km", "ch4_ppm"), {}, "Set 'gas'"),
        (TOWER.replace("07-22", "02-30"), {}, "line 3"),
        (TOWER, {"units": "ppb"}, "states the unit"),
        (TOWER, {"gas": "c02"}, "Did you mean 'co2'"),
        ("date,co2_ppm\n01/02/2003,375.5", {}, "day or the month first"),
        ("date,co2_ppm,lat,lon\n2003-01-01,375.5,120,40", {}, "swapped"),
        (NOAA, {"gas": "co2"}, "holds ch4"),
        (NOAA[:-8], {}, "line 7"),
        (OLD_WDCGG.replace("UTC+9", ""), {}, "time zone"),
        (WDCGG.replace("µmol mol-1", "permil"), {}, "'permil' is not known"),
    ],
)
def test_doubtful_files_are_refused_by_name(write, text, options, message):
    with pytest.raises(InputError, match=message):
        read_station(write(text), **options)


MODIS = "calendar_date,band,value\n" + "".join(
    f"2003-07-{day},{band},{value}\n"
    for day, band, value in [
        (12, "Lai_500m", 40),
        (12, "Lai_500m", 50),
        (12, "Lai_500m", 254),
        (20, "Fpar_500m", 80),
    ]
)


def test_modis_pixels_are_scaled_and_averaged_without_fill_codes(write):
    site = read_modis(write(MODIS))
    np.testing.assert_allclose([site["lai"], site["fpar"]], [[4.5, np.nan], [np.nan, 0.8]])
    with pytest.raises(InputError, match="outside"):
        read_modis(write("date,ndvi\n2003-07-12,81.5"))
    with pytest.raises(InputError, match="several sites"):
        read_modis(write("date,site,ndvi\n2003-07-12,A,0.5\n2003-07-12,B,0.6"))


@pytest.mark.parametrize("text", [NOAA, OLD_WDCGG, WDCGG, TOWER, MODIS], ids=range(5))
def test_mangled_text_raises_only_our_error(write, text):
    rng = np.random.default_rng(0)
    outcomes = set()
    for _ in range(60):
        at, cut = rng.integers(len(text)), rng.integers(6)
        mangled = text[:at] + rng.choice(["", "\n", ",", " ", "9e99", "-", "x", '"', ":"]) + text[at + cut :]
        try:
            (read_modis if text is MODIS else read_station)(write(mangled))
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


def test_coccon_from_proffast_and_as_geoms(tmp_path):
    proffast = xr.Dataset(
        {
            "XCH4": ("time", [1.85e-6, 1.86e-6], {"units": "1"}),
            "lat": ("time", [49.1, 49.1]),
            "lon": ("time", [8.4, 8.4]),
        },
        {"time": ("time", [3652.5, 3653.5], {"units": "days since 1990-01-01 00:00:00"})},
    )
    proffast.to_netcdf(tmp_path / "proffast.nc", engine="scipy")
    with h5py.File(tmp_path / "geoms.h5", "w") as file:
        for name, values, unit in [
            ("DATETIME", [0.5, 1.5, 2.5], "MJD2K"),
            ("CH4.COLUMN.MIXING.RATIO.VOLUME.DRY_ABSORPTION.SOLAR", [1.85, 1.86, -900000], "ppmv"),
            ("LATITUDE.INSTRUMENT", [49.1], "deg"),
            ("LONGITUDE.INSTRUMENT", [8.4], "deg"),
        ]:
            file.create_dataset(name, data=values).attrs["VAR_UNITS"] = np.bytes_(unit)
    record = read_station(tmp_path / "proffast.nc")
    assert record["value"].values == pytest.approx([1850, 1860])
    xr.testing.assert_allclose(read_station(tmp_path / "geoms.h5"), record)


def product(levels, kernel):
    def profile(values, dim, unit):
        return ("sounding_id", dim), np.tile(values, (3, 1)), {"units": unit}

    return xr.Dataset(
        {
            "time": ("sounding_id", [1.5e9] * 3, {"units": "seconds since 1970-01-01 00:00:00"}),
            "latitude": ("sounding_id", [1.0, 2, 3]),
            "longitude": ("sounding_id", [10.0, 20, 350]),
            "xco2": ("sounding_id", [400.0, 401, -999999], {"units": "1e-6"}),
            "xco2_uncertainty": ("sounding_id", [0.5] * 3, {"units": "ppm"}),
            "xco2_quality_flag": ("sounding_id", [0, 1, 0]),
            "pressure_levels": profile(levels, "m", "hPa"),
            "xco2_averaging_kernel": profile(kernel, "k", "1"),
            "co2_profile_apriori": profile([400.0] * len(kernel), "k", "ppm"),
            "pressure_weight": profile([1 / len(kernel)] * len(kernel), "k", "1"),
        }
    )


def test_l2_on_levels_top_first_and_on_layers_surface_first(tmp_path):
    product([0.1, 500, 1000], [0.5, 0.9, 1.0]).to_netcdf(tmp_path / "lite.nc4", engine="h5netcdf")
    for day in "12":
        cci = product([1000, 500, 0], [1.0, 0.5])
        cci["time"].values += 86400 * int(day)
        cci.to_netcdf(tmp_path / f"cci{day}.nc", engine="h5netcdf")
    lite, cci = read_l2(tmp_path / "lite.nc4"), read_l2([tmp_path / "cci*.nc", tmp_path / "cci1.nc"])
    assert lite["good"].values.tolist() == [True, False, False]
    assert lite["longitude"][2] == -10
    assert lite["xco2_kernel"].dims == ("sounding", "level")
    assert (cci.sizes["sounding"], cci["xco2_kernel"][0].values.tolist()) == (6, [0.5, 1.0])
    assert smooth_profile(cci, "xco2", [410, 410], [500, 1000]).values == pytest.approx(405)
    with pytest.raises(InputError, match="one product at a time"):
        read_l2(tmp_path)
    with pytest.raises(InputError, match="no variable 'xch4'"):
        read_l2(tmp_path / "lite.nc4", "xch4")
    (tmp_path / "cut.nc").write_bytes((tmp_path / "cci1.nc").read_bytes()[:3000])
    with pytest.raises(InputError, match="whole"):
        read_l2(tmp_path / "cut.nc")
