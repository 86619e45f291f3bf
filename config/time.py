"""Times as numbers: seconds since 2000-01-01 00:00 UTC, without leap seconds."""

import re

import numpy as np
from numpy.typing import ArrayLike

EPOCH = np.datetime64("2000-01-01T00:00:00", "ns")
DAY_S = 86400.0
YEAR_S = 365.25 * DAY_S
# Abbreviations that stand for one zone only. CST, IST and BST, for example, do not.
_ZONE_HOURS = {
    "Z": 0,
    "UT": 0,
    "UTC": 0,
    "GMT": 0,
    "CET": 1,
    "CEST": 2,
    "EET": 2,
    "EEST": 3,
    "JST": 9,
    "KST": 9,
}
_OFFSET = re.compile(r"(?:UTC?|GMT)?\s*([-+−])\s*(?:(\d\d?(?:\.\d+)?)|(\d\d?):?([0-5]\d))\s*H?")


def to_seconds(time: ArrayLike, since: ArrayLike = EPOCH) -> np.ndarray:
    """Seconds from datetime64 values or ISO text; NaN for NaT."""
    # Nanoseconds would overflow for climatologies that are dated in the year 0.
    elapsed = np.asarray(time, "datetime64[us]") - np.asarray(since, "datetime64[us]")
    return np.asarray(elapsed / np.timedelta64(1, "s"))


def from_seconds(seconds: ArrayLike) -> np.ndarray:
    """Times as datetime64, to the nearest millisecond."""
    return EPOCH.astype("datetime64[ms]") + np.rint(np.asarray(seconds) * 1000).astype("timedelta64[ms]")


def zone_offset_s(zone: str) -> float | None:
    """How far a zone such as 'UTC+9', 'GMT-0330', '-6:00' or 'JST' is ahead of UTC; None if unknown."""
    zone = zone.strip("()[] ").upper()
    if zone in _ZONE_HOURS:
        return 3600.0 * _ZONE_HOURS[zone]
    if not (offset := _OFFSET.fullmatch(zone)):
        return None
    seconds = 3600 * float(offset[2] or offset[3]) + 60 * int(offset[4] or 0)
    return None if seconds > 14 * 3600 else seconds if offset[1] == "+" else -seconds
