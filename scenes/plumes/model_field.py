"""One snapshot of a transport model's columns or clouds, put on the map around a source."""

from typing import Literal

import numpy as np
from scipy import spatial

from carbonsim.config import InputError
from carbonsim.config.units import Gas
from carbonsim.scenes.gridded.coordinates import cell_centres
from carbonsim.scenes.gridded.quantities import Quantity
from carbonsim.scenes.gridded.variable import GridVariable, open_variable, refuse_undeclared_fill
from carbonsim.scenes.plumes.plane import Plane, Raster, centred_axis_km

_STEPS_A_CELL, _MOST_STEPS, _COARSEST_STEP_KM = 3, 600, 1.0
_FARTHEST_KM = 5000.0


class Snapshot(GridVariable):
    """A variable of a netCDF file on a regular, curvilinear or rotated grid. Its time is not read."""

    scale: float = 1.0
    """A factor, applied after the conversion of units: -1 for an uptake that is stored as positive."""
    offset: float = 0.0
    """Added after scaling, in ppm or ppb: minus the background, if the field includes it."""
    units: str | None = None
    """The unit of the stored values, such as ppm, ppb, mol/mol or %, in place of the file's attribute."""
    origin: Literal["measured", "modelled", "published", "assumed"] = "modelled"
    """How reports label the data."""

    @property
    def where(self) -> str:
        return f"{self.path}, variable '{self.variable}'"

    def describe(self) -> str:
        return f"{self.origin}: {self.variable} of {self.path.name}"


def column_quantity(gas: Gas) -> Quantity:
    return Quantity(gas.column, gas.units, -5000.0, 50000.0, gas.factors(), gas.column[1:])


def read_raster(source: Snapshot, quantity: Quantity, plane: Plane, reach_km: float) -> Raster:
    """The field within `reach_km` of the centre, each model cell filling its own area; NaN beyond."""
    latitude, longitude, values = read_cells(source, quantity)
    east, north = plane.to_km(latitude, longitude)
    distance = np.hypot(east, north)
    east[distance > _FARTHEST_KM] = np.nan  # the projection tears at the antipode
    sides = [np.hypot(np.gradient(east, axis=n), np.gradient(north, axis=n)) for n in (0, 1)]
    half_diagonal = np.hypot(*sides) / 2
    near = np.maximum(np.abs(east), np.abs(north)) < reach_km + 2 * half_diagonal
    if not np.isfinite(values[near]).any():
        raise InputError(
            f"{source.where} has no data near {plane.latitude:g}° N, {plane.longitude:g}° E. "
            "Check the site's latitude and longitude."
        )
    cell_km = float(np.median(np.minimum(*sides)[near]))
    step_km = max(min(cell_km / _STEPS_A_CELL, _COARSEST_STEP_KM), reach_km / _MOST_STEPS)
    axis = centred_axis_km(reach_km, step_km)
    east, north, values = east[near], north[near], values[near]
    targets = np.stack(np.meshgrid(axis, axis), axis=-1)
    reach = 1.01 * half_diagonal[near]
    tree = spatial.KDTree(np.column_stack([east, north]))
    gap, nearest = tree.query(targets, distance_upper_bound=reach.max())
    nearest = nearest.clip(max=len(values) - 1)
    raster = np.where(gap <= reach[nearest], values[nearest], np.nan)
    if cell_km < step_km:
        # Several model cells share a raster cell, and picking one of them would lose a narrow plume.
        edges = np.append(axis, axis[-1] + step_km) - step_km / 2
        count = np.histogram2d(north, east, (edges, edges))[0]
        total = np.histogram2d(north, east, (edges, edges), weights=values)[0]
        np.divide(total, count, out=raster, where=count > 0)
    return Raster(raster, step_km)


def read_cells(source: Snapshot, quantity: Quantity) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Latitude, longitude and value, in the quantity's unit, of each cell: arrays of two dimensions."""
    with open_variable(source, source.path) as stored:
        latitude, longitude = cell_centres(stored)
        stored.refuse_further(latitude.dims)
        values = stored.values(latitude.dims, {}).reshape(latitude.shape)
        units = source.units or quantity.stated_units(stored.variable.attrs, source.where)
    refuse_undeclared_fill(values, source.where)
    if min(values.shape) < 2 or (np.abs(latitude) > 90.001).any():
        raise InputError(
            f"{source.where}: the grid is not usable. Give two or more cells each way, in degrees."
        )
    try:
        factor = quantity.factor(units, source.where)
    except InputError:
        raise InputError(
            f"{source.where} is in '{units}', which is no mole fraction. "
            f"Set 'units: {quantity.units}' and 'scale' to the factor that gives {quantity.units}."
        ) from None
    values = values * factor * source.scale + source.offset
    slack = 0.01 * quantity.high
    if (values < quantity.low - slack).any() or (values > quantity.high + slack).any():
        raise InputError(
            f"{source.where} runs from {np.nanmin(values):.4g} to {np.nanmax(values):.4g}, which is no "
            f"plausible {quantity.name}. Set 'units', or 'missing_value' for a fill value."
        )
    return latitude.to_numpy(), longitude.to_numpy(), values
