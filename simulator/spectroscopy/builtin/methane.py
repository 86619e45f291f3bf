"""CH4 as a spherical top: J manifolds with tetrahedral fine structure. Constants are assumed values.

The upper states belong to polyads of many interacting levels. The bright bands are computed as isolated
ones; the other levels are statistical, and start from the true lower levels so that they follow temperature.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtri

from carbonsim.simulator.spectroscopy.builtin.columns import Columns, boltzmann, columns, join, uniform
from carbonsim.simulator.spectroscopy.builtin.linear import Broadening, State

GROUND = State(0.0, 5.241036, 1.1086e-4)
MAX_J = 18
SPIN_WEIGHTS = {1: 5, 2: 2, 3: 3}  # by rotational degeneracy: A, E and F levels

BROADENING = Broadening(
    m=(1, 3, 6, 10, 14, 20),
    air=(0.065, 0.066, 0.062, 0.057, 0.050, 0.040),
    own=(0.081, 0.082, 0.079, 0.073, 0.066, 0.055),
    exponent=(0.73, 0.73, 0.72, 0.67, 0.62, 0.60),
    relative_shift=-2.1e-6,
)


@dataclass(frozen=True)
class MethaneBand:
    """A triply degenerate band; constants in cm-1, strength in cm/molecule at 296 K.

    Manifolds lie at origin + spacing m + curvature m**2 - 4 D m**3 (P and R) and origin + q_curvature J(J+1).
    Each is `splitting` J(J+1) wide (P, Q, R). With `fragments`, the band is statistical: each line is
    broken into that many, with Porter-Thomas strengths, scattered normally by `scatter` (1 + J/5).
    """

    origin: float
    spacing: float
    curvature: float
    q_curvature: float
    splitting: tuple[float, float, float]
    strength: float
    fragments: int = 0
    scatter: float = 0.0
    isotopologue: int = 1
    herman_wallis: float = 0.0  # P and R lines carry (1 + herman_wallis m)**2


def _statistical(origin: float, strength: float, fragments: int, scatter: float) -> MethaneBand:
    return MethaneBand(origin, 2 * GROUND.b, 0.0, 0.0, (0.0, 0.0, 0.0), strength, fragments, scatter)


BANDS = (
    # 2 nu3
    MethaneBand(6004.98, 10.755, -0.064, -0.058, (0.003, 0.003, 0.004), 6.6e-20, herman_wallis=0.017),
    MethaneBand(5987.0, 10.755, -0.064, -0.058, (0.003, 0.003, 0.004), 7e-22, isotopologue=2),  # 13CH4
    _statistical(5830.0, 2e-20, 8, 20.0),  # nu2 + nu3 + nu4
    _statistical(6000.0, 3e-21, 8, 15.0),  # levels that borrow from 2 nu3
    _statistical(6060.0, 7e-21, 12, 12.0),  # 2 nu2 + nu3
    _statistical(5160.0, 8e-22, 6, 20.0),  # 4 nu4
    MethaneBand(4218.7, 5.4, -0.02, -0.05, (0.04, 0.04, 0.04), 3.0e-19, herman_wallis=0.02),  # nu1 + nu4
    _statistical(4223.0, 6e-20, 20, 20.0),  # nu2 + 2 nu4 and its neighbours
    _statistical(4321.0, 7e-20, 4, 6.0),  # levels that borrow from nu3 + nu4
    # nu3 + nu4
    MethaneBand(4317.0, 13.5, -0.06, -0.08, (0.1, 0.04, 0.1), 2.6e-19, 3, 0.6, herman_wallis=0.02),
    _statistical(4350.0, 8e-20, 20, 20.0),  # its other sublevels, and 2 nu2 + nu4
    _statistical(4545.0, 6e-20, 6, 5.0),  # nu2 + nu3
)


@cache
def fine_structure(j: int) -> tuple[np.ndarray, np.ndarray]:
    """The tetrahedral sublevels of J: their places in a pattern of unit width, and their spin weights.

    They are the eigenvalues of Jx**4 + Jy**4 + Jz**4, whose degeneracy tells A, E and F apart.
    """
    k = np.arange(-j, j + 1.0)
    raising = np.diag(np.sqrt(j * (j + 1) - k[:-1] * (k[:-1] + 1)), -1)
    operator = np.diag(k**4)
    for component in ((raising + raising.T) / 2, (raising - raising.T) / 2):
        operator += np.linalg.matrix_power(component, 4)
    values = np.linalg.eigvalsh(operator)
    first = np.flatnonzero(np.diff(values, prepend=-np.inf) > 1e-6)
    weights = np.array([SPIN_WEIGHTS[n] for n in np.diff(first, append=values.size)])
    return (values[first] - values.mean()) / max(np.ptp(values), 1.0), weights


def _manifold(band: MethaneBand, j: int, delta_j: int) -> Columns:
    place, spin_weight = fine_structure(j)
    m = j + 1 if delta_j == 1 else -j
    if delta_j == 0:
        centre = band.origin + band.q_curvature * j * (j + 1)
    else:
        centre = band.origin + band.spacing * m + band.curvature * m**2 - 4 * GROUND.d * m**3
    herman_wallis = (1 + band.herman_wallis * m * abs(delta_j)) ** 2
    lower_energy = GROUND.energy(np.array(j))
    return columns(
        wavenumber=centre + band.splitting[delta_j + 1] * j * (j + 1) * place,
        weight=spin_weight * (2 * (j + delta_j) + 1) * herman_wallis * boltzmann(lower_energy),
        lower_energy=lower_energy,
        m=abs(m),
    )


def _fragment(lines: Columns, band: MethaneBand) -> Columns:
    shape = (lines["m"].size, band.fragments)
    offset, amplitude = ndtri(uniform(round(band.origin), (2, *shape)))
    share = amplitude**2 / (amplitude**2).sum(axis=1, keepdims=True)
    pieces = {name: np.repeat(values, band.fragments) for name, values in lines.items()}
    pieces["wavenumber"] += band.scatter * (1 + pieces["m"] / 5) * offset.ravel()
    pieces["weight"] *= share.ravel()
    return pieces


def band_lines(band: MethaneBand) -> Columns:
    """All lines of a band up to `MAX_J`."""
    steps = [(j, delta_j) for j in range(MAX_J + 1) for delta_j in (-1, 0, 1) if j > 0 or delta_j == 1]
    lines = join(_manifold(band, j, delta_j) for j, delta_j in steps)
    if band.fragments:
        lines = _fragment(lines, band)
    weight = lines["wavenumber"] * lines["weight"]
    return columns(
        isotopologue=band.isotopologue,
        wavenumber=lines["wavenumber"],
        intensity=band.strength * weight / weight.sum(),
        lower_energy=lines["lower_energy"],
        **BROADENING.at(lines["m"], lines["wavenumber"]),
    )


def bands() -> Iterator[Columns]:
    """The lines of each band."""
    for band in BANDS:
        yield band_lines(band)
