"""The direction of the Sun, by the low-precision formulas of the Astronomical Almanac.

Times are seconds since 2000-01-01 00:00 UTC, without leap seconds. Angles are geometric: no refraction.
"""

import datetime
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from carbonsim.config.time import DAY_S


def _calendar_day(value: Any) -> Any:
    if isinstance(value, int | float):
        raise ValueError(f"{value} is not a date. Write year, month and day, such as 2008-07-01.")
    return value


Day = Annotated[
    datetime.date,
    BeforeValidator(_calendar_day),
    Field(ge=datetime.date(1950, 1, 1), le=datetime.date(2100, 12, 31)),
]
"""A UTC day in YAML, within the years for which the formulas here hold."""


def sidereal_angle(seconds: np.ndarray) -> np.ndarray:
    """Greenwich mean sidereal time in radians."""
    return np.radians((280.46061837 + 360.98564736629 * (seconds / DAY_S - 0.5)) % 360.0)


def to_earth_fixed(inertial: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """Vectors of shape (3, time) turned from the equinox's frame into the Earth's."""
    angle = sidereal_angle(seconds)
    cos, sin = np.cos(angle), np.sin(angle)
    x, y, z = inertial
    return np.stack([cos * x + sin * y, cos * y - sin * x, z])


def sun_direction(seconds: np.ndarray) -> np.ndarray:
    """Earth-fixed unit vectors to the Sun, shape (3, time)."""
    days = seconds / DAY_S - 0.5
    anomaly = np.radians(357.528 + 0.9856003 * days)
    mean_longitude = 280.460 + 0.9856474 * days
    longitude = np.radians(mean_longitude + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    obliquity = np.radians(23.439 - 4e-7 * days)
    sin = np.sin(longitude)
    inertial = np.stack([np.cos(longitude), np.cos(obliquity) * sin, np.sin(obliquity) * sin])
    return to_earth_fixed(inertial, seconds)
