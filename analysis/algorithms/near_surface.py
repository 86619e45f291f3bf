"""Seasonal CO2 profiles in, retrieved amplitudes out (Barkley et al. 2007, section 5.1)."""

from typing import Annotated, Self

import numpy as np
import xarray as xr
from pydantic import Field, field_validator, model_validator
from scipy.optimize import brentq

from carbonsim.analysis.algorithms.sweeps import labelled
from carbonsim.config import InputError, Model, key_error
from carbonsim.config.model import without_nulls
from carbonsim.scenes import Scene
from carbonsim.scenes.atmosphere.column import build_column
from carbonsim.scenes.scene import Profile
from carbonsim.simulator.chain import Chain

_MONTHS = np.arange(1, 13)
_FALL_OFF_KM = (0.05, 1000.0)


class SeasonalCycle(Model):
    """A sinusoidal cycle of CO2, in phase at all heights. Amplitudes are peak to peak, in ppm."""

    amplitudes: tuple[Annotated[float, Field(gt=0, le=100)], ...] = Field(min_length=1, max_length=30)
    """At 0, 1, 2, ... km above the surface."""
    column: float = Field(gt=0, le=100)
    """Of the column average. It sets how fast the cycle fades above the last height."""
    month_of_maximum: int = Field(4, ge=1, le=12)
    """The month with the most CO2."""

    def layer_amplitudes(self, scene: Scene) -> np.ndarray:
        """The amplitude in each layer of the scene."""
        column = build_column(scene)
        level_km, weights = column.level_altitude_km(), column.pressure_weights()
        km, given_km = (level_km[1:] + level_km[:-1]) / 2, np.arange(len(self.amplitudes))

        def profile(fall_off_km: float) -> np.ndarray:
            return np.interp(km, given_km, self.amplitudes) * np.exp(
                -(km - given_km[-1]).clip(0) / fall_off_km
            )

        least, most = (weights @ profile(fall_off_km) for fall_off_km in _FALL_OFF_KM)
        if not least < self.column < most:
            raise InputError(f"these amplitudes allow a column of {least:.2f} to {most:.2f} ppm. Give one.")
        return profile(
            brentq(lambda fall_off_km: weights @ profile(fall_off_km) - self.column, *_FALL_OFF_KM)
        )


class NearSurface(Model):
    """Twelve monthly CO2 profiles for each cycle, retrieved about one uniform prior."""

    cycles: dict[str, SeasonalCycle] = Field(default_factory=dict, max_length=24)
    """The cycles, by names of your choice. `null` drops one that a preset has."""
    mean_ppm: float = Field(370.0, ge=200, le=1000)
    """The annual mean at every height, and the prior."""

    _drop_nulls = field_validator("cycles", mode="before")(without_nulls)

    @model_validator(mode="after")
    def _names_are_printable(self) -> Self:
        for name in self.cycles:
            if not name.strip() or not name.isprintable():
                raise key_error("cycles", "a name is blank or unprintable. Choose another.")
        return self

    def check(self, scene: Scene) -> None:
        for name, cycle in self.cycles.items():
            try:
                cycle.layer_amplitudes(scene)
            except InputError as error:
                raise InputError(f"near_surface.cycles.{name}.column: {error}") from None


def run_cycle(task: tuple[Chain, Scene, NearSurface, str]) -> xr.Dataset:
    """The true and retrieved XCO2, and the CO2 at the surface, in each month of the named cycle."""
    chain, scene, settings, name = task
    cycle, prior = settings.cycles[name], chain.retrieval.prior.model_copy(update={"xco2": settings.mean_ppm})
    chain = chain.model_copy(update={"retrieval": chain.retrieval.model_copy(update={"prior": prior})})
    waves = np.cos(2 * np.pi * (_MONTHS - cycle.month_of_maximum) / 12) / 2
    pressure_hpa, amplitudes = build_column(scene).layer_pressure_hpa(), cycle.layer_amplitudes(scene)
    soundings = []
    for wave in waves:
        profile = Profile(
            pressure_hpa=pressure_hpa.tolist(), values=(settings.mean_ppm + wave * amplitudes).tolist()
        )
        soundings.append(chain.measure(scene.replace(profiles={**scene.profiles, "co2": profile})))
    results = chain.retrieve(soundings)[["xco2", "xco2_true"]].drop_attrs(deep=False)
    results["month"] = ("scenario", _MONTHS)
    results["co2_surface"] = ("scenario", settings.mean_ppm + waves * cycle.amplitudes[0], {"units": "ppm"})
    return labelled(results, algorithm=chain.retrieval.algorithm, cycle=name)
