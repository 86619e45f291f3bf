"""The fast solver: two streams at every point, corrected by the reference solver at the anchors.

Anchors and weights do not depend on the scene, so the correction is smooth in the state.
"""

import numpy as np

from carbonsim.simulator.rt.anchors import Anchors
from carbonsim.simulator.rt.optics import Optics, solve_reference
from carbonsim.simulator.rt.two_stream import two_stream_emission, two_stream_reflectance

_STEP = 1e-4
_GAS_STREAMS = 8
_DARK = 1e-9
_CLEAR = 0.005
# Up to this many azimuth terms, those beyond the mean are so small that the coarse anchors are enough.
_NEAR_NADIR_TERMS = 8


def solve_fast(optics: Optics, anchors: Anchors, streams: int, emission: bool) -> list[np.ndarray]:
    """Reflectance, and emission transmittance if asked: the value, then each derivative, at each point."""
    parts = [two_stream_reflectance(optics), *([two_stream_emission(optics)] if emission else [])]
    coarse, terms = anchors.points[: len(anchors.coarse_weights)], optics.geometry.azimuth_terms
    few, near_nadir = optics.subset(coarse), terms <= _NEAR_NADIR_TERMS
    exact = solve_reference(optics.subset(anchors.points), streams, azimuth_terms=1 if near_nadir else terms)[
        :, 0
    ]
    whole = solve_reference(few, streams)[:, 0] if near_nadir and terms > 1 else exact[:, : coarse.size]
    slopes = _reference_slopes(few, streams, whole, (2, 1) if near_nadir else (4, 4))
    for part, value, oblique, slope in zip(
        parts, exact, whole - exact[:, : coarse.size], slopes, strict=False
    ):
        fine = (value - part[0, anchors.points]) @ anchors.weights
        part += np.vstack([oblique, slope - part[1:, coarse]]) @ anchors.coarse_weights
        part[0] += fine
    return parts


def _reference_slopes(
    optics: Optics, streams: int, exact: np.ndarray, azimuth_terms: tuple[int, int]
) -> np.ndarray:
    """(reflectance or emission, Jacobian column, point), by differences.

    The effect of a particle depends on its phase function and needs every stream. That of a gas or the
    surface is nearly the same share of the light with fewer. `azimuth_terms` are for these two cases.
    """
    slopes = np.zeros((2, len(optics.albedo_tangent), optics.gas.shape[1]))
    is_broad = optics.gas_tangent.any(axis=(1, 2)) | optics.albedo_tangent.any(axis=1)
    broad, particle = (
        np.flatnonzero(is_broad),
        np.flatnonzero(optics.particle_tangent.any(axis=(1, 2)) & ~is_broad),
    )
    if particle.size:
        moved = solve_reference(
            _without_clear_levels(optics.along(particle)), streams, _STEP, azimuth_terms[0]
        )
        slopes[:, particle] = (moved[:, 1:] - moved[:, :1]) / _STEP
    if broad.size:
        moved = solve_reference(optics.along(broad), min(streams, _GAS_STREAMS), _STEP, azimuth_terms[1])
        scale = (np.abs(exact[:, None]) + _DARK) / (np.abs(moved[:, :1]) + _DARK)
        slopes[:, broad] = (moved[:, 1:] - moved[:, :1]) * scale / _STEP
    return slopes


def _without_clear_levels(optics: Optics) -> Optics:
    """Merge neighbouring layers that hold next to none of the particles or their changes."""
    if optics.geometry.beam_paths is not None:
        return optics
    profiles = np.abs(np.concatenate([optics.particles[1:], optics.particle_tangent.sum(axis=1)]))
    turbid = (profiles > _CLEAR * profiles.max(axis=1, keepdims=True)).any(axis=0)
    return optics.merged(np.flatnonzero(np.append(True, turbid[1:] | turbid[:-1])))
