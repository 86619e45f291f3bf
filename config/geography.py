"""Angles and grid cells on the globe."""

import numba
import numpy as np

_TINY = np.finfo(np.float32).tiny
# arctan(r) / r in degrees for r up to 1, in falling powers of r squared, to float32's precision.
_ARCTAN = (
    np.polynomial.Chebyshev.interpolate(lambda s: np.degrees(np.arctan(s**0.5)) / s**0.5, 8, (0, 1))
    .convert(kind=np.polynomial.Polynomial)
    .coef[::-1]
    .astype(np.float32)
)


@numba.njit(cache=True, nogil=True, error_model="numpy")
def angle_deg(y: np.ndarray, x: np.ndarray) -> np.ndarray:
    """``arctan2`` in degrees for float32 vectors. numpy's own is ten times slower without AVX-512."""
    angles = np.empty_like(y)
    for i in range(len(angles)):
        across, along = abs(y[i]), abs(x[i])
        ratio = along / across if across > along else across / (along + _TINY)
        angle = np.float32(0)
        for power in range(len(_ARCTAN)):
            angle = angle * ratio * ratio + _ARCTAN[power]
        angle = np.float32(90) - angle * ratio if across > along else angle * ratio
        angle = np.float32(180) - angle if x[i] < 0 else angle
        angles[i] = -angle if y[i] < 0 else angle
    return angles


def cell_index(
    latitude: np.ndarray, longitude: np.ndarray, rows: int, columns: int
) -> tuple[np.ndarray, np.ndarray]:
    """Row and column in a global grid from 90 S and 180 W. 180 E is 180 W, and 90 N is in the last row."""
    row = ((latitude + 90) * (rows / 180)).astype(np.intp).clip(0, rows - 1)
    column = np.floor((longitude + 180) * (columns / 360)).astype(np.intp)
    column[(column < 0) | (column >= columns)] %= columns  # dividing them all is slower
    return row, column
