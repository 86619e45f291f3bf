"""Where the satellite is: mean elements under the Earth's flattening (J2), or a TLE through SGP4."""

import datetime
import math
import re
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from carbonsim.config import Model, UserPath, key_error
from carbonsim.config.constants import MEAN_RADIUS_KM
from carbonsim.config.time import DAY_S, to_seconds
from carbonsim.instrument.orbit.sun import Day, sidereal_angle, to_earth_fixed
from carbonsim.instrument.orbit.tle import read_tle, tle_positions_km

# WGS 84
EQUATORIAL_RADIUS_KM = 6378.137
POLAR_RADIUS_KM = 6356.752314
_GM_KM3_S2 = 398600.4418
_J2 = 1.08263e-3
_MEAN_SUN_RAD_S = 2 * math.pi / (365.2421897 * DAY_S)


class Orbit(Model):
    """A near-circular orbit, sun-synchronous unless an inclination is given; or any orbit from a TLE."""

    altitude_km: float = Field(default=706.7, ge=200, le=3000)
    """Mean semi-major axis less the Earth's mean radius. The default repeats after 16 days, as Terra does."""
    crossing_time: str = "11:30"
    """Mean local solar time at which the satellite crosses the equator at `node`, on the day `epoch`."""
    node: Literal["descending", "ascending"] = "descending"
    """Whether it flies south or north at that crossing."""
    inclination_deg: float | None = Field(default=None, ge=0, le=180)
    """Inclination. Without one, the orbit is sun-synchronous and keeps its crossing time."""
    eccentricity: float = Field(default=0.0011, ge=0, le=0.02)
    """Eccentricity. The default is that of a frozen orbit, such as Terra's."""
    perigee_deg: float = Field(default=90.0, ge=-360, le=360)
    """Argument of perigee. It stays fixed, as in a frozen orbit."""
    phase_deg: float = Field(default=0.0, ge=-360, le=360)
    """Mean angle flown since the ascending node, at the start of the day `epoch`."""
    epoch: Day = datetime.date(2008, 1, 1)
    """The day, from 00:00 UTC, for which the elements hold."""
    tle: UserPath | None = None
    """A file of two-line elements. It replaces the keys above. Of a history, each time takes the nearest."""
    tle_name: str | None = None
    """The name or catalogue number of the satellite, if that file holds several."""

    @field_validator("crossing_time", mode="before")
    @classmethod
    def _is_clock_time(cls, value: Any) -> str:
        if not re.fullmatch(r"([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d)?", str(value)):
            raise ValueError(f"{value!r} is not a time of day. Write hours and minutes, such as 11:30.")
        return str(value)

    @model_validator(mode="after")
    def _name_has_a_file(self) -> Self:
        if self.tle_name is not None and self.tle is None:
            raise key_error("tle_name", "there is no file to look it up in. Add 'tle', or remove this.")
        return self

    @property
    def crossing_hour(self) -> float:
        return sum(int(part) / 60**place for place, part in enumerate(self.crossing_time.split(":")))

    @property
    def period_s(self) -> float:
        """The time from one ascending node to the next."""
        if self.tle is None:
            return 2 * math.pi / self._rates()[2]
        satellite = read_tle(self.tle, self.tle_name)
        return 60 * 2 * math.pi / (satellite.mdot + satellite.argpdot)

    @property
    def mean_altitude_km(self) -> float:
        """`altitude_km`, or that of the TLE."""
        if self.tle is None:
            return self.altitude_km
        satellite = read_tle(self.tle, self.tle_name)
        return satellite.a * satellite.radiusearthkm - MEAN_RADIUS_KM

    @property
    def ground_speed_km_s(self) -> float:
        """Mean speed of the point below the satellite, leaving out the Earth's rotation."""
        return 2 * math.pi * MEAN_RADIUS_KM / self.period_s

    def positions_km(self, seconds: np.ndarray) -> np.ndarray:
        """Earth-fixed positions, shape (3, time), at seconds since 2000-01-01 UTC."""
        if self.tle is not None:
            return to_earth_fixed(tle_positions_km(self.tle, self.tle_name, seconds), seconds)
        inclination, node_rate, angle_rate = self._rates()
        start = to_seconds(np.datetime64(self.epoch))
        # At 00:00 UTC, mean local time is longitude.
        ascending_hour = self.crossing_hour + (12 if self.node == "descending" else 0)
        node = sidereal_angle(start) + math.radians(15 * ascending_hour) + node_rate * (seconds - start)
        angle = math.radians(self.phase_deg) + angle_rate * (seconds - start)
        anomaly, e = angle - math.radians(self.perigee_deg), self.eccentricity
        # The true less the mean anomaly, to second order.
        centre = e * np.sin(anomaly) * (2 + 2.5 * e * np.cos(anomaly))
        radius_km = (MEAN_RADIUS_KM + self.altitude_km) * (1 - e * e) / (1 + e * np.cos(anomaly + centre))
        along, across = np.cos(angle + centre), np.sin(angle + centre)
        x = np.cos(node) * along - np.sin(node) * across * math.cos(inclination)
        y = np.sin(node) * along + np.cos(node) * across * math.cos(inclination)
        direction = np.stack([x, y, across * math.sin(inclination)])
        return to_earth_fixed(radius_km * direction, seconds)

    def _rates(self) -> tuple[float, float, float]:
        """Inclination (rad), and the secular rates of the node and of the angle flown (rad/s)."""
        axis_km = MEAN_RADIUS_KM + self.altitude_km
        motion = math.sqrt(_GM_KM3_S2 / axis_km**3)
        flattening = 1.5 * _J2 * (EQUATORIAL_RADIUS_KM / axis_km) ** 2
        if self.inclination_deg is None:
            cos = -_MEAN_SUN_RAD_S / (flattening * motion)
        else:
            cos = math.cos(math.radians(self.inclination_deg))
        return math.acos(cos), -flattening * motion * cos, motion * (1 + flattening * (4 * cos**2 - 1))
