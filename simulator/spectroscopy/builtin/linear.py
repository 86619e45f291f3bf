"""Parallel vibration-rotation bands of linear molecules in singlet states."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from carbonsim.simulator.spectroscopy.builtin.columns import Columns, boltzmann, columns, join

MAX_J = 110


@dataclass(frozen=True)
class State:
    """A vibrational state; constants in cm-1. `ell` is its vibrational angular momentum."""

    origin: float
    b: float
    d: float
    ell: int = 0
    doubling: float = 0.0  # B of the f levels minus B of the e levels

    def energy(self, j: np.ndarray, f_level: bool = False) -> np.ndarray:
        """Term values in cm-1."""
        x = j * (j + 1.0)
        return self.origin + (self.b + self.doubling * f_level) * x - self.d * x**2


@dataclass(frozen=True)
class LinearBand:
    """A band with its strength in cm/molecule at 296 K, natural abundance included.

    Intensities carry the Herman-Wallis factor (1 + herman_wallis m)**2.
    `symmetric` molecules have two like nuclei without spin, and so lack every other level.
    """

    upper: State
    lower: State
    strength: float
    herman_wallis: float = 0.0
    isotopologue: int = 1
    symmetric: bool = False


@dataclass(frozen=True)
class Broadening:
    """Half widths (cm-1/atm) and their temperature exponent at a few values of |m|, linear in between."""

    m: tuple[float, ...]
    air: tuple[float, ...]
    own: tuple[float, ...]
    exponent: tuple[float, ...]
    relative_shift: float  # pressure shift per atm of a typical line, as a fraction of its wavenumber

    def at(self, m: np.ndarray, wavenumber: np.ndarray) -> Columns:
        """Line-shape parameters. The shift grows with |m|, from 0.6 of the typical one towards 1.3."""
        size = np.abs(m)
        return columns(
            gamma_air=np.interp(size, self.m, self.air),
            gamma_self=np.interp(size, self.m, self.own),
            n_air=np.interp(size, self.m, self.exponent),
            delta_air=self.relative_shift * wavenumber * (1.3 - 0.7 * np.exp(-size / 16)),
        )


def hot_band(cold: LinearBand, upper: State, lower: State, enhancement: float = 1.0) -> LinearBand:
    """The same transition from an excited state, weaker by that state's thermal population."""
    population = (2 if lower.ell else 1) * float(boltzmann(lower.origin))
    return replace(cold, upper=upper, lower=lower, strength=cold.strength * population * enhancement)


def honl_london(j: np.ndarray, delta_j: int, ell: int) -> np.ndarray:
    """Rotational strength of a parallel band from the lower level J; the three branches sum to 2J + 1."""
    if delta_j == 0:
        return (2 * j + 1) * ell**2 / np.maximum(j * (j + 1), 1)
    larger = np.maximum(j, j + delta_j)
    return (larger**2 - ell**2) / np.maximum(larger, 1)


def _branches(band: LinearBand) -> Iterator[Columns]:
    ell = band.lower.ell
    for f_level in (False, True) if ell else (False,):
        j = np.arange(ell, MAX_J)
        if band.symmetric:
            j = j[j % 2 == (ell + f_level) % 2]
        for delta_j in (-1, 0, 1):
            upper_f_level = f_level != (delta_j == 0)
            lower_energy = band.lower.energy(j, f_level)
            yield columns(
                wavenumber=band.upper.energy(j + delta_j, upper_f_level) - lower_energy,
                lower_energy=lower_energy,
                factor=honl_london(j, delta_j, ell),
                m=j + 1 if delta_j == 1 else -j,
                delta_j=delta_j,
            )


def band_lines(band: LinearBand, broadening: Broadening) -> Columns:
    """The P, Q and R lines of a band; forbidden ones have zero intensity."""
    lines = join(_branches(band))
    wavenumber, m = lines["wavenumber"], lines["m"]
    herman_wallis = (1 + band.herman_wallis * m * np.abs(lines["delta_j"])) ** 2
    weight = wavenumber * lines["factor"] * herman_wallis * boltzmann(lines["lower_energy"])
    return columns(
        isotopologue=band.isotopologue,
        wavenumber=wavenumber,
        intensity=band.strength * weight / weight.sum(),
        lower_energy=lines["lower_energy"],
        **broadening.at(m, wavenumber),
    )
