"""A column as plain amounts on layers, and the directions in which derivatives are wanted."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from carbonsim.scenes.atmosphere.column import LAYER_SIGMA, Column
from carbonsim.scenes.particles.rayleigh import rayleigh_cross_section
from carbonsim.scenes.particles.tabulated import particle_optics
from carbonsim.scenes.scene import REGIONS

ABSORBERS = ("H2O", "H2O_self", "CO2", "CH4", "CO", "N2O", "O2")
_AIR_CM2 = float(rayleigh_cross_section(np.array([550.0]))[0])
_STEP = 1e-6

Direction = Callable[[float], Column]
"""The column at a small distance along a direction. At 0 it is unchanged, and 1 is a large change."""


@dataclass(frozen=True, eq=False)
class Amounts:
    """What radiative transfer depends on. Derivatives have the same parts, behind a direction axis."""

    gas: np.ndarray
    """(absorber + 2, layer): molecules per cm2 of each of ABSORBERS, temperature in K, and ln(p / hPa)."""
    particles: np.ndarray
    """(region, kind, layer): optical depth at 550 nm."""
    albedo: np.ndarray
    """(region,)"""
    vcf: np.ndarray


@dataclass(frozen=True, eq=False)
class Layers:
    column: Column
    kinds: tuple[str, ...]
    """The scatterers, air first."""
    value: Amounts
    tangent: Amounts

    @property
    def directions(self) -> int:
        return len(self.tangent.vcf)


def layers_of(column: Column, directions: Sequence[Direction] = ()) -> Layers:
    """The amounts of a column, and their derivatives along each direction.

    Only this small, smooth mapping is differenced, so that a state element needs no derivative code. The
    derivatives of the radiative transfer are analytic.
    """
    value = _amounts(column)
    moved = [_amounts(direction(_STEP)) for direction in directions]
    tangent = [
        (np.reshape([parts[index] for parts in moved], (-1, *part.shape)) - part) / _STEP
        for index, part in enumerate(value)
    ]
    kinds = ("air", column.aerosol.kind, column.cirrus.kind, column.water_cloud.kind)
    return Layers(column, kinds, Amounts(*value), Amounts(*tangent))


def _amounts(column: Column) -> tuple[np.ndarray, ...]:
    air = column.dry_air_cm2()
    water = column.mole_fraction["H2O"]
    fractions = {**column.mole_fraction, "H2O_self": water * water / (1 + water)}
    gas = [air * fractions[name] for name in ABSORBERS]
    gas += [column.temperature_k, np.log(column.surface_pressure_hpa * LAYER_SIGMA)]
    level_km = column.level_altitude_km()
    particles = np.empty((len(REGIONS), 4, LAYER_SIGMA.size))
    particles[:, 0] = _AIR_CM2 * air * (1 + water)
    for index, slab in enumerate((column.aerosol, column.cirrus, column.water_cloud), 1):
        depth = slab.optical_depth / relative_extinction(slab.kind, slab.reference_nm)
        particles[:, index] = np.array([[depth * slab.factor.get(r, 1.0)] for r in REGIONS]) * slab.shares(
            level_km
        )
    albedo = np.array([column.albedo[region] for region in REGIONS])
    return np.array(gas), particles, albedo, np.array(column.vcf, float)


@functools.lru_cache(maxsize=256)
def relative_extinction(kind: str, wavelength_nm: float) -> float:
    """Extinction relative to that at 550 nm."""
    return float(particle_optics(kind).extinction(np.array([wavelength_nm], float))[0])
