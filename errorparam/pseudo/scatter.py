"""Draws of the scatter, which neighbouring soundings share, and what is left of it in a mean."""

import zlib

import numpy as np

from carbonsim.config.constants import MEAN_RADIUS_KM

_WAVES = 64
_BLOCK = 4096


def positions_km(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """(sounding, 3), from the centre of a spherical Earth."""
    north, east = np.radians(latitude, dtype=float), np.radians(longitude, dtype=float)
    unit = [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    return MEAN_RADIUS_KM * np.stack(unit, axis=-1)


def correlated_normal(
    positions: np.ndarray, time: np.ndarray, correlation_km: float, gas: str, seed: int
) -> np.ndarray:
    """A field of unit variance and correlation ``exp(-d**2 / (2 correlation_km**2))``, new for each month.

    It is a sum of plane waves with Gaussian wave vectors, so no sounding depends on the others.
    """
    field, months = np.empty(len(positions)), time.astype("datetime64[M]").astype(np.int64)
    for month in np.unique(months):
        generator = np.random.default_rng([seed, zlib.crc32(gas.encode()), int(month) % 2**32])
        waves = generator.normal(0, 1 / correlation_km, (3, _WAVES))
        phases = generator.uniform(0, 2 * np.pi, _WAVES)
        members = np.flatnonzero(months == month)
        for start in range(0, members.size, _BLOCK):
            block = members[start : start + _BLOCK]
            angles = sum((positions[block, axis, None] * waves[axis] for axis in range(3)), phases)
            field[block] = np.cos(angles.astype(np.float32)).sum(axis=1, dtype=float)
    return field * np.sqrt(2 / _WAVES)


def mean_correlation(variance_km2: np.ndarray, correlation_km: float) -> np.ndarray:
    """The mean correlation over all pairs of soundings whose positions have this variance along one axis.

    The correlations along two axes multiply. It is exact for a Gaussian cloud of soundings.
    """
    return (1 + 2 * variance_km2.clip(min=0) / correlation_km**2) ** -0.5
