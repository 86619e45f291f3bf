"""The time of each step of a gridded variable, from whichever coordinate states it."""

import re
from collections.abc import Hashable
from dataclasses import dataclass

import cftime
import numpy as np
import xarray as xr

from carbonsim.config import InputError, warn
from carbonsim.config.cf import STEP_S, coded_times, counts_time, time_step, time_units, unpack
from carbonsim.config.time import DAY_S, to_seconds
from carbonsim.scenes.gridded.variable import Stored

_NAMES = ("time", "times", "month", "months", "valid_time", "t", "date", "dates", "datetime", "time_counter")
_MONTH = np.timedelta64(1, "M")
_UNDATED_YEAR = np.datetime64("2001-01")
_MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


@dataclass(frozen=True, eq=False)
class Dates:
    seconds: np.ndarray
    """Since 2000, in the order of the file."""
    undated: bool = False
    """Whether the steps are months of no particular year."""


def time_coordinate(stored: Stored, plane: tuple[object, ...]) -> xr.DataArray | None:
    """The coordinate with the time for which the values hold. It has one dimension, or none for one step."""
    dataset, variable = stored.dataset, stored.variable
    free = [name for name in variable.dims if name not in plane]
    listed = str(variable.attrs.get("coordinates", "")).split()
    ranked: list[tuple[bool, int, int, xr.DataArray]] = []
    for name in dict.fromkeys([*free, *dataset.variables]):
        dims = dataset.variables[name].dims if name in dataset.variables else (name,)
        if name == variable.name or not set(dims) <= set(free):
            continue
        candidate = dataset[name].squeeze()
        attributes, lower = candidate.attrs, str(name).lower()
        dated = counts_time(attributes.get("units")) or " as %" in str(attributes.get("units"))
        along_time = any(str(word).lower() in _NAMES for word in (name, *dims))
        if lower == "valid_time" or (attributes.get("standard_name") == "time" and (dated or name in free)):
            rank = 0 if lower == "valid_time" else 1 if name in free else 2
        elif name in free and (dated or lower in _NAMES or attributes.get("axis") == "T"):
            rank = 3 if dated else 5
        elif (dated and (name in listed or along_time)) or (
            lower == "times" and candidate.dtype.kind in "SUO"
        ):
            rank = 4  # such as WRF's XTIME and Times
        else:
            continue
        # Any series comes before a single time.
        ranked.append((not candidate.ndim, rank, len(ranked), candidate))
    if not ranked:
        return None
    _, rank, _, coordinate = min(ranked, key=lambda entry: entry[:3])
    # Beside a reference time under another name, a plain 'time' is already the valid one.
    references = [name for name, part in dataset.variables.items() if _is_reference(name, part)]
    is_start = rank > 2 and (coordinate.name in references or not references)
    lead = _lead_time(stored, free) if is_start else None
    spanned = {*coordinate.dims, *(() if lead is None else lead.dims)}
    if len(spanned) > 1:
        stored.refuse_further((*plane, *coordinate.dims[:1], *(set(free) - spanned)))
    if lead is not None and counts_time(units := coordinate.attrs.get("units")):
        # A forecast holds for its reference time plus its lead time.
        step = time_step(str(units).split()[0])
        if step in STEP_S:
            attributes = {
                key: coordinate.attrs[key] for key in ("units", "calendar") if key in coordinate.attrs
            }
            start = coordinate.variable.copy(data=unpack(coordinate, stored.where))
            return xr.DataArray(start + lead / STEP_S[step], name=coordinate.name, attrs=attributes)
    return coordinate


def _is_reference(name: Hashable, part: xr.Variable) -> bool:
    return "forecast_reference_time" in (name, part.attrs.get("standard_name")) or name == "reftime"


def _lead_time(stored: Stored, free: list[Hashable]) -> xr.Variable | None:
    """The forecast period in seconds, if the variable has one."""
    for name, part in stored.dataset.variables.items():
        named = part.attrs.get("standard_name") == "forecast_period"
        named |= name in ("forecast_period", "step", "leadtime", "lead_time")
        step = time_step(str(part.attrs.get("units", "")))
        if named and step in STEP_S and set(part.dims) <= set(free):
            return part.copy(data=STEP_S[step] * unpack(stored.dataset[name], stored.where)).squeeze()
    return None


def read_dates(stored: Stored, coordinate: xr.DataArray) -> Dates:
    """The times of a coordinate that `time_coordinate` found."""
    units, where = str(coordinate.attrs.get("units", "")), stored.where
    if coordinate.dtype.kind not in "iuf":
        return _from_text(coordinate, where)
    values = unpack(coordinate, where).ravel()
    if counts_time(units):
        bounds = coordinate.attrs.get("bounds")
        if bounds in stored.dataset and stored.dataset[bounds].size == 2 * values.size:
            edges = stored.dataset[bounds].squeeze().transpose(*coordinate.dims, ...)
            middles = unpack(edges, where).mean(axis=-1).ravel()
            values = middles if np.isfinite(middles).all() else values
        return Dates(_decode(values, units, str(coordinate.attrs.get("calendar", "standard")).lower(), where))
    if (seconds := coded_times(values, units)) is not None:
        return Dates(seconds)
    said = "month" in f"{coordinate.name} {units} {coordinate.attrs.get('long_name', '')}".lower()
    bare = len(values) == 12 and units.lower() in ("", "1", "-", "none", "unknown")
    if (said or bare) and np.isin(values, np.arange(1, 13)).all():
        months = values - 1
    elif (said or bare) and len(values) == 12 and np.array_equal(np.sort(np.floor(values)), np.arange(12)):
        months = np.floor(values)
    elif len(values) == 12 and (bare or "day" in units.lower()) and _are_days_of_months(values):
        months = np.arange(12)
    else:
        stated = f"in '{units}'" if units else "without units"
        raise InputError(
            f"{where}: '{coordinate.name}' runs from {values[0]:.10g} to {values[-1]:.10g} {stated}, "
            "and is neither "
            "dated nor 12 months. Give it units like 'days since 2008-01-01'."
        )
    if not said:
        warn(f"{where}: '{coordinate.name}' has no dates, so its 12 steps are taken as January to December.")
    return _undated(months)


def _are_days_of_months(days: np.ndarray) -> bool:
    """Whether these days of the year lie a month apart, from January on."""
    return bool(0 <= days[0] <= 31 and np.all(np.abs(np.diff(days) - 29.75) <= 1.75))


def month_middles(months: np.ndarray) -> np.ndarray:
    return (to_seconds(months) + to_seconds(months + _MONTH)) / 2


def _undated(months: np.ndarray) -> Dates:
    return Dates(month_middles(_UNDATED_YEAR + months.astype(int) * _MONTH), undated=True)


def _from_text(coordinate: xr.DataArray, where: str) -> Dates:
    texts = [text.strip().lower() for text in np.ravel(coordinate.to_numpy()).astype(str)]
    if all(text[:3] in _MONTH_NAMES and text.isalpha() for text in texts):
        return _undated(np.array([_MONTH_NAMES.index(text[:3]) for text in texts]))
    try:
        if all(map(str.isdecimal, texts)):
            if (seconds := coded_times(np.array(texts, float), "")) is None:
                raise ValueError
            return Dates(seconds)
        return Dates(to_seconds([re.sub("[_t]", "T", text).removesuffix("z") for text in texts]))
    except ValueError:
        raise InputError(
            f"{where}: '{coordinate.name}' holds '{texts[0]}' and the like. Write dates as 2008-07-15T12:00."
        ) from None


def _decode(values: np.ndarray, units: str, calendar: str, where: str) -> np.ndarray:
    """Real times with the same calendar date. The days of a 30-day month are spread over the real month."""
    try:
        if not np.isfinite(values).all():
            raise ValueError("some are missing")
        step, reference, shift_s = time_units(units)
        if step == "months":
            calendar, step, values = "360_day", "days", 30 * values
        # Climatologies are often dated in the year 0, which the standard calendar lacks.
        if calendar in ("standard", "gregorian") and reference.startswith("0000"):
            calendar = "proleptic_gregorian"
        seconds = np.rint(values * STEP_S[step] + shift_s).astype(np.int64)
        dates = cftime.num2date(seconds, f"seconds since {reference}", calendar)
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(
            f"{where}: times in '{units}', calendar '{calendar}', cannot be read ({error}). Correct them."
        ) from None
    months = np.array([(date.year - 1970) * 12 + date.month - 1 for date in dates]).astype("datetime64[M]")
    into = np.array([(d.day - 1) * DAY_S + d.hour * 3600 + d.minute * 60 + d.second for d in dates])
    start, length = to_seconds(months), to_seconds(months + _MONTH) - to_seconds(months)
    if calendar in ("360_day", "all_leap", "366_day", "julian"):
        into *= length / (np.array([date.daysinmonth for date in dates]) * DAY_S)
    return start + into
