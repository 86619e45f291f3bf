"""Errors of the weather model, and the shapes of real gas profiles."""

import functools
from typing import Annotated, Literal, get_args

import numpy as np
from pydantic import Field, field_validator
from scipy.special import expit

from carbonsim.config import Model
from carbonsim.config.model import without_nulls
from carbonsim.scenes.atmosphere.column import build_column
from carbonsim.scenes.atmosphere.profiles import (
    SCALE_HEIGHT_KM,
    nominal_height_km,
    profile_at,
    vertical_correlation,
)
from carbonsim.scenes.nature.departure import Changes, Departure, span
from carbonsim.scenes.scene import LIMITS, Profile, ProfileName, Scene

Gas = Literal["co2", "ch4", "co", "n2o"]

# The nominal heights at which anomalies are drawn.
_HEIGHTS_KM = np.concatenate([np.arange(0, 4, 0.25), np.arange(4, 20, 1.0), np.arange(20, 51, 5.0)])
_TOP_HPA = 0.01  # no model layer samples the air above this
_INVERSION_KM = 0.15
_STRATOSPHERE_KM = 6.0  # the air's age, and with it a gas's anomaly, levels off over this height


class SurfacePressureError(Departure):
    """The true surface pressure differs from the scene's, which is the weather model's."""

    sigma_hpa: float = Field(ge=0, le=20)
    """Standard deviation of the difference."""

    def draw(self, scene: Scene, generator: np.random.Generator) -> Changes:
        true_hpa = scene.surface_pressure + self.sigma_hpa * generator.standard_normal()
        return {"surface_pressure": float(np.clip(true_hpa, *LIMITS["surface_pressure"][:2]))}


class TemperatureError(Departure):
    """The true temperature profile differs from the scene's."""

    sigma_k: float = Field(ge=0, le=5)
    """Standard deviation of the difference at each level."""
    correlation_km: float = Field(3.0, ge=0.1, le=1000)
    """The height over which its correlation falls by a factor e."""

    def draw(self, scene: Scene, generator: np.random.Generator) -> Changes:
        error = self.sigma_k * _correlated(generator, self.correlation_km)
        pressure_hpa, values, error = _on_levels(scene, "temperature", error)
        return _with_profile(scene, "temperature", pressure_hpa, values + error)


class HumidityError(Departure):
    """The true water-vapour profile differs from the scene's."""

    sigma: float = Field(ge=0, le=0.5)
    """Standard deviation of the logarithm of their ratio at each level."""
    correlation_km: float = Field(2.0, ge=0.1, le=1000)
    """The height over which its correlation falls by a factor e."""

    def draw(self, scene: Scene, generator: np.random.Generator) -> Changes:
        error = self.sigma * _correlated(generator, self.correlation_km)
        pressure_hpa, values, error = _on_levels(scene, "h2o", error)
        return _with_profile(scene, "h2o", pressure_hpa, np.minimum(values * np.exp(error), 1e5))


class GasShape(Model):
    """How one gas departs from the shape of its AFGL profile. All are changes of its logarithm."""

    boundary_layer: float = Field(0.0, ge=0, le=1)
    """Standard deviation of one anomaly throughout the boundary layer."""
    free_air: float = Field(0.0, ge=0, le=1)
    """Standard deviation of an anomaly that varies with height."""
    stratosphere: float = Field(0.0, ge=0, le=1)
    """Standard deviation of an anomaly that grows from the tropopause upwards."""
    stratosphere_mean: float = Field(0.0, ge=-1, le=1)
    """The mean of that anomaly."""


class GasProfiles(Departure):
    """Shapes of the gas profiles. Each keeps the scene's column average; a scene's own profile is kept."""

    gases: dict[Gas, GasShape]
    """The anomalies of each gas."""
    boundary_layer_km: Annotated[tuple[float, float], span(0.1, 5)] = (1.5, 1.5)
    """Range of the height of the boundary layer."""
    tropopause_km: Annotated[tuple[float, float], span(5, 20)] = (12.0, 12.0)
    """Range of the height of the tropopause."""
    correlation_km: float = Field(5.0, ge=0.1, le=1000)
    """The height over which the correlation of `free_air` falls by a factor e."""

    _drop_nulls = field_validator("gases", mode="before")(without_nulls)

    def draw(self, scene: Scene, generator: np.random.Generator) -> Changes:
        mixed = expit((generator.uniform(*self.boundary_layer_km) - _HEIGHTS_KM) / _INVERSION_KM)
        above_km = np.maximum(_HEIGHTS_KM - generator.uniform(*self.tropopause_km), 0)
        aged = -np.expm1(-above_km / _STRATOSPHERE_KM)
        column, profiles = build_column(scene), dict(scene.profiles)
        weights = column.pressure_weights()
        for gas in get_args(Gas):
            low, high = generator.standard_normal(2)
            free = _correlated(generator, self.correlation_km)
            if gas in scene.profiles or (shape := self.gases.get(gas)) is None:
                continue
            anomaly = shape.boundary_layer * low * mixed + shape.free_air * free
            anomaly += (shape.stratosphere_mean + shape.stratosphere * high) * aged
            pressure_hpa, values, anomaly = _on_levels(scene, gas, anomaly)
            values = values * np.exp(anomaly)
            average = weights @ column.grid.layer_means(scene.surface_pressure, pressure_hpa, values)
            profiles[gas] = _profile(pressure_hpa, values * getattr(scene, f"x{gas}") / average)
        return {"profiles": profiles}


def _correlated(generator: np.random.Generator, length_km: float) -> np.ndarray:
    """A profile of standard normal values at `_HEIGHTS_KM`."""
    return (_factor(length_km) * generator.standard_normal(_HEIGHTS_KM.size)).sum(axis=1)


@functools.cache
def _factor(length_km: float) -> np.ndarray:
    return np.linalg.cholesky(vertical_correlation(_HEIGHTS_KM, length_km))


def _on_levels(scene: Scene, name: ProfileName, anomaly: np.ndarray) -> tuple[np.ndarray, ...]:
    """Pressures, the scene's profile and an anomaly, on the levels of both."""
    levels_hpa = scene.surface_pressure * np.exp(-_HEIGHTS_KM / SCALE_HEIGHT_KM)
    pressure_hpa, values = profile_at(scene, name, levels_hpa)
    kept = pressure_hpa > _TOP_HPA
    height_km = nominal_height_km(pressure_hpa[kept] / scene.surface_pressure)
    return pressure_hpa[kept], values[kept], np.interp(height_km, _HEIGHTS_KM, anomaly)


def _profile(pressure_hpa: np.ndarray, values: np.ndarray) -> Profile:
    return Profile.model_construct(pressure_hpa=tuple(pressure_hpa.tolist()), values=tuple(values.tolist()))


def _with_profile(scene: Scene, name: ProfileName, pressure_hpa: np.ndarray, values: np.ndarray) -> Changes:
    return {"profiles": {**scene.profiles, name: _profile(pressure_hpa, values)}}
