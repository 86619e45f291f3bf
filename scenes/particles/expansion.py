"""The expansion of a phase matrix in generalised spherical functions (de Rooij and van der Stap 1984).

With Wigner's functions d of the scattering angle, and sums over the order l:

    F11 = sum a1 d_00        F22 + F33 = sum (a2 + a3) d_22
    F12 = -sum b1 d_02       F22 - F33 = sum (a2 - a3) d_2,-2
"""

import numpy as np
from numpy.typing import ArrayLike


def wigner_d(m: int, n: int, cosine: ArrayLike, count: int) -> np.ndarray:
    """d^l_mn for l below `count`, along a new last axis; (m, n) is (0, 2), (2, 2) or (2, -2)."""
    x = np.asarray(cosine, float)
    d = np.zeros((max(count, 3), *x.shape))
    d[2] = np.sqrt(6) / 4 * (1 - x * x) if m == 0 else (1 + x * np.sign(n)) ** 2 / 4
    for k in range(2, count - 1):
        below = (k + 1) * ((k * k - m * m) * (k * k - n * n)) ** 0.5
        above = k * (((k + 1) ** 2 - m * m) * ((k + 1) ** 2 - n * n)) ** 0.5
        d[k + 1] = ((2 * k + 1) * (k * (k + 1) * x - m * n) * d[k] - below * d[k - 1]) / above
    return np.moveaxis(d[:count], 0, -1)


def polarised_functions(cosine: ArrayLike, count: int) -> np.ndarray:
    """The functions in which F12, F22 + F33 and F22 - F33 are expanded, shape (3, ..., count)."""
    return np.array(
        [-wigner_d(0, 2, cosine, count), wigner_d(2, 2, cosine, count), wigner_d(2, -2, cosine, count)]
    )


def sphere_quadrature(edges_rad: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Angles and weights for a mean over the sphere, with five Gauss points between each pair of edges."""
    node, weight = np.polynomial.legendre.leggauss(5)
    half_width = np.diff(edges_rad)[:, None] / 2
    angle = edges_rad[:-1, None] + half_width * (1 + node)
    return angle.ravel(), (half_width * weight * np.sin(angle) / 2).ravel()
