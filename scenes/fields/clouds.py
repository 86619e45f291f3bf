"""Thick clouds: wherever a random field with structure from 1000 km to 1 km lies below a threshold.

The threshold makes the long-term share of cloudy 1 km cells equal the cloud fraction. How often a whole
footprint is clear follows from the field's spectrum, whose small scales are stronger where clouds are broken.
"""

from functools import cache
from statistics import NormalDist

import numpy as np

from carbonsim.scenes.fields.noise import noise
from carbonsim.scenes.fields.places import Footprints, Places

_SCALES_KM = 1000.0 / 3.0 ** np.arange(7)
# Amplitudes that grow as the cube root of the scale give the -5/3 power spectrum of a scalar in turbulence.
_AMPLITUDES = np.sqrt(_SCALES_KM ** (2 / 3) / np.sum(_SCALES_KM ** (2 / 3)))
_IS_CUMULUS = _SCALES_KM < 5
_DIP_AT_1_KM = 0.34
"""The same cube root goes on below 1 km, with the slope that the resolved field has from 1 to 2 km."""
_DRIFT_KM_S = 0.01
_CELL_KM, _MOST_CELLS = 1.0, 24
_SMOOTH_BEYOND_SIDES = 15
"""Scales this many times the footprint's side are taken as constant across it."""
_LARGEST_NOISE = 3.0
_POINTS_AT_ONCE = 2**15
_DIURNAL_AMPLITUDE, _CLOUDIEST_HOUR, _CLIMATE_HOUR = 0.06, 14.0, 12.0
_THRESHOLD_STEPS = 4000


def at_local_time(cloud_fraction: np.ndarray, places: Places) -> np.ndarray:
    """The noon `cloud_fraction` moved along the daily cycle of convection over land."""
    hour = places.seconds / 3600 + places.longitude / 15 - _CLOUDIEST_HOUR
    turns = hour / 24
    cycle = np.cos(2 * np.pi * (turns - np.floor(turns)).astype(np.float32))
    at_noon = float(np.cos(2 * np.pi * (_CLIMATE_HOUR - _CLOUDIEST_HOUR) / 24))
    return cloud_fraction + 4 * cloud_fraction * (1 - cloud_fraction) * _DIURNAL_AMPLITUDE * (cycle - at_noon)


def cell_shift(side_km: np.ndarray | float) -> np.ndarray:
    """How much lower the field dips within a square of this side than within one of 1 km, at brokenness 1."""
    return _DIP_AT_1_KM * (np.cbrt(side_km) - 1)


def field_spread(brokenness: np.ndarray, scales: np.ndarray | bool = True) -> np.ndarray:
    """The standard deviation of the sum over some scales."""
    large, small = (float(np.sum(_AMPLITUDES[part & scales] ** 2)) for part in (~_IS_CUMULUS, _IS_CUMULUS))
    return np.sqrt(large + small * brokenness**2)


def cloudy_share(
    footprints: Footprints, cloud_fraction: np.ndarray, seed: int, brokenness: np.ndarray | None = None
) -> np.ndarray:
    """The share of each footprint's cells that hold cloud. `cloud_fraction` is that of cells 1 km wide.

    Cells are about 1 km wide, unless the footprint is smaller or that makes over 24 to a side. `brokenness`
    multiplies the scales under 5 km. Without it, the factor is 1 and cells of all sizes are equally cloudy.
    """
    centres = footprints.centres
    along, across = footprints.cells(_CELL_KM, _MOST_CELLS)
    smooth = _SMOOTH_BEYOND_SIDES * max(footprints.along_km, footprints.across_km) <= _SCALES_KM
    threshold = _thresholds().take(np.rint(cloud_fraction.clip(0, 1) * _THRESHOLD_STEPS).astype(np.int32))
    if brokenness is None:
        brokenness = np.ones_like(threshold)
    else:
        width_km = footprints.across_km if footprints.widths_km is None else footprints.widths_km
        shift = cell_shift(np.sqrt(footprints.along_km * width_km / (along * across))).astype(np.float32)
        threshold = threshold * field_spread(brokenness) + brokenness * shift
    margin = _field(centres.up, centres.seconds, seed, smooth, brokenness) - threshold
    share = (margin < 0).astype(np.float32)
    # Only near a cloud's edge can the small scales change the answer.
    near_edge = np.flatnonzero(np.abs(margin) < _LARGEST_NOISE * field_spread(brokenness, ~smooth))
    step = _POINTS_AT_ONCE // (along * across)
    for start in range(0, len(near_edge), step):
        index = near_edge[start : start + step]
        part = footprints.take(index)
        up = part.cell_centres(along, across).reshape(3, -1)
        seconds, factor = (np.tile(one, along * across) for one in (part.centres.seconds, brokenness[index]))
        detail = _field(up, seconds, seed, ~smooth, factor)
        share[index] = np.mean(detail.reshape(-1, len(index)) < -margin[index], axis=0, dtype=np.float32)
    return share


def _field(
    up: np.ndarray, seconds: np.ndarray, seed: int, scales: np.ndarray, brokenness: np.ndarray
) -> np.ndarray:
    total = np.zeros(len(seconds), np.float32)
    for index in np.flatnonzero(scales):
        values = float(_AMPLITUDES[index]) * noise(
            up, seconds, seed, "cloud", float(_SCALES_KM[index]), _DRIFT_KM_S
        )
        total += values * brokenness if _IS_CUMULUS[index] else values
    return total


@cache
def _thresholds() -> np.ndarray:
    inner = [NormalDist().inv_cdf(step / _THRESHOLD_STEPS) for step in range(1, _THRESHOLD_STEPS)]
    return np.array([-np.inf, *inner, np.inf], dtype=np.float32)
