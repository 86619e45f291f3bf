"""The fast solver: two streams at every point, corrected by the reference solver at the anchors.

Anchors and weights do not depend on the scene, so the correction is smooth in the state.
"""

import numpy as np

from carbonsim.simulator.rt.anchors import Anchors
from carbonsim.simulator.rt.optics import Optics, solve_reference
from carbonsim.simulator.rt.two_stream import two_stream_emission, two_stream_reflectance

_STEP = 1e-4
_GAS_STREAMS = 8
_AZIMUTH_TERMS = 4
_DARK = 1e-9
_CLEAR = 0.005


def solve_fast(optics: Optics, anchors: Anchors, streams: int, emission: bool) -> list[np.ndarray]:
    """Reflectance, and emission transmittance if asked: the value, then each derivative, at each point."""
    parts = [two_stream_reflectance(optics), *([two_stream_emission(optics)] if emission else [])]
    exact = solve_reference(optics.subset(anchors.points), streams)[:, 0]
    coarse = anchors.points[: len(anchors.coarse_weights)]
    slopes = _reference_slopes(optics.subset(coarse), streams, exact[:, : coarse.size])
    for part, value, slope in zip(parts, exact, slopes, strict=False):
        part[0] += (value - part[0, anchors.points]) @ anchors.weights
        part[1:] += (slope - part[1:, coarse]) @ anchors.coarse_weights
    return parts


def _reference_slopes(optics: Optics, streams: int, exact: np.ndarray) -> np.ndarray:
    """(reflectance or emission, direction, point), by differences.

    The effect of a particle depends on its phase function and needs every stream. That of a gas or the
    surface is nearly the same share of the light with fewer.
    """
    slopes = np.zeros((2, len(optics.albedo_tangent), optics.gas.shape[1]))
    broad = optics.gas_tangent.any(axis=(1, 2)) | optics.albedo_tangent.any(axis=1)
    particle = optics.particle_tangent.any(axis=(1, 2)) & ~broad
    if particle.any():
        moved = solve_reference(
            _without_clear_levels(optics.along(np.flatnonzero(particle))), streams, _STEP, _AZIMUTH_TERMS
        )
        slopes[:, particle] = (moved[:, 1:] - moved[:, :1]) / _STEP
    if broad.any():
        moved = solve_reference(
            optics.along(np.flatnonzero(broad)), min(streams, _GAS_STREAMS), _STEP, _AZIMUTH_TERMS
        )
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
