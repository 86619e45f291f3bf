"""A transport model's profiles on the levels of a product."""

import numba
import numpy as np

LEVELS = 20
SIGMA = np.linspace(0.0, 1.0, LEVELS).clip(1e-4)
"""Pressure over surface pressure of the product's levels, top first."""
_EDGES = np.concatenate([[0.0], (SIGMA[1:] + SIGMA[:-1]) / 2, [1.0]])
PRESSURE_WEIGHT = np.diff(_EDGES)
"""The share of the column that is nearest to each level."""


def on_product_levels(values: np.ndarray, sigma: np.ndarray) -> np.ndarray:
    """Profiles (sounding, model level) as (sounding, `LEVELS`), top first, with their column conserved.

    `sigma` is pressure over surface pressure at the model's levels, or at their edges if it has one
    more, in either order. The outermost layers with data reach to the top and to the surface.
    """
    profiles = np.full((len(values), LEVELS), np.nan)
    _remap(values, sigma, _EDGES, profiles)
    return profiles


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _remap(values: np.ndarray, sigma: np.ndarray, edges: np.ndarray, out: np.ndarray) -> None:
    count = values.shape[1]
    has_edges = sigma.shape[1] > count
    for sounding in range(len(values)):
        step = 1 if sigma[sounding, 0] < sigma[sounding, -1] else -1
        profile, pressure = values[sounding, ::step], sigma[sounding, ::step]
        last = count - 1
        while last >= 0 and np.isnan(profile[last]):
            last -= 1
        if last < 0 or np.isnan(pressure.sum()):
            continue
        level, top, total = 0, 0.0, 0.0
        for layer in range(last + 1):
            if np.isnan(profile[layer]):
                continue
            bottom = pressure[layer + 1 if has_edges else layer]
            if layer == last:
                bottom = 1.0
            elif not has_edges:
                bottom = (bottom + pressure[layer + 1]) / 2
            while level < out.shape[1] and edges[level + 1] <= bottom:
                total += profile[layer] * (edges[level + 1] - top)
                out[sounding, level] = total / (edges[level + 1] - edges[level])
                top, total = edges[level + 1], 0.0
                level += 1
            total += profile[layer] * (bottom - top)
            top = bottom
