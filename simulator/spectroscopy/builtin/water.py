"""H2 16O as a semi-rigid asymmetric rotor. States are named v1 v2 v3; constants are assumed.

Resonances between vibrational states are left out, so single lines can be far from the real ones.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from carbonsim.simulator.spectroscopy.builtin.columns import Columns, boltzmann, columns, join
from carbonsim.simulator.spectroscopy.builtin.rotor import Rotor, dipole, levels

MAX_J = 18

# By bending quantum number, on which centrifugal distortion mostly depends.
BENDING = (
    Rotor(27.8806, 14.5216, 9.2777, 1.254e-3, -5.767e-3, 0.03247, 5.07e-4, 1.30e-3, 4.2e-4, 3.9e-3),
    Rotor(31.1284, 14.6875, 9.1291, 1.395e-3, -7.61e-3, 0.05755, 5.79e-4, 3.79e-3, 4.6e-4, 6.5e-3),
    Rotor(35.5867, 14.8415, 8.9745, 1.58e-3, -1.047e-2, 0.1092, 6.8e-4, 8.7e-3, 5e-4, 9e-3),
    Rotor(42.132, 14.971, 8.835, 1.78e-3, -1.5e-2, 0.224, 7.6e-4, 1.9e-2, 5e-4, 1.4e-2),
    Rotor(52.6, 15.06, 8.68, 2.0e-3, -2.2e-2, 0.55, 8.5e-4, 4e-2, 5e-4, 2.6e-2),
)

# Band origins in cm-1.
ORIGINS = {
    "000": 0.0,
    "010": 1594.746,
    "020": 3151.630,
    "100": 3657.053,
    "001": 3755.929,
    "030": 4666.790,
    "110": 5234.976,
    "011": 5331.267,
    "040": 6134.015,
    "120": 6775.093,
    "021": 6871.520,
    "221": 13652.66,
    "301": 13830.94,
}

# Relative change of A, B and C with one quantum of nu1 and of nu3.
STRETCH = np.array([[-0.0272, -0.0149, -0.0187], [-0.0442, -0.0062, -0.0150]])


@dataclass(frozen=True)
class WaterBand:
    """A band: strength in cm/molecule at 296 K, the weights of `rotor.dipole`, shift in cm-1/atm."""

    upper: str
    lower: str
    strength: float
    corrections: tuple[float, float, float]
    shift: float


BANDS = (
    WaterBand("001", "000", 7.2e-18, (0, -0.013, -0.012), -0.004),
    WaterBand("100", "000", 4.9e-19, (0, 0, 0), -0.003),
    WaterBand("030", "000", 3.9e-22, (0, 0, -0.06), -0.002),
    WaterBand("110", "000", 1.8e-20, (0.01, 0, -0.03), -0.006),
    WaterBand("011", "000", 8.0e-19, (0, -0.004, -0.005), -0.007),
    WaterBand("021", "010", 7e-22, (0, 0, 0), -0.008),
    WaterBand("040", "000", 2.5e-23, (0, 0, -0.1), -0.004),
    WaterBand("120", "000", 3.5e-21, (0, 0, 0), -0.01),
    WaterBand("021", "000", 5.1e-20, (0, 0, 0), -0.01),
    WaterBand("221", "000", 1.8e-22, (0, 0, 0), -0.015),
    WaterBand("301", "000", 1.1e-21, (0, 0, 0), -0.015),
)


@cache
def rotor_of(state: str) -> Rotor:
    """The rotational constants of a state: those of its bending level, scaled for the longer bonds."""
    v1, v2, v3 = map(int, state)
    bent = BENDING[v2]
    # The change of A grows with A itself as the molecule opens towards linearity.
    opening = bent.a / BENDING[0].a
    change = np.array([v1, v3]) @ STRETCH * [opening**1.4, 1, 1]
    a, b, c = np.array([bent.a, bent.b, bent.c]) * (1 + change)
    return replace(bent, a=a, b=b, c=c, delta_k=bent.delta_k * (a / bent.a) ** 2.7)


def spin_weight(ka: np.ndarray, kc: np.ndarray) -> np.ndarray:
    """3 for ortho and 1 for para levels of a state with even v3."""
    return 1 + 2 * ((ka + kc) % 2)


def _level_width(j: int, ka: np.ndarray, kc: np.ndarray) -> np.ndarray:
    """Air half width, cm-1/atm: small where collisions must bridge wide gaps, at high Ka or Kc near J."""
    return 0.008 + 0.092 * np.exp(-((kc**2 / max(j, 1) / 9.0) ** 2.8) - (ka / 7.0) ** 2)


def _branch(band: WaterBand, j: int, delta_j: int) -> Columns:
    lower, upper = levels(rotor_of(band.lower), j), levels(rotor_of(band.upper), j + delta_j)
    axis = "a" if int(band.upper[2]) % 2 else "b"
    strength = (upper.vectors.T @ dipole(j, delta_j, axis, band.corrections) @ lower.vectors) ** 2
    up, low = np.nonzero(strength > 1e-12)
    lower_energy = ORIGINS[band.lower] + lower.energy[low]
    wavenumber = ORIGINS[band.upper] + upper.energy[up] - lower_energy
    population = spin_weight(lower.ka, lower.kc)[low] * boltzmann(lower_energy)
    width = _level_width(j, lower.ka, lower.kc)[low] + _level_width(j + delta_j, upper.ka, upper.kc)[up]
    return columns(
        wavenumber=wavenumber,
        intensity=wavenumber * strength[up, low] * population,
        lower_energy=lower_energy,
        gamma_air=width / 2,
    )


def band_lines(band: WaterBand) -> Columns:
    """All lines of a band up to `MAX_J`."""
    steps = [(j, delta_j) for j in range(MAX_J + 1) for delta_j in (-1, 0, 1) if j > 0 or delta_j == 1]
    lines = join(_branch(band, j, delta_j) for j, delta_j in steps)
    lines["intensity"] *= band.strength / lines["intensity"].sum()
    width = lines["gamma_air"]
    return columns(
        isotopologue=1, gamma_self=0.14 + 3.3 * width, n_air=0.15 + 6.3 * width, delta_air=band.shift, **lines
    )


def bands() -> Iterator[Columns]:
    """The lines of each band."""
    for band in BANDS:
        yield band_lines(band)
