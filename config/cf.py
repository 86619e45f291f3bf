"""What a netCDF variable declares under the Climate and Forecast (CF) conventions: packing, times, gases."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from carbonsim.config.errors import InputError
from carbonsim.config.time import DAY_S, to_seconds, zone_offset_s
from carbonsim.config.units import GAS_WORDS, MASS_FRACTIONS, MOLE_FRACTIONS, spelling

if TYPE_CHECKING:
    import xarray as xr

UNDECODED: dict[str, Any] = dict.fromkeys(
    ("mask_and_scale", "decode_times", "decode_timedelta", "decode_coords"), False
)
"""Options of `open_netcdf` that leave all numbers as they are stored, for the functions here."""
# Fill values that files use without declaring them are far above this, as is netCDF's own for floats.
_LARGEST_VALUE = 1e19
# What netCDF leaves in cells that were never written. For bytes, any value may be data.
_DEFAULT_FILLS = {"i2": -32767, "u2": 65535, "i4": -2147483647, "u4": 4294967295, "i8": -(2**63) + 2}
_STEPS = {
    "nanoseconds": "nanoseconds?|ns|nsecs?",
    "microseconds": "microseconds?|us|usecs?",
    "milliseconds": "milliseconds?|ms|msecs?",
    "seconds": "seconds?|s|secs?",
    "minutes": "minutes?|mins?",
    "hours": "hours?|h|hrs?",
    "days": "days?|d",
    "months": "months?",
}
STEP_S = dict(zip(_STEPS, (1e-9, 1e-6, 1e-3, 1.0, 60.0, 3600.0, DAY_S), strict=False))
_SINCE = re.compile(r"\s*(\w+)[\s_]+(?:since|after|from)[\s_]+(\d.*?)\s*", re.IGNORECASE)
_REFERENCE = re.compile(
    r"(?:(\d{4})(\d\d)(\d\d)|(\d{1,4})(?:[-/](\d\d?)(?:[-/](\d\d?))?)?)"
    r"(?:[T_\s]+(\d\d?)(?::(\d\d?)(?::(\d\d?(?:\.\d*)?))?)?)?\s*(.*)",
    re.IGNORECASE,
)
_UNSPECIFIC = ("", "1", "ppm", "ppb", "ppt")


def unpack(
    stored: "xr.DataArray", where: str, missing_value: float | None = None, dtype: type = float
) -> np.ndarray:
    """The values of a variable that was opened undecoded, with NaN for fills and outside the valid range."""
    attributes, raw = stored.attrs, stored.to_numpy()
    unsigned = str(attributes.get("_Unsigned")).lower() == "true" and raw.dtype.kind == "i"
    missing = ~(np.abs(raw) < _LARGEST_VALUE) if raw.dtype.kind == "f" else np.zeros(raw.shape, bool)
    default = None if unsigned else _DEFAULT_FILLS.get(raw.dtype.str[1:])
    fills = (attributes.get("_FillValue", default), attributes.get("missing_value"), missing_value)
    for fill in (number for stated in fills for number in _numbers(stated)):
        missing |= raw == fill
    if "valid_range" in attributes:
        low, high = _attribute(attributes, "valid_range", 2, where)
    else:
        (low,), (high,) = (_attribute(attributes, name, 1, where) for name in ("valid_min", "valid_max"))
    if unsigned:
        raw = raw.astype(f"u{raw.itemsize}")
        low, high = (limit % 256**raw.itemsize if isinstance(limit, int) else limit for limit in (low, high))
    (scale,), (offset,) = (_attribute(attributes, name, 1, where) for name in ("scale_factor", "add_offset"))
    values: np.ndarray = np.where(missing, 0, raw).astype(dtype)
    values *= 1.0 if scale is None else scale
    values += offset or 0.0
    for limit, beyond in ((low, np.less), (high, np.greater)):
        if limit is not None:
            # Against the conventions, some packed files state their limits unpacked, as floats.
            unpacked = raw.dtype.kind != "f" and isinstance(limit, float)
            missing |= beyond(values if unpacked else raw, float(limit))
    values[missing] = np.nan
    return values


def _numbers(stated: Any) -> list[float]:
    """The numbers in an attribute, which some files store as text."""
    items = [] if stated is None else np.ravel(stated).tolist()
    if not any(isinstance(item, str | bytes) for item in items):
        return items
    words = re.findall(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", " ".join(map(str, items)))
    return [int(word) if word.lstrip("-+").isdigit() else float(word) for word in words]


def _attribute(attributes: Mapping[Any, Any], name: str, count: int, where: str) -> list[Any]:
    numbers = _numbers(attributes.get(name))
    if not numbers and (name not in attributes or name.startswith("valid")):
        return [None] * count
    if len(numbers) != count:
        raise InputError(
            f"{where}: its attribute {name} is '{attributes[name]}'. Give {count} number(s), or remove it."
        )
    return numbers


def time_step(word: str) -> str | None:
    """'hours' for 'h', 'Hr' or 'hour', and so on; None if `word` is no unit of time."""
    return next((step for step, words in _STEPS.items() if re.fullmatch(words, word.strip().lower())), None)


def counts_time(units: object) -> bool:
    """Whether `units` are of the form 'hours since ...'."""
    return bool(_SINCE.fullmatch(str(units)))


def time_units(units: str) -> tuple[str, str, float]:
    """The step, the reference time and the seconds to add for UTC, of units like 'Hrs Since 2008-7-1 -6:00'.

    The libraries pass over some time zones and fractions of a second, so those are taken out here.
    Raises ValueError for units that cannot be read.
    """
    since = _SINCE.fullmatch(units)
    step, reference = since and time_step(since[1]), since and _REFERENCE.fullmatch(since[2])
    if not step or not reference:
        raise ValueError("the step or the reference date is not known")
    year, month, day = (int(reference[n] or reference[n + 3] or 1) for n in (1, 2, 3))
    hour, minute, second = (float(reference[n] or 0) for n in (7, 8, 9))
    zone = re.sub(r"^(?=\d)", "+", reference[10])
    if (offset := zone_offset_s(zone) if zone else 0.0) is None:
        raise ValueError(f"the time zone '{zone}' is not known")
    return step, f"{year:04}-{month:02}-{day:02}", 3600 * hour + 60 * minute + second - offset


def coded_times(values: np.ndarray, units: str) -> np.ndarray | None:
    """Seconds since 2000 from dates written as numbers: 200807, 20080715.5, 2008071512 or the year 2008.54.

    None if the values or their units are anything else.
    """
    if time_step(units) in set(STEP_S) - {"days"} or not np.all((values >= 1700) & (values < 2201e10)):
        return None
    whole, fraction = np.divmod(values.astype(float), 1)
    texts = [f"{number:.0f}" for number in whole]
    size = len(texts[0])
    unit = {4: "Y", 6: "M", 8: "D", 10: "h", 12: "m", 14: "s"}.get(size)
    if unit is None or any(len(text) != size or not "1700" <= text[:4] <= "2200" for text in texts):
        return None
    if time_step(units) == "days" and unit != "D":
        return None
    iso = [f"{t[:4]}-{t[4:6]}-{t[6:8]}T{t[8:10]}:{t[10:12]}:{t[12:]}".rstrip("-T:") for t in texts]
    try:
        start = np.array(iso, f"datetime64[{unit}]")
    except ValueError:
        return None
    first, last = to_seconds(start), to_seconds(start + np.timedelta64(1, unit))  # type: ignore[call-overload]
    return first + np.round(fraction * (last - first))


def fraction_units(attributes: Mapping[Any, Any], units: str, gas: str, where: object) -> str:
    """The `units` of a variable of `gas`, as its standard name qualifies them: '1' may be kg/kg.

    A standard name of another gas, or one that contradicts the units, is an error.
    """
    standard = str(attributes.get("standard_name", "")).strip().lower()
    named = {
        name for name, word in GAS_WORDS.items() if re.search(rf"(^|[_ ])({name}|{word})([_ ]|$)", standard)
    }
    if gas not in named and (named or re.fullmatch(r"m(ole|ass)_fraction_of_\w+_in_(dry_)?air", standard)):
        raise InputError(f"{where} is declared as {standard}, and {gas} is needed. Choose another variable.")
    mass, spelled = r"mass[ _](fraction|mixing[ _]ratio)", spelling(units)
    if re.search("mole_fraction|volume_mixing", standard):
        contradicted = spelled in MASS_FRACTIONS
    elif re.search(mass, f"{standard} {attributes.get('long_name', '')}".lower()) and spelled in _UNSPECIFIC:
        size = MOLE_FRACTIONS[spelled or "1"]
        return next(name for name, other in MASS_FRACTIONS.items() if other == size)
    else:
        contradicted = bool(re.search(mass, standard)) and spelled in MOLE_FRACTIONS
    if contradicted:
        raise InputError(f"{where} is declared as {standard}, but is in '{units}'. Correct one of the two.")
    return units
