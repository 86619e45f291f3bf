"""The public entries to the reference solver, which check all that they are given."""

import math

import numpy as np
from numpy.typing import ArrayLike

from carbonsim.scenes.particles.expansion import wigner_d
from carbonsim.scenes.surface.kernels import Kernels
from carbonsim.scenes.surface.reflection import Surface
from carbonsim.scenes.surface.uniform import LandSurface, OceanSurface
from carbonsim.simulator.rt.reference import checks
from carbonsim.simulator.rt.reference.geometry import Angles, scattering_cosine, spherical_beam_paths
from carbonsim.simulator.rt.reference.mixture import solve


def reflectance(
    optical_depth: ArrayLike,
    single_scattering_albedo: ArrayLike,
    moments: ArrayLike,
    surface_albedo: ArrayLike | LandSurface | OceanSurface,
    sza_deg: float,
    vza_deg: float,
    raa_deg: float,
    streams: int = 16,
    *,
    level_altitude_km: ArrayLike | None = None,
    surface_emission: ArrayLike = 0.0,
) -> np.ndarray:
    """Top-of-atmosphere reflectance pi I / (mu0 F) without polarisation, shape (point,).

    Parameters
    ----------
    optical_depth, single_scattering_albedo
        Shape (point, layer), top layer first.
    moments
        Legendre moments of the phase function, shape (point, layer, n): 1, g, g**2, ... for
        Henyey-Greenstein. Single scattering uses all of them; those not given are 0.
    surface_albedo
        A Lambertian albedo, as a number or of shape (point,); or a `LandSurface` or an `OceanSurface`.
    sza_deg, vza_deg, raa_deg
        Solar zenith, viewing zenith and relative azimuth angle. Azimuth 0 is forward scattering.
    streams
        An even number of directions, both hemispheres together.
    level_altitude_km
        Altitudes of the layer boundaries, top first. If given, the solar beam is attenuated along its
        path through spherical shells (pseudo-spherical); otherwise all is plane-parallel.
    surface_emission
        Isotropic radiance that the surface emits, such as fluorescence, divided by the solar
        irradiance F (so in sr-1). A number or shape (point,).
    """
    depth, scattering_albedo = checks.layers(optical_depth, single_scattering_albedo)
    expansion = checks.moments(moments, depth.shape)
    angles = checks.angles(sza_deg, vza_deg, raa_deg)
    given = expansion.shape[2]
    polynomials = np.polynomial.legendre.legvander(scattering_cosine(*angles), given - 1)
    phase = np.einsum("pln,n->pl", expansion, polynomials[0] * (2 * np.arange(given) + 1))
    return _reflected(
        (depth, scattering_albedo, expansion[..., None], phase[..., None]),
        checks.surface("surface_albedo", surface_albedo, len(depth), None),
        angles,
        streams,
        level_altitude_km,
        surface_emission,
    )[0]


def stokes_reflectance(
    optical_depth: ArrayLike,
    single_scattering_albedo: ArrayLike,
    greek: ArrayLike,
    surface: ArrayLike | LandSurface | OceanSurface | Surface,
    sza_deg: float,
    vza_deg: float,
    raa_deg: float,
    streams: int = 16,
    *,
    level_altitude_km: ArrayLike | None = None,
    surface_emission: ArrayLike = 0.0,
    wavelength_nm: ArrayLike | None = None,
    phase_matrix: ArrayLike | None = None,
) -> np.ndarray:
    """Top-of-atmosphere pi (I, Q, U) / (mu0 F) for unpolarised sunlight, shape (point, 3).

    Q is the light polarised in the meridian plane of the line of sight less that polarised across it. At
    nadir that plane lies at `raa_deg`. The signs are Hovenier's, so light scattered once by air has U < 0
    at an azimuth of 90 degrees. Circular polarisation is neglected.

    Parameters
    ----------
    optical_depth, single_scattering_albedo
        Shape (point, layer), top layer first.
    greek
        The expansion coefficients a1, a2, a3 and b1 of the phase matrix, with the factor 2l + 1, shape
        (point, layer, n, 4). Rayleigh scattering has a1[0] = 1, a1[2] = 1/2, a2[2] = 3 and
        b1[2] = sqrt(6)/2 (de Rooij and van der Stap, 1984). Single scattering uses all that are given.
    surface
        A Lambertian albedo, as a number or of shape (point,); a `LandSurface`; an `OceanSurface`; or a
        scene's surface from `Scene.build_surface`, which needs `wavelength_nm`.
    sza_deg, vza_deg, raa_deg, streams, level_altitude_km, surface_emission
        As for `reflectance`. The emission is unpolarised.
    wavelength_nm
        Where in one band to evaluate a scene's surface: a number or shape (point,).
    phase_matrix
        F11 and F12 at the scattering angle, shape (point, layer, 2), for single scattering. Give them for
        droplets, ice and coarse dust, whose series need thousands of terms. F11 has a mean of 1.
    """
    depth, scattering_albedo = checks.layers(optical_depth, single_scattering_albedo)
    expansion = checks.greek(greek, depth.shape)
    angles = checks.angles(sza_deg, vza_deg, raa_deg)
    if phase_matrix is None:
        given, cosine = expansion.shape[2], scattering_cosine(*angles)
        f11 = np.einsum(
            "pln,n->pl", expansion[..., 0], np.polynomial.legendre.legvander(cosine, given - 1)[0]
        )
        f12 = np.einsum("pln,n->pl", expansion[..., 3], -wigner_d(0, 2, cosine, given))
        phase = np.stack([f11, f12], axis=-1)
    else:
        phase = checks.phase_matrix(phase_matrix, depth.shape)
    stokes = _reflected(
        (depth, scattering_albedo, expansion, phase),
        checks.surface("surface", surface, len(depth), wavelength_nm),
        angles,
        streams,
        level_altitude_km,
        surface_emission,
    )
    return np.ascontiguousarray(stokes.T)


def _reflected(
    layers: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    surface: tuple[np.ndarray, Kernels],
    angles: Angles,
    streams: int,
    level_altitude_km: ArrayLike | None,
    surface_emission: ArrayLike,
) -> np.ndarray:
    """(Stokes, point), with all azimuth terms."""
    depth, scattering_albedo, expansion, phase = layers
    albedo, kernels = surface
    emission = checks.per_point("surface_emission", surface_emission, len(depth), highest=math.inf)
    streams = checks.stream_count(streams)
    beam_paths = None
    if level_altitude_km is not None:
        beam_paths = spherical_beam_paths(checks.altitudes(level_altitude_km, depth.shape[1]), angles[0])
    reflected, escape = solve(
        depth,
        (depth * scattering_albedo)[:, :, None],
        expansion[:, :, None],
        phase[:, :, None],
        albedo,
        angles,
        streams,
        beam_paths,
        expansion.shape[2],  # nothing scatters into a higher term
        kernels,
    )
    checks.solution(reflected, streams)
    return reflected + escape * emission * (math.pi / math.cos(math.radians(angles[0])))
