"""Super-observations: means of pseudo-observations over cells of space and time."""

from collections.abc import Iterable

import numpy as np
import xarray as xr
from pydantic import Field
from scipy import sparse

from carbonsim.config import Model
from carbonsim.config.document import Document
from carbonsim.config.model import validate
from carbonsim.config.time import DAY_S, from_seconds, to_seconds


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

    The uncertainty is that of the mean of independent noise. It does not cover the bias, which averaging
    leaves as it is, nor how well the soundings represent the cell.
    """
    keys = {"degrees": degrees, "hours": hours, "min_soundings": min_soundings}
    cells = validate(Cells, Document(keys, "super_observations"))
    pieces = [observations] if isinstance(observations, xr.Dataset) else observations
    partial = [_summed(_terms(piece, cells)) for piece in pieces]
    sums = _summed(xr.concat(partial, "sounding"))
    sums = sums.isel(sounding=sums["sounding_count"].to_numpy() >= cells.min_soundings).drop_vars("cell")
    count, uncertainty = sums["sounding_count"].to_numpy(), f"{sums.attrs['gas']}_uncertainty"
    sums[uncertainty].values = np.sqrt(sums[uncertainty].to_numpy())
    means = sums.copy(data={name: (values.to_numpy().T / count).T for name, values in sums.items()})
    means["time"] = means["time"].copy(data=from_seconds(means["time"].to_numpy()))
    means["sounding_count"] = (
        "sounding",
        count.astype(np.int32),
        {"long_name": "soundings averaged", "units": "1"},
    )
    return means.set_coords(["time", "latitude", "longitude"])


def _terms(observations: xr.Dataset, cells: Cells) -> xr.Dataset:
    """What is to be added up, and the number of each sounding's cell."""
    terms = observations.reset_coords()
    terms.attrs = {"gas": observations.attrs["gas"]}
    uncertainty = f"{terms.attrs['gas']}_uncertainty"
    seconds = to_seconds(terms["time"].to_numpy())
    north, east = terms["latitude"].to_numpy() + 90, (terms["longitude"].to_numpy() + 180) % 360
    cell = (seconds // DAY_S).astype(np.int64)
    for values, span, width in (
        (seconds % DAY_S, DAY_S, cells.hours * 3600),
        (north, 180, cells.degrees),
        (east, 360, cells.degrees),
    ):
        cell = cell * (int(span / width) + 1) + np.floor(values / width).astype(np.int64)
    changed = {"time": seconds, "longitude": east - 180, uncertainty: terms[uncertainty].to_numpy() ** 2}
    terms = terms.assign({name: terms[name].copy(data=values) for name, values in changed.items()})
    return terms.assign(cell=("sounding", cell), sounding_count=("sounding", np.ones(len(cell))))


def _summed(terms: xr.Dataset) -> xr.Dataset:
    cell, group = np.unique(terms["cell"].to_numpy(), return_inverse=True)
    members = sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group)))), (len(cell), len(group)))
    sums = {name: (v.dims, members @ v.to_numpy(), v.attrs) for name, v in terms.drop_vars("cell").items()}
    return xr.Dataset(sums | {"cell": ("sounding", cell)}, attrs=terms.attrs)
