"""Time, the Sun's motion, and the wavenumber scale of a GOSAT sounding."""

import numpy as np
from scipy import constants

from carbonsim.analysis.readers.gosat.files import AcosBand
from carbonsim.config.time import DAY_S, to_seconds

_TAI93 = np.datetime64("1993-01-01", "ms")
_LEAP_MONTHS = "1993-07 1994-07 1996-01 1997-07 1999-01 2006-01 2009-01 2012-07 2015-07 2017-01"
_EQUATOR_SPEED_M_S = 465.1
# The potassium line at 770.1 nm as the Sun emits it, from G. C. Toon's disk-integrated line list.
_SOLAR_LINE_CM1 = 12985.164
_SEARCH_CM1 = 1.0
# At this resolution the line is about a third deep.
_LEAST_DEPTH, _LEAST_DEPTH_IN_NOISE = 0.1, 8.0


def utc_from_tai93(seconds: np.ndarray) -> np.ndarray:
    """UTC from seconds since 1993 that include the leap seconds."""
    clock = _TAI93 + np.round(1000 * seconds).astype("timedelta64[ms]")
    leaps = np.array(_LEAP_MONTHS.split(), "datetime64[ms]")
    second = np.timedelta64(1, "s")
    passed = np.searchsorted(leaps + second * np.arange(leaps.size), clock, "right")
    return (clock - second * passed).astype("datetime64[ns]")


def sun_distance_au(time: np.ndarray) -> np.ndarray:
    """By the low-precision formula of the Astronomical Almanac."""
    anomaly = np.radians(357.528 + 0.9856003 * (to_seconds(time) / DAY_S - 0.5))
    return 1.00014 - 0.01671 * np.cos(anomaly) - 0.00014 * np.cos(2 * anomaly)


def sun_velocity_m_s(
    time: np.ndarray, latitude: np.ndarray, sza: np.ndarray, solar_azimuth: np.ndarray
) -> np.ndarray:
    """How fast the Sun recedes from a place, by the Earth's orbit and spin. Azimuth is east of north."""
    half_day = np.timedelta64(12, "h")
    orbit = (sun_distance_au(time + half_day) - sun_distance_au(time - half_day)) * constants.au / DAY_S
    sun_to_east = np.sin(np.radians(sza)) * np.sin(np.radians(solar_azimuth))
    return orbit - _EQUATOR_SPEED_M_S * np.cos(np.radians(latitude)) * sun_to_east


def wavenumber_factor(band: AcosBand, sun_velocity: np.ndarray) -> np.ndarray:
    """True over nominal wavenumber in the footprint's frame, for each sounding, from one solar line.

    The metrology laser, the field of view and the spacecraft's motion each stretch all bands alike.
    Together they move the O2 band by about a line width, too far for a retrieval to start from.
    The factor is NaN where the line cannot be found.
    """
    factors = np.full(len(sun_velocity), np.nan)
    for row, (wavenumber, radiance) in enumerate(zip(band.wavenumber, band.radiance, strict=True)):
        expected = _SOLAR_LINE_CM1 * (1 - sun_velocity[row] / constants.c)
        near = np.flatnonzero(np.abs(wavenumber - expected) < _SEARCH_CM1)
        if near.size < 3 or not 0 < (lowest := radiance[near].argmin()) < near.size - 1:
            continue
        core = near[lowest - 1 : lowest + 2]
        level = np.median(radiance[near])
        least = max(_LEAST_DEPTH * level, _LEAST_DEPTH_IN_NOISE * np.nan_to_num(band.noise[row, core[1]]))
        if level - radiance[core[1]] > least > 0:
            curvature, slope, _ = np.polyfit(wavenumber[core] - expected, radiance[core], 2)
            factors[row] = expected / (expected - slope / (2 * curvature))
    return factors
