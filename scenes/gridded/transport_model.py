"""A user's model of a gas, sampled at soundings."""

import json
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from carbonsim.config import InputError, warn
from carbonsim.config.constants import STANDARD_PRESSURE_HPA
from carbonsim.config.files import file_stamp
from carbonsim.config.units import COLUMN_UNITS, GASES, HECTOPASCALS
from carbonsim.scenes.gridded.field import Frames
from carbonsim.scenes.gridded.file import FileVariable, VariableReader
from carbonsim.scenes.gridded.levels import LEVELS, PRESSURE_WEIGHT, on_product_levels
from carbonsim.scenes.gridded.quantities import QUANTITIES, Quantity
from carbonsim.scenes.gridded.time import TimeUse
from carbonsim.scenes.gridded.variable import Stored, open_variable
from carbonsim.scenes.gridded.vertical import (
    Hybrid,
    check_is_column,
    check_pressures,
    pressure_variable,
    read_hybrid,
    run_opposite_ways,
    surface_variable,
)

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
    quantity = Quantity(
        gas, COLUMN_UNITS[gas], 0.0, _HIGHEST_MOLE_FRACTION, GASES[gas[1:]].factors(), gas[1:]
    )
    reader = VariableReader(field, quantity, levels=True)
    surface = field.surface_pressure
    with open_variable(field, reader.first_path) as stored:
        vertical, about = _vertical(field, reader, stored)
        has_edges = isinstance(vertical, Frames) and vertical.levels > reader.levels
        if surface is None and reader.level_dimension and not has_edges:
            own = surface_variable(stored, reader.level_dimension)
            surface = _beside(field, stored, own) if own else None
    if surface is not None:
        surface_reader = VariableReader(surface, QUANTITIES["surface_pressure"])
        surface_frames, about = Frames.of(surface_reader), f"{about}; surface pressure {surface.variable}"
    else:
        surface_frames = None
        about += "" if has_edges else "; surface pressure assumed from elevation"
        if isinstance(vertical, Hybrid) and vertical.b.any():
            warn(
                f"{reader.where}: its levels need a surface pressure, and the file has none. "
                "That of the standard "
                "atmosphere at each sounding's elevation is used. Set 'surface_pressure' to the model's own."
            )
    model = GasModel(Frames.of(reader), vertical, surface_frames, f"{reader.describe()}; {about}")
    column = model.mean_profile() @ PRESSURE_WEIGHT
    if not column >= _LOWEST_COLUMN[gas]:
        raise InputError(
            f"{reader.where} has a mean column of {column:.3g} {COLUMN_UNITS[gas]}, which is no {gas}. "
            f"Set 'scale' to the factor that gives {COLUMN_UNITS[gas]}, or 'offset' to add a background."
        )
    return model


def _beside(field: ModelField, stored: Stored, name: str) -> FileVariable:
    """Another variable of the model's files, in its group and at its positions."""
    group = field.variable.rpartition("/")[0]
    source = FileVariable(
        path=field.path,
        variable=f"{group}/{name}" if group and "/" not in name else name,
        time=field.time,
        interpolation=field.interpolation,
    )
    with open_variable(source, stored.path) as other:
        select = {key: at for key, at in field.select.items() if key in other.variable.dims}
    return source.model_copy(update={"select": select})


def _vertical(
    field: ModelField, reader: VariableReader, stored: Stored
) -> tuple[Hybrid | Frames | None, str]:
    dimension = reader.level_dimension
    if dimension is None:
        check_is_column(stored)
        return None, "column averages"
    if field.pressure is None and (hybrid := read_hybrid(stored, dimension, field.hybrid)):
        return hybrid, hybrid.description
    if (name := field.pressure or pressure_variable(stored)) is None:
        raise InputError(
            f"{reader.where}: the pressure along '{dimension}' is not known. Name the coefficients in "
            "'hybrid: [A, B]', or a variable in 'pressure', or give the coordinate units of hPa or Pa."
        )
    pressure = VariableReader(_beside(field, stored, name), _PRESSURE, levels=True)
    if pressure.levels - reader.levels not in (0, 1):
        raise InputError(
            f"{pressure.where} has {pressure.levels} level(s), and '{field.variable}' has {reader.levels}. "
            "Name the pressure at its levels or at their edges."
        )
    frames = upright = Frames.of(pressure)
    if run_opposite_ways(stored.dataset, dimension, pressure.level_dimension or dimension):
        frames = Frames(
            upright.grid,
            upright.time_axis,
            lambda steps: np.ascontiguousarray(pressure.mean(steps)[..., ::-1]),
            upright.levels,
            upright.nearest,
        )
    columns = frames.frame((0,)).reshape(-1, frames.levels)
    if (whole := columns[np.isfinite(columns).all(axis=1)]).size:
        lowest = whole[whole.max(axis=1).argmax()]
        # A regional model may lie on high ground, so only the top can be judged.
        check_pressures(lowest, reader.levels, float(lowest.max()), f"{pressure.where}: the levels")
    return frames, f"levels at the pressures of {name}"
