"""A user's model of a gas, sampled at soundings."""

import json
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from carbonsim.config import InputError, open_netcdf
from carbonsim.config.constants import STANDARD_PRESSURE_HPA
from carbonsim.config.units import COLUMN_UNITS, GASES, HECTOPASCALS
from carbonsim.scenes.gridded.field import Frames
from carbonsim.scenes.gridded.file import FileVariable, VariableReader, file_stamp
from carbonsim.scenes.gridded.levels import LEVELS, PRESSURE_WEIGHT, Hybrid, on_product_levels, read_hybrid
from carbonsim.scenes.gridded.quantities import QUANTITIES, Quantity
from carbonsim.scenes.gridded.time import TimeUse

# The lowest believable mean column, in the gas's unit.
_LOWEST_COLUMN = {"xco2": 100.0, "xch4": 100.0, "xco": 5.0, "xn2o": 50.0}
_HIGHEST_MOLE_FRACTION = 1e5
_PRESSURE = Quantity("pressure", "hPa", 0.0, 1150.0, HECTOPASCALS)
_MEAN_POINTS = 100


class ModelField(FileVariable):
    """Dry-air mole fractions on model levels, or their column average."""

    time: TimeUse = "series"
    """`series` needs the file to cover every sounding, unless it has a single time."""
    hybrid: tuple[str, str] | None = None
    """The variables A and B of pressure = A + B × surface pressure, if the file does not identify them."""
    pressure: str | None = None
    """A variable with the pressure of every level or level edge in every cell, instead of coefficients."""
    surface_pressure: FileVariable | None = None
    """By default the file's own, or else that of the standard atmosphere at the sounding's elevation."""


@dataclass(frozen=True, eq=False)
class GasModel:
    mole_fraction: Frames
    vertical: Hybrid | Frames | None
    """None for a field of columns."""
    surface_pressure: Frames | None
    provenance: str

    def sample(
        self, latitude: np.ndarray, longitude: np.ndarray, seconds: np.ndarray, surface_hpa: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Profiles on the product's levels, and the model's surface pressure, or else `surface_hpa`.

        A field of columns gives constant profiles. They are NaN where the model has no data.
        """
        points = (latitude, longitude, seconds)
        values = self.mole_fraction.sample_seconds(*points)
        if self.surface_pressure is not None:
            surface_hpa = self.surface_pressure.sample_seconds(*points)[:, 0].astype(float)
        if self.vertical is None:
            return np.repeat(values.astype(float), LEVELS, axis=1), surface_hpa
        if isinstance(self.vertical, Hybrid):
            sigma = self.vertical.a_hpa / surface_hpa[:, None] + self.vertical.b
        else:
            pressure = self.vertical.sample_seconds(*points).astype(float)
            if self.vertical.levels > self.mole_fraction.levels:
                surface_hpa = pressure.max(axis=1)
            sigma = pressure / surface_hpa[:, None]
        return on_product_levels(values, sigma), surface_hpa

    def mean_profile(self) -> np.ndarray:
        """The area-weighted mean profile at the model's first time."""
        grid, fields = self.mole_fraction.grid, (self.mole_fraction, self.surface_pressure)
        times = [f.time_axis.seconds[0] for f in fields if f and f.time_axis.seconds is not None]
        axes = [
            axis.degrees[:: len(axis.degrees) // _MEAN_POINTS + 1] for axis in (grid.latitude, grid.longitude)
        ]
        latitude, longitude = (values.ravel() for values in np.meshgrid(*axes))
        seconds = np.full(latitude.size, times[0] if times else 0.0)
        profiles, _ = self.sample(latitude, longitude, seconds, np.full(latitude.size, STANDARD_PRESSURE_HPA))
        weights = np.cos(np.radians(latitude)) * np.isfinite(profiles[:, 0])
        with np.errstate(invalid="ignore"):
            return (weights[:, None] * np.nan_to_num(profiles)).sum(axis=0) / weights.sum()

    def check_period(self, start: np.datetime64, end: np.datetime64) -> None:
        for frames in (self.mole_fraction, self.vertical, self.surface_pressure):
            if isinstance(frames, Frames):
                frames.check_period(start, end)


def load_gas_model(field: ModelField, gas: str) -> GasModel:
    """Open and check a model field of `gas`, such as ``xco2``."""
    stamps = tuple(file_stamp(part.path) for part in (field, field.surface_pressure) if part is not None)
    return _load(field.model_dump_json(), gas, stamps)


@lru_cache(maxsize=2)
def _load(field_json: str, gas: str, stamps: tuple[Any, ...]) -> GasModel:
    """Kept for a worker's next task, until the files' `stamps` change."""
    field = ModelField(**json.loads(field_json))
    quantity = Quantity(gas, COLUMN_UNITS[gas], 0.0, _HIGHEST_MOLE_FRACTION, GASES[gas[1:]].factors())
    reader = VariableReader(field, quantity, levels=True)
    vertical, about = _vertical(field, reader)
    surface = field.surface_pressure
    if surface is None and isinstance(vertical, Hybrid) and vertical.surface_variable:
        surface = _beside(field, vertical.surface_variable)
    if surface is not None:
        surface_reader = VariableReader(surface, QUANTITIES["surface_pressure"])
        surface_frames, about = Frames.of(surface_reader), f"{about}; surface pressure {surface.variable}"
    else:
        surface_frames = None
        if not (isinstance(vertical, Frames) and vertical.levels > reader.levels):
            about += "; surface pressure assumed from elevation"
    model = GasModel(Frames.of(reader), vertical, surface_frames, f"{reader.describe()}; {about}")
    column = model.mean_profile() @ PRESSURE_WEIGHT
    if not column >= _LOWEST_COLUMN[gas]:
        raise InputError(
            f"{reader.where} has a mean column of {column:.3g} {COLUMN_UNITS[gas]}, which is no {gas}. "
            f"Set 'scale' to the factor that gives {COLUMN_UNITS[gas]}, or 'offset' to add a background."
        )
    return model


def _beside(field: ModelField, variable: str) -> FileVariable:
    return FileVariable(
        path=field.path, variable=variable, time=field.time, interpolation=field.interpolation
    )


def _vertical(field: ModelField, reader: VariableReader) -> tuple[Hybrid | Frames | None, str]:
    if reader.level_dimension is None:
        return None, "column averages"
    if field.pressure is None:
        with open_netcdf(field.path, decode_times=False, decode_timedelta=False) as dataset:
            hybrid = read_hybrid(dataset, reader.level_dimension, field.hybrid, reader.where)
        return hybrid, hybrid.description
    pressure = VariableReader(_beside(field, field.pressure), _PRESSURE, levels=True)
    if pressure.levels - reader.levels not in (0, 1):
        raise InputError(
            f"{pressure.where} has {pressure.levels} level(s), and '{field.variable}' has {reader.levels}. "
            "Name the pressure at its levels or at their edges."
        )
    return Frames.of(pressure), f"levels at the pressures of {field.pressure}"
