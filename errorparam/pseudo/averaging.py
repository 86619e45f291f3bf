"""Super-observations: means of pseudo-observations over cells of space and time."""

from collections.abc import Iterable

import numpy as np
import xarray as xr
from pydantic import Field
from scipy import sparse

from carbonsim.config import Model
from carbonsim.config.constants import KM_PER_DEG
from carbonsim.config.document import Document
from carbonsim.config.model import validate
from carbonsim.config.time import DAY_S, from_seconds, to_seconds
from carbonsim.errorparam.pseudo.footprints import AZIMUTHS, VERTICES, cell_vertices
from carbonsim.errorparam.pseudo.scatter import mean_correlation
from carbonsim.errorparam.scatter import CORRELATION_KM

# Summed beside the positions, for the extent of a cell's soundings.
_SQUARES = {"latitude": "latitude_squared", "longitude": "longitude_squared"}


class Cells(Model):
    """Cells count from 90 S, 180 W and each midnight UTC."""

    degrees: float = Field(1.0, ge=0.01, le=30)
    """Width in latitude and in longitude."""
    hours: float = Field(1.0, ge=0.01, le=24)
    """Length in time."""
    min_soundings: int = Field(1, ge=1)
    """Cells with fewer are left out."""


def super_observations(
    observations: xr.Dataset | Iterable[xr.Dataset],
    degrees: float = 1.0,
    hours: float = 1.0,
    min_soundings: int = 1,
) -> xr.Dataset:
    """The plain mean of every variable in each cell, and `sounding_count`, from one dataset or its pieces.

    ``x<gas>_random`` and ``x<gas>_scatter`` are those of the mean: noise is independent, and the scatter is
    correlated. The uncertainty combines that scatter with the soundings' own uncertainties, taken as
    independent. It does not cover the modelled bias, nor how well the soundings represent the cell.
    The vertices are the cell's, and there are no azimuths.

    Args:
        observations: a dataset from `pseudo_observations`, or its pieces one after another.
        degrees: the side of a cell, in latitude and in longitude.
        hours: the length of a cell in time.
        min_soundings: cells with fewer are left out.

    Returns:
        The same variables in the same units, with one `sounding` for each cell.
    """
    keys = {"degrees": degrees, "hours": hours, "min_soundings": min_soundings}
    cells = validate(Cells, Document(keys, "super_observations"))
    pieces = [observations] if isinstance(observations, xr.Dataset) else observations
    partial = [_summed(_terms(piece, cells)) for piece in pieces]
    sums = _summed(xr.concat(partial, "sounding"))
    sums = sums.isel(sounding=sums["sounding_count"].to_numpy() >= cells.min_soundings).drop_vars("cell")
    count, gas = sums["sounding_count"].to_numpy(), sums.attrs["gas"]
    for name in _independent(sums):
        sums[name].values = np.sqrt(sums[name].to_numpy())
    means = sums.copy(data={name: (values.to_numpy().T / count).T for name, values in sums.items()})
    if (scatter := f"{gas}_scatter") in means:
        means[scatter].values *= np.sqrt(
            _cell_correlation(means, means[scatter].attrs.get("correlation_km", CORRELATION_KM))
        )
        uncertainty = means[f"{gas}_uncertainty"]
        uncertainty.values = np.hypot(uncertainty.to_numpy(), means[scatter].to_numpy())
    means = means.drop_vars(_SQUARES.values())
    means["time"] = means["time"].copy(data=from_seconds(means["time"].to_numpy()))
    means["sounding_count"] = (
        "sounding",
        count.astype(np.int32),
        {"long_name": "soundings averaged", "units": "1"},
    )
    means = means.assign(
        cell_vertices(means["latitude"].to_numpy(), means["longitude"].to_numpy(), cells.degrees)
    )
    return means.set_coords(["time", "latitude", "longitude"])


def _independent(observations: xr.Dataset) -> list[str]:
    """The standard deviations that add in quadrature."""
    names = (f"{observations.attrs['gas']}_{part}" for part in ("uncertainty", "random"))
    return [name for name in names if name in observations]


def _cell_correlation(means: xr.Dataset, correlation_km: float) -> np.ndarray:
    north, east = (
        KM_PER_DEG**2 * (means[square] - means[name] ** 2).to_numpy() for name, square in _SQUARES.items()
    )
    east = east * np.cos(np.radians(means["latitude"].to_numpy())) ** 2
    return mean_correlation(north, correlation_km) * mean_correlation(east, correlation_km)


def _terms(observations: xr.Dataset, cells: Cells) -> xr.Dataset:
    """What is to be added up, and the number of each sounding's cell."""
    terms = observations.reset_coords().drop_vars([*VERTICES, *AZIMUTHS], errors="ignore")
    terms.attrs = {"gas": observations.attrs["gas"]}
    seconds = to_seconds(terms["time"].to_numpy())
    north, east = terms["latitude"].to_numpy() + 90, (terms["longitude"].to_numpy() + 180) % 360
    cell = (seconds // DAY_S).astype(np.int64)
    for values, span, width in (
        (seconds % DAY_S, DAY_S, cells.hours * 3600),
        (north, 180, cells.degrees),
        (east, 360, cells.degrees),
    ):
        cell = cell * (int(span / width) + 1) + np.floor(values / width).astype(np.int64)
    changed = {"time": seconds, "longitude": east - 180}
    changed |= {name: terms[name].to_numpy() ** 2 for name in _independent(terms)}
    terms = terms.assign({name: terms[name].copy(data=values) for name, values in changed.items()})
    terms = terms.assign(
        {square: ("sounding", terms[name].to_numpy().astype(float) ** 2) for name, square in _SQUARES.items()}
    )
    return terms.assign(cell=("sounding", cell), sounding_count=("sounding", np.ones(len(cell))))


def _summed(terms: xr.Dataset) -> xr.Dataset:
    cell, group = np.unique(terms["cell"].to_numpy(), return_inverse=True)
    members = sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group)))), (len(cell), len(group)))
    sums = {name: (v.dims, members @ v.to_numpy(), v.attrs) for name, v in terms.drop_vars("cell").items()}
    return xr.Dataset(sums | {"cell": ("sounding", cell)}, attrs=terms.attrs)
