"""The pixels that hold a point source's plume, for one wind direction and one place within a pixel."""

import math
from functools import lru_cache

import numpy as np

from carbonsim.scenes.plumes.gaussian import GaussianPlume, Stability
from carbonsim.scenes.plumes.plane import Pixels

LATTICES = 24
LONGEST_PIXELS = 100
_REACH_SPREADS, _MARGIN_PIXELS = 3.0, 2.0
# Steps of the additive recurrence that spreads points most evenly over a square.
_SHIFTS = np.array([0.7548776662, 0.5698402910])


@lru_cache(maxsize=2048)
def plume_lattice(
    along_km: float, across_km: float, length_km: float, stability: Stability, number: int
) -> np.ndarray:
    """Rows of km ahead of the source, km to its right, and the column in kg m-2 for 1 kg/s in 1 m/s of wind.

    The pixels fill a strip along the plume, with background on both sides. The strip is `length_km` long, or
    LONGEST_PIXELS if that is less. As `number` runs up to LATTICES, the wind turns once round the compass.
    """
    side_km = math.sqrt(along_km * across_km)
    length_km, margin_km = min(length_km, LONGEST_PIXELS * side_km), _MARGIN_PIXELS * max(along_km, across_km)
    plume = GaussianPlume(1.0, 1.0, 360 * (number + 0.5) / LATTICES, stability)
    half_km = _REACH_SPREADS * plume.spread_km(length_km) + margin_km
    reach_km = math.hypot(length_km + margin_km, half_km)
    axes = (
        side * (np.arange(-math.ceil(reach_km / side), math.ceil(reach_km / side) + 1) + shift - 0.5)
        for side, shift in zip((along_km, across_km), (0.5 + number * _SHIFTS) % 1, strict=True)
    )
    ahead, aside = (part.ravel() for part in np.meshgrid(*axes))
    downwind, crosswind = plume.wind_frame_km(aside, ahead)
    kept = (downwind > -margin_km) & (downwind < length_km) & (np.abs(crosswind) < half_km)
    pixels = Pixels(aside[kept], ahead[kept], np.zeros(kept.sum()), along_km, across_km)
    return np.stack([ahead[kept], aside[kept], plume.footprint_means_kg_m2(pixels)])
