"""Times as numbers: seconds since 2000-01-01 00:00 UTC, without leap seconds."""

import numpy as np
from numpy.typing import ArrayLike

EPOCH = np.datetime64("2000-01-01T00:00:00", "ns")
DAY_S = 86400.0
YEAR_S = 365.25 * DAY_S


def to_seconds(time: ArrayLike, since: ArrayLike = EPOCH) -> np.ndarray:
    """Seconds from datetime64 values or ISO text; NaN for NaT."""
    # Nanoseconds would overflow for climatologies that are dated in the year 0.
    elapsed = np.asarray(time, "datetime64[us]") - np.asarray(since, "datetime64[us]")
    return np.asarray(elapsed / np.timedelta64(1, "s"))


def from_seconds(seconds: ArrayLike) -> np.ndarray:
    """Times as datetime64, to the nearest millisecond."""
    return EPOCH.astype("datetime64[ms]") + np.rint(np.asarray(seconds) * 1000).astype("timedelta64[ms]")
