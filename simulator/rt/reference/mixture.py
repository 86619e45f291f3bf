"""The forward model's entries to the reference solver, for layers that mix a few scatterers."""

import numpy as np

from carbonsim.scenes.surface.kernels import LAMBERTIAN, Kernels
from carbonsim.simulator.rt.reference import angular
from carbonsim.simulator.rt.reference.discrete_ordinates import compiled_solver, new_workspace
from carbonsim.simulator.rt.reference.geometry import Angles, azimuth_terms_needed

_PLANE_PARALLEL = np.empty((0, 0))


def solve_mixture(
    extinction: np.ndarray,
    scattering: np.ndarray,
    moments: np.ndarray,
    phase: np.ndarray,
    albedo: np.ndarray,
    sza_deg: float,
    vza_deg: float,
    raa_deg: float,
    streams: int = 16,
    *,
    beam_paths: np.ndarray | None = None,
    azimuth_terms: int | range | None = None,
    surface: Kernels = LAMBERTIAN,
) -> tuple[np.ndarray, np.ndarray]:
    """Reflectance and emission transmittance, each (point,), of layers that mix a few scatterers.

    The emission transmittance is the radiance at the sensor per unit isotropic radiance that the surface
    emits. Arrays are float64 of any layout. Their shapes are checked, their values are not.

    Parameters
    ----------
    extinction, scattering
        Unscaled optical depths, (point, layer) and (point, layer, component), top layer first.
    moments
        Legendre moments 1, g, ... of each component, (point, component, at least streams + 1).
    phase
        Each component's phase function at the scattering angle, of mean 1, (point, component).
    albedo
        The factor on the surface's scaled kernel, (point,).
    beam_paths
        From `spherical_beam_paths`, or None for a plane-parallel beam.
    azimuth_terms
        The Fourier terms to sum, or their number. By default the geometry sets it. Term 0 brings with it all
        single scattering, direct reflection and emission, so the results of adjoining ranges add up.
    surface
        The shape of the surface's reflectance.
    """
    reflected, escape = solve(
        extinction,
        scattering,
        moments[:, None, :, :, None],
        phase[:, None, :, None],
        albedo,
        (sza_deg, vza_deg, raa_deg),
        _enough_for(moments, streams),
        beam_paths,
        azimuth_terms,
        surface,
    )
    return reflected[0], escape[0]


def solve_stokes_mixture(
    extinction: np.ndarray,
    scattering: np.ndarray,
    greek: np.ndarray,
    phase: np.ndarray,
    albedo: np.ndarray,
    sza_deg: float,
    vza_deg: float,
    raa_deg: float,
    streams: int = 16,
    *,
    beam_paths: np.ndarray | None = None,
    azimuth_terms: int | range | None = None,
    surface: Kernels = LAMBERTIAN,
) -> tuple[np.ndarray, np.ndarray]:
    """As `solve_mixture`, for I, Q and U: both results have shape (point, 3). The emission is unpolarised.

    Parameters
    ----------
    greek
        Each component's a1, a2, a3 and b1 with the factor 2l + 1, (point, component, over streams, 4).
    phase
        Each component's F11 and F12 at the scattering angle, (point, component, 2).
    """
    reflected, escape = solve(
        extinction,
        scattering,
        greek[:, None],
        phase[:, None],
        albedo,
        (sza_deg, vza_deg, raa_deg),
        _enough_for(greek, streams),
        beam_paths,
        azimuth_terms,
        surface,
    )
    return reflected.T, escape.T


def solve(
    extinction: np.ndarray,
    scattering: np.ndarray,
    expansion: np.ndarray,
    phase: np.ndarray,
    albedo: np.ndarray,
    angles: Angles,
    streams: int,
    beam_paths: np.ndarray | None,
    azimuth_terms: int | range | None,
    surface: Kernels,
) -> np.ndarray:
    """Reflectance and emission transmittance, (2, Stokes, point), for arrays as `solve_points` takes them."""
    points, layers, components = scattering.shape
    if (
        extinction.shape != (points, layers)
        or expansion.shape[:3] != phase.shape[:3]
        or phase.shape[:3] not in ((points, 1, components), (points, layers, components))
        or (expansion.shape[4:], phase.shape[3:]) not in (((1,), (1,)), ((4,), (2,)))
        or albedo.shape != (points,)
        or (beam_paths is not None and beam_paths.shape != (layers, layers))
    ):
        raise ValueError(f"The arrays do not fit scattering of shape {scattering.shape}.")
    stokes = 1 if phase.shape[3] == 1 else 3
    angles = (float(angles[0]), float(angles[1]), float(angles[2]))
    orders = _orders(azimuth_terms, angles, streams, stokes)
    workspace = new_workspace(points, layers, components, streams, stokes)
    compiled_solver()(
        extinction,
        scattering,
        expansion,
        phase,
        albedo,
        _PLANE_PARALLEL if beam_paths is None else beam_paths,
        *angular.directions(angles, streams, orders, stokes),
        *angular.reflection(surface, angles, streams, orders, stokes),
        *workspace,
    )
    return workspace[-1].reshape(2, stokes, -1)[:, :, :points]


def _enough_for(expansion: np.ndarray, streams: int) -> int:
    if expansion.shape[2] <= streams:
        raise ValueError(f"{expansion.shape[2]} moments do not fit {streams} streams.")
    return streams


def _orders(terms: int | range | None, angles: Angles, streams: int, stokes: int) -> tuple[int, ...]:
    """Those of the terms that can reach the sensor."""
    sza_deg, vza_deg, _ = angles
    if terms is None:
        terms = max(azimuth_terms_needed(sza_deg, vza_deg), stokes)
    if not isinstance(terms, range):
        terms = range(max(terms, 1))
    possible = range(1 if sza_deg == 0 else streams if vza_deg else min(stokes, streams))
    return tuple(order for order in possible if order in terms and (vza_deg or order != 1))
