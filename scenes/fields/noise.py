"""Smooth random fields on the sphere that depend only on seed, place and time.

Random values sit on the corners of a cubic lattice that the Earth's surface cuts through. They come from a
hash of the corner's index, so nothing is stored. A field changes in time because its lattice drifts.
"""

import zlib
from functools import lru_cache

import numba
import numpy as np
from numpy import float32, int32, uint32

from carbonsim.config.constants import MEAN_RADIUS_KM

_DRIFT_DIRECTION = (0.80, 0.48, 0.36)


def noise(
    up: np.ndarray, seconds: np.ndarray, seed: int, name: str, scale_km: float, drift_km_s: float = 0.0
) -> np.ndarray:
    """A nearly Gaussian field of mean 0 and variance 1, uncorrelated beyond about `scale_km`.

    `up` holds unit vectors, float32 of shape (3, point). Fields of different `name` or scale are independent.
    """
    axes, key = _lattice(seed, name, scale_km)
    values = np.empty(len(seconds), float32)
    x, y, z = np.ascontiguousarray(up)
    cells, inside = np.empty((3, len(values)), int32), np.empty((3, len(values)), float32)
    for axis, drift, cell, offset in zip(axes, _DRIFT_DIRECTION, cells, inside, strict=True):
        _locate(x, y, z, seconds, axis, drift * drift_km_s / scale_km, cell, offset)
    _blend(cells, inside, key, values)
    return values


@lru_cache(maxsize=256)
def _lattice(seed: int, name: str, scale_km: float) -> tuple[np.ndarray, np.uint32]:
    """The randomly turned axes of a lattice, in cells per Earth radius, and the key of its hash."""
    generator = np.random.default_rng([seed, zlib.crc32(f"{name} {scale_km:.6f}".encode())])
    rotation, _ = np.linalg.qr(generator.normal(size=(3, 3)))
    axes = np.ascontiguousarray(rotation * MEAN_RADIUS_KM / scale_km, dtype=float32)
    return axes, uint32(generator.integers(2**32))


@numba.njit(cache=True, nogil=True)
def _locate(
    x: np.ndarray,
    y: np.ndarray,
    z: np.ndarray,
    seconds: np.ndarray,
    axis: np.ndarray,
    cells_per_s: float,
    cell: np.ndarray,
    inside: np.ndarray,
) -> None:
    """Each point's cell along one axis of the lattice, and its position in that cell."""
    along_x, along_y, along_z = axis[0], axis[1], axis[2]
    for i in range(len(cell)):
        coordinate = along_x * x[i] + along_y * y[i] + along_z * z[i] + cells_per_s * seconds[i]
        cell[i] = int32(np.floor(coordinate))
        inside[i] = coordinate - np.floor(coordinate)


# Every step below is cast back to 32 bits, or numba would widen it and halve the vector length.


@numba.njit(cache=True, nogil=True)
def _corner(index: np.uint32) -> np.float32:
    """Uniform in the range of int32."""
    mixed = uint32(index ^ uint32(index >> uint32(15)))
    return float32(int32(mixed * uint32(index | uint32(1))))


@numba.njit(cache=True, nogil=True)
def _edge(index: np.uint32, step: np.uint32, weight: np.float32) -> np.float32:
    first = _corner(index)
    return first + weight * (_corner(uint32(index + step)) - first)


@numba.njit(cache=True, nogil=True)
def _weight(inside: np.float32) -> tuple[np.float32, np.float32]:
    """The smooth weight of a cell's far corner, and the share of the variance that this blend leaves."""
    far = inside * inside * (float32(3) - float32(2) * inside)
    near = float32(1) - far
    return far, near * near + far * far


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _blend(cells: np.ndarray, inside: np.ndarray, key: np.uint32, values: np.ndarray) -> None:
    step_a, step_b, step_c = uint32(0x9E3779B1), uint32(0x85EBCA77), uint32(0xC2B2AE3D)
    to_unit_variance = float32(3**0.5 / 2**31)
    for i in range(len(values)):
        far_a, variance_a = _weight(inside[0, i])
        far_b, variance_b = _weight(inside[1, i])
        far_c, variance_c = _weight(inside[2, i])
        index = uint32(cells[0, i] * step_a + cells[1, i] * step_b + cells[2, i] * step_c + key)
        low = _edge(index, step_a, far_a)
        low += far_b * (_edge(uint32(index + step_b), step_a, far_a) - low)
        high = _edge(uint32(index + step_c), step_a, far_a)
        high += far_b * (_edge(uint32(index + step_c + step_b), step_a, far_a) - high)
        spread = np.sqrt(variance_a * variance_b * variance_c)
        values[i] = (low + far_c * (high - low)) * to_unit_variance / spread
