"""Seeded damage to valid input of every parser: the result is a value or an InputError, never a crash."""

import copy
import json
import random
import re

import numpy as np
import pytest
import xarray as xr

from carbonsim import InputError, load_study
from carbonsim.analysis.readers import read_l2, read_modis, read_station
from carbonsim.config import open_netcdf
from carbonsim.config.loading import INSTRUMENT_PRESETS, PRESETS, preset_names
from carbonsim.errorparam import load_error_model
from carbonsim.errorparam.regression.coefficient_table import read_coefficient_table
from carbonsim.instrument import load_instrument
from carbonsim.instrument.orbit.tle import tle_positions_km
from carbonsim.instrument.spectral.isrf import Isrf
from carbonsim.scenes import SceneSet
from carbonsim.simulator import read_hitran
from carbonsim.simulator.spectroscopy.continua import read_oxygen_cia, read_water_continuum
from carbonsim.simulator.spectroscopy.solar import read_solar

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

ROUNDS = 1  # raise it for a longer search
SLIPS = [*"\n\t ,;:.-\"'#[]{}&*!|%~\\\0é²", "", "0", "-1", "9e99", "1e999", "1e-320", "nan", "9" * 30, "null"]
WRONG_VALUES = [None, True, 0, -1, 1e-300, 1e300, 10**99, "", "~x", "a\0b", "x" * 300, [], [[]], [0], {}]
WRONG_VALUES += [{"x": None}, {"extends": 1}, [None], [{}]]

HITRAN = " 7113000.123456 1.234E-25 2.000E-02.04500.046  100.12340.70-.008000".ljust(159) + "0\n"
ERROR_MODEL = {
    "carbonsim_format": "error-model",
    "carbonsim_format_version": 1,
    "kind": "regression",
    "coefficients": {"xco2_random": [1, 0.5, 0, 0, 0, 0, 0, 0.25]},
}
TEXTS = {
    "scenes": (
        lambda path: SceneSet(table=path).generate(),
        "case,sza,aod,cth,aerosol_type\nKöln,52,0.21,10.5,desert\nBonn,30.5,0.001,7,desert\n",
    ),
    "isrf": (
        lambda path: Isrf(shape="table", file=path).response(0.1),
        "offset_nm;response\n-0,2;0\n-0,1;0,06\n-0,05;0,5\n0;1\n0,05;0,5\n0,1;0,06\n0,2;0\n",
    ),
    "solar": (read_solar, "# wavelength_nm irradiance_W_m-2_nm-1\n1590.5 0.25\n1600 0.245\n1610 0.241\n"),
    "cia": (read_oxygen_cia, "wavenumber\tcia\n12900.5\t1.5e-8\n13000\t2.5e-7\n13100\t1e-7\n"),
    "hitran": (read_hitran, HITRAN + HITRAN.replace("13000", "13001")),
    "tle": (
        lambda path: tle_positions_km(path, None, np.array([2.9e8])),
        "MINE\n1 99999U 09001A   09060.50000000  .00000000  00000-0  00000-0 0  9995\n"
        "2 99999  98.5000 120.0000 0001000  90.0000 270.0000 14.30000000    10\n",
    ),
    "coefficients": (
        read_coefficient_table,
        "term,xco2_random,xco2_bias\n" + "".join(f"X{n},0.{n},-0.0{n}\n" for n in range(8)),
    ),
    "error model": (load_error_model, json.dumps(ERROR_MODEL, indent=1)),
    "noaa": (
        read_station,
        "# contact_parameter: CH4\n# data_fields: site year month day hour value flag\n"
        "ABC 2003 07 21 10 1850.25 ...\nABC 2003 07 22 10 -999.99 *..\n",
    ),
    "obspack": (
        read_station,
        "# dataset_parameter : ch4\n# value:units : nmol mol-1\n# value:_FillValue : -1e34\n"
        "site_code year month day value latitude obs_flag\nABC 2003 7 21 1850.25 19.5 1\n",
    ),
    "wdcgg": (
        read_station,
        "C01 TITLE: CO\nC12 LATITUDE: 24 17' N\nC18 PARAMETER: CO\nC21 MEASUREMENT UNIT: ppb\n"
        "C24 TIME ZONE: UTC+9\n2003-01-04 03:00 9999-99-99 99:99 120.500 -9999 1.50 -9999 -9 -99999999\n",
    ),
    "tower": (
        read_station,
        "date,time,co2_ppm,altitude_km,flag\n21.07.2003,10:30,375.25,0.5,0\n22 Jul 2003,10:30,376.5,1.5,1\n",
    ),
    "modis": (read_modis, "modis_date,band,value\nA2003193,ndvi,8123\nA2003209,Lai_500m,45\n"),
}


def mangled(text, rng):
    """One to three slips: in a character, a word or a line, or a cut."""
    for _ in range(rng.randint(1, 3)):
        parts = rng.choice([list(text), re.split(r"([\w.]+)", text), text.splitlines(True)]) or [""]
        at = rng.randrange(len(parts))
        parts[at] = rng.choice([rng.choice(SLIPS), parts[at] + rng.choice(SLIPS), rng.choice(parts), ""])
        text = "".join(parts[: at + 1] if rng.random() < 0.1 else parts)
    return text


def count_refusals(read, inputs):
    refused = 0
    for content in inputs:
        try:
            read(content)
        except InputError:
            refused += 1
        except Exception as error:
            error.add_note(f"The input was {content!r:.3000}")
            raise
    return refused


def from_file(read, folder, suffix):
    """`read`, given the content of a file. Each file has a new name, so that no cache answers."""
    names = (folder / f"{number}{suffix}" for number in range(10**9))

    def read_content(content):
        path = next(names)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(path)

    return read_content


@pytest.mark.parametrize("name", TEXTS)
def test_text_files(tmp_path, name):
    reader, text = TEXTS[name]
    read, rng = from_file(reader, tmp_path, ".txt"), random.Random(name)
    read(text)
    assert count_refusals(read, (mangled(text, rng) for _ in range(80 * ROUNDS))) > 0


YAML_FILES = [(load_study, PRESETS, name) for name in preset_names()]
YAML_FILES += [(load_instrument, INSTRUMENT_PRESETS, name) for name in preset_names(INSTRUMENT_PRESETS)]
each_preset = pytest.mark.parametrize(
    ("load", "folder", "name"), YAML_FILES, ids=[f"{folder.name}/{name}" for _, folder, name in YAML_FILES]
)


@each_preset
def test_the_text_of_presets(tmp_path, load, folder, name):
    text = re.sub(r"(?m)(^| +)#.*", "", (folder / f"{name}.yaml").read_text(encoding="utf-8"))
    read, rng = from_file(load, tmp_path, ".yaml"), random.Random(name)
    read(text)
    assert count_refusals(read, (mangled(text, rng) for _ in range(8 * ROUNDS))) > 0


def places(node, path=()):
    children = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    for key, child in children:
        yield (*path, key)
        yield from places(child, (*path, key))


def with_value(data, path, value):
    if not path:
        return copy.deepcopy(value)
    changed = copy.copy(data)
    changed[path[0]] = with_value(data[path[0]], path[1:], value)
    return changed


@pytest.mark.parametrize("name", preset_names())
def test_wrong_values_under_any_key_of_a_study(name):
    data, rng = load_study(name).model_dump(mode="json"), random.Random(name)
    paths = list(places(data))
    slips = ((rng.choice(paths), rng.choice(WRONG_VALUES)) for _ in range(40 * ROUNDS))
    assert count_refusals(lambda slip: load_study(with_value(data, *slip)), slips) > 0


def load_whole(path):
    with open_netcdf(path) as dataset:
        dataset.load()


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
@pytest.mark.parametrize("reader", [read_station, read_l2, read_water_continuum, load_whole])
def test_cut_or_blanked_netcdf(tmp_path, reader, engine):
    ramp = np.linspace(1, 2, 400)
    units = {"time": "days since 2003-01-01", "xco2": "ppm", "xco2_uncertainty": "ppm"}
    names = ("time", "xco2_uncertainty", "lat", "lon")
    names += ("wavenumbers", "self_absco_ref", "for_absco_ref", "self_texp")
    columns = dict.fromkeys(names, ramp) | {"xco2": 400 + ramp}
    dataset = xr.Dataset({name: ("n", columns[name], {"units": units.get(name, "1")}) for name in columns})
    encoding = {name: {"zlib": True} for name in columns} if engine == "h5netcdf" else None
    whole = bytes(
        dataset.assign(ref_press=1013.0, ref_temp=296.0).to_netcdf(engine=engine, encoding=encoding)
    )
    read, rng = from_file(reader, tmp_path, ".nc"), random.Random(engine)
    read(whole)

    def damaged():
        """As an interrupted download or a bad disk leaves it."""
        at = int(len(whole) * rng.random() ** 2)
        return rng.choice([whole[:at], whole[:at] + bytes(64) + whole[at + 64 :]])

    assert count_refusals(read, (damaged() for _ in range(10 * ROUNDS))) > 0
