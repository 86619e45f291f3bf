"""The layout that every station reader returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from carbonsim.analysis.readers.units import (
    GAS_UNITS,
    check_plausible,
    checked_position,
    gas_factor,
    gas_name,
    impossible,
    is_fill,
)
from carbonsim.config import InputError, warn

T = TypeVar("T")
ERROR_WORDS = (
    *("uncertainty", "error", "err", "random", "unc", "std", "sd", "stdev", "std_?dev", "sdev"),
    *("standard_deviation", "sigma", "precision", "repeatability", "variability"),
)
"""Regular expressions for what an uncertainty may be called, the best first."""
_ALTITUDES_M = (-500.0, 50000.0)


@dataclass(frozen=True)
class Request:
    """The file to read, and what the caller knows that the file may not say."""

    path: Path
    gas: str | None = None
    units: str | None = None
    column: str | None = None

    def settle_gas(self, stated: str | None) -> str:
        """The gas that the file states, which has to be the one asked for."""
        if not stated:
            if self.gas is None:
                raise InputError(f"{self.path} does not name its gas. Set 'gas' to co2, ch4 or co.")
            return self.gas
        try:
            gas = gas_name(stated)
        except InputError:
            raise InputError(f"{self.path} holds {stated}. Give a record of CO2, CH4 or CO.") from None
        if self.gas not in (None, gas):
            raise InputError(f"{self.path} holds {gas}, not {self.gas}. Give the file of that gas.")
        return gas

    def choose_gas(self, present: list[str]) -> str:
        """The gas to read from a file that may hold several."""
        if self.gas is None and len(present) > 1:
            raise InputError(f"{self.path} holds {', '.join(present)}. Set 'gas' to one of them.")
        return self.settle_gas(self.gas if self.gas in present else next(iter(present), None))

    def factor(self, stated: str | None, gas: str) -> float:
        """What turns the file's values into our unit. The caller's unit may not contradict the file's."""
        factor = gas_factor(stated or self.units, gas, self.path)
        if self.units and not np.isclose(factor, gas_factor(self.units, gas, self.path), atol=0):
            raise InputError(f"{self.path} states the unit '{stated}', not '{self.units}'. Remove 'units'.")
        return factor


@dataclass(frozen=True)
class Record:
    """What a reader found. Values are in our unit, and NaN where the file has a fill value."""

    layout: str
    gas: str
    time: np.ndarray
    value: np.ndarray
    site: str = ""
    quantity: str = "in situ"
    variables: Mapping[str, Any] = field(default_factory=dict)
    """Any of uncertainty, good, background, latitude, longitude, altitude_m and pressure_hpa."""
    profiles: Mapping[str, np.ndarray] = field(default_factory=dict)
    """Arrays of (time, level), top first."""


def to_dataset(record: Record, path: Path) -> xr.Dataset:
    """The samples that have a time and a value, in order of time."""
    size, unit = record.time.size, GAS_UNITS[record.gas]
    given = {name: value for name, value in record.variables.items() if value is not None}
    defaults = dict.fromkeys(("uncertainty", "latitude", "longitude", "altitude_m"), np.nan)
    columns = {"value": record.value, **defaults, "good": True, "background": True, **given}
    arrays = {name: np.broadcast_to(value, size) for name, value in columns.items()}
    arrays["latitude"], arrays["longitude"] = checked_position(arrays["latitude"], arrays["longitude"], path)
    error, altitude = arrays["uncertainty"], arrays["altitude_m"]
    large = np.flatnonzero(error > 0.2 * record.value)
    arrays["uncertainty"] = np.where(error >= 0, error, np.nan)
    arrays["uncertainty"][large[is_fill(error[large])]] = np.nan
    if (wrong := (altitude < _ALTITUDES_M[0]) | (altitude > _ALTITUDES_M[1])).any():
        warn(
            f"{path}: altitudes such as {altitude[wrong][0]:g} m are impossible, and left out. "
            "Check their unit."
        )
        arrays["altitude_m"] = np.where(wrong, np.nan, altitude)
    arrays["background"] = arrays["background"] & arrays["good"]
    keep = np.flatnonzero(np.isfinite(record.value) & ~np.isnat(record.time))
    if keep.size:
        keep = keep[_possible(record.value[keep], record.time[keep], arrays["good"][keep], record.gas, path)]
    if not keep.size:
        raise InputError(f"{path} holds only fill values. Give a file with measurements.")
    keep = keep[np.argsort(record.time[keep], kind="stable")]
    dataset = xr.Dataset(
        {name: ("time", values[keep]) for name, values in arrays.items()}
        | {name: (("time", "level"), values[keep]) for name, values in record.profiles.items()},
        {"time": record.time[keep].astype("datetime64[ns]")},
        {"site": record.site, "gas": record.gas, "layout": record.layout, "quantity": record.quantity},
    )
    dataset["value"].attrs["units"] = dataset["uncertainty"].attrs["units"] = unit
    return dataset.assign_attrs(interval=_interval(record.time[keep]))


def _possible(values: np.ndarray, time: np.ndarray, good: np.ndarray, gas: str, path: Path) -> np.ndarray:
    """Which samples to keep. One that the file itself rejects stays, marked, unless it is a fill value."""
    measured = (values > 0) & ~is_fill(values)
    check_plausible(values[measured & good if (measured & good).any() else measured], gas, path)
    wrong = impossible(values, gas) & (good | ~measured)
    if wrong.any():
        first = int(wrong.argmax())
        warn(
            f"{path}: {wrong.sum()} value(s) are impossible or fill values, and are left out. The first is "
            f"{values[first]:g} {GAS_UNITS[gas]} at {time[first].astype('datetime64[m]')}."
        )
    return ~wrong


def _interval(time: np.ndarray) -> str:
    """Means are stamped with the start of their month or day, and single samples with their own time."""
    for name, code in (("month", "M"), ("day", "D")):
        if np.all(time == time.astype(f"datetime64[{code}]")):
            return name
    return "sample"


def without_fill(values: np.ndarray, *stated: float) -> np.ndarray:
    """NaN for the fill values that a file states, and for the customary -99.99, -999.999, -9999 and so on."""
    missing = np.isin(values, stated) | (values <= -999) | np.isin(values, (-99.99, -99.999))
    return np.where(missing, np.nan, values)


def optional(read: Callable[[], T], outcome: str = "it is left out") -> T | None:
    """Read something that the record can do without. A fault in it is a warning."""
    try:
        return read()
    except InputError as error:
        warn(f"{error} For now, {outcome}.")
        return None
