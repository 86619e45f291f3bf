"""What polarisation adds to multiply scattered light: the vector reference solver less the scalar one.

That is a few percent of the signal at most, so coarse layers and, for most of it, few streams are enough.
Each choice below costs up to 1e-4 of the continuum, and that much only over dark ground or in glint.
"""

import numpy as np

from carbonsim.simulator.rt.exact import reference_slopes, solve_reference
from carbonsim.simulator.rt.optics import Optics

# The top of each merged layer, as a share of the number of layers.
_TOPS = np.array([0, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22]) / 24
_TERMS, _GLINT_TERMS = 6, 10
_SLOPE_TERMS = 6


def polarised_remainder(optics: Optics, streams: int) -> tuple[np.ndarray, np.ndarray]:
    """Its values (reflectance or emission, point), and its derivatives with a Jacobian column between."""
    optics = optics.merged(np.round(_TOPS * len(optics.gas)).astype(int))
    glint, terms_needed = optics.kernels.added is not None, optics.geometry.azimuth_terms
    needed = min(max(terms_needed, 3), _GLINT_TERMS if glint else _TERMS)
    few = min(streams, 12 if glint else 8)
    values = np.zeros((2, optics.albedo.size))
    # Terms 1 and 2 hold most of it.
    for count, terms in ((few, range(1)), (streams, range(1, 3)), (few, range(3, needed))):
        if terms:
            values += solve_reference(optics, count, terms, vector=True) - solve_reference(
                optics, count, terms
            )
    slopes = np.zeros((2, *optics.albedo_tangent.shape))
    for columns, count in zip(optics.peaked_and_broad(), (8, 8 if glint else 4), strict=True):
        if columns.size:
            arguments = (
                optics.along(columns),
                min(streams, count),
                min(max(terms_needed // 2, 3), _SLOPE_TERMS),
            )
            slopes[:, columns] = (
                reference_slopes(*arguments, vector=True)[1] - reference_slopes(*arguments)[1]
            )
    return values, slopes
