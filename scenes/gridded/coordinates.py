"""The latitude and longitude of every cell of a regular, curvilinear or rotated grid in a netCDF file."""

import numpy as np
import xarray as xr

from carbonsim.config import InputError
from carbonsim.config.cf import unpack
from carbonsim.config.units import METRES, compass_point, degrees_factor, spelling
from carbonsim.scenes.gridded.variable import Stored

_NAMES = {
    "latitude": ("lat", "latitude", "lats", "nlat", "xlat", "nav_lat"),
    "longitude": ("lon", "longitude", "long", "lons", "nlon", "xlong", "nav_lon"),
}
_ROTATED_NAMES = {"latitude": ("rlat", "grid_latitude"), "longitude": ("rlon", "grid_longitude")}
_POLE = ("grid_north_pole_latitude", "grid_north_pole_longitude")
# Rounding leaves this much, in degrees, along the rows of a regular grid that is stored in two dimensions.
_STRAIGHT = 1e-4


def cell_centres(stored: Stored) -> list[xr.DataArray]:
    """Degrees north and east on the variable's two horizontal dimensions."""
    return list(xr.broadcast(*_centres(stored)))


def regular_axes(stored: Stored) -> list[xr.DataArray]:
    """Degrees north and east of a grid whose rows and columns follow parallels and meridians."""
    centres = _centres(stored)
    if centres[0].ndim == 1:
        return centres
    for across, along in (centres[0].dims, centres[0].dims[::-1]):
        axes = [centres[0].isel({along: 0}), centres[1].isel({across: 0})]
        if all((abs(whole - axis) < _STRAIGHT).all() for whole, axis in zip(centres, axes, strict=True)):
            return axes
    raise InputError(
        f"{stored.where} is on a rotated or curvilinear grid. Regrid it to latitude and longitude."
    )


def _centres(stored: Stored) -> list[xr.DataArray]:
    dataset, variable, where = stored.dataset, stored.variable, stored.where
    fitting = {
        str(name): _first_step(candidate, variable)
        for name, candidate in dataset.variables.items()
        if candidate.ndim in (1, 2, 3) and candidate.dtype.kind in "iuf" and name != variable.name
    }
    fitting = {name: part for name, part in fitting.items() if set(part.dims) <= set(variable.dims)}
    if centres := _pair({name: part for name, part in fitting.items() if part.ndim == 2}, where):
        return [centres[0], centres[1].transpose(*centres[0].dims)]
    lines = {name: part for name, part in fitting.items() if part.ndim == 1}
    # Rotated axes often claim to be plain latitude and longitude, so they are looked for first.
    rotated = {
        axis: part
        for axis, names in _ROTATED_NAMES.items()
        for name, part in lines.items()
        if name in names or part.attrs.get("standard_name") in names
    }
    # A file that was regridded may keep the pole of its old grid.
    true = any(_declared_axis(name, part, where) for name, part in lines.items())
    mapping = dataset.variables.get(
        variable.attrs.get("grid_mapping", "" if true and not rotated else "rotated_pole")
    )
    pole = {} if mapping is None or not all(key in mapping.attrs for key in _POLE) else mapping.attrs
    if rotated and not pole:
        raise InputError(
            f"{where} is on a rotated grid whose pole is not given. Add a grid_mapping with "
            f"{' and '.join(_POLE)}, or two-dimensional 'lat' and 'lon'."
        )
    centres = _pair(rotated if len(rotated) == 2 else lines, where)
    if not centres:
        raise InputError(
            f"{where} has no grid of latitudes and longitudes along {', '.join(map(str, variable.dims))}. "
            "Add 'lat' and 'lon' of one or two dimensions."
        )
    if centres[0].dims == centres[1].dims:
        raise InputError(f"{where} is a list of points. Regrid it to latitude and longitude.")
    if not pole:
        return centres
    latitude, longitude = xr.broadcast(*centres)
    turned = longitude.values - float(pole.get("north_pole_grid_longitude", 0.0))
    degrees = unrotate(latitude.values, turned, *(float(pole[key]) for key in _POLE))
    return [latitude.copy(data=values) for values in degrees]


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


def _first_step(candidate: xr.Variable, variable: xr.DataArray) -> xr.Variable:
    """WRF repeats its coordinates at every time."""
    repeated = candidate.ndim == 3 and set(candidate.dims[1:]) <= set(variable.dims) and candidate.size
    return candidate.isel({candidate.dims[0]: 0}) if repeated else candidate


def _declared_axis(name: str, part: xr.Variable, where: str) -> str | None:
    """'latitude' or 'longitude', if the units or the standard name say so."""
    compass = (
        compass_point(units)
        if (units := str(part.attrs.get("units", ""))).lower().startswith(("deg", "°"))
        else ""
    )
    by_units = compass and ("latitude" if compass in "ns" else "longitude")
    standard = part.attrs.get("standard_name") if part.attrs.get("standard_name") in _NAMES else None
    if by_units and standard and by_units != standard:
        raise InputError(
            f"{where}: '{name}' is declared as {standard}, but is in {part.attrs['units']}. Correct one."
        )
    return by_units or standard


def _pair(candidates: dict[str, xr.Variable], where: str) -> list[xr.DataArray]:
    """A latitude and a longitude in degrees north and east, or nothing."""
    found = []
    for axis, names in _NAMES.items():
        declared = {name: _declared_axis(name, part, where) for name, part in candidates.items()}
        fitting = [
            name
            for name in candidates
            if declared[name] == axis or (not declared[name] and name.lower() in names)
        ]
        if not fitting:
            return []
        name = min(fitting, key=lambda name: (not declared[name], name.lower() not in names))
        found.append(_degrees(name, candidates[name], where))
    return found if found[0].ndim == 1 or set(found[0].dims) == set(found[1].dims) else []


def _degrees(name: str, part: xr.Variable, where: str) -> xr.DataArray:
    units = part.attrs.get("units", "")
    if spelling(units) in METRES or str(part.attrs.get("standard_name")).startswith("projection_"):
        raise InputError(
            f"{where}: '{name}' is a distance on a map, not an angle. Add 'lat' and 'lon' in degrees."
        )
    return xr.DataArray(degrees_factor(units) * unpack(xr.DataArray(part), where), dims=part.dims)
