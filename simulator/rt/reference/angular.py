"""All that the kernel needs of the angles and the surface's shape, for each azimuth term.

A term's matrices have a row for each stream of I, then of Q and of U; then one for the Sun; then one for each
Stokes component at the sensor. Term 0 has no U.
"""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import eval_jacobi, gammaln

from carbonsim.scenes.surface.kernels import LAMBERTIAN, Kernel, Kernels, Lambertian
from carbonsim.simulator.rt.reference.geometry import Angles, meridian_rotation


class Directions(NamedTuple):
    """The kernel's arguments that do not depend on the surface."""

    nodes: np.ndarray
    """The cosine of each stream's row."""
    flux_weights: np.ndarray
    """(stream,): sqrt(weight * node)."""
    terms: np.ndarray
    """(term, 2): the order, and the number of Stokes components."""
    functions: np.ndarray
    """(term, 2, row, degree): the row's spherical function for a1, b1 and a2, then that for a3."""
    azimuth_weights: np.ndarray
    """(term, Stokes)"""
    single_weights: np.ndarray
    """(Stokes,): what F11 or F12 gives at the sensor; 0 without term 0."""
    sun: float
    view: float


@lru_cache(maxsize=64)
def directions(angles: Angles, streams: int, orders: tuple[int, ...], stokes: int) -> Directions:
    """The tables for Gaussian quadrature on each hemisphere."""
    nodes, weights = _quadrature(streams)
    sun, view = (math.cos(math.radians(angle)) for angle in angles[:2])
    # The kernel subtracts scattering from extinction; the minus sign makes the beams' rows sources.
    beams = -_spherical_functions(np.array([sun, view]), streams, orders, stokes)
    functions = np.concatenate([_stream_functions(streams, orders, stokes), beams], axis=3)
    functions = functions.reshape(len(orders), 2, stokes * (len(nodes) + 2), streams)
    order = np.array(orders, dtype=np.int64)
    turn = order * math.radians(angles[2])
    waves = np.stack([np.cos(turn), np.cos(turn), np.sin(turn)][:stokes], axis=1)
    rotation = meridian_rotation(*angles) if stokes > 1 else ()
    return Directions(
        np.tile(nodes, stokes),
        np.sqrt(weights * nodes),
        np.stack([order, np.minimum(stokes, np.where(order == 0, 2, 3))], axis=1),
        np.take_along_axis(functions, _rows(streams, orders, stokes)[:, None, :, None], axis=2),
        np.where(order == 0, 1.0, 2.0)[:, None] * waves,
        np.array([1.0, *rotation]) * (0 in orders) / (4 * sun * view),
        sun,
        view,
    )


@lru_cache(maxsize=64)
def reflection(
    surface: Kernels, angles: Angles, streams: int, orders: tuple[int, ...], stokes: int
) -> tuple[np.ndarray, np.ndarray]:
    """The surface's matrices (kernel, term, row, row) and its direct reflection (kernel, Stokes).

    The matrices stop at the last term that the surface reflects.
    """
    whole = 0 in orders
    if surface == LAMBERTIAN:
        orders = orders[:whole]
    size = _rows(streams, orders, stokes).shape[1]
    matrices, direct = np.zeros((2, len(orders), size, size)), np.zeros((2, stokes))
    for index, kernel in enumerate(surface):
        if kernel is not None and orders:
            zeniths = (0.0, 0.0) if kernel == Lambertian() else angles[:2]
            matrices[index] = _kernel_matrices(kernel, zeniths, streams, orders, stokes)
            direct[index] = kernel.direct(*angles)[:stokes] * whole
    return matrices, direct


@lru_cache(maxsize=64)
def _kernel_matrices(
    kernel: Kernel, zeniths_deg: tuple[float, float], streams: int, orders: tuple[int, ...], stokes: int
) -> np.ndarray:
    nodes, weights = _quadrature(streams)
    cosines = np.append(nodes, np.cos(np.radians(zeniths_deg)))
    scale = np.append(np.sqrt(weights * nodes), [1.0, 1.0])
    table = kernel.fourier(cosines, orders[-1] + 1, stokes) * scale[:, None, None] * scale
    table[:, :, :, 2:] *= -1  # the solver holds descending light with U reversed
    table[:, :, -2:, :, -2:] = 0.0  # the direct reflection is added whole
    table = table.reshape(len(table), stokes * len(cosines), -1)
    rows = _rows(streams, orders, stokes)
    return table[np.array(orders)[:, None, None], rows[:, :, None], rows[:, None]]


@cache
def _quadrature(streams: int) -> tuple[np.ndarray, np.ndarray]:
    roots, weights = np.polynomial.legendre.leggauss(streams // 2)
    return (roots + 1) / 2, weights / 2


@lru_cache(maxsize=128)
def _rows(streams: int, orders: tuple[int, ...], stokes: int) -> np.ndarray:
    """(term, row): each row's place in a table of (Stokes, streams and Sun and sensor), flattened."""
    places = np.arange(stokes * (streams // 2 + 2)).reshape(stokes, -1)
    rows = np.zeros((len(orders), places.size - stokes + 1), dtype=np.intp)
    for row, order in zip(rows, orders, strict=True):
        used = places[: 3 if order else 2]
        row[: used.size - len(used) + 1] = [*used[:, :-2].flat, used[0, -2], *used[:, -1]]
    return rows


@lru_cache(maxsize=64)
def _stream_functions(streams: int, orders: tuple[int, ...], stokes: int) -> np.ndarray:
    nodes, weights = _quadrature(streams)
    return _spherical_functions(nodes, streams, orders, stokes) * np.sqrt(weights / nodes)[:, None]


def _spherical_functions(
    cosines: np.ndarray, degrees: int, orders: tuple[int, ...], stokes: int
) -> np.ndarray:
    """Generalised spherical functions of mean square 1, shape (term, 2, Stokes, cosine, degree)."""
    degree, order, cosine = np.arange(degrees), np.array(orders, dtype=int)[:, None, None], cosines[:, None]
    table = np.zeros((len(orders), 2, stokes, len(cosines), degrees))
    table[:, 0, 0] = _wigner_d(degree, order, 0, cosine)
    if stokes > 1:
        plus, minus = _wigner_d(degree, order, 2, cosine), _wigner_d(degree, order, -2, cosine)
        table[:, 0, 1] = table[:, 1, 2] = -(plus + minus) / 2
        table[:, 0, 2] = table[:, 1, 1] = -(plus - minus) / 2
    return table * np.sqrt(2 * degree + 1)


def _wigner_d(degree: np.ndarray, m: np.ndarray, n: int, cosine: np.ndarray) -> np.ndarray:
    """Wigner's d functions for all orders m >= 0 at once, and 0 below their lowest degree."""
    a, b = np.abs(m - n), np.abs(m + n)
    steps = degree - (a + b) // 2
    k = np.maximum(steps, 0)
    norm = np.exp((gammaln(k + 1) + gammaln(k + a + b + 1) - gammaln(k + a + 1) - gammaln(k + b + 1)) / 2)
    sign = np.where(n >= m, 1.0, (-1.0) ** a) * (steps >= 0)
    edges = ((1 - cosine) / 2) ** (a / 2) * ((1 + cosine) / 2) ** (b / 2)
    return sign * norm * edges * eval_jacobi(k, a, b, cosine)
