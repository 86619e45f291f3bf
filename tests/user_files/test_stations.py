"""Station files in the layouts that users really have, each with its right value."""

import warnings
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

from carbonsim.analysis.readers import read_station
from carbonsim.config import InputError

HERE = Path(__file__).parent / "stations"
DAY = "2020-01-01T"


@pytest.fixture
def read(tmp_path):
    """Read a file of this folder, or a table with | for its line ends, and check the warnings."""

    def read(source, warning=None, **options):
        path = HERE / source if isinstance(source, str) and "|" not in source else tmp_path / "record"
        if isinstance(source, xr.Dataset):
            source.to_netcdf(path, engine="h5netcdf")
        elif "|" in source:
            path.write_text(source.replace("|", "\n"), encoding="utf-8")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            record = read_station(path, **options)
        messages = [str(one.message) for one in caught if one.category is UserWarning]
        assert any(warning in message for message in messages) if warning else not messages, messages
        return record

    return read


def minutes(record):
    return record["time"].values.astype("M8[m]").astype(str).tolist()


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("utc.csv", [DAY + "01:00", DAY + "02:00"]),
        ("hourcol.csv", [DAY + "10:00", DAY + "11:00"]),
        ("ymdtime.csv", [DAY + "10:30", DAY + "23:30"]),
        ("ymdoy.csv", ["2020-01-10T00:00", "2020-01-20T00:00"]),
        ("mm.csv", [DAY + "10:30", DAY + "10:45"]),
        ("h24.csv", [DAY + "23:00", "2020-01-02T00:00"]),
        ("hhmm.csv", [DAY + "09:30", DAY + "10:30"]),
        ("toa5.dat", [DAY + "10:00", DAY + "11:00"]),
    ],
)
def test_times(read, name, times):
    assert minutes(read(name)) == times


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("time", "2020-02-03 07:00 UTC-3:30"),
        ("time", "2020-02-02T24:00-10:30"),
        ("time", "3 Feb 2020 7:30 PM (GMT+9)"),
        ("time (UTC+9)", "2020-02-03 19:30"),
        ("time_jst", "2020/2/3 19:30"),
        ("time_local,time_utc", "2020-02-03 19:30,2020-02-03 10:30"),
        ("time,timezone", "2020-02-03 11:30,CET"),
        ("time,utc_offset", "2020-02-03 05:30,-5"),
        ("# Time zone: UTC+1|date,time", "2020-02-03,11:30"),
        ("date,hour,min", "20200203,10,30"),
        ("date,HH,MM,SS", "2020-02-03 00:00:00,10,30,0"),
        ("date,hour", "2020-02-03,10.5"),
        ("date,hour", "2020-02-03,10:30"),
        ("date,time", "2020-02-03,103000"),
        ("date,time (s)", "2020-02-03,37800"),
        ("date,time,am/pm", "2020-02-03,10:30,AM"),
        ("Start Date,Start Time,End Time", "2020-02-03,10:30,11:30"),
        ("date (dd/mm/yyyy),time", "03/02/2020,10:30"),
        ("YYYY,MM,DD,HH,MM", "2020,2,3,10,30"),
        ("yr,mn,dy,hr,mi", "2020,2,3,10,30"),
        ("year,month,date,time", "2020,Feb,3,10:30"),
        ("year,month,day,datetime", "2020,2,3,2020-02-03T10:30"),
        ("year,month,day,hour,datetime_utc", "2020,2,3,19,2020-02-03 10:30"),
        ("year,month,day,hour,minute,datetime", "2020,2,3,10,30,03/02/2020 10:30"),
        ("date,time", "2020-02-03,2020-02-03T10:30"),
        ("date,hour,minute,AMPM", "2020-02-03,10,30,am"),
        ("time", "Mon Feb 03 2020 19:30:00 GMT+0900 (Japan Standard Time)"),
        ("year,doy", "2020,34.4375"),
        ("year,day,hhmm", "2020,34,1030"),
        ("decimal_year", "2020.0913593"),
        ("time (hours since 2020-02-03 00:00)", "10.5"),
    ],
)
def test_every_way_to_write_one_time(read, names, cells):
    record = read(f"{names},co2_ppm|{cells},410")
    assert abs(record["time"].values[0] - np.datetime64("2020-02-03T10:30")) < np.timedelta64(3, "s")


@pytest.mark.parametrize(
    ("source", "good", "warning"),
    [
        ("float.csv", [1, 0, 1], None),
        ("blankflag.csv", [1, 0, 1], None),
        ("co2flag.csv", [1, 0, 1], None),
        ("qc.csv", [1, 0], None),
        ("date,co2_ppm,CO2flag|2020-01-01,410,0|2020-01-02,410,1", [1, 0], None),
        (
            "date,co2_ppm,flag1,flag_2|2020-01-01,410,1,0|2020-01-02,410,0,1|2020-01-03,410,0,0",
            [0, 0, 1],
            None,
        ),
        ("xflag.csv", [1, 0], None),
        ("letters.csv", [1, 0], None),
        ("old.dat", [1, 0], None),
        ("obsicos.nc", [1, 0], None),
        ("icos.CH4", [1, 0], None),
        ("date,co2_ppm,ch4_flag,Flag CO2|2020-01-01,410,1,0|2020-01-02,410,0,2", [1, 0], None),
        ("date;co2_ppm;flag|2020-01-01;410,5;0,0|2020-01-02;410,5;1,0", [1, 0], None),
        ("date,co2_ppm,flagged|2020-01-01,410,False|2020-01-02,410,True", [1, 0], None),
        ("date,co2_ppm,valid|2020-01-01,410,1|2020-01-02,410,0", [1, 0], None),
        ("date,co2_ppm,flag|2020-01-01,410,0|2020-01-02,410,?", [1, 0], "? are not known"),
        ("date,co2_ppm,flag|2020-01-01,410,1|2020-01-02,410,2", [0, 0], "every sample is rejected"),
        ("date,co2_ppm,flag|2020-01-01,410,A|2020-01-02,410,B", [1, 1], "'flag' looks like a flag"),
        ("date,co2_ppm,qa_value|2020-01-01,410,1|2020-01-02,410,0", [1, 1], "'qa_value' looks like a flag"),
    ],
)
def test_flags(read, source, good, warning):
    assert read(source, warning)["good"].values.tolist() == good


@pytest.mark.parametrize(
    ("source", "options", "values", "warning"),
    [
        ("fill99.csv", {}, [410, 411, 412, 412, 412], "4 value(s) are impossible"),
        ("date,co2_ppm|2020-01-01,410|2020-01-02,999.99|2020-01-03,0|2020-01-04,-1", {}, [410], "3 value(s)"),
        ("date,ch4_ppb|2020-01-01,1900|2020-01-02,9999|2020-01-03,8000", {}, [1900, 8000], "1 value(s)"),
        ("date,co_ppb|2020-01-01,99.99|2020-01-02,40", {}, [99.99, 40], None),
        ("# missing value: 500|date,co2_ppm|2020-01-01,410|2020-01-02,500", {}, [410], None),
        ("params.csv", {"gas": "ch4"}, [1900, 1901], None),
        (
            "date,species,value,unit|2020-01-01,CO2,410,ppm|2020-01-01,Methane,1.9,ppm",
            {"gas": "ch4"},
            [1900],
            None,
        ),
        ("icos.CH4", {}, [1990.1, 2500], None),
        ("agage.nc", {}, [1900, 1901], None),
        ("openghg.nc", {"column": "co2"}, [410, 411], None),
        ("openghg.nc", {}, [410, 411], None),
        ("noaa.txt", {"gas": "co2", "units": "ppm"}, [355, 356], None),
        (
            "# CO2 in ppm| 1974 5 19 1974.3781 333.46| 1974 5 20 1974.3808 333.64",
            {"gas": "co2"},
            [333.46, 333.64],
            None,
        ),
        (
            "# ppb|# year month decimal average average_unc|1983 7 1983.542 1626.0 2.2",
            {"gas": "ch4"},
            [1626],
            None,
        ),
        ("scripps.csv", {"gas": "co2", "units": "ppm"}, [355, 356], None),
        ("% daily, in ppm|% Yr, Mn, Dy, CO2, NB, sta|1958, 3, 30, 316.16, 12, mlo", {}, [316.16], None),
        *(
            (name, {}, [410, 411], None)
            for name in ("umol.csv", "umol2.csv", "toa5.dat", "pcol.csv", "minmax.csv")
        ),
        ("date,co2,T,wind,sky|-,µmol mol-1,degC,m/s,octas|2020-01-01,410,5,3,8", {}, [410], None),
        ("height.csv", {}, [410, 411], "above the ground"),
        (
            "date,co2_ppm,altitude,lat,note,note|2020-01-01,410,3,north,a,b",
            {},
            [410],
            "'altitude' states no unit",
        ),
        ("dry.csv", {"units": "ppm"}, [410, 411], None),
        ("date,CO2_ppm,CO2_dry_ppm,CO2_n|2020-01-01,405,410,60", {}, [410], "and not 'co2_ppm'"),
        ("ggg20201.nc", {"gas": "co2", "column": "xco2_x2019"}, [410.1, 411.1], None),
        ("ggg20201.nc", {"gas": "co2"}, [410.1, 411.1], "xco2_x2007"),
        ("year,doy,hour,datetime,co2_ppm|2020,1,3,2020-01-01 12:00,410", {}, [410], "'datetime' disagrees"),
        ("date,gas,value,unit|2020-01-01,CO2,410,ppm|2020-01-01,CO2 wet,400,ppm", {}, [410], "'CO2 wet'"),
        ("datetime co2_ppm|2020-01-01 10:00 410", {}, [410], None),
        ("date,CO2dry_ppm|2020-01-01,410", {}, [410], None),
        ("date,name,value,units|2020-01-01,co,100,ppb|2020-01-01,ch4,1900,ppb", {"gas": "ch4"}, [1900], None),
        ("date,h,co2_ppm|2020-01-01,10,410|2020-01-01,11,411", {}, [410, 411], "differ in 'h'"),
        ("date,co2_ppm,code|2020-01-01,410,A|2020-01-01,411,B", {}, [410, 411], "differ in 'code'"),
        ("CO2,CO2,Yr,Mn|filled,,,|[ppm],[ppm],,|354,355,1990,3", {}, [355], "and not 'co2_filled'"),
        ("local_time,co2_ppm|2020-01-01 10:00,410", {}, [410], "taken as UTC"),
        ("date,co2_ppm,logger_time|2020-01-01,410,10:00", {}, [410], "'logger_time' looks like a time"),
        ("date,inlet,co2_ppm|2020-01-01,10,410|2020-01-01,90,409", {}, [410, 409], "'inlet' has 10, 90"),
    ],
)
def test_values(read, source, options, values, warning):
    assert read(source, warning, **options)["value"].values.tolist() == pytest.approx(values)


def test_a_time_of_day_under_another_name(read):
    assert minutes(read("Date,Uhrzeit,co2_ppm|01.01.2020,10:30,410", "'uhrzeit' is taken as")) == [
        DAY + "10:30"
    ]


def test_what_stands_beside_the_values(read):
    assert read("unc.csv")["uncertainty"].values.tolist() == [0.2, 0.3]
    assert read("coccon.nc", "can only be hPa")["pressure_hpa"].values.tolist() == [990, 991]
    assert read("pcol.csv")["pressure_hpa"].values.tolist() == [990, 991]
    icos = read("icos.CH4").isel(time=0)
    assert [icos[name] for name in ("latitude", "longitude", "uncertainty")] == [50, -2.5, 1.2]
    assert (icos.attrs["site"], read("agage.nc")["longitude"][0]) == ("Example", 9)
    assert (
        minutes(read("scripps.csv"))
        == minutes(read("noaa.txt", gas="co2"))
        == ["1990-03-01T00:00", "1990-04-01T00:00"]
    )
    odd = read("date,co2_ppm,sd,lon (deg W),lat,p_hpa|2020-01-01,410,999.9,90,-99.9,9999", "impossible")
    np.testing.assert_array_equal(
        [odd[n][0] for n in ("longitude", "uncertainty", "latitude", "pressure_hpa")], [-90] + [np.nan] * 3
    )


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("date,co2_ppm,T|2020-01-01,410,1,5", "line 2: 4 value"),
        ("sites.csv", "several sites .* AAA, BBB"),
        ("params.csv", "holds ch4, co. Set 'gas'"),
        ("date,parameter,value,units|2020-01-01,n2o,330,ppb", "holds n2o"),
        ("date,time,co2_ppm|2020-01-01,25:00,410", "column 'time': '25:00'"),
        ("date,time,co2_ppm|2020-01-01,1075,410", "column 'time': '1075'"),
        ("date,time,co2_ppm|2020-01-01,0.4375,410", "hours or days"),
        ("time,co2_ppm|2020-01-01 10:00 CST,410", "a time zone as"),
        ("year,month,day,co2_ppm|2020,2,30,410", "column 'day': '30'"),
        ("year,month,doy,co2_ppm|2020,2,10,410", "in that month"),
        ("time,co2,T|local,µmol m-2 s-1,degC|2020-01-01,410,5", "m-2 s-1' is not known"),
    ],
)
def test_refusals_name_the_cause(read, source, message):
    with pytest.raises(InputError, match=message):
        read(source)


def test_the_wdcgg_text_of_today(read):
    names = "site_wdcgg_id st_year st_month st_day st_hour st_minute st_second end_year end_month end_day "
    names += "end_hour value value_wmo_scale value_sd value_unc_1 nvalue latitude ORG_QCflag QCflag"
    rows = [
        f"ABC1001 2020 01 01 1{n} 30 00 2020 01 01 23 41{n} 400 0.{n} -999.999 9 45 O {n}" for n in (1, 2, 3)
    ]
    record = read("|".join(["# dataset_parameter : co2", "# value:units : ppm", f"# {names}", *rows]))
    assert minutes(record) == [f"{DAY}1{n}:30" for n in (1, 2, 3)]
    assert record["uncertainty"].values.tolist() == [0.1, 0.2, 0.3]
    assert (record["good"].values.tolist(), record["background"].values.tolist()) == ([1, 1, 0], [1, 0, 0])


def test_netcdf_declarations_outrank_names(read):
    meanings = {"flag_values": [0, 1], "flag_meanings": "not_valid valid"}
    by_mass = {"units": "1", "standard_name": "mass_fraction_of_carbon_dioxide_in_air"}
    variables = {"co2": ("time", [6.0777e-4] * 2, by_mass), "flag": ("time", [1, 0], meanings)}
    variables |= {"lat": ((), 45, {"units": "degrees"}), "lon": ((), 9, {"units": "degrees_west"})}
    record = read(
        xr.Dataset(variables, {"time": ("time", [0, 1], {"units": "Hours Since 2020-1-1 0:0 -6:00"})})
    )
    assert record["value"].values == pytest.approx(400, rel=2e-5)
    assert (record["latitude"][0], record["longitude"][0]) == (45, -9)
    assert (minutes(record)[0], record["good"].values.tolist()) == (DAY + "06:00", [True, False])


@pytest.mark.parametrize("column", ["xwco2_experimental", "xlco2_experimental_x2019", "xco2_x2019"])
def test_each_tccon_column_has_its_own_error_and_kernel(shared, column):
    path, (band, rest) = shared / "earth/user/columns/hw20230402_20230402.public.qc.nc", column.split("_", 1)
    record = read_station(path, column=column)
    with h5py.File(path) as file:
        np.testing.assert_allclose(record["uncertainty"], file[f"{band}_error_{rest}"][:], rtol=1e-6)
        np.testing.assert_allclose(record["kernel"][:, -1], file[f"ak_{band}"][:, 0], rtol=0.02)
