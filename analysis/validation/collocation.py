"""Finding the soundings near sites, on a sphere."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from carbonsim.config import InputError
from carbonsim.config.constants import KM_PER_DEG, MEAN_RADIUS_KM

_ROWS, _COLUMNS = 180, 360
_MARGIN_DEG = 1e-4  # wider than the rounding of single-precision positions


def distance_km(
    latitude: ArrayLike, longitude: ArrayLike, site_latitude: float, site_longitude: float
) -> np.ndarray:
    """Great-circle distance, from positions in degrees."""
    north, site_north = np.radians(latitude, dtype=float), np.radians(site_latitude)
    east = np.radians(longitude, dtype=float) - np.radians(site_longitude)
    haversine = (
        np.sin((north - site_north) / 2) ** 2 + np.cos(north) * np.cos(site_north) * np.sin(east / 2) ** 2
    )
    return 2 * MEAN_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))


@dataclass(frozen=True)
class Radius:
    """Everything within a distance of a site.

    Attributes:
        km: that distance along the ground, in km.
    """

    km: float

    def __post_init__(self) -> None:
        if not self.km > 0:
            raise InputError(f"A radius of {self.km} km holds nothing. Give a positive radius.")

    def __str__(self) -> str:
        return f"{self.km:g} km"

    @property
    def reach_km(self) -> float:
        return self.km

    def extent_deg(self, site_latitude: float) -> tuple[float, float]:
        """Half-widths in longitude and latitude that enclose the area."""
        angle = self.km / KM_PER_DEG
        if abs(site_latitude) + angle >= 90:
            return 180.0, angle
        ratio = np.sin(np.radians(angle)) / np.cos(np.radians(site_latitude))
        return float(np.degrees(np.arcsin(min(ratio, 1.0)))), angle

    def contains(
        self, latitude: np.ndarray, longitude: np.ndarray, site_latitude: float, site_longitude: float
    ) -> np.ndarray:
        return distance_km(latitude, longitude, site_latitude, site_longitude) <= self.km


@dataclass(frozen=True)
class Box:
    """Everything within plus or minus so many degrees of a site.

    A box that reaches some degrees past a pole takes in all longitudes within that many degrees of it.

    Attributes:
        longitude_deg: the half-width from west to east, in degrees.
        latitude_deg: the half-width from south to north, in degrees.
    """

    longitude_deg: float
    latitude_deg: float

    def __post_init__(self) -> None:
        if not (self.longitude_deg > 0 and self.latitude_deg > 0):
            raise InputError(f"A box of {self} holds nothing. Give positive half-widths.")

    def __str__(self) -> str:
        return f"±{self.longitude_deg:g}° × ±{self.latitude_deg:g}°"

    @property
    def reach_km(self) -> float:
        """No point of the box is further from the site than this."""
        return (self.longitude_deg + self.latitude_deg) * KM_PER_DEG

    def extent_deg(self, site_latitude: float) -> tuple[float, float]:
        over_pole = abs(site_latitude) + self.latitude_deg >= 90
        return 180.0 if over_pole else self.longitude_deg, self.latitude_deg

    def contains(
        self, latitude: np.ndarray, longitude: np.ndarray, site_latitude: float, site_longitude: float
    ) -> np.ndarray:
        latitude, longitude = np.asarray(latitude, float), np.asarray(longitude, float)
        east = np.abs((longitude - site_longitude + 180) % 360 - 180)
        inside = (np.abs(latitude - site_latitude) <= self.latitude_deg) & (east <= self.longitude_deg)
        by_way_of_pole = 180 - np.abs(latitude + site_latitude)
        return inside | (by_way_of_pole <= self.latitude_deg)


Limit = Box | Radius


def collocate(soundings: xr.Dataset, latitude: ArrayLike, longitude: ArrayLike, limit: Limit) -> xr.Dataset:
    """Find every pair of a site and a sounding that lies near it.

    Args:
        soundings: as from `read_l2`.
        latitude: of each site, in degrees north.
        longitude: of each site, in degrees east.
        limit: a `Box` or a `Radius` round the site.

    Returns:
        The indices `site` and `sounding` of the two, and `distance_km`, along `pair` and ordered by site.
    """
    sites = np.atleast_1d(np.asarray(latitude, float)), np.atleast_1d(np.asarray(longitude, float))
    if sites[0].shape != sites[1].shape or not np.all((np.abs(sites[0]) <= 90) & np.isfinite(sites[1])):
        raise InputError("A site is off the globe. Give each a latitude from -90 to 90 and a longitude.")
    north, east = soundings["latitude"].values, soundings["longitude"].values
    order, starts = _sort_into_cells(north, east)
    found, distances = [], []
    for site in zip(*sites, strict=True):
        near = np.sort(np.concatenate([order[cells] for cells in _cell_runs(starts, *site, limit)]))
        near = near[limit.contains(north[near], east[near], *site)]
        found.append(near)
        distances.append(distance_km(north[near], east[near], *site))
    return xr.Dataset(
        {
            "site": ("pair", np.repeat(np.arange(len(found)), [near.size for near in found])),
            "sounding": ("pair", np.concatenate([np.empty(0, int), *found])),
            "distance_km": ("pair", np.concatenate([np.empty(0), *distances])),
        }
    )


def _sort_into_cells(latitude: np.ndarray, longitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The order of the soundings by cell, and where each cell starts in it. NaN positions come last."""
    with np.errstate(invalid="ignore"):
        row = np.clip(np.floor(latitude).astype(np.int32) + 90, 0, _ROWS - 1)
        cell = row * _COLUMNS + np.floor(longitude).astype(np.int32) % _COLUMNS
    cell[~np.isfinite(latitude + longitude)] = _ROWS * _COLUMNS
    counts = np.bincount(cell, minlength=_ROWS * _COLUMNS)
    # With 16-bit keys the stable sort is a radix sort.
    return np.argsort(cell.astype(np.uint16), kind="stable"), np.concatenate([[0], np.cumsum(counts)])


def _cell_runs(starts: np.ndarray, latitude: float, longitude: float, limit: Limit) -> list[slice]:
    """Slices of the sorted soundings that cover the limit: one or two for each row of cells."""
    wide, high = (half + _MARGIN_DEG for half in limit.extent_deg(latitude))
    south, north = np.clip(np.floor([latitude - high, latitude + high]) + 90, 0, _ROWS - 1).astype(int)
    spans = [(0, _COLUMNS)]
    if wide < 179:
        west, east = (int(np.floor(edge)) % _COLUMNS for edge in (longitude - wide, longitude + wide))
        spans = [(west, east + 1)] if west <= east else [(0, east + 1), (west, _COLUMNS)]
    return [
        slice(starts[row * _COLUMNS + first], starts[row * _COLUMNS + last])
        for row in range(south, north + 1)
        for first, last in spans
    ]


def select_near(soundings: xr.Dataset, latitude: float, longitude: float, limit: Limit) -> xr.Dataset:
    """The soundings within `limit` of one site."""
    inside = limit.contains(soundings["latitude"].values, soundings["longitude"].values, latitude, longitude)
    return soundings.isel(sounding=inside)


def mean_position(latitude: np.ndarray, longitude: np.ndarray) -> tuple[float, float]:
    """The centre of positions in degrees, right across the date line too."""
    known = np.isfinite(latitude + longitude)
    if not known.any():
        raise InputError("The station's position is not known. Give its latitude and longitude.")
    east = np.angle(np.exp(1j * np.radians(longitude[known])).mean(), deg=True)
    return float(latitude[known].mean()), float(east)
