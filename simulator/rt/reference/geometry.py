"""The paths of the direct light, and the angles between them."""

import math

import numpy as np
from numpy.typing import ArrayLike

from carbonsim.config.constants import MEAN_RADIUS_KM
from carbonsim.scenes.surface.kernels import cosines_and_azimuth, plane_rotation

Angles = tuple[float, float, float]
"""Solar zenith, viewing zenith and relative azimuth angle in degrees."""


def meridian_rotation(sza_deg: float, vza_deg: float, raa_deg: float) -> tuple[float, float]:
    """The factors (c, s) with which singly scattered sunlight has I, Q, U = F11, c F12, s F12."""
    cosine, sine = plane_rotation(*cosines_and_azimuth(sza_deg, vza_deg, raa_deg))
    return float(cosine), float(sine)


def scattering_cosine(sza_deg: float, vza_deg: float, raa_deg: float) -> float:
    """Cosine of the angle by which sunlight turns towards the sensor; azimuth 0 is forward."""
    sza, vza, raa = math.radians(sza_deg), math.radians(vza_deg), math.radians(raa_deg)
    cosine = math.sin(sza) * math.sin(vza) * math.cos(raa) - math.cos(sza) * math.cos(vza)
    return min(max(cosine, -1.0), 1.0)


def spherical_beam_paths(level_altitude_km: ArrayLike, sza_deg: float) -> np.ndarray:
    """Slant path over vertical thickness, (layer, layer), for straight rays through spherical shells.

    Element [i, j] belongs to layer j and the ray that reaches the bottom of layer i at `sza_deg`; it is 0
    for j > i. The levels are given top first.
    """
    radius = MEAN_RADIUS_KM + np.asarray(level_altitude_km, dtype=float)
    closest_approach = radius[1:, None] * math.sin(math.radians(sza_deg))
    along_ray = np.sqrt(np.maximum(radius**2 - closest_approach**2, 0.0))
    crossed = np.tri(len(radius) - 1, dtype=bool)
    # A difference of two roots over a difference of radii, in a form that is safe for thin layers.
    return np.divide(
        radius[:-1] + radius[1:],
        along_ray[:, :-1] + along_ray[:, 1:],
        out=np.zeros(crossed.shape),
        where=crossed,
    )


def azimuth_terms_needed(sza_deg: float, vza_deg: float) -> int:
    """Enough terms for about 1e-5 in reflectance, from a survey of aerosol and cloud layers.

    Higher terms fade faster the nearer either direction is to the vertical.
    """
    obliquity = math.sqrt(abs(math.sin(math.radians(sza_deg)) * math.sin(math.radians(vza_deg))))
    return math.ceil(2 + 15 * obliquity)
