"""A column as plain amounts on layers, and the directions in which derivatives are wanted."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from carbonsim.scenes.atmosphere.column import Column
from carbonsim.scenes.particles.rayleigh import rayleigh_cross_section
from carbonsim.scenes.regions import REGIONS, Region
from carbonsim.scenes.surface.reflection import Surface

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
    vcf: np.ndarray


@dataclass(frozen=True, eq=False)
class Layers:
    column: Column
    kinds: tuple[str, ...]
    """The scatterers, air first."""
    value: Amounts
    tangent: Amounts
    moved_surfaces: Mapping[int, Surface]
    """The surface after a small step, for each Jacobian column that changes it."""

    @property
    def directions(self) -> int:
        return len(self.tangent.vcf)

    def albedo(self, wavelength_nm: np.ndarray, region: Region) -> tuple[np.ndarray, np.ndarray]:
        """The albedo (point,) and its derivatives (direction, point)."""
        value = self.column.surface.spectrum(wavelength_nm, region)
        tangent = np.zeros((self.directions, value.size))
        for index, surface in self.moved_surfaces.items():
            tangent[index] = (surface.spectrum(wavelength_nm, region) - value) / _STEP
        return value, tangent


def layers_of(column: Column, directions: Sequence[Direction] = ()) -> Layers:
    """The amounts of a column, and their derivatives along each direction.

    Only this small, smooth mapping is differenced, so that a state element needs no derivative code. The
    derivatives of the radiative transfer are analytic.
    """
    value = _amounts(column)
    columns = [direction(_STEP) for direction in directions]
    moved = [_amounts(other) for other in columns]
    tangent = [
        (np.reshape([parts[index] for parts in moved], (-1, *part.shape)) - part) / _STEP
        for index, part in enumerate(value)
    ]
    kinds = ("air", *(slab.kind for slab in column.particles.values()))
    surfaces = {i: other.surface for i, other in enumerate(columns) if other.surface is not column.surface}
    return Layers(column, kinds, Amounts(*value), Amounts(*tangent), surfaces)


def _amounts(column: Column) -> tuple[np.ndarray, ...]:
    air = column.dry_air_cm2()
    water = column.mole_fraction["H2O"]
    fractions = {**column.mole_fraction, "H2O_self": water * water / (1 + water)}
    gas = [air * fractions[name] for name in ABSORBERS]
    gas += [column.temperature_k, np.log(column.layer_pressure_hpa())]
    level_km = column.level_altitude_km()
    particles = np.empty((len(REGIONS), 1 + len(column.particles), air.size))
    particles[:, 0] = _AIR_CM2 * air * (1 + water)
    for index, slab in enumerate(column.particles.values(), 1):
        depths = np.array([[slab.depth_550 * slab.factor.get(region, 1.0)] for region in REGIONS])
        particles[:, index] = depths * slab.shares(level_km)
    return np.array(gas), particles, np.array(column.vcf, float)
