"""Satellite Level 2 files: GHG-CCI, OCO-2 Lite, TROPOMI, HARP and our own."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from carbonsim.analysis.readers.level2_layouts import in_common_layout
from carbonsim.analysis.readers.netcdf import NetcdfFile, open_product
from carbonsim.analysis.readers.units import (
    GAS_UNITS,
    check_plausible,
    checked_position,
    gas_factor,
    gas_name,
    impossible,
    pressure_factor,
)
from carbonsim.config import InputError, warn
from carbonsim.config.files import matching_files
from carbonsim.config.time import to_seconds

Paths = Path | str | Iterable[Path | str]
# Two versions of a sounding agree this well in seconds, latitude and longitude, and two soundings do not.
_SAME_SOUNDING = np.array([0.05, 0.005, 0.005])


def l2_files(paths: Paths) -> list[Path]:
    """The files meant by file names, folders of .nc and .nc4 files, and patterns with *; each once."""
    files: list[Path] = []
    for path in map(Path, [paths] if isinstance(paths, str | Path) else paths):
        if path.is_dir():
            found = [file for file in path.iterdir() if file.suffix.lower() in (".nc", ".nc4")]
        else:
            found = matching_files(path)
        if not found:
            raise InputError(f"{path}: no such file, or no netCDF file there. Check the path.")
        files += sorted(found)
    if not files:
        raise InputError("No Level 2 file is named. Name a file, a folder or a pattern.")
    return list(dict.fromkeys(file.resolve() for file in files))


def read_l2(paths: Paths, gases: str | Sequence[str] | None = None, *, profiles: bool = True) -> xr.Dataset:
    """Read Level 2 soundings from GHG-CCI, OCO-2 Lite, TROPOMI, HARP or carbonsim files.

    A sounding is good if every gas read is flagged good and has a possible value. One that is in several
    files is taken from the last, with a warning.

    Args:
        paths: files, folders or patterns, all of one product.
        gases: such as "xco2", or a list; by default all that the files have.
        profiles: also read kernels and priors, which take most of the memory.

    Returns:
        `time`, `latitude`, `longitude`, `good`, and for each gas `x<gas>` and `x<gas>_random` (ppm for CO2,
        else ppb), along `sounding`. With `profiles`, and where the files have them, also `x<gas>_kernel`,
        `x<gas>_prior`, `pressure_weight` and `pressure_levels` (hPa), top first.
    """
    wanted = [gas_name(gas) for gas in ([gases] if isinstance(gases, str) else gases or ())]
    files = l2_files(paths)
    parts = []
    for path in files:
        with open_product(path) as file:
            parts.append(_read_file(in_common_layout(file, profiles), wanted, profiles))
        if _shape(parts[-1]) != _shape(parts[0]):
            raise InputError(
                f"{path} and {files[0]} differ in their variables or levels. Read one product at a time."
            )
    return joined(parts, files)


def joined(parts: Sequence[xr.Dataset], files: Sequence[Path]) -> xr.Dataset:
    """The soundings of several files, each once: two versions of a day would halve the variance of means."""
    if len(parts) == 1:
        return parts[0]
    places = [np.column_stack([to_seconds(p["time"].values), p["latitude"], p["longitude"]]) for p in parts]
    known = [np.isfinite(place).all(axis=1) for place in places]
    times = [place[rows, 0] for place, rows in zip(places, known, strict=True)]
    first = np.array([time.min(initial=np.inf) for time in times]) - _SAME_SOUNDING[0]
    last = np.array([time.max(initial=-np.inf) for time in times])
    kept, repeats = [], []
    for index, part in enumerate(parts):
        again = np.zeros(len(known[index]), bool)
        overlapping = np.flatnonzero((first <= last[index]) & (last >= first[index]))
        for later in overlapping[overlapping > index]:
            tree = KDTree(places[later][known[later]] / _SAME_SOUNDING)
            gap, _ = tree.query(
                places[index][known[index]] / _SAME_SOUNDING, p=np.inf, distance_upper_bound=1
            )
            again[known[index]] |= np.isfinite(gap)
            repeats += [(files[index], files[later])] if np.isfinite(gap).any() else []
        kept.append(part.isel(sounding=~again) if again.any() else part)
    soundings = xr.concat(kept, "sounding")
    if repeats:
        warn(
            f"{sum(map(len, known)) - soundings.sizes['sounding']:,} soundings are repeated in several "
            "files, such "
            f"as {repeats[0][0]} and {repeats[0][1]}. Each is taken once, from the later file. "
            "Keep one version."
        )
    return soundings


def _shape(soundings: xr.Dataset) -> dict[object, tuple[int, ...]]:
    return {name: variable.shape[1:] for name, variable in soundings.data_vars.items()}


def _read_file(file: NetcdfFile, wanted: list[str], profiles: bool) -> xr.Dataset:
    gases = wanted or [gas for gas in GAS_UNITS if file.find(f"x{gas}")] or ["co2"]
    for gas in gases:
        if not file.find(f"x{gas}") and file.find(f"x{gas}_random"):
            raise InputError(f"{file.path} holds errors of x{gas} but no values. Give pseudo-observations.")
    time, along = file.times()
    latitude, longitude = checked_position(
        file.series(file.require("latitude", "lat"), along),
        file.series(file.require("longitude", "lon"), along),
        file.path,
    )
    soundings = xr.Dataset(
        {
            "time": ("sounding", time),
            "latitude": ("sounding", latitude, {"units": "degrees_north"}),
            "longitude": ("sounding", longitude, {"units": "degrees_east"}),
        }
    )
    good = np.isfinite(latitude) & np.isfinite(longitude) & ~np.isnat(time)
    if name := file.find("good"):
        good &= file.series(name, along) == 1
    for gas in gases:
        name = file.require(f"x{gas}")
        value = _mole_fraction(file, name, gas, name) * file.series(name, along)
        good &= np.isfinite(value)
        if flag := file.find(f"x{gas}_quality_flag", "quality_flag"):
            declared = file.declared_good(flag, along)
            good &= file.series(flag, along) == 0 if declared is None else declared
        check_plausible(value[good], gas, file.where(name))
        # Noise makes some CO negative, and leaving those out would bias the means.
        wrong = good & impossible(value, gas) & ((value > 0) | (gas != "co"))
        if wrong.any():
            warn(
                f"{file.where(name)}: {wrong.sum()} value(s) such as {value[wrong][0]:g} are impossible, "
                "and not good."
            )
        good &= ~wrong
        if error := file.find(f"x{gas}_uncertainty", f"x{gas}_random", f"x{gas}_error", f"x{gas}_precision"):
            random = _mole_fraction(file, error, gas, name) * file.series(error, along)
            random[random < 0] = np.nan
        else:
            warn(f"{file.path} has no uncertainty of x{gas}, so validation will not use its soundings.")
            random = np.full(len(value), np.nan)
        soundings[f"x{gas}"] = ("sounding", value, {"units": GAS_UNITS[gas]})
        soundings[f"x{gas}_random"] = ("sounding", random, {"units": GAS_UNITS[gas]})
    soundings["good"] = ("sounding", good)
    if name := file.find("sza", "solar_zenith_angle"):
        soundings["sza"] = ("sounding", file.series(name, along), {"units": "degree"})
    if profiles:
        soundings.update(_profiles(file, gases, along))
    if name := file.find("sounding_id"):
        soundings = _each_once(soundings, file, name)
    return soundings.assign_attrs(simulated=int("carbonsim_format" in file.dataset.attrs))


def _each_once(soundings: xr.Dataset, file: NetcdfFile, name: str) -> xr.Dataset:
    """Without the repeats that joining files leaves: the same identifier at the same time and place."""
    identifiers = file.dataset[name].values
    if identifiers.shape != soundings["time"].shape or np.unique(identifiers).size == identifiers.size:
        return soundings
    keys = soundings[["time", "latitude", "longitude"]].to_dataframe().assign(identifier=identifiers)
    again = keys.duplicated(keep="last").to_numpy()
    if again.any():
        warn(f"{file.path}: {again.sum():,} soundings are repeated. Each is taken once.")
    return soundings.isel(sounding=~again)


def _mole_fraction(file: NetcdfFile, name: str, gas: str, column: str) -> float:
    """The factor to our unit. An error or prior without a unit has that of its `column`."""
    return gas_factor(file.gas_unit(name, gas) or file.gas_unit(column, gas), gas, file.where(name))


def _profiles(file: NetcdfFile, gases: list[str], along: str) -> dict[str, xr.Variable]:
    """Kernels lie along `layer` if the pressures are the edges of layers, and else along `level`."""
    arrays: dict[str, tuple[np.ndarray, str]] = {}
    for gas in gases:
        if name := file.find(f"x{gas}_averaging_kernel", f"x{gas}_kernel"):
            arrays[f"x{gas}_kernel"] = file.numbers(name, along), "1"
        if name := file.find(f"{gas}_profile_apriori", f"x{gas}_prior"):
            factor = _mole_fraction(file, name, gas, file.require(f"x{gas}"))
            arrays[f"x{gas}_prior"] = factor * file.numbers(name, along), GAS_UNITS[gas]
    if name := file.find("pressure_weight", "pressure_weights"):
        arrays["pressure_weight"] = file.numbers(name, along), "1"
    levels, order = None, slice(None)
    if name := file.find("pressure_levels"):
        pressure = file.numbers(name, along) * pressure_factor(file.unit(name), file.where(name))
        if 0 < np.fmax.reduce(pressure, axis=None, initial=0) < 100 or (pressure > 1200).any():
            raise InputError(
                f"{file.where(name)} reaches {np.nanmax(pressure):.4g} hPa, which is no surface pressure. "
                f"Correct its unit '{file.unit(name)}', or set profiles=False."
            )
        arrays["pressure_levels"], levels = (pressure, "hPa"), pressure.shape[-1]
        if np.nansum(np.diff(pressure)) < 0:
            order = slice(None, None, -1)
    sizes = {values.shape[-1] for name, (values, _) in arrays.items() if name != "pressure_levels"}
    mismatched = len(sizes) > 1 or (levels is not None and not sizes <= {levels, levels - 1})
    if mismatched or any(values.ndim != 2 for values, _ in arrays.values()):
        raise InputError(f"{file.path}: kernels, priors and pressures differ in shape. Check the file.")
    return {
        name: xr.Variable(
            ("sounding", "level" if values.shape[1] == levels else "layer"),
            values[:, order].astype(np.float32),
            {"units": unit},
        )
        for name, (values, unit) in arrays.items()
    }
