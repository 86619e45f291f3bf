"""A gridded field that can be sampled at any place and time."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from carbonsim.config import InputError
from carbonsim.config.time import DAY_S, to_seconds
from carbonsim.scenes.gridded.file import VariableReader
from carbonsim.scenes.gridded.space import Grid
from carbonsim.scenes.gridded.time import Steps, TimeAxis

_CACHE_BYTES = 2**27
_FEWEST_FRAMES, _MOST_FRAMES = 2, 16


class Frames:
    """Values on a grid at a series of times, of which only a few are in memory at once."""

    def __init__(
        self, grid: Grid, time_axis: TimeAxis, read: Callable[[Steps], np.ndarray], levels: int, nearest: bool
    ) -> None:
        self.grid, self.time_axis, self.levels, self.nearest = grid, time_axis, levels, nearest
        frame_bytes = 4 * levels * len(grid.latitude.degrees) * len(grid.longitude.degrees)
        self.frame = lru_cache(min(max(_CACHE_BYTES // frame_bytes, _FEWEST_FRAMES), _MOST_FRAMES))(read)

    @classmethod
    def of(cls, reader: VariableReader) -> "Frames":
        """The frames of a file, whose first and last are read now so that faults show early."""
        nearest = reader.source.interpolation == "nearest"
        frames = cls(reader.grid, reader.time_axis, reader.mean, reader.levels, nearest)
        last = 0 if reader.time_axis.seconds is None else len(reader.time_axis.seconds) - 1
        empty = [np.isnan(frames.frame((step,))).all() for step in (0, last)]
        if all(empty) and np.isnan(reader.mean(tuple(range(last + 1)))).all():
            raise InputError(f"{reader.where} holds only missing values. Check the variable.")
        return frames

    def sample(self, latitude: ArrayLike, longitude: ArrayLike, time: ArrayLike) -> np.ndarray:
        """Values with the shape of the broadcast arguments and a last axis of levels."""
        return self.sample_seconds(latitude, longitude, to_seconds(time))

    def sample_seconds(self, latitude: ArrayLike, longitude: ArrayLike, seconds: ArrayLike) -> np.ndarray:
        """Like `sample`, for times in seconds since 2000."""
        arrays = np.broadcast_arrays(latitude, longitude, seconds)
        # Fresh copies, so that the kernel is compiled for one kind of array only.
        north, east, when = (np.array(array, float).reshape(-1) for array in arrays)
        values = np.full((len(when), self.levels), np.nan, np.float32)
        for points, before, after, weight in self.time_axis.segments(when):
            earlier = self.frame(before)
            pair = (earlier, self.frame(after) if weight.any() else earlier)
            values[points] = self.grid.interpolate(pair, north[points], east[points], weight, self.nearest)
        return values.reshape(*arrays[0].shape, self.levels)

    def check_period(self, start: ArrayLike, end: ArrayLike) -> None:
        """Raise InputError unless every time from `start` to `end` (datetime64) can be sampled."""
        first, last = float(to_seconds(start)), float(to_seconds(end))
        list(self.time_axis.segments(np.append(np.arange(first, last, DAY_S), last)))
