"""Sums of many Voigt profiles, with the wings on coarse grids.

Inside a radius R a profile can be replaced by the Taylor polynomial of its wing in x**2 about R**2,
which leaves a function that is smooth on the scale of R. For a ladder of radii the differences between
successive such functions add up to the profile; each is zero beyond its outer radius and is sampled on
a grid of spacing R / 8. Only the innermost needs the Faddeeva function and the caller's own points.
What remains at the cut-off is a parabola on an interval, which running sums give exactly.
"""

import math
from typing import Any

import numba
import numpy as np

POINTS_PER_RADIUS = 8
RADIUS_RATIO = 6.0
# Beyond 20 Gaussian standard deviations the wing formula is right to 1e-4.
CORE_RADIUS_SIGMAS = 20.0
MIN_CORE_RADIUS_CM1 = 0.1
MIN_LADDER_CUTOFF_CM1 = 5.0
# Loops run over whole blocks of points, so that no scalar remainder follows the vector instructions.
BLOCK = 8
SERIES_TERMS = 24

KERNEL_OPTIONS: dict[str, Any] = {"cache": True, "nogil": True, "fastmath": True, "error_model": "numpy"}


def _weideman_series(terms: int) -> tuple[float, np.ndarray]:
    """Scale and coefficients, highest power first, of Weideman's rational form of the Faddeeva function."""
    scale = math.sqrt(terms / math.sqrt(2.0))
    angle = np.arange(1 - 2 * terms, 2 * terms) * np.pi / (2 * terms)
    t = scale * np.tan(angle / 2)
    samples = np.exp(-(t**2)) * (scale**2 + t**2)
    return scale, np.cos(np.outer(np.arange(terms, 0, -1), angle)) @ samples / (4 * terms)


_SCALE, _SERIES = _weideman_series(SERIES_TERMS)


@numba.njit(inline="always", **KERNEL_OPTIONS)
def faddeeva(x: float, y: float) -> tuple[float, float]:
    """Real and imaginary part of w(x + iy) for y >= 0."""
    norm = 1.0 / ((_SCALE + y) * (_SCALE + y) + x * x)
    inverse_re, inverse_im = (_SCALE + y) * norm, x * norm
    z_re, z_im = 2.0 * _SCALE * inverse_re - 1.0, 2.0 * _SCALE * inverse_im
    # Real coefficients allow a real two-term recurrence in place of the complex Horner scheme.
    trace, modulus = 2.0 * z_re, z_re * z_re + z_im * z_im
    a, b = _SERIES[0], _SERIES[1]
    for k in range(2, SERIES_TERMS):
        a, b = b + trace * a, _SERIES[k] - modulus * a
    p_re, p_im = a * z_re + b, a * z_im
    square_re, square_im = inverse_re * inverse_re - inverse_im * inverse_im, 2.0 * inverse_re * inverse_im
    return (
        2.0 * (p_re * square_re - p_im * square_im) + inverse_re / math.sqrt(math.pi),
        2.0 * (p_re * square_im + p_im * square_re) + inverse_im / math.sqrt(math.pi),
    )


@numba.njit(**KERNEL_OPTIONS)
def _wing(area: float, gamma: float, sigma: float) -> tuple[float, float, float]:
    """Coefficients of r, r**2 and r**3 in the wing, where r = 1 / (x**2 + gamma**2)."""
    lorentz = area * gamma / math.pi
    doppler = lorentz * sigma * sigma
    return lorentz, 3.0 * doppler, -4.0 * doppler * gamma * gamma


@numba.njit(**KERNEL_OPTIONS)
def _cap(wing: tuple[float, float, float], gamma: float, radius: float) -> tuple[float, float, float, float]:
    """Taylor coefficients of the wing in radius**2 - x**2."""
    r = 1.0 / (radius * radius + gamma * gamma)
    a, b, c = wing[0] * r, wing[1] * r * r, wing[2] * r * r * r
    return a + b + c, (a + 2 * b + 3 * c) * r, (a + 3 * b + 6 * c) * r * r, (a + 4 * b + 10 * c) * r * r * r


@numba.njit(**KERNEL_OPTIONS)
def _single(values: tuple[float, float, float, float]) -> tuple[np.float32, ...]:
    return np.float32(values[0]), np.float32(values[1]), np.float32(values[2]), np.float32(values[3])


@numba.njit(**KERNEL_OPTIONS)
def _add_cores(
    total: np.ndarray, grid: np.ndarray, lines: np.ndarray, bounds: np.ndarray, radius: float, capped: float
) -> None:
    """Add each profile, less `capped` times its cap, between its `bounds`. `grid` ends in a spare block."""
    for line in range(lines.shape[1]):
        centre, area, gamma, sigma = lines[0, line], lines[1, line], lines[2, line], lines[3, line]
        c0, c1, c2, c3 = _cap(_wing(capped * area, gamma, sigma), gamma, radius)
        scale = 1.0 / (math.sqrt(2.0) * sigma)
        height = area * scale / math.sqrt(math.pi)
        first, count = bounds[0, line], bounds[1, line] - bounds[0, line]
        for k in range((count + BLOCK - 1) // BLOCK * BLOCK):
            point = np.uint64(first + k)
            x = grid[point] - centre
            s = radius * radius - x * x
            value = height * faddeeva(x * scale, gamma * scale)[0] - (c0 + s * (c1 + s * (c2 + s * c3)))
            total[point] += value if k < count else 0.0


@numba.njit(**KERNEL_OPTIONS)
def _add_rings(
    total: np.ndarray, start: float, lines: np.ndarray, inner: float, outer: float, outermost: bool
) -> None:
    """Add each profile capped at `inner`, less the same capped at `outer`, on a uniform grid from `start`."""
    step = inner / POINTS_PER_RADIUS
    count = (int(2.0 * outer / step) + BLOCK) // BLOCK * BLOCK
    inner2, outer2, spacing, zero = _single((inner * inner, outer * outer, step, 0.0))
    for line in range(lines.shape[1]):
        centre, area, gamma, sigma = lines[0, line], lines[1, line], lines[2, line], lines[3, line]
        first = math.ceil((centre - outer - start) / step)
        if first < 0 or first + count > total.size:
            continue
        # Single precision is faster, and enough for a profile of unit area.
        wing = _wing(1.0, gamma, sigma)
        w1, w2, w3, gamma2 = _single((wing[0], wing[1], wing[2], gamma * gamma))
        _, i1, i2, i3 = _single(_cap(wing, gamma, inner))
        o0, o1, o2, o3 = _single(_cap(wing, gamma, outer))
        if outermost:
            o2 = o3 = zero
        offset = np.float32(start + first * step - centre)
        for k in range(count):
            x = offset + spacing * np.float32(np.int32(k))
            s, t = max(inner2 - x * x, zero), outer2 - x * x
            r = np.float32(1.0) / (max(x * x, inner2) + gamma2)
            capped_inner = r * (w1 + r * (w2 + r * w3)) + s * (i1 + s * (i2 + s * i3))
            capped_outer = o0 + t * (o1 + t * (o2 + t * o3))
            total[np.uint64(first + k)] += area * (capped_inner - capped_outer if t > zero else zero)


@numba.njit(**KERNEL_OPTIONS)
def _interpolate(values: np.ndarray, start: float, step: float, points: np.ndarray, out: np.ndarray) -> None:
    """Six-point Lagrange interpolation from a uniform grid that reaches well beyond `points`."""
    for k in range(points.size):
        position = (points[k] - start) / step
        node = int(position)
        t = position - node
        a, b, c, d, e, f = t + 2.0, t + 1.0, t, t - 1.0, t - 2.0, t - 3.0
        ends = b * c * d * e * (a * values[node + 3] - f * values[node - 2]) / 120.0
        sides = a * c * d * f * (e * values[node - 1] - b * values[node + 2]) / 24.0
        middle = a * b * e * f * (c * values[node + 1] - d * values[node]) / 12.0
        out[k] = ends + sides + middle


@numba.njit(**KERNEL_OPTIONS)
def _add_parabolas(
    total: np.ndarray,
    grid: np.ndarray,
    lines: np.ndarray,
    bounds: np.ndarray,
    cutoff: float,
    work: np.ndarray,
) -> None:
    """Add the parabola that the outermost ring left out, and clear the points that no line reaches."""
    for line in range(lines.shape[1]):
        centre, area, gamma, sigma = lines[0, line] - grid[0], lines[1, line], lines[2, line], lines[3, line]
        value, slope, _, _ = _cap(_wing(area, gamma, sigma), gamma, cutoff)
        terms = (value + slope * (cutoff * cutoff - centre * centre), 2.0 * slope * centre, -slope, 1.0)
        for term in range(4):
            work[bounds[0, line], term] += terms[term]
            work[bounds[1, line], term] -= terms[term]
    constant = linear = quadratic = reaching = 0.0
    for k in range(grid.size):
        constant, linear, quadratic = constant + work[k, 0], linear + work[k, 1], quadratic + work[k, 2]
        reaching += work[k, 3]
        x = grid[k] - grid[0]
        total[k] += constant + x * (linear + x * quadratic)
        if reaching < 0.5:
            total[k] = constant = linear = quadratic = 0.0


def _wings(grid: np.ndarray, lines: np.ndarray, radii: list[float], out: np.ndarray) -> None:
    """Sum the rings between successive `radii`, from the coarsest grid down to `grid`."""
    coarser: tuple[np.ndarray, float, float] | None = None
    for inner, outer in zip(radii[-2::-1], radii[:0:-1], strict=True):
        step = inner / POINTS_PER_RADIUS
        # Room for the whole ring of any line that touches the next finer grid.
        margin = 2.0 * outer + 3.0 * inner + 2 * BLOCK * step
        nodes = step * np.arange((grid[0] - margin) // step, (grid[-1] + margin) // step)
        values = np.zeros(nodes.size)
        if coarser is not None:
            _interpolate(*coarser, nodes, values)
        _add_rings(values, nodes[0], lines, inner, outer, coarser is None)
        coarser = (values, nodes[0], step)
    if coarser is not None:
        _interpolate(*coarser, grid, out)


def pedestals(size: int, lines: np.ndarray, reach: np.ndarray, cutoff: float) -> np.ndarray:
    """The sum at each point of the Lorentz values at the cut-off of the lines that reach it."""
    area, gamma = lines[1:3]
    height = area * gamma / (np.pi * (cutoff**2 + gamma**2))
    steps = np.bincount(reach[0], height, size + 1) - np.bincount(reach[1], height, size + 1)
    return np.cumsum(steps[:size])


def voigt_sum(
    grid: np.ndarray, position: np.ndarray, lines: np.ndarray, cutoff: float, remove_pedestal: bool
) -> np.ndarray:
    """The sum of Voigt profiles on an ascending grid; all spectral quantities in cm-1.

    Args:
        grid: ascending points, at any spacing.
        position: unshifted line positions; a line reaches from position - cutoff to position + cutoff.
        lines: shape (4, line): shifted centre, area, Lorentz half width, Gaussian standard deviation.
        cutoff: reach of every line.
        remove_pedestal: lower each line by its value at the cut-off.
    """
    padded = np.concatenate([grid, np.full(BLOCK, grid[-1])])
    total = np.zeros(padded.size)
    reach = np.searchsorted(grid, [position - cutoff, position + cutoff], side="right")
    core = max(MIN_CORE_RADIUS_CM1, CORE_RADIUS_SIGMAS * lines[3].max(initial=0.0))
    last_inner = cutoff / 8.0
    if last_inner < core or cutoff < MIN_LADDER_CUTOFF_CM1:
        _add_cores(total, padded, lines, reach, cutoff, 0.0)
    else:
        rings = math.ceil(math.log(last_inner / core, RADIUS_RATIO))
        _wings(grid, lines, [*np.geomspace(core, last_inner, rings + 1), cutoff], total)
        _add_cores(total, padded, lines, np.searchsorted(grid, [lines[0] - core, lines[0] + core]), core, 1.0)
        _add_parabolas(total, grid, lines, reach, cutoff, np.zeros((grid.size + 1, 4)))
    if remove_pedestal:
        total[: grid.size] -= pedestals(grid.size, lines, reach, cutoff)
    return np.maximum(total[: grid.size], 0.0)
