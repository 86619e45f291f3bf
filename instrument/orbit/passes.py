"""When a satellite passes many places, found without working out its pixels."""

import numpy as np
from scipy import spatial

from carbonsim.config.constants import MEAN_RADIUS_KM
from carbonsim.instrument.orbit.position import Orbit
from carbonsim.instrument.orbit.scan import dot, scan_lines

_STEP_S = 60.0
_FASTEST_KM_S = 8.0


def closest_approaches(
    orbit: Orbit, start_s: float, end_s: float, up: np.ndarray, reach_km: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each time that a scan line sweeps over a place within `reach_km` of the track, by day or night.

    `up` holds the places' verticals, shape (3, place). The results are in time order: the place's number,
    the seconds since 2000-01-01, and its distance to the right of the track in km.
    """
    steps = max(round((end_s - start_s) / _STEP_S), 1)
    track = scan_lines(orbit, np.linspace(start_s, end_s, steps + 1))
    step_s = (end_s - start_s) / steps
    radius = (reach_km + _FASTEST_KM_S * step_s) / MEAN_RADIUS_KM
    trees = (spatial.KDTree(vectors.T, balanced_tree=False) for vectors in (track.nadir[:, :-1], up))
    pairs = next(trees).sparse_distance_matrix(next(trees), radius, output_type="ndarray")
    step, place = pairs["i"], pairs["j"]
    before, after = (dot(up[:, place], track.forward[:, step + n]).astype(float) for n in (0, 1))
    swept = (before >= 0) & (after < 0)
    seconds = track.seconds[step[swept]] + step_s * before[swept] / (before - after)[swept]
    place, lines = place[swept], scan_lines(orbit, seconds)
    offset_km = MEAN_RADIUS_KM * np.arcsin(dot(up[:, place], lines.right), dtype=float)
    order = np.lexsort((place, seconds))
    order = order[np.abs(offset_km[order]) <= reach_km]
    return place[order], seconds[order], offset_km[order]
