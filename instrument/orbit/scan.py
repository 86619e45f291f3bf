"""Scan lines and their pixels on the WGS 84 ellipsoid. Vectors are Earth-fixed, with components first."""

from dataclasses import dataclass

import numpy as np

from carbonsim.config.constants import MEAN_RADIUS_KM
from carbonsim.config.geography import angle_deg
from carbonsim.instrument.orbit.position import EQUATORIAL_RADIUS_KM, POLAR_RADIUS_KM, Orbit
from carbonsim.instrument.orbit.sun import sun_direction
from carbonsim.instrument.orbit.swath import Swath

_ECCENTRICITY_SQUARED = 1 - (POLAR_RADIUS_KM / EQUATORIAL_RADIUS_KM) ** 2


@dataclass(frozen=True)
class ScanLines:
    """Lines at right angles to the ground track. Vectors are float32 of shape (3, line)."""

    seconds: np.ndarray
    satellite_km: np.ndarray
    nadir: np.ndarray
    """The vertical that passes through the satellite."""
    forward: np.ndarray
    sun: np.ndarray
    altitude_km: float
    """The orbit's mean, from which the sizes of growing pixels are worked out."""
    aim: np.ndarray
    """The vertical at the middle of the swath: `nadir`, unless the lines have been `pointed`."""
    aim_km: np.ndarray | float = 0.0
    """How far to the right of the track that lies."""
    stretch: np.ndarray | float = 1.0
    """The factor by which looking ahead or back widens the swath."""

    @property
    def right(self) -> np.ndarray:
        """The horizontal direction to the right of the flight, below the satellite."""
        return np.cross(self.forward, self.nadir, axis=0)

    def pixel_widths_km(self, swath: Swath) -> np.ndarray:
        """The size of each pixel across the track, shape (line, pixel)."""
        widths = np.diff(self._offsets_km(swath, edges=True))
        return np.broadcast_to(widths, (len(self.seconds), widths.shape[-1]))

    def pixel_verticals(self, swath: Swath, edges: bool = False) -> np.ndarray:
        """The vertical at the centre of each pixel, or at their `edges`, shape (3, line, pixel)."""
        angle = self._offsets_km(swath, edges) / MEAN_RADIUS_KM
        right = np.cross(self.forward, self.aim, axis=0)
        cos, sin = np.cos(angle).astype(np.float32), np.sin(angle).astype(np.float32)
        return self.aim[..., None] * cos + right[..., None] * sin

    def _offsets_km(self, swath: Swath, edges: bool) -> np.ndarray:
        return swath.offsets_km(self.altitude_km, self.aim_km, edges) * np.asarray(self.stretch)[..., None]


def line_interval_s(orbit: Orbit, swath: Swath) -> float:
    return swath.pixel_along_km / orbit.ground_speed_km_s


def scan_lines(orbit: Orbit, seconds: np.ndarray) -> ScanLines:
    """The lines recorded at these seconds since 2000-01-01 UTC, looking at nadir."""
    satellite_km = orbit.positions_km(seconds)
    nadir = nadir_vertical(satellite_km)
    step = nadir_vertical(orbit.positions_km(seconds + 0.1)) - nadir
    forward = _unit(step - dot(step, nadir) * nadir)
    vectors = (satellite_km, nadir, forward, sun_direction(seconds))
    satellite_km, nadir, forward, sun = (np.ascontiguousarray(vector, np.float32) for vector in vectors)
    return ScanLines(seconds, satellite_km, nadir, forward, sun, orbit.mean_altitude_km, aim=nadir)


def nadir_vertical(position_km: np.ndarray) -> np.ndarray:
    """The ellipsoid's normal that passes through a point in low orbit, good to a few metres."""
    x, y, z = position_km
    radius = np.sqrt(x * x + y * y + z * z)
    sin_squared = (z / radius) ** 2
    offset = _ECCENTRICITY_SQUARED * EQUATORIAL_RADIUS_KM / np.sqrt(1 - _ECCENTRICITY_SQUARED * sin_squared)
    return _unit(np.stack([x, y, z / (1 - offset / (radius + offset * sin_squared))]))


def view_direction(up: np.ndarray, satellite_km: np.ndarray) -> np.ndarray:
    """Unit vectors to the satellite from the points at sea level whose vertical is `up`."""
    ground_km = up * (EQUATORIAL_RADIUS_KM / np.sqrt(1 - _ECCENTRICITY_SQUARED * up[2] ** 2))
    ground_km[2] *= 1 - _ECCENTRICITY_SQUARED
    return _unit(satellite_km - ground_km)


def zenith_deg(up: np.ndarray, direction: np.ndarray) -> np.ndarray:
    # From the diagonals of their rhombus, because the arc cosine of a float32 near 1 is coarse.
    short, long = direction - up, direction + up
    return 2 * angle_deg(np.sqrt(dot(short, short)), np.sqrt(dot(long, long)))


def azimuth_deg(up: np.ndarray, direction: np.ndarray) -> np.ndarray:
    """Clockwise from north, from 0 to 360."""
    west = up[1] * direction[0] - up[0] * direction[1]
    south = up[2] * (up[0] * direction[0] + up[1] * direction[1]) - direction[2] * (up[0] ** 2 + up[1] ** 2)
    return 180 + angle_deg(west, south)


def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.sqrt(dot(vectors, vectors))
