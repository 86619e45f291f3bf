"""The packaged global tables, and looking places up in them.

Every table covers the globe in equal cells, with rows from south to north and columns east from 180 W.
"""

from functools import cache
from importlib import resources

import numba
import numpy as np
from numpy import float32

from carbonsim.config.geography import cell_index
from carbonsim.scenes.fields.places import Places

LATITUDE = np.arange(-89.5, 90)
LONGITUDE = np.arange(-179.5, 180)
"""Cell centres of the climate tables."""

WATER, URBAN, ICE = 0, 13, 15
"""IGBP land-cover classes."""


def _read(file: str, name: str) -> np.ndarray:
    path = resources.files("carbonsim.scenes") / "data" / f"global_{file}.npz"
    with path.open("rb") as stream, np.load(stream) as tables:
        values = tables[name]
        if f"{name}_packing" in tables:
            step, offset = tables[f"{name}_packing"].astype(np.float32)
            values = values * step + offset
    values.flags.writeable = False
    return values


@cache
def surface_table(name: str) -> np.ndarray:
    """`land_cover` (IGBP class, 0.05 degrees) or `elevation` (m, 1/12 degree)."""
    return _read("surface", name)


@cache
def climate_table(name: str) -> np.ndarray:
    """A one-degree table, with a first axis of 12 months if it has seasons."""
    return _read("climate", name)


def land_cover(places: Places) -> np.ndarray:
    """The IGBP class of each place."""
    table = surface_table("land_cover")
    rows, columns = table.shape
    row, column = cell_index(places.latitude, places.longitude, rows, columns)
    return table.take(row * columns + column)


def interpolate(table: np.ndarray, places: Places) -> np.ndarray:
    """Bilinear values of a float32 table."""
    values = np.empty(len(places), np.float32)
    frozen = np.ascontiguousarray(table).view()
    frozen.flags.writeable = False  # one array type, so one compilation
    _bilinear(frozen, places.latitude, places.longitude, values)
    return values


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _bilinear(table: np.ndarray, latitude: np.ndarray, longitude: np.ndarray, values: np.ndarray) -> None:
    rows, columns = table.shape
    rows_per_deg, columns_per_deg = float32(rows / 180), float32(columns / 360)
    # Positions count from one cell before the first centre, so that they are positive.
    equator, meridian = float32(rows / 2 + 0.5), float32(columns / 2 + 0.5)
    row = column = float32(-2)
    corner = eastward = northward = twist = float32(0)
    for i in range(len(values)):
        y, x = latitude[i] * rows_per_deg + equator, longitude[i] * columns_per_deg + meridian
        if np.floor(y) != row or np.floor(x) != column:  # neighbours mostly share their four corners
            row, column = np.floor(y), np.floor(x)
            south, north = (int(row) - 1 if row > 0 else 0), (int(row) if row < rows else rows - 1)
            west, east = int(column) - 1, (int(column) if column < columns else 0)
            corner = table[south, west]
            eastward, northward = table[south, east] - corner, table[north, west] - corner
            twist = table[north, east] - table[north, west] - eastward
        values[i] = corner + (x - column) * eastward + (y - row) * (northward + (x - column) * twist)
