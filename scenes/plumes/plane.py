"""A flat map around a source, with footprints and rasters on it."""

import math
from dataclasses import dataclass

import numpy as np

from carbonsim.config.constants import MEAN_RADIUS_KM


@dataclass(frozen=True)
class Pixels:
    """Rectangular footprints. Positions are relative to the source."""

    east_km: np.ndarray
    north_km: np.ndarray
    heading_deg: np.ndarray
    """The direction of the along-track side, clockwise from the map's north."""
    along_km: float
    across_km: float | np.ndarray
    """The width of all, or of each."""

    def take(self, wanted: np.ndarray) -> "Pixels":
        east, north, heading = self.east_km[wanted], self.north_km[wanted], self.heading_deg[wanted]
        across = self.across_km[wanted] if isinstance(self.across_km, np.ndarray) else self.across_km
        return Pixels(east, north, heading, self.along_km, across)

    def points_km(self, along: np.ndarray, across: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """East and north, shape (point, pixel), of a lattice given in shares of each side from the centre."""
        ahead, aside = (part.reshape(-1, 1) for part in np.meshgrid(along, across))
        ahead, aside = ahead * self.along_km, aside * self.across_km
        sin, cos = np.sin(np.radians(self.heading_deg)), np.cos(np.radians(self.heading_deg))
        return self.east_km + ahead * sin + aside * cos, self.north_km + ahead * cos - aside * sin


@dataclass(frozen=True)
class Plane:
    """The azimuthal equidistant projection about a point. It stretches by under 0.1 % within 450 km."""

    latitude: float
    longitude: float

    def to_km(self, latitude: np.ndarray, longitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """East and north of the centre."""
        centre = math.radians(self.latitude)
        phi = np.radians(latitude, dtype=float)
        turn = np.radians(np.asarray(longitude, float) - self.longitude)
        outward = np.cos(phi) * np.cos(turn)
        east = np.cos(phi) * np.sin(turn)
        north = math.cos(centre) * np.sin(phi) - math.sin(centre) * outward
        up = math.sin(centre) * np.sin(phi) + math.cos(centre) * outward
        scale = MEAN_RADIUS_KM / np.sinc(np.arctan2(np.hypot(east, north), up) / np.pi)
        return scale * east, scale * north

    def to_degrees(self, east_km: np.ndarray, north_km: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Latitude, and longitude from -180 to 180."""
        centre, angle = math.radians(self.latitude), np.hypot(east_km, north_km) / MEAN_RADIUS_KM
        scale = np.sinc(angle / np.pi) / MEAN_RADIUS_KM
        polar = math.sin(centre) * np.cos(angle) + math.cos(centre) * scale * north_km
        outward = math.cos(centre) * np.cos(angle) - math.sin(centre) * scale * north_km
        longitude = self.longitude + np.degrees(np.arctan2(scale * east_km, outward))
        return np.degrees(np.arcsin(polar.clip(-1, 1))), (longitude + 180) % 360 - 180

    def pixels(
        self,
        latitude: np.ndarray,
        longitude: np.ndarray,
        heading_deg: np.ndarray | float,
        along_km: float,
        across_km: float | np.ndarray,
    ) -> Pixels:
        """Footprints from their centres, and their headings east of true north."""
        turn = (longitude - self.longitude + 180) % 360 - 180
        convergence_deg = turn * np.sin(np.radians((latitude + self.latitude) / 2))
        return Pixels(*self.to_km(latitude, longitude), heading_deg - convergence_deg, along_km, across_km)


def centred_axis_km(reach_km: float, step_km: float) -> np.ndarray:
    """Cell centres that include zero and cover `reach_km` on each side."""
    half = math.ceil(reach_km / step_km)
    return step_km * np.arange(-half, half + 1)


@dataclass(frozen=True)
class Raster:
    """Square cells (north, east), an odd number each way, with the source in the middle one."""

    values: np.ndarray
    step_km: float

    def footprint_means(self, pixels: Pixels) -> np.ndarray:
        """NaN for a footprint that touches a missing value or leaves the raster."""
        sides = (pixels.along_km, np.max(pixels.across_km, initial=0))
        counts = (max(math.ceil(side / self.step_km), 2) for side in sides)
        east_km, north_km = pixels.points_km(*((np.arange(n) + 0.5) / n - 0.5 for n in counts))
        rows, columns = self.values.shape
        row = np.rint(north_km / self.step_km).astype(int) + rows // 2
        column = np.rint(east_km / self.step_km).astype(int) + columns // 2
        inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
        return np.where(inside, self.values.take(row * columns + column, mode="clip"), np.nan).mean(axis=0)
