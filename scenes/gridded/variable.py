"""One variable of a user's gridded netCDF file. Global fields, models and plume snapshots all start here."""

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr
from pydantic import Field, NonNegativeInt

from carbonsim.config import InputError, Model, UserPath, open_netcdf, suggestion
from carbonsim.config.cf import UNDECODED, unpack
from carbonsim.config.netcdf_kinds import variables_in_groups

_VERSIONS = "expver"
_UNDECLARED_FILLS = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, 9999, 9999.9, 9999.99, 99999)


class GridVariable(Model):
    """A variable on a grid in a netCDF file."""

    path: UserPath
    """The netCDF file."""
    variable: str
    """The name of the variable in it. One in a group is `group/name`."""
    missing_value: float | None = None
    """A stored value that means 'no data', if the file does not declare it."""
    select: dict[str, NonNegativeInt] = Field(default_factory=dict)
    """The position, from 0, along each further dimension, such as ``band: 2``."""


@dataclass(frozen=True, eq=False)
class Stored:
    """A variable of an open file, undecoded, and cut at the positions that its source selects."""

    dataset: xr.Dataset
    """All that lies beside the variable, cut likewise."""
    variable: xr.DataArray
    source: GridVariable
    path: Path
    where: str

    def further(self, used: Sequence[object]) -> list[str]:
        """The dimensions of more than one position besides those `used`."""
        sizes = self.variable.sizes
        return [str(name) for name in sizes if name not in (*used, _VERSIONS) and sizes[name] > 1]

    def refuse_further(self, used: Sequence[object]) -> None:
        for name in self.further(used)[:1]:
            raise InputError(
                f"{self.where} also has the dimension '{name}'. "
                f"Choose a position along it, as in 'select: {{{name}: 0}}'."
            )

    def values(self, first: Sequence[object], at: dict[str, int], dtype: type = float) -> np.ndarray:
        """Unpacked values at some positions, with the dimensions `first` first and NaN for missing data."""
        stored = self.variable.isel(at).load()
        versions = [stored]
        if _VERSIONS in stored.dims:
            # ERA5 and its preliminary version ERA5T share a file, and each has gaps where the other has data.
            order = np.roll(np.arange(stored.sizes[_VERSIONS]), -self.source.select.get(_VERSIONS, 0))
            versions = [stored.isel({_VERSIONS: n}) for n in order]
        values, *others = (
            unpack(part.transpose(*first, ...), self.where, self.source.missing_value, dtype)
            for part in versions
        )
        for other in others:
            values = np.where(np.isnan(values), other, values)
        return values


@contextmanager
def open_variable(source: GridVariable, path: Path) -> Iterator[Stored]:
    """The variable of `source` in the file `path`. A fault met within the block is an InputError."""
    *groups, name = source.variable.strip("/").split("/")
    where = f"{path}, variable '{source.variable}'"
    with ExitStack() as stack:
        dataset = stack.enter_context(open_netcdf(path, cache=False, **UNDECODED))
        if groups and source.variable.strip("/") not in variables_in_groups(path):
            raise _no_variable(dataset, path, source.variable)
        for depth in range(len(groups)):
            group = "/".join(groups[: depth + 1])
            inner = stack.enter_context(open_netcdf(path, cache=False, group=group, **UNDECODED))
            # A group sees the coordinates of those above it.
            fitting = {
                key: part
                for key, part in dataset.variables.items()
                if key not in inner.variables
                and all(inner.sizes.get(d, n) == n for d, n in part.sizes.items())
            }
            dataset = inner.assign(fitting)
        if name not in dataset.data_vars:
            raise _no_variable(dataset, path, source.variable)
        _check(dataset[name], source.select, where)
        dataset = dataset.isel({key: at for key, at in source.select.items() if key != _VERSIONS})
        try:
            yield Stored(dataset, dataset[name], source, path, where)
        except InputError:
            raise
        except ValueError as error:
            raise InputError(
                f"{where} cannot be read ({error}). Check its attributes and dimensions."
            ) from None


def refuse_undeclared_fill(values: np.ndarray, where: str) -> None:
    """Raise for a customary fill value that stands far apart from the data, but may lie in their range."""
    for extreme in (np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)):
        customary = np.isclose(extreme, _UNDECLARED_FILLS, rtol=1e-6, atol=0).any()
        if customary and not (values[values != extreme] / extreme > 0.5).any():
            raise InputError(
                f"{where} holds {extreme:g}, far from its other values. If that means 'no data', "
                f"set 'missing_value: {extreme:g}'."
            )


def _no_variable(dataset: xr.Dataset, path: Path, name: str) -> InputError:
    names = [*map(str, dataset.data_vars), *variables_in_groups(path)]
    elsewhere = [other for other in names if re.search(f"(^|/){re.escape(name.rpartition('/')[2])}$", other)]
    hint = suggestion(elsewhere[0] if elsewhere else name, names) if names else "It holds none."
    return InputError(f"{path} has no variable '{name}'. {hint}")


def _check(variable: xr.DataArray, select: dict[str, int], where: str) -> None:
    if variable.dtype.kind not in "iufb" or not variable.size:
        raise InputError(f"{where} holds no numbers. Choose another variable.")
    for dimension, position in select.items():
        if position >= variable.sizes.get(dimension, 0):
            sizes = ", ".join(f"{name} ({size})" for name, size in variable.sizes.items())
            raise InputError(f"{where} has no position {position} along '{dimension}'. It has {sizes}.")
