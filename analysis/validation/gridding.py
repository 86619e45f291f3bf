"""Soundings on latitude-longitude grids (Buchwitz et al. 2004; de Laat et al. 2007)."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import xarray as xr
from scipy import ndimage

from carbonsim.analysis.validation.soundings import Period, group_error, group_mean, period_start, usable
from carbonsim.config import InputError
from carbonsim.config.geography import cell_index

MAX_CELLS = 50_000_000
_MAP = ("latitude", "longitude")


def grid_shape(cell_deg: float | Sequence[float]) -> tuple[int, int]:
    """The rows and columns of a global grid whose cells are `cell_deg`, or (longitude, latitude), wide."""
    wide, high = np.broadcast_to(np.asarray(cell_deg, float), 2)
    if wide > 0 and high > 0:
        rows, columns = round(180 / high), round(360 / wide)
        if np.isclose(rows * high, 180) and np.isclose(columns * wide, 360):
            return rows, columns
    raise InputError(
        f"Cells of {wide:g} by {high:g} degrees do not tile the globe. Use divisors of 360 and 180."
    )


def grid_soundings(
    soundings: xr.Dataset,
    gas: str,
    cell_deg: float | Sequence[float] = 1.0,
    period: Period | None = None,
    *,
    max_error: float | None = None,
    weighted: bool = True,
) -> xr.Dataset:
    """Average the good soundings on a global grid.

    Args:
        soundings: as from `read_l2`.
        gas: "xco2" (in ppm), "xch4" or "xco" (in ppb).
        cell_deg: the side of a cell in degrees, or its sides in longitude and latitude.
        period: "day", "month" or "year"; by default one map for all times.
        max_error: leave out soundings with a larger noise error, in the unit of the gas.
        weighted: weight each sounding by its inverse noise variance.

    Returns:
        The mean `satellite`, its noise `error` and `count` on (time, latitude, longitude). Where the
        soundings have `<gas>_model`, `model` is its mean with the same weights.
    """
    rows, columns = grid_shape(cell_deg)
    chosen = with_model(usable(soundings, gas, max_error), gas)
    latitude, longitude = (chosen[name].values.astype(float) for name in _MAP)
    row, column = cell_index(latitude, longitude, rows, columns)
    coordinates = {
        "latitude": (np.arange(rows) + 0.5) * 180 / rows - 90,
        "longitude": (np.arange(columns) + 0.5) * 360 / columns - 180,
    }
    cell = row * columns + column
    if period is not None:
        times, step = np.unique(period_start(chosen["time"].values, period), return_inverse=True)
        coordinates, cell = {"time": times, **coordinates}, cell + step * rows * columns
    return _cell_means(chosen, gas, cell, coordinates, weighted)


def with_model(soundings: xr.Dataset, gas: str) -> xr.Dataset:
    """Without the soundings that a sampled model does not cover, so that both see the same places."""
    if f"{gas}_model" not in soundings:
        return soundings
    covered = np.isfinite(soundings[f"{gas}_model"].values)
    return soundings if covered.all() else soundings.isel(sounding=covered)


def _cell_means(
    soundings: xr.Dataset, gas: str, cell: np.ndarray, coordinates: dict[str, np.ndarray], weighted: bool
) -> xr.Dataset:
    shape = tuple(axis.size for axis in coordinates.values())
    size = int(np.prod(shape))
    if size > MAX_CELLS:
        raise InputError(
            f"The grid has {size:,} cells, over the limit of {MAX_CELLS:,}. Use larger cells or periods."
        )
    error = soundings[f"{gas}_random"].values.astype(float)
    weight = error**-2 if weighted else np.ones(error.size)
    fields = {
        "satellite": group_mean(cell, size, soundings[gas].values, weight),
        "error": group_error(cell, size, error, weight),
    }
    if f"{gas}_model" in soundings:
        fields["model"] = group_mean(cell, size, soundings[f"{gas}_model"].values, weight)
    unit = {"units": soundings[gas].attrs.get("units", "")}
    dims = tuple(coordinates)
    means = xr.Dataset(
        {name: (dims, values.reshape(shape), unit) for name, values in fields.items()}, coordinates
    )
    return means.assign(count=(dims, np.bincount(cell, minlength=size).reshape(shape)))


def zonal_cycles(
    soundings: xr.Dataset, gas: str, edges_deg: Sequence[float], *, max_error: float | None = None
) -> xr.Dataset:
    """Monthly means of the good soundings in bands of latitude, weighted by their inverse noise variance.

    Args:
        soundings: as from `read_l2`.
        gas: "xco2" (in ppm), "xch4" or "xco" (in ppb).
        edges_deg: the rising latitudes between the bands, the outer ones included.
        max_error: leave out soundings with a larger noise error, in the unit of the gas.

    Returns:
        The variables of `grid_soundings`, on (time, band).
    """
    if len(edges_deg) < 2 or np.any(np.diff(edges_deg) <= 0):
        raise InputError("Latitude bands need two or more rising edges. Correct them.")
    chosen = with_model(usable(soundings, gas, max_error), gas)
    latitude = chosen["latitude"].values
    chosen = chosen.isel(sounding=(latitude >= edges_deg[0]) & (latitude <= edges_deg[-1]))
    band = np.digitize(chosen["latitude"].values, edges_deg[1:-1])
    labels = np.array(
        [f"{_latitude_name(south)} to {_latitude_name(north)}" for south, north in pairwise(edges_deg)]
    )
    times, step = np.unique(period_start(chosen["time"].values, "month"), return_inverse=True)
    return _cell_means(chosen, gas, step * labels.size + band, {"time": times, "band": labels}, True)


def _latitude_name(latitude: float) -> str:
    return f"{abs(latitude):g}°{'N' if latitude > 0 else 'S' if latitude < 0 else ''}"


def boxcar(field: xr.DataArray, cells: int = 3, *, fill_gaps: bool = False) -> xr.DataArray:
    """Smooth a map with a running mean over its filled cells. A global map wraps round.

    Args:
        field: on `latitude` and `longitude`, with NaN in empty cells.
        cells: the side of the window in cells, an odd number.
        fill_gaps: also give a value to empty cells that have a filled one in their window.

    Returns:
        The smoothed map, in the unit and shape of `field`.
    """
    if cells < 1 or cells % 2 == 0:
        raise InputError(f"A box-car of {cells} cells has no centre. Give an odd number.")
    longitude = field["longitude"].values
    is_global = longitude.size > 1 and np.isclose(abs(longitude[1] - longitude[0]) * longitude.size, 360)
    sizes = [cells if dim in _MAP else 1 for dim in field.dims]
    modes = ["wrap" if dim == "longitude" and is_global else "constant" for dim in field.dims]
    filled = np.isfinite(field.values)
    total = ndimage.uniform_filter(np.where(filled, field.values, 0.0).astype(float), sizes, mode=modes)
    share = ndimage.uniform_filter(filled.astype(float), sizes, mode=modes)
    keep = share > 0.5 / cells**2 if fill_gaps else filled
    return field.copy(data=np.divide(total, share, out=np.full(field.shape, np.nan), where=keep))


def hemispheric_difference(grid: xr.Dataset, boundary_deg: float = 0.0) -> xr.Dataset:
    """North minus south, from area-weighted means of the filled cells.

    Args:
        grid: as from `grid_soundings`.
        boundary_deg: the latitude that divides the two.

    Returns:
        `satellite`, its noise `error` and, if the grid has one, the `model` over the same cells, all in the
        unit of the grid.
    """
    area = grid["satellite"].notnull() * xr.apply_ufunc(np.cos, np.radians(grid["latitude"]))
    north, south = area * (grid["latitude"] >= boundary_deg), area * (grid["latitude"] < boundary_deg)
    weight = north / north.sum(_MAP) - south / south.sum(_MAP)
    result = {
        name: (weight * grid[name]).sum(_MAP, min_count=1) for name in ("satellite", "model") if name in grid
    }
    result["error"] = ((weight * grid["error"]) ** 2).sum(_MAP, min_count=1) ** 0.5
    return xr.Dataset(result)
