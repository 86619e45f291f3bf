"""The latitude and longitude of every cell of a regular, curvilinear or rotated grid in a netCDF file."""

import numpy as np
import xarray as xr

from carbonsim.config import InputError
from carbonsim.scenes.gridded.file import is_axis, unpack

_AXES = ("latitude", "longitude")
_ROTATED_NAMES = {"latitude": ("rlat", "grid_latitude"), "longitude": ("rlon", "grid_longitude")}
_POLE = ("grid_north_pole_latitude", "grid_north_pole_longitude")


def cell_centres(dataset: xr.Dataset, variable: xr.DataArray, where: str) -> list[xr.DataArray]:
    """Latitudes and longitudes on the variable's two horizontal dimensions. `dataset` is not decoded."""
    fitting = {
        str(name): _first_step(dataset[name], variable)
        for name, candidate in dataset.variables.items()
        if candidate.ndim and candidate.dtype.kind in "iuf" and name != variable.name
    }
    if centres := _pair({name: part for name, part in fitting.items() if part.ndim == 2}, variable):
        return centres
    lines = {name: part for name, part in fitting.items() if part.ndim == 1}
    # Rotated axes often claim to be plain latitude and longitude, so they are looked for first.
    rotated = {
        axis: part
        for axis, names in _ROTATED_NAMES.items()
        for name, part in lines.items()
        if name in names or part.attrs.get("standard_name") in names
    }
    mapping = dataset.variables.get(variable.attrs.get("grid_mapping", "rotated_pole"))
    pole = {} if mapping is None or not all(key in mapping.attrs for key in _POLE) else mapping.attrs
    if rotated and not pole:
        raise InputError(
            f"{where} is on a rotated grid whose pole is not given. Add a grid_mapping with "
            f"{' and '.join(_POLE)}, or two-dimensional 'lat' and 'lon'."
        )
    centres = _pair(rotated if len(rotated) == 2 else lines, variable)
    if not centres:
        raise InputError(
            f"{where} has no grid of latitudes and longitudes. Add 'lat' and 'lon' of one or two dimensions."
        )
    if not pole:
        return centres
    latitude, longitude = centres
    turned = longitude.values - float(pole.get("north_pole_grid_longitude", 0.0))
    true = unrotate(latitude.values, turned, *(float(pole[key]) for key in _POLE))
    return [latitude.copy(data=degrees) for degrees in true]


def unrotate(
    latitude: np.ndarray, longitude: np.ndarray, pole_latitude: float, pole_longitude: float
) -> tuple[np.ndarray, np.ndarray]:
    """True latitudes and longitudes from those of a CF rotated grid, all in degrees."""
    phi, turn, pole = np.radians(latitude), np.radians(longitude), np.radians(pole_latitude)
    forward = np.cos(phi) * np.cos(turn)
    polar = np.cos(pole) * forward + np.sin(pole) * np.sin(phi)
    outward = np.sin(pole) * forward - np.cos(pole) * np.sin(phi)
    east = np.degrees(np.arctan2(np.cos(phi) * np.sin(turn), outward))
    return np.degrees(np.arcsin(polar.clip(-1, 1))), (pole_longitude + east) % 360 - 180


def _first_step(candidate: xr.DataArray, variable: xr.DataArray) -> xr.DataArray:
    """WRF repeats its coordinates at every time."""
    repeated = candidate.ndim == 3 and set(candidate.dims[1:]) <= set(variable.dims) and candidate.size
    return candidate.isel({candidate.dims[0]: 0}) if repeated else candidate


def _pair(candidates: dict[str, xr.DataArray], variable: xr.DataArray) -> list[xr.DataArray]:
    """The first latitude and longitude that span two of the variable's dimensions, or nothing."""
    found = []
    for axis in _AXES:
        for name, part in candidates.items():
            named = name == axis or is_axis(part, axis)
            if named and set(part.dims) <= set(variable.dims):
                found.append(xr.DataArray(unpack(part, None, float), dims=part.dims))
                break
    if len(found) < 2:
        return []
    centres = list(xr.broadcast(*found))
    return centres if centres[0].ndim == 2 else []
