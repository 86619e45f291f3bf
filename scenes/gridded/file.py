"""One variable of a user's netCDF file: its axes, and its values a time step at a time."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

import numpy as np
import xarray as xr
from pydantic import Field, NonNegativeInt

from carbonsim.config import InputError, Model, UserPath, open_netcdf, suggestion
from carbonsim.scenes.gridded.quantities import Quantity
from carbonsim.scenes.gridded.space import Grid, latitude_axis, longitude_axis
from carbonsim.scenes.gridded.time import Steps, TimeUse, read_time_axis

_NAMES = {
    "latitude": ("lat", "latitude", "lats", "nlat"),
    "longitude": ("lon", "longitude", "long", "lons", "nlon"),
    "time": ("time", "month", "months", "valid_time", "t"),
}
_UNITS = {"latitude": "_n", "longitude": "_e", "time": " since "}
# Fill values that files use without declaring them are far above this.
_LARGEST_VALUE = 1e19
# Values may leave the plausible range by this part of it, through rounding or spectral ringing.
_RANGE_SLACK = 0.01


class FileVariable(Model):
    """A variable on a latitude-longitude grid in a netCDF file."""

    path: UserPath
    """The netCDF file."""
    variable: str
    """The name of the variable in it."""
    scale: float | None = None
    """Factor from the file's unpacked values to ours. By default it follows from the units attribute."""
    offset: float = 0.0
    """Added after scaling."""
    missing_value: float | None = None
    """A stored value that means 'no data', if the file does not declare it."""
    clip: bool = False
    """Hold values within the plausible range, instead of refusing the file."""
    select: dict[str, NonNegativeInt] = Field(default_factory=dict)
    """The position, from 0, along each further dimension, such as ``band: 2``."""
    time: TimeUse = "auto"
    """`series` uses the file's dates, `climatology` its mean for each calendar month, and `auto` its dates
    where it covers them and the monthly means elsewhere."""
    interpolation: Literal["linear", "nearest"] = "linear"
    """In space and time."""
    origin: Literal["measured", "modelled", "published", "assumed"] | None = None
    """How reports label the data."""


class VariableReader:
    """Reads frames (latitude, longitude, level) in float32, with NaN where data are missing.

    The file is open only while it is read. With `levels`, one further dimension is kept.
    """

    def __init__(self, source: FileVariable, quantity: Quantity, levels: bool = False) -> None:
        self.source, self.quantity = source, quantity
        self.where = f"{source.path}, variable '{source.variable}'"
        with open_netcdf(source.path, decode_cf=False) as dataset:
            variable = find_variable(dataset, source.path, source.variable, source.select)
            latitude, longitude = (self._horizontal(dataset, variable, n) for n in ("latitude", "longitude"))
            if latitude.dims == longitude.dims:
                raise InputError(f"{self.where} is a list of points. Regrid it to latitude and longitude.")
            self._time = next((str(d) for d in variable.dims if is_axis(dataset[d], "time")), None)
            self._plane = (*latitude.dims, *longitude.dims)
            further = [str(d) for d in variable.dims if d not in (*self._plane, self._time)]
            further = [name for name in further if variable.sizes[name] > 1]
            self.level_dimension = further.pop() if levels and further else None
            refuse_further(further, self.where)
            self.levels = variable.sizes[self.level_dimension] if self.level_dimension else 1
            rows, columns = unpack(latitude, None, float), unpack(longitude, None, float)
            self.grid = Grid(latitude_axis(rows, self.where), longitude_axis(columns, self.where))
            self.time_axis = read_time_axis(dataset, self._time, source.time, self.where)
            units = variable.attrs.get("units", "")
        self.factor = quantity.factor(units, self.where) if source.scale is None else source.scale

    def describe(self) -> str:
        """Where the values come from, for reports."""
        source = self.source
        scaled = "" if (self.factor, source.offset) == (1, 0) else f" × {self.factor:g}"
        scaled += f" {source.offset:+g}" if source.offset else ""
        origin = source.origin or "user's file"
        return f"{origin}: {source.variable}{scaled} of {source.path.name}, {self.time_axis.describe()}"

    def mean(self, steps: Steps) -> np.ndarray:
        """The mean of some time steps, wherever at least one has data."""
        if len(steps) == 1:
            (frame,) = self._read(steps)
            return frame
        return weighted_mean((frame, 1.0) for frame in self._read(steps))

    def _read(self, steps: Steps) -> Iterator[np.ndarray]:
        source = self.source
        with open_netcdf(source.path, decode_cf=False, cache=False) as dataset:
            variable = find_variable(dataset, source.path, source.variable, source.select)
            for step in steps:
                stored = variable.isel({self._time: step}) if self._time else variable
                with reading(self.where):
                    values = unpack(stored.load().transpose(*self._plane, ...), source.missing_value)
                values = values.reshape(*values.shape[:2], self.levels)
                frame = values[np.ix_(self.grid.latitude.order, self.grid.longitude.order)]
                frame *= self.factor
                frame += self.source.offset
                yield self._in_range(np.ascontiguousarray(frame))

    def _in_range(self, frame: np.ndarray) -> np.ndarray:
        quantity = self.quantity
        low, high = np.fmin.reduce(frame, axis=None), np.fmax.reduce(frame, axis=None)
        slack = _RANGE_SLACK * (quantity.high - quantity.low)
        if not self.source.clip and (low < quantity.low - slack or high > quantity.high + slack):
            units = "" if quantity.units == "1" else f" {quantity.units}"
            raise InputError(
                f"{self.where} runs from {low:.4g} to {high:.4g} after scaling, but {quantity.name} lies "
                f"between {quantity.low:g} and {quantity.high:g}{units}. Set 'scale' (0.01 for percent), "
                "'missing_value' for a fill value, or 'clip: true'."
            )
        return frame.clip(quantity.low, quantity.high, out=frame)

    def _horizontal(self, dataset: xr.Dataset, variable: xr.DataArray, axis: str) -> xr.DataArray:
        for name, candidate in dataset.variables.items():
            if candidate.ndim == 1 and candidate.dims[0] in variable.dims and is_axis(dataset[name], axis):
                return dataset[name]
        raise InputError(
            f"{self.where} has no one-dimensional {axis} coordinate. Name it '{axis}', or regrid a "
            "curvilinear or unstructured field to latitude and longitude."
        )


def find_variable(dataset: xr.Dataset, path: Path, name: str, select: dict[str, int]) -> xr.DataArray:
    """A numeric variable of a file, cut at the positions in `select`."""
    if name not in dataset.data_vars:
        raise InputError(f"{path} has no variable '{name}'. {suggestion(name, map(str, dataset.data_vars))}")
    variable, where = dataset[name], f"{path}, variable '{name}'"
    if variable.dtype.kind not in "iufb" or not variable.size:
        raise InputError(f"{where} holds no numbers. Choose another variable.")
    for dimension, position in select.items():
        if position >= variable.sizes.get(dimension, 0):
            sizes = ", ".join(f"{name} ({size})" for name, size in variable.sizes.items())
            raise InputError(f"{where} has no position {position} along '{dimension}'. It has {sizes}.")
    return variable.isel(select)


def refuse_further(dimensions: list[str], where: str) -> None:
    if dimensions:
        raise InputError(
            f"{where} also has the dimension '{dimensions[0]}'. "
            f"Choose a position along it, as in 'select: {{{dimensions[0]}: 0}}'."
        )


@contextmanager
def reading(where: str) -> Iterator[None]:
    """Report a damaged file as bad input."""
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"{where} cannot be read ({error}). Copy the file again.") from None


def file_stamp(path: Path) -> tuple[int, int] | None:
    """Something that changes when a file does."""
    return (path.stat().st_size, path.stat().st_mtime_ns) if path.is_file() else None


def weighted_mean(frames: Iterable[tuple[np.ndarray, float]]) -> np.ndarray:
    """The mean of frames with their weights, passing over missing values, one frame in memory at a time."""
    total, weights = np.zeros(()), np.zeros(())
    for frame, weight in frames:
        total = total + weight * np.nan_to_num(frame).astype(float)
        weights = weights + weight * np.isfinite(frame)
    with np.errstate(invalid="ignore"):
        return (total / weights).astype(np.float32)


def is_axis(coordinate: xr.DataArray, axis: str) -> bool:
    units = str(coordinate.attrs.get("units", "")).lower()
    by_units = _UNITS[axis] in units and (axis == "time" or units.startswith("degree"))
    return (
        by_units
        or str(coordinate.name).lower() in _NAMES[axis]
        or coordinate.attrs.get("standard_name") == axis
    )


def unpack(stored: xr.DataArray, missing_value: float | None, dtype: type = np.float32) -> np.ndarray:
    """Apply fill values, the valid range and packing, as the CF conventions describe them."""
    attributes, raw = stored.attrs, stored.to_numpy()
    missing = ~(np.abs(raw) < _LARGEST_VALUE) if raw.dtype.kind == "f" else np.zeros(raw.shape, bool)
    for fills in (attributes.get("_FillValue"), attributes.get("missing_value"), missing_value):
        for fill in () if fills is None else np.atleast_1d(fills):
            missing |= raw == float(fill)
    low, high = attributes.get("valid_range", (attributes.get("valid_min"), attributes.get("valid_max")))
    if str(attributes.get("_Unsigned")).lower() == "true" and raw.dtype.kind == "i":
        raw = raw.astype(f"u{raw.itemsize}")
        low, high = (None if limit is None else int(limit) % 256**raw.itemsize for limit in (low, high))
    values: np.ndarray = np.where(missing, 0, raw).astype(dtype)
    values *= float(attributes.get("scale_factor", 1.0))
    values += float(attributes.get("add_offset", 0.0))
    for limit, beyond in ((low, np.less), (high, np.greater)):
        if limit is not None:
            # Against the conventions, some packed files state their limits unpacked, as floats.
            unpacked = raw.dtype.kind != "f" and isinstance(limit, float | np.floating)
            missing |= beyond(values if unpacked else raw, float(limit))
    values[missing] = np.nan
    return values
