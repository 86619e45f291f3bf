"""A field on a latitude-longitude grid in one netCDF file or a series of them, read a time step at a time."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from carbonsim.config import InputError, UserPath, warn
from carbonsim.config.files import matching_files
from carbonsim.config.time import DAY_S, from_seconds
from carbonsim.scenes.gridded.coordinates import regular_axes
from carbonsim.scenes.gridded.dates import Dates, read_dates, time_coordinate
from carbonsim.scenes.gridded.quantities import Quantity
from carbonsim.scenes.gridded.space import Grid, latitude_axis, longitude_axis
from carbonsim.scenes.gridded.time import Steps, TimeUse, time_axis
from carbonsim.scenes.gridded.variable import GridVariable, open_variable, refuse_undeclared_fill

# Values may leave the plausible range by this part of it, through rounding or spectral ringing.
_RANGE_SLACK = 0.01
# The same for mole fractions, in ppm or ppb, whose range is too wide to take a part of.
_GAS_SLACK = 5.0


class FileVariable(GridVariable):
    """A variable on a latitude-longitude grid in a netCDF file."""

    path: UserPath
    """The netCDF file, or a pattern with * for a series that is split over several."""
    scale: float | None = None
    """Factor from the file's unpacked values to ours. By default it follows from the units attribute."""
    offset: float = 0.0
    """Added after scaling."""
    clip: bool = False
    """Hold values within the plausible range, instead of refusing the file."""
    time: TimeUse = "auto"
    """`series` uses the file's dates, `climatology` its mean for each calendar month, and `auto` its dates
    where it covers them and the monthly means elsewhere."""
    interpolation: Literal["linear", "nearest"] = "linear"
    """In space and time."""
    origin: Literal["measured", "modelled", "published", "assumed"] | None = None
    """How reports label the data."""


@dataclass(frozen=True, eq=False)
class _File:
    """How the variable lies in one file."""

    path: Path
    plane: tuple[object, ...]
    time_dimension: str | None
    level_dimension: str | None
    axes: tuple[np.ndarray, ...]
    """Latitudes, longitudes, and the coordinate of the levels."""
    dates: Dates
    factor: float


class VariableReader:
    """Reads frames (latitude, longitude, level) in float32, with NaN where data are missing.

    A file is open only while it is read. With `levels`, one further dimension is kept.
    """

    def __init__(self, source: FileVariable, quantity: Quantity, levels: bool = False) -> None:
        self.source, self.quantity = source, quantity
        self.where = f"{source.path}, variable '{source.variable}'"
        paths = matching_files(source.path) or [source.path]
        self._files = [self._survey(path, levels, len(paths) > 1) for path in paths]
        for name in source.select.keys() & {"date", "dates", "datetime"}:
            warn(f"{self.where}: 'select' picks one '{name}' for all times. Remove it to use the series.")
        first = self._files[0]
        for file in self._files[1:]:
            pairs = zip(file.axes, first.axes, strict=True)
            if not all(a.shape == b.shape and np.allclose(a, b, atol=1e-4) for a, b in pairs):
                raise InputError(
                    f"{file.path} and {first.path} differ in their grid or levels. Match one model."
                )
        self.first_path, self.level_dimension, self.factor = first.path, first.level_dimension, first.factor
        rows, columns, level_values = first.axes
        self.levels = len(level_values)
        self.grid = Grid(latitude_axis(rows, self.where), longitude_axis(columns, self.where))
        seconds, self._steps = self._in_order()
        self.time_axis = time_axis(seconds, "climatology" if first.dates.undated else source.time, self.where)

    def _survey(self, path: Path, levels: bool, several: bool) -> _File:
        with open_variable(self.source, path) as stored:
            latitude, longitude = regular_axes(stored)
            plane = (*latitude.dims, *longitude.dims)
            time = time_coordinate(stored, plane)
            along = str(time.dims[0]) if time is not None and time.ndim else None
            further = stored.further((*plane, along))
            level = further[-1] if levels and further else None
            stored.refuse_further((*plane, along, level))
            if time is None and several:
                raise InputError(
                    f"{stored.where} has no time, so it cannot be one of a series. Name one file."
                )
            dates = (
                read_dates(stored, time) if time is not None and (along or several) else Dates(np.zeros(1))
            )
            factor = self.source.scale
            if factor is None:
                units = self.quantity.stated_units(stored.variable.attrs, stored.where)
                factor = self.quantity.factor(units, stored.where)
            heights = stored.dataset[level].to_numpy() if level else np.zeros(1)
            heights = heights if heights.dtype.kind in "iuf" else np.zeros(len(heights))
            return _File(
                path, plane, along, level, (latitude.values, longitude.values, heights), dates, factor
            )

    def _in_order(self) -> tuple[np.ndarray, list[tuple[_File, int]]]:
        """The times of all steps, ascending, and the file and position of each."""
        files = sorted(self._files, key=lambda file: file.dates.seconds.min())
        steps: dict[float, tuple[_File, int]] = {}
        for file in files:
            seconds = file.dates.seconds
            if len(set(seconds)) < len(seconds):
                raise InputError(
                    f"{self.where}: a time appears twice in {file.path.name}. Remove the repeats."
                )
            steps |= {when: (file, step) for step, when in enumerate(seconds)}
        times = np.array(sorted(steps))
        usual = np.median(np.diff(times)) if len(times) > 1 else 0.0
        for earlier, later in itertools.pairwise(files):
            end, start = earlier.dates.seconds.max(), later.dates.seconds.min()
            # A file may end with the step that starts the next.
            if start < end or start == earlier.dates.seconds.min():
                raise InputError(
                    f"{earlier.path} and {later.path} cover the same times. Match one version only."
                )
            if start - end > 1.5 * usual:
                warn(
                    f"{self.where}: no file covers the {(start - end) / DAY_S:.3g} days after "
                    f"{from_seconds(end).astype('datetime64[m]')}. "
                    "Values there are interpolated across the gap."
                )
        return times, [steps[when] for when in times]

    def describe(self) -> str:
        """Where the values come from, for reports."""
        source = self.source
        scaled = "" if (self.factor, source.offset) == (1, 0) else f" × {self.factor:g}"
        scaled += f" {source.offset:+g}" if source.offset else ""
        origin = source.origin or "user's file"
        files = f" ({len(self._files)} files)" if len(self._files) > 1 else ""
        return (
            f"{origin}: {source.variable}{scaled} of {source.path.name}{files}, {self.time_axis.describe()}"
        )

    def mean(self, steps: Steps) -> np.ndarray:
        """The mean of some time steps, wherever at least one has data."""
        if len(steps) == 1:
            (frame,) = self._read(steps)
            return frame
        return weighted_mean((frame, 1.0) for frame in self._read(steps))

    def _read(self, steps: Steps) -> Iterator[np.ndarray]:
        for file, group in itertools.groupby((self._steps[step] for step in steps), lambda entry: entry[0]):
            with open_variable(self.source, file.path) as stored:
                for _, step in group:
                    at = {file.time_dimension: step} if file.time_dimension else {}
                    values = stored.values(file.plane, at, np.float32)
                    if not self.source.clip:
                        refuse_undeclared_fill(values, stored.where)
                    values = values.reshape(*values.shape[:2], self.levels)
                    frame = values[np.ix_(self.grid.latitude.order, self.grid.longitude.order)]
                    frame *= file.factor
                    frame += self.source.offset
                    yield self._in_range(np.ascontiguousarray(frame))

    def _in_range(self, frame: np.ndarray) -> np.ndarray:
        quantity = self.quantity
        low, high = np.fmin.reduce(frame, axis=None), np.fmax.reduce(frame, axis=None)
        slack = _GAS_SLACK if quantity.gas else _RANGE_SLACK * (quantity.high - quantity.low)
        if not self.source.clip and (low < quantity.low - slack or high > quantity.high + slack):
            units = "" if quantity.units == "1" else f" {quantity.units}"
            raise InputError(
                f"{self.where} runs from {low:.4g} to {high:.4g} after scaling, but {quantity.name} lies "
                f"between {quantity.low:g} and {quantity.high:g}{units}. Set 'scale' (0.01 for percent), "
                "'missing_value' for a fill value, or 'clip: true'."
            )
        return frame.clip(quantity.low, quantity.high, out=frame)


def weighted_mean(frames: Iterable[tuple[np.ndarray, float]]) -> np.ndarray:
    """The mean of frames with their weights, passing over missing values, one frame in memory at a time."""
    total, weights = np.zeros(()), np.zeros(())
    for frame, weight in frames:
        total = total + weight * np.nan_to_num(frame).astype(float)
        weights = weights + weight * np.isfinite(frame)
    with np.errstate(invalid="ignore"):
        return (total / weights).astype(np.float32)
