"""Stations' netCDF files: ObsPack, ICOS, AGAGE and OpenGHG in situ; TCCON and COCCON columns."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from carbonsim.analysis.readers.flags import Flags, combined, flag_role, read_flags, warn_unused
from carbonsim.analysis.readers.netcdf import NetcdfFile
from carbonsim.analysis.readers.record import ERROR_WORDS, Record, Request, optional
from carbonsim.analysis.readers.units import (
    GAS_UNITS,
    gas_factor,
    known_gas,
    length_factor,
    pressure_factor,
    pressure_hpa,
)
from carbonsim.analysis.validation.kernels import interpolate_rows
from carbonsim.config import InputError, warn
from carbonsim.config.units import degrees_factor

_GEOMS_COLUMN = "{}.COLUMN.MIXING.RATIO.VOLUME.DRY_ABSORPTION.SOLAR"
_COLUMNS = ("x{}", "x{}_ppm", "x{}_ppb", _GEOMS_COLUMN, "x{}_x2019", "x{}_x2007")
_SITES = (
    "site_name",
    "short_location",
    "data_location",
    "station_long_name",
    "site",
    "site_code",
    "long_name",
)


def read_station_netcdf(file: NetcdfFile, request: Request) -> Record:
    gas, name = _variable(file, request)
    time, along = file.times()
    factor = request.factor(file.gas_unit(name, gas), gas)
    value = factor * file.series(name, along)
    variables = _place(file, along) | combined(_flags(file, name, gas, along))
    if error := _error(file, name):
        variables["uncertainty"] = optional(partial(_uncertainty, file, error, along, gas, factor))
    site = file.attribute(*_SITES) or ""
    if not re.match(r"x|.*\.column\.", name.lower()):
        layout = {"value": "ObsPack", "mf": "AGAGE"}.get(name.lower(), "in-situ netCDF")
        return Record(layout, gas, time, value, site, variables=variables)
    layout = "TCCON" if file.find("long", "long_deg") else "COCCON"
    profiles = optional(partial(_tccon_profiles, file, name, gas, along), "the kernels are left out")
    return Record(layout, gas, time, value, site, "column", variables, profiles or {})


def _variable(file: NetcdfFile, request: Request) -> tuple[str, str]:
    """The gas to read, and its variable."""
    stated = file.attribute("dataset_parameter", "species")
    if request.column:
        name = file.require(request.column)
        # TCCON's xwco2 and xlco2 are CO2 from other bands.
        first = re.sub("^x[wl]co2", "xco2", re.split("[_.]", name.lower())[0])
        other = first if re.fullmatch("x?(n2o|h2o|hdo|hf|o2|luft|air)", first) else None
        return request.settle_gas(known_gas(first) or other or stated), name
    if plain := file.find("value", "mf"):
        return request.settle_gas(stated), plain
    found = {gas: file.find(*(form.format(gas) for form in _COLUMNS), gas) for gas in GAS_UNITS}
    present = {gas: name for gas, name in found.items() if name}
    if not present:
        raise InputError(
            f"{file.path} has none of the variables value, mf, co2, ch4, co, xco2, xch4 and xco; it holds "
            f"{', '.join([*map(str, file.dataset.variables)][:12]) or 'none at its root'}. Set 'column' and "
            "'gas', or give an ObsPack, ICOS, AGAGE, OpenGHG, TCCON or COCCON file."
        )
    gas = request.choose_gas(list(present))
    if present[gas].endswith("_x2019") and file.find(f"x{gas}_x2007"):
        warn(
            f"{file.path}: '{present[gas]}' is read, on the current scale. "
            f"Set 'column' to choose x{gas}_x2007."
        )
    return gas, present[gas]


def _error(file: NetcdfFile, name: str) -> str | None:
    """The variable with the uncertainty of `name`: one that the file declares, or else one called so."""
    declared = str(file.dataset[name].attrs.get("ancillary_variables", "")).split()
    head, _, tail = name.partition("_")
    others = [other for other in map(str, file.dataset.variables) if other != name]
    for word in ERROR_WORDS:
        if found := next(
            (o for o in declared if o in others and re.search(f"(^|_){word}(_|$)", o.lower())), None
        ):
            return found
    forms = [f"{re.escape(name)}_{word}" for word in ERROR_WORDS]
    forms += [re.escape(f"{head}_error_{tail}"), re.escape(f"{name}_uncertainty.random.standard"), "stdev"]
    return next(
        (other for form in forms for other in others if re.fullmatch(form, other, re.IGNORECASE)), None
    )


def _uncertainty(file: NetcdfFile, name: str, along: str, gas: str, factor: float) -> np.ndarray:
    unit = file.unit(name)
    return file.series(name, along) * (gas_factor(unit, gas, file.where(name)) if unit else factor)


def _flags(file: NetcdfFile, name: str, gas: str, along: str) -> Iterator[Flags]:
    names = [str(other) for other, variable in file.dataset.variables.items() if variable.dims == (along,)]
    for other in names:
        if other.lower() in ("obs_flag", "baseline"):
            yield {"background": file.series(other, along) == 1}
            continue
        role = flag_role(
            other.lower().split("_"), {gas, *name.lower().split("_")}, {n.lower() for n in names}
        )
        if role and (good := file.declared_good(other, along)) is not None:
            yield {"good": good}
        elif role == "ours":
            # In an ObsPack, each laboratory has numbers of its own.
            yield read_flags(file.cells(other, along), file.where(other), zero_is_good=name != "value")
        elif role and len(cells := set(file.cells(other, along))) > 1:
            warn_unused(file.where(other), cells)


def _place(file: NetcdfFile, along: str) -> dict[str, Any]:
    def coordinate(axis: str, *names: str) -> np.ndarray | float:
        if name := file.find(axis, *names, f"{axis}.instrument"):
            return degrees_factor(file.unit(name)) * file.series(name, along)
        return stated(*(f"{owner}_{axis}" for owner in ("inlet", "station", "site")), axis)

    def stated(*names: str) -> float:
        number = re.fullmatch(r"(-?\d+\.?\d*) ?(m|magl|masl)?", file.attribute(*names) or "")
        return float(number[1]) if number and float(number[1]) > -999 else np.nan

    def altitude() -> np.ndarray | float:
        if name := file.find("altitude.instrument", "zobs", "zobs_km", "altitude", "height"):
            return file.series(name, along) * length_factor(file.unit(name), file.where(name))
        inlet = (
            file.series("inlet_height", along)
            if "inlet_height" in file.dataset
            else stated("inlet_height_magl")
        )
        return stated("inlet_base_elevation_masl", "station_height_masl", "site_elevation") + np.nan_to_num(
            inlet
        )

    place = {
        "latitude": optional(lambda: coordinate("latitude", "lat", "lat_deg")),
        "longitude": optional(lambda: coordinate("longitude", "lon", "long", "long_deg")),
        "altitude_m": optional(altitude),
    }
    if found := file.find("pout", "pout_hpa", "pres", "pressure", "surface.pressure_independent"):
        unit, where = file.unit(found), file.where(found)
        place["pressure_hpa"] = optional(lambda: pressure_hpa(file.series(found, along), unit, where))
    return place


def _tccon_profiles(file: NetcdfFile, name: str, gas: str, along: str) -> dict[str, np.ndarray]:
    """Kernel, dry prior and weights on the levels of the prior, from a public GGG2020 file."""
    names = (
        file.find(f"ak_{name.partition('_')[0]}") or "",
        "ak_pressure",
        f"prior_{gas}",
        "prior_h2o",
        "prior_pressure",
        file.find(f"integration_operator_{name.rpartition('_')[2]}") or "integration_operator",
    )
    if not all(part in file.dataset for part in names):
        return {}
    arrays = [file.numbers(part, along) for part in names]
    if any(array.ndim != 2 for array in arrays):
        return {}
    kernel, kernel_pressure, prior, water, pressure, operator = (array[:, ::-1] for array in arrays)
    pressure = pressure * pressure_factor(file.unit("prior_pressure"), file.where("prior_pressure"))
    kernel_pressure = kernel_pressure * pressure_factor(file.unit("ak_pressure"), file.where("ak_pressure"))
    # The file's prior and operator are for wet mole fractions.
    to_fraction = gas_factor(file.unit("prior_h2o"), gas, file.path) / gas_factor("1", gas, file.path)
    dry = 1 - water * to_fraction
    return {
        "kernel": interpolate_rows(pressure, kernel_pressure, kernel),
        "prior": prior * gas_factor(file.unit(names[2]), gas, file.where(names[2])) / dry,
        "pressure_weight": operator * dry,
        "pressure_levels": pressure,
    }
