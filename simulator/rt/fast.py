"""The fast solver: two streams at every point, corrected by the reference solver at the anchors.

Anchors and weights do not depend on the scene, so the correction is smooth in the state.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field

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


def two_stream_parts(optics: Optics, emission: bool) -> list[np.ndarray]:
    """Reflectance, and emission transmittance if asked: the value, then each derivative, at each point."""
    return [two_stream_reflectance(optics), *([two_stream_emission(optics)] if emission else [])]


@dataclass
class Draft:
    """Asks for a rough correction, which is all that a fit needs on its way to the solution.

    It is computed at the coarse anchors alone. A call with `renew` is exact, and keeps what a rough one
    lacks, so that later calls nearby are all but exact too.
    """

    renew: bool = False
    kept: dict[Hashable, list[np.ndarray]] = field(default_factory=dict)


def corrections(
    optics: Optics,
    parts: list[np.ndarray],
    anchors: Anchors,
    streams: int,
    draft: Draft | None = None,
    key: Hashable = None,
) -> list[np.ndarray]:
    """What the reference solver adds to each of `two_stream_parts`. `key` names the window in `draft`."""
    coarse, terms = anchors.points[: len(anchors.coarse_weights)], optics.geometry.azimuth_terms
    few, near_nadir = optics.subset(coarse), terms <= _NEAR_NADIR_TERMS
    slope_terms = (2, 1) if near_nadir else (4, 4)

    def values(at: Optics, terms: int) -> np.ndarray:
        return solve_reference(at, streams, azimuth_terms=terms)[:, 0]

    def spread(value: np.ndarray, slopes: np.ndarray | None = None) -> list[np.ndarray]:
        solved = value[:, None] if slopes is None else np.concatenate([value[:, None], slopes], axis=1)
        pairs = zip(solved, parts, strict=False)
        return [(own - part[: len(own), coarse]) @ anchors.coarse_weights for own, part in pairs]

    rough_terms = min(terms, slope_terms[0])
    if draft is not None and not draft.renew:
        rough = values(few, rough_terms)
        if key not in draft.kept:
            return spread(rough, _reference_slopes(few, min(streams, _GAS_STREAMS), rough, slope_terms))
        pairs = zip(draft.kept[key], spread(rough), strict=True)
        return [np.vstack([kept[0] + value, kept[1:]]) for kept, value in pairs]

    exact = values(optics.subset(anchors.points), 1 if near_nadir else terms)
    at_coarse = exact[:, : coarse.size]
    whole = values(few, terms) if near_nadir and terms > 1 else at_coarse
    added = spread(whole, _reference_slopes(few, streams, whole, slope_terms))
    for own, part, value, counted in zip(added, parts, exact, spread(at_coarse), strict=False):
        own[0] += (value - part[0, anchors.points]) @ anchors.weights - counted[0]
    if draft is not None:
        pairs = zip(added, spread(whole if rough_terms == terms else values(few, rough_terms)), strict=True)
        draft.kept[key] = [np.vstack([own[0] - value, own[1:]]) for own, value in pairs]
    return added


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
