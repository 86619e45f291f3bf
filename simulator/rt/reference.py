"""The reference solver: discrete ordinates with delta-M scaling and exact single scattering."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from carbonsim.config.constants import MEAN_RADIUS_KM
from carbonsim.simulator.rt import reference_checks as checks
from carbonsim.simulator.rt.discrete_ordinates import compiled_solver, new_workspace

_PLANE_PARALLEL = np.empty((0, 0))


def reflectance(
    optical_depth: ArrayLike,
    single_scattering_albedo: ArrayLike,
    moments: ArrayLike,
    surface_albedo: ArrayLike,
    sza_deg: float,
    vza_deg: float,
    raa_deg: float,
    streams: int = 16,
    *,
    level_altitude_km: ArrayLike | None = None,
    surface_emission: ArrayLike = 0.0,
) -> np.ndarray:
    """Top-of-atmosphere reflectance pi I / (mu0 F) over a Lambertian surface, shape (point,).

    Parameters
    ----------
    optical_depth, single_scattering_albedo
        Shape (point, layer), top layer first.
    moments
        Legendre moments of the phase function, shape (point, layer, n): 1, g, g**2, ... for
        Henyey-Greenstein. Single scattering uses all of them; those not given are 0.
    surface_albedo
        A number or shape (point,).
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
    depth, scattering_albedo, expansion = checks.layers(optical_depth, single_scattering_albedo, moments)
    points, layers = depth.shape
    albedo = checks.per_point("surface_albedo", surface_albedo, points, highest=1.0)
    emission = checks.per_point("surface_emission", surface_emission, points, highest=math.inf)
    sza_deg, vza_deg, raa_deg = checks.angles(sza_deg, vza_deg, raa_deg)
    streams = checks.stream_count(streams)
    beam_paths = None
    if level_altitude_km is not None:
        beam_paths = spherical_beam_paths(checks.altitudes(level_altitude_km, layers), sza_deg)

    given = expansion.shape[2]
    polynomials = np.polynomial.legendre.legvander(scattering_cosine(sza_deg, vza_deg, raa_deg), given - 1)
    phase = np.einsum("pln,n->pl", expansion, polynomials[0] * (2 * np.arange(given) + 1))

    reflected, escape = _solve(
        depth,
        (depth * scattering_albedo)[:, :, None],
        expansion[:, :, None, :],
        phase[:, :, None],
        albedo,
        (sza_deg, vza_deg, raa_deg),
        streams,
        beam_paths,
        azimuth_terms=streams,
    )
    checks.solution(reflected, streams)
    return reflected + escape * emission * (math.pi / math.cos(math.radians(sza_deg)))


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
    azimuth_terms: int | None = None,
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
        Lambertian surface albedo, (point,).
    beam_paths
        From `spherical_beam_paths`, or None for a plane-parallel beam.
    azimuth_terms
        The most Fourier terms of multiple scattering to sum. By default the geometry sets their number.
    """
    points, layers, components = scattering.shape
    if (
        extinction.shape != (points, layers)
        or not moments.shape[:2] == phase.shape == (points, components)
        or moments.shape[2] <= streams
        or albedo.shape != (points,)
        or (beam_paths is not None and beam_paths.shape != (layers, layers))
    ):
        raise ValueError(
            f"The arrays do not fit scattering of shape {scattering.shape} at {streams} streams."
        )
    if azimuth_terms is None:
        azimuth_terms = azimuth_terms_needed(sza_deg, vza_deg)
    angles = (sza_deg, vza_deg, raa_deg)
    return _solve(
        extinction,
        scattering,
        moments[:, None],
        phase[:, None],
        albedo,
        angles,
        streams,
        beam_paths,
        azimuth_terms,
    )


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


def _solve(
    extinction: np.ndarray,
    scattering: np.ndarray,
    moments: np.ndarray,
    phase: np.ndarray,
    albedo: np.ndarray,
    angles_deg: tuple[float, float, float],
    streams: int,
    beam_paths: np.ndarray | None,
    azimuth_terms: int,
) -> tuple[np.ndarray, np.ndarray]:
    sza_deg, vza_deg, raa_deg = map(float, angles_deg)
    terms = 1 if sza_deg == 0 or vza_deg == 0 else min(max(azimuth_terms, 1), streams)
    points, layers, components = scattering.shape
    workspace = new_workspace(points, layers, components, streams)
    compiled_solver()(
        extinction,
        scattering,
        moments,
        phase,
        albedo,
        _PLANE_PARALLEL if beam_paths is None else beam_paths,
        *_angular_tables(sza_deg, vza_deg, raa_deg, streams, terms),
        *workspace,
    )
    reflected, escape = workspace[-1].reshape(2, -1)[:, :points]
    return reflected, escape


@lru_cache(maxsize=32)
def _angular_tables(
    sza_deg: float, vza_deg: float, raa_deg: float, streams: int, terms: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, float, float]:
    """The arguments of the kernel from `nodes` to `view`, for Gaussian quadrature on each hemisphere."""
    roots, weights = np.polynomial.legendre.leggauss(streams // 2)
    nodes, weights = (roots + 1) / 2, weights / 2
    sun, view = math.cos(math.radians(sza_deg)), math.cos(math.radians(vza_deg))
    # The kernel subtracts scattering from extinction; the minus signs make the beams' rows sources.
    scale = np.append(np.sqrt(weights / nodes), [-1.0, -1.0])
    legendre = _associated_legendre(np.append(nodes, [sun, view]), streams, terms) * scale[:, None]
    order = np.arange(terms)
    azimuth_weights = np.where(order == 0, 1.0, 2.0) * np.cos(order * math.radians(raa_deg))
    return nodes, np.sqrt(weights * nodes), legendre, azimuth_weights, sun, view


def _associated_legendre(cosines: np.ndarray, degrees: int, orders: int) -> np.ndarray:
    """Associated Legendre functions of mean square 1, shape (order, cosine, degree)."""
    table = np.zeros((orders, len(cosines), degrees))
    sines = np.sqrt(1 - cosines**2)
    lowest = np.ones_like(cosines)
    for order in range(orders):
        previous, current = np.zeros_like(cosines), lowest
        for degree in range(order, degrees):
            table[order, :, degree] = math.sqrt(2 * degree + 1) * current
            following = (2 * degree + 1) * cosines * current - math.sqrt(degree**2 - order**2) * previous
            previous, current = current, following / math.sqrt((degree + 1) ** 2 - order**2)
        lowest = lowest * sines * math.sqrt((2 * order + 1) / (2 * order + 2))
    return table
