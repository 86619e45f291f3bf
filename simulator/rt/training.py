"""The seeded spread of conditions for which the fast solver's points and weights are chosen."""

import functools
from dataclasses import replace
from typing import get_args

import numpy as np

from carbonsim.scenes.atmosphere.column import LAYER_SIGMA, Column, build_column
from carbonsim.scenes.particles.tabulated import AerosolType
from carbonsim.scenes.scene import AtmosphereName, Scene

_COUNT = 320


@functools.cache
def training_columns() -> list[Column]:
    """Columns from dry mountains to the wet tropics, clear to hazy, dark to bright."""
    generator = np.random.default_rng(0)
    return [_perturb(build_column(_scene(generator)), generator) for _ in range(_COUNT)]


def _scene(generator: np.random.Generator) -> Scene:
    def between(low: float, high: float) -> float:
        return float(np.exp(generator.uniform(np.log(low), np.log(high))))

    albedo = between(0.03, 0.7)
    aerosol_bottom = generator.choice([0.0, 0.0, generator.uniform(0, 4)])
    return Scene(
        sza=generator.uniform(0, 78),
        albedo_nir=albedo,
        albedo_swir1=albedo,
        albedo_swir2=albedo,
        aod=between(0.02, 0.8),
        aerosol_type=generator.choice(get_args(AerosolType)),
        aerosol_bottom_km=aerosol_bottom,
        aerosol_top_km=aerosol_bottom + generator.uniform(1, 3),
        cod=between(0.005, 0.6),
        cth=generator.uniform(3, 17),
        wod=between(0.002, 0.2),
        wth=generator.uniform(1, 5),
        atmosphere=generator.choice(get_args(AtmosphereName)),
        surface_pressure=1050 - between(10, 500),
        temperature_shift=generator.uniform(-15, 15),
        h2o_scale=between(0.2, 2),
        xco2=between(340, 480),
        xch4=between(1500, 2300),
        xco=between(30, 500),
    )


def _perturb(column: Column, generator: np.random.Generator) -> Column:
    """Bend the profiles, so that no two quantities always move together."""

    def wave() -> np.ndarray:
        return generator.normal(size=4) @ np.cos(np.pi * np.arange(1, 5)[:, None] * LAYER_SIGMA) / 2

    spread = {"H2O": 0.4, "CO": 0.4, "O2": 0.0}
    gases = {
        gas: values * np.exp(spread.get(gas, 0.06) * wave()) for gas, values in column.mole_fraction.items()
    }
    return replace(
        column, mole_fraction=gases, temperature_k=np.clip(column.temperature_k + 5 * wave(), 165, 325)
    )
