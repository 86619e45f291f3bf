"""The fast solver: two streams at every point, corrected by the reference solver at the anchors.

Anchors and weights do not depend on the scene, so the correction is smooth in the state.
"""

from typing import NamedTuple

import numpy as np

from carbonsim.simulator.rt.anchors import Anchors
from carbonsim.simulator.rt.exact import reference_slopes, solve_reference
from carbonsim.simulator.rt.optics import Optics
from carbonsim.simulator.rt.polarised import polarised_remainder
from carbonsim.simulator.rt.two_stream import two_stream_emission, two_stream_reflectance

_DARK = 1e-9
_CLEAR = 0.005
# Below this optical depth of the air, it scatters but once, and layers without particles can be merged.
_THIN_AIR = 0.002
_NONE = np.empty(0, int)
_NEAR_NADIR_TERMS = 8
_FEW_STREAMS = 8


class _Terms(NamedTuple):
    """The most azimuth terms for each part of the correction."""

    fine: int
    """At all anchors. The rest are small, and the coarse anchors are enough for them."""
    peaked: int
    broad: int


def solve_fast(optics: Optics, anchors: Anchors, streams: int, emission: bool) -> list[np.ndarray]:
    """Reflectance, and emission transmittance if asked: the value, then each derivative, at each point."""
    parts = _two_stream(optics, emission)
    coarse, at_anchors = anchors.points[: len(anchors.coarse_weights)], optics.subset(anchors.points)
    moving = at_anchors.subset(np.arange(coarse.size))
    if _air_depth(at_anchors) < _THIN_AIR:
        # The value must not depend on which Jacobian columns are asked for, so its layers merge without them.
        moving, at_anchors = _without_clear_levels(moving), _without_clear_levels(at_anchors.along(_NONE), 4)
        approximate = [part[0] for part in _two_stream(at_anchors, emission)]
    else:
        approximate = [part[0, anchors.points] for part in parts]
    few, terms = at_anchors.subset(np.arange(coarse.size)), _terms_for(optics)
    exact = solve_reference(at_anchors, streams, terms.fine)
    rest = np.zeros((2, coarse.size))
    needed = optics.geometry.azimuth_terms
    faint = 3 if needed <= _NEAR_NADIR_TERMS and optics.kernels.added is None else needed
    for count, orders in (
        (streams, range(terms.fine, min(faint, needed))),
        (min(streams, _FEW_STREAMS), range(faint, needed)),
    ):
        if orders:
            rest += solve_reference(few, count, orders)
    slopes = _slopes(moving, streams, exact[:, : coarse.size] + rest, terms)
    if optics.analyser is not None:
        values, changes = polarised_remainder(optics.subset(coarse), streams)
        rest, slopes = rest + values, slopes + changes
    for part, value, first, more, slope in zip(parts, exact, approximate, rest, slopes, strict=False):
        missing = slope - part[1:, coarse]
        part += np.vstack([more, missing]) @ anchors.coarse_weights
        if optics.kernels.added is not None:
            part[1:] += _finer_slopes(missing, value - first, anchors)
        part[0] += (value - first) @ anchors.weights
    return parts


def _finer_slopes(missing: np.ndarray, correction: np.ndarray, anchors: Anchors) -> np.ndarray:
    """What the coarse anchors lose of the part of each derivative that has the correction's own shape.

    In the glint the correction is large, and the wind and the particles mostly scale it.
    """
    few = correction[: len(anchors.coarse_weights)]
    lost = correction @ anchors.weights - few @ anchors.coarse_weights
    return np.outer(missing @ few / (few @ few or 1.0), lost)


def _two_stream(optics: Optics, emission: bool) -> list[np.ndarray]:
    return [two_stream_reflectance(optics), *([two_stream_emission(optics)] if emission else [])]


def _air_depth(optics: Optics) -> float:
    return float(optics.particles[0].sum() * optics.scatterers.extinction[0].max())


def _terms_for(optics: Optics) -> _Terms:
    if optics.kernels.added is not None:  # glint is narrow in azimuth
        terms = _Terms(6, 8, 4)
    else:
        terms = _Terms(1, 2, 1) if optics.geometry.azimuth_terms <= _NEAR_NADIR_TERMS else _Terms(3, 4, 4)
    return _Terms(*(min(count, optics.geometry.azimuth_terms) for count in terms))


def _slopes(optics: Optics, streams: int, exact: np.ndarray, terms: _Terms) -> np.ndarray:
    """The scalar reference solver's derivatives (reflectance or emission, Jacobian column, point).

    The effect of a particle or of the wind depends on a peak and needs every stream. That of a gas or the
    albedo is nearly the same share of the light with fewer.
    """
    slopes = np.zeros((2, len(optics.albedo_tangent), optics.gas.shape[1]))
    peaked, broad = optics.peaked_and_broad()
    if peaked.size:
        merged = _without_clear_levels(optics.along(peaked))
        slopes[:, peaked] = reference_slopes(merged, streams, terms.peaked)[1]
    if broad.size:
        value, rough = reference_slopes(optics.along(broad), min(streams, _FEW_STREAMS), terms.broad)
        slopes[:, broad] = rough * ((np.abs(exact) + _DARK) / (np.abs(value) + _DARK))[:, None]
    return slopes


def _without_clear_levels(optics: Optics, most: int = 100) -> Optics:
    """Merge up to `most` neighbouring layers that hold next to none of the particles or their changes."""
    profiles = np.abs(np.concatenate([optics.particles[1:], optics.particle_tangent.sum(axis=1)]))
    turbid = (profiles > _CLEAR * profiles.max(axis=1, keepdims=True)).any(axis=0)
    starts = np.append(True, turbid[1:] | turbid[:-1]) | (np.arange(turbid.size) % most == 0)
    return optics.merged(np.flatnonzero(starts))
