"""Points on the Earth, each at its own time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from carbonsim.config.constants import MEAN_RADIUS_KM
from carbonsim.config.geography import angle_deg


@dataclass(frozen=True)
class Places:
    up: np.ndarray
    """Earth-fixed unit vectors of the local vertical: float32, shape (3, point)."""
    latitude: np.ndarray
    longitude: np.ndarray
    seconds: np.ndarray
    """Time since 2000-01-01 00:00 UTC."""

    @classmethod
    def from_vectors(cls, up: np.ndarray, seconds: np.ndarray) -> "Places":
        x, y, z = np.ascontiguousarray(up, np.float32)
        return cls(up, angle_deg(z, np.sqrt(x * x + y * y)), angle_deg(y, x), seconds)

    @classmethod
    def from_degrees(cls, latitude: ArrayLike, longitude: ArrayLike, seconds: ArrayLike) -> "Places":
        north, east, times = (
            np.ravel(values) for values in np.broadcast_arrays(latitude, longitude, seconds)
        )
        north, east = np.radians(north), np.radians(east)
        up = np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
        return cls.from_vectors(up.astype(np.float32), times.astype(float))

    def __len__(self) -> int:
        return len(self.seconds)

    def take(self, index: np.ndarray) -> "Places":
        up = self.up.take(index, axis=1)
        return Places(up, self.latitude[index], self.longitude[index], self.seconds[index])


@dataclass(frozen=True)
class Footprints:
    """Rectangles, each around its centre."""

    centres: Places
    forward: np.ndarray
    """Unit vectors along the track: float32, shape (3, point)."""
    along_km: float
    across_km: float
    """Their width, or if they differ the largest that they can have."""
    widths_km: np.ndarray | None = None
    """The width of each, if they differ."""

    def take(self, index: np.ndarray) -> "Footprints":
        forward = self.forward.take(index, axis=1)
        widths_km = None if self.widths_km is None else self.widths_km[index]
        return Footprints(self.centres.take(index), forward, self.along_km, self.across_km, widths_km)

    def cells(self, size_km: float, most: int) -> tuple[int, int]:
        """How many cells of about this size, but at most `most`, fit along and across the track."""
        along, across = (min(max(round(side / size_km), 1), most) for side in (self.along_km, self.across_km))
        return along, across

    def cell_centres(self, along: int, across: int) -> np.ndarray:
        """The verticals at the centres of equal cells of each footprint, shape (3, cell, point)."""
        up, forward = self.centres.up, self.forward
        right = np.stack([forward[a] * up[b] - forward[b] * up[a] for a, b in ((1, 2), (2, 0), (0, 1))])
        if self.widths_km is not None:
            right *= (self.widths_km / self.across_km).astype(np.float32)
        ahead = _angles(self.along_km, along)[:, None, None] * forward[:, None, None]
        aside = _angles(self.across_km, across)[:, None] * right[:, None, None]
        return (up[:, None, None] + ahead + aside).reshape(3, along * across, len(self.centres))


def _angles(side_km: float, cells: int) -> np.ndarray:
    return (((np.arange(cells) + 0.5) / cells - 0.5) * side_km / MEAN_RADIUS_KM).astype(np.float32)
