"""Global fields from users' netCDF files."""

import json
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from carbonsim.config import InputError, suggestion
from carbonsim.config.files import file_stamp
from carbonsim.scenes.gridded.cirrus import Smoothing, effective_optical_depth, smoothed
from carbonsim.scenes.gridded.field import Frames
from carbonsim.scenes.gridded.file import FileVariable, VariableReader
from carbonsim.scenes.gridded.quantities import QUANTITIES


class FieldSource(FileVariable):
    """Where a field comes from, and how it is prepared."""

    fill: float | None = None
    """The value, in our units, where the file has no data or does not reach."""
    cloud_fraction: FileVariable | None = None
    """For `cod` only: the cirrus fraction to multiply it by."""
    smoothing: Smoothing | None = None
    """A Hann window; ``{}`` is 8 degrees and 3 months."""


@dataclass(frozen=True, eq=False)
class GriddedField:
    """A field in the units of its quantity. It travels to workers as its source, without data."""

    source: FieldSource
    quantity: str
    provenance: str
    """A sentence on where the values come from, for reports."""
    frames: Frames

    def sample(self, latitude: ArrayLike, longitude: ArrayLike, time: ArrayLike) -> np.ndarray:
        """Float32 values at points in degrees and datetime64 times, which broadcast against each other.

        Where the file has no data or does not reach, they are the source's `fill`, or else NaN.
        """
        values = self.frames.sample(latitude, longitude, time)[..., 0]
        if self.source.fill is not None:
            values[np.isnan(values)] = self.source.fill
        return values

    def check_period(self, start: ArrayLike, end: ArrayLike) -> None:
        """Raise InputError unless every time from `start` to `end` (datetime64) can be sampled."""
        self.frames.check_period(start, end)

    def __reduce__(self) -> tuple[Any, ...]:
        return load_field, (self.source, self.quantity)


def load_field(source: FieldSource, quantity: str) -> GriddedField:
    """Open and check a field. `quantity` is an L2e name, which fixes the units and the plausible range."""
    if quantity not in QUANTITIES:
        raise InputError(f"'{quantity}' cannot be read from a file. {suggestion(quantity, QUANTITIES)}")
    stamps = tuple(file_stamp(part.path) for part in (source, source.cloud_fraction) if part is not None)
    return _load(source.model_dump_json(), quantity, stamps)


@lru_cache(maxsize=len(QUANTITIES))
def _load(source_json: str, name: str, stamps: tuple[Any, ...]) -> GriddedField:
    """Kept for a worker's next task, until the files' `stamps` change."""
    source, quantity = FieldSource(**json.loads(source_json)), QUANTITIES[name]
    reader = VariableReader(source, quantity)
    if source.fill is not None and not quantity.low <= source.fill <= quantity.high:
        raise InputError(
            f"{reader.where}: fill {source.fill:g} is no plausible {name}. "
            f"Give a value from {quantity.low:g} to {quantity.high:g}."
        )
    frames, steps = Frames.of(reader), [reader.describe()]
    if source.cloud_fraction is not None:
        if name != "cod":
            raise InputError(
                f"{reader.where}: only cod takes a cloud_fraction, and this is {name}. Remove it."
            )
        fraction = VariableReader(source.cloud_fraction, QUANTITIES["cloud_fraction"])
        frames = effective_optical_depth(frames, Frames.of(fraction))
        steps.append(f"times the cloud fraction ({fraction.describe()})")
    if source.smoothing is not None:
        frames = smoothed(frames, source.smoothing)
        steps.append(
            f"smoothed over {source.smoothing.degrees:g} degrees and {source.smoothing.months:g} months"
        )
    if source.fill is not None:
        steps.append(f"{source.fill:g} where it has no data")
    return GriddedField(source, name, "; ".join(steps), frames)
