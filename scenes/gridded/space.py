"""Latitude-longitude grids in any order and convention, and interpolation on them."""

from dataclasses import dataclass

import numba
import numpy as np

from carbonsim.config import InputError

# A gap in longitude of this many usual steps is the edge of a regional grid.
_GAP_STEPS = 1.5
# Neighbours with less weight than this are rounding, and do not fill a missing value.
_LEAST_WEIGHT = 1e-6


@dataclass(frozen=True, eq=False)
class Axis:
    degrees: np.ndarray
    """Cell centres, ascending."""
    order: np.ndarray
    """The position of each centre in the file."""
    low: float
    high: float
    """The outer edges of the first and last cell."""
    periodic: bool = False

    @property
    def knots(self) -> np.ndarray:
        return np.append(self.degrees, self.degrees[0] + 360.0) if self.periodic else self.degrees


def latitude_axis(values: np.ndarray, where: str) -> Axis:
    degrees, order = np.unique(values.astype(float), return_index=True)
    if len(degrees) < max(2, len(values)) or not np.all(np.abs(degrees) <= 90.001):
        raise InputError(
            f"{where}: the latitudes are not usable. Give two or more different ones within ±90."
        )
    first, last = degrees[1] - degrees[0], degrees[-1] - degrees[-2]
    # Gaussian grids stop a little more than half a step short of the poles.
    low = -90.0 if degrees[0] - first <= -90 else degrees[0] - first / 2
    high = 90.0 if degrees[-1] + last >= 90 else degrees[-1] + last / 2
    return Axis(degrees, order, low, high)


def longitude_axis(values: np.ndarray, where: str) -> Axis:
    """A global axis wraps round. A regional one starts after its gap, so it may cross any meridian."""
    degrees, order = np.unique(values.astype(float).round(6) % 360.0, return_index=True)
    if len(degrees) < 2 or not np.all(np.abs(values) <= 720):
        raise InputError(
            f"{where}: the longitudes are not usable. Give two or more different ones in degrees."
        )
    steps = np.diff(degrees, append=degrees[0] + 360.0)
    widest = int(steps.argmax())
    if steps[widest] <= _GAP_STEPS * np.delete(steps, widest).max():
        return Axis(degrees, order, degrees[0], degrees[0] + 360.0, periodic=True)
    degrees = np.append(degrees[widest + 1 :], degrees[: widest + 1] + 360.0)
    low, high = 1.5 * degrees[0] - 0.5 * degrees[1], 1.5 * degrees[-1] - 0.5 * degrees[-2]
    return Axis(degrees, np.roll(order, -widest - 1), low, high)


@dataclass(frozen=True, eq=False)
class Grid:
    latitude: Axis
    longitude: Axis

    def interpolate(
        self,
        frames: tuple[np.ndarray, np.ndarray],
        latitude: np.ndarray,
        longitude: np.ndarray,
        later_weight: np.ndarray,
        nearest: bool,
    ) -> np.ndarray:
        """Values (point, level) between two frames (latitude, longitude, level), from the neighbours that
        are not missing. NaN where all are, and outside the grid."""
        rows, columns = self.latitude, self.longitude
        edges = np.array([rows.low, rows.high, columns.low, columns.high])
        values = np.full((len(latitude), frames[0].shape[2]), np.nan, np.float32)
        points = (latitude, longitude, later_weight)
        _interpolate(*frames, rows.knots, columns.knots, edges, *points, nearest, values)
        return values


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _locate(knots: np.ndarray, x: float, nearest: bool) -> tuple[int, float]:
    """The interval of `x` and the weight of its upper end. Grids are nearly even, so a guess is close."""
    last = len(knots) - 2
    index = min(max(int((x - knots[0]) / (knots[-1] - knots[0]) * (last + 1)), 0), last)
    while index > 0 and x < knots[index]:
        index -= 1
    while index < last and x >= knots[index + 1]:
        index += 1
    weight = min(max((x - knots[index]) / (knots[index + 1] - knots[index]), 0.0), 1.0)
    return index, np.floor(weight + 0.5) if nearest else weight


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _interpolate(
    earlier: np.ndarray,
    later: np.ndarray,
    row_knots: np.ndarray,
    column_knots: np.ndarray,
    edges: np.ndarray,
    latitude: np.ndarray,
    longitude: np.ndarray,
    later_weight: np.ndarray,
    nearest: bool,
    out: np.ndarray,
) -> None:
    for point in range(len(latitude)):
        x = longitude[point] - 360.0 * np.floor((longitude[point] - edges[2]) / 360.0)
        if not (edges[0] <= latitude[point] <= edges[1] and x <= edges[3]):
            continue
        south, up = _locate(row_knots, latitude[point], nearest)
        west, across = _locate(column_knots, x, nearest)
        east = west + 1 if west + 1 < earlier.shape[1] else 0
        onward = np.floor(later_weight[point] + 0.5) if nearest else later_weight[point]
        for level in range(earlier.shape[2]):
            total = weights = 0.0
            for corner in range(4):
                row, row_weight = (south + 1, up) if corner & 1 else (south, 1.0 - up)
                column, column_weight = (east, across) if corner & 2 else (west, 1.0 - across)
                weight = row_weight * column_weight
                before, after = earlier[row, column, level], later[row, column, level]
                if not np.isnan(before):
                    total += weight * (1.0 - onward) * before
                    weights += weight * (1.0 - onward)
                if not np.isnan(after):
                    total += weight * onward * after
                    weights += weight * onward
            if weights > _LEAST_WEIGHT:
                out[point, level] = total / weights
