"""Collocation of 10 million soundings with 100 sites, beside scipy's k-d tree on the same points."""

import numpy as np
import xarray as xr
from scipy.spatial import KDTree
from timing import timed

from carbonsim.analysis.validation import Radius, collocate
from carbonsim.config.constants import MEAN_RADIUS_KM

SOUNDINGS, SITES, RADIUS_KM = 10_000_000, 100, 500.0


def random_points(size: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    return np.degrees(np.arcsin(rng.uniform(-1, 1, size))), rng.uniform(-180, 180, size)


def unit_vectors(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    north, east = np.radians(latitude), np.radians(longitude)
    return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def measure() -> list[dict]:
    rng = np.random.default_rng(0)
    points, sites = random_points(SOUNDINGS, rng), random_points(SITES, rng)
    soundings = xr.Dataset({"latitude": ("sounding", points[0]), "longitude": ("sounding", points[1])})

    def peer() -> np.ndarray:
        tree = KDTree(unit_vectors(*points), balanced_tree=False, compact_nodes=False)  # its quickest build
        chord = 2 * np.sin(RADIUS_KM / MEAN_RADIUS_KM / 2)
        return np.concatenate(tree.query_ball_point(unit_vectors(*sites), chord, return_sorted=True))

    pairs, ours_s = timed(lambda: collocate(soundings, *sites, Radius(RADIUS_KM)), 2)
    found, peer_s = timed(peer, 2)
    return [
        {
            "work": f"collocate, {SOUNDINGS:,} soundings, {SITES} sites",
            "peer": "scipy KDTree",
            "ours_s": ours_s,
            "peer_s": peer_s,
            "must": None,
            "aim": None,
            "ours_accuracy": "the same pairs" if np.array_equal(found, pairs["sounding"]) else "OTHER PAIRS",
            "peer_accuracy": "the reference",
            "note": f"Within {RADIUS_KM:g} km; {found.size:,} pairs.",
        }
    ]
