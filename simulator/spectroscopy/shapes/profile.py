"""Sums of speed-dependent Voigt profiles with first-order line mixing.

The profile is Re I + Y Im I, where I is the complex Voigt profile for a width that is quadratic in the
absorber's speed (Ngo et al. 2013, doi:10.1016/j.jqsrt.2013.05.034). Importing this module compiles nothing.
"""

import math

import numba
import numpy as np

from carbonsim.simulator.spectroscopy.voigt import KERNEL_OPTIONS, faddeeva

# Beyond these distances the profile is Lorentzian to 5e-4.
CORE_RADIUS_SIGMAS = 80.0
CORE_RADIUS_SPEED_WIDTHS = 100.0
_SMALLEST_GAMMA_2 = 1e-12


@numba.njit(**KERNEL_OPTIONS)
def _add_profiles(total: np.ndarray, grid: np.ndarray, lines: np.ndarray, bounds: np.ndarray) -> None:
    """`bounds` (4, line) are the points at which the lower wing, core and upper wing start, and the end."""
    for line in range(lines.shape[1]):
        centre, area, gamma, sigma = lines[0, line], lines[1, line], lines[2, line], lines[3, line]
        gamma_2, mixing = max(lines[4, line], _SMALLEST_GAMMA_2), lines[5, line]
        for side in (0, 2):
            for k in range(bounds[side + 1, line] - bounds[side, line]):
                point = np.uint64(bounds[side, line] + k)
                x = grid[point] - centre
                total[point] += (area / math.pi) * (gamma + mixing * x) / (x * x + gamma * gamma)
        scale = 1.0 / (math.sqrt(2.0) * sigma)
        height, slow = area * scale / math.sqrt(math.pi), gamma - 1.5 * gamma_2
        spread = 4.0 * scale * scale * gamma_2
        for k in range(bounds[2, line] - bounds[1, line]):
            point = np.uint64(bounds[1, line] + k)
            x = grid[point] - centre
            # u + iv = 1 + sqrt(1 + spread (slow - ix)), in which form nothing cancels as gamma_2 vanishes.
            a, b = 1.0 + spread * slow, -spread * x
            root = math.sqrt(0.5 * (math.sqrt(a * a + b * b) + a))
            u, v = 1.0 + root, 0.5 * b / root
            near, far = 2.0 * scale / (u * u + v * v), 0.5 / (scale * gamma_2)
            real, imaginary = faddeeva(near * (x * u + slow * v), near * (slow * u - x * v))
            far_real, far_imaginary = faddeeva(-far * v, far * u)
            total[point] += height * (real - far_real + mixing * (imaginary - far_imaginary))


def profile_sum(grid: np.ndarray, position: np.ndarray, lines: np.ndarray, cutoff: np.ndarray) -> np.ndarray:
    """The sum of profiles on an ascending grid; all spectral quantities in cm-1. It may be negative.

    Args:
        grid: ascending points, at any spacing.
        position: unshifted line positions.
        lines: shape (6, line): shifted centre, area, mean half width, Gaussian standard deviation,
            the speed dependence of the width, and the mixing coefficient times the pressure.
        cutoff: how far each line reaches from its position.
    """
    centre, _, _, sigma, gamma_2, _ = lines
    core = np.maximum(CORE_RADIUS_SIGMAS * sigma, CORE_RADIUS_SPEED_WIDTHS * gamma_2)
    low, high = position - cutoff, position + cutoff
    edges = np.clip([low, centre - core, centre + core, high], low, high)
    total = np.zeros(grid.size)
    _add_profiles(total, np.array(grid), np.ascontiguousarray(lines), np.searchsorted(grid, edges, "right"))
    return total
