"""Geometric optics of rough, randomly oriented hexagonal ice prisms: ray tracing plus diffraction.

The prism is as long as it is wide. Lengths are in units of its side unless a name says otherwise.
Roughness is a random tilt of the facet at every encounter.
"""

import numba
import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import j1
from scipy.stats import gamma

from carbonsim.scenes.particles.expansion import polarised_functions

EFFECTIVE_VARIANCE = 0.1
MAX_TILT_RAD = np.radians(45.0)
TRACED_INDICES = (1.22, 1.27, 1.32)
ORDERS = 200

ANGLE_BINS = 720
PATH_BINS = 800
PATH_STEP = 0.05
MAX_ENCOUNTERS = 200

_AZIMUTH = np.arange(6) * np.pi / 3
NORMALS = np.vstack([np.c_[np.cos(_AZIMUTH), np.sin(_AZIMUTH), np.zeros(6)], [[0, 0, 1], [0, 0, -1]]])
DISTANCES = np.array([np.sqrt(3) / 2] * 6 + [1.0, 1.0])
VOLUME = 3 * np.sqrt(3)
PROJECTED_AREA = (12 + 3 * np.sqrt(3)) / 4


@numba.njit
def dot(a: np.ndarray, b: np.ndarray) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@numba.njit
def across(axis: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A random unit vector at right angles to `axis`."""
    vector = rng.standard_normal(3)
    vector -= dot(vector, axis) * axis
    return vector / np.sqrt(dot(vector, vector))


@numba.njit
def cross(a: np.ndarray, b: np.ndarray) -> tuple[float, float, float]:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@numba.njit
def plane_normal(a: np.ndarray, b: np.ndarray) -> tuple[float, float, float]:
    x, y, z = cross(a, b)
    length = max(np.sqrt(x * x + y * y + z * z), 1e-300)
    return x / length, y / length, z / length


@numba.njit
def pass_fields(
    fields: np.ndarray, ray: np.ndarray, new: np.ndarray, normal: np.ndarray, ratio: float, crossed: bool
) -> None:
    """Apply Fresnel's amplitudes to two electric fields, over the root of the chance of the path taken."""
    cos_in = dot(ray, normal)
    cos_out = np.sqrt(1 - ratio**2 * (1 - cos_in**2) + 0j)
    along_s = (ratio * cos_in - cos_out) / (ratio * cos_in + cos_out)
    along_p = (cos_in - ratio * cos_out) / (cos_in + ratio * cos_out)
    if crossed:
        along_s, along_p = np.sqrt(1 - along_s**2), np.sqrt(1 - along_p**2)
    root = np.sqrt((abs(along_s) ** 2 + abs(along_p) ** 2) / 2)
    s = plane_normal(ray, normal)
    p_in, p_out = cross(s, ray), cross(s, new)
    for field in fields:
        e_s, e_p = along_s / root * dot(field, s), along_p / root * dot(field, p_in)
        for axis in range(3):
            field[axis] = e_s * s[axis] + e_p * p_out[axis]


@numba.njit
def mueller(basis: np.ndarray, fields: np.ndarray, incident: np.ndarray, ray: np.ndarray) -> np.ndarray:
    """F11, F12, F22 + F33 and F22 - F33 of a ray that turned the fields `basis` into `fields`."""
    s = plane_normal(incident, ray)
    p_in, p_out = cross(s, incident), cross(s, ray)
    from_p = dot(basis[0], p_in) * fields[0] + dot(basis[1], p_in) * fields[1]
    from_s = dot(basis[0], s) * fields[0] + dot(basis[1], s) * fields[1]
    s1, s2, s3, s4 = dot(from_s, s), dot(from_p, p_out), dot(from_s, p_out), dot(from_p, s)
    kept, turned = (abs(s1) ** 2 + abs(s2) ** 2) / 2, (abs(s3) ** 2 + abs(s4) ** 2) / 2
    f22, f33 = kept - turned, (s1 * s2.conjugate() + s3 * s4.conjugate()).real
    return np.array([kept + turned, (abs(s2) ** 2 - abs(s1) ** 2) / 2, f22 + f33, f22 - f33])


@numba.njit
def meet_facet(
    ray: np.ndarray, fields: np.ndarray, normal: np.ndarray, ratio: float, rng: np.random.Generator
) -> tuple[np.ndarray, bool]:
    """The new direction, and whether the ray crossed. `normal` points ahead; `ratio` is n before / n beyond.

    A tilt that faces away from the ray, or that sends it to the wrong side of the facet, is drawn again.
    The path is drawn for unpolarised light, and `fields` is changed to follow it.
    """
    while True:
        tilt = MAX_TILT_RAD * rng.random()
        tilted = np.cos(tilt) * normal + np.sin(tilt) * across(normal, rng)
        cos_in = dot(ray, tilted)
        if cos_in <= 0:
            continue
        cos_out = np.sqrt(max(0.0, 1 - ratio**2 * (1 - cos_in**2)))
        perpendicular = (ratio * cos_in - cos_out) / (ratio * cos_in + cos_out)
        parallel = (cos_in - ratio * cos_out) / (cos_in + ratio * cos_out)
        crossed = rng.random() > (perpendicular**2 + parallel**2) / 2
        new = ratio * ray + (cos_out - ratio * cos_in) * tilted if crossed else ray - 2 * cos_in * tilted
        if (dot(new, normal) > 0) == crossed:
            pass_fields(fields, ray, new, tilted, ratio, crossed)
            return new, crossed


@numba.njit
def next_facet(position: np.ndarray, ray: np.ndarray) -> tuple[int, float]:
    """The facet that a ray inside the prism reaches first, and the distance to it."""
    nearest, distance = 0, np.inf
    for facet in range(len(NORMALS)):
        approach = dot(ray, NORMALS[facet])
        if approach > 0:
            step = (DISTANCES[facet] - dot(position, NORMALS[facet])) / approach
            if step < distance:
                nearest, distance = facet, step
    return nearest, distance


@numba.njit
def incident_ray(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, int]:
    """Direction, point of impact and facet of a ray from isotropic, uniform illumination."""
    while True:
        ray = rng.standard_normal(3)
        ray /= np.sqrt(dot(ray, ray))
        aim = np.sqrt(2 * rng.random()) * across(ray, rng)  # in the disc of the enclosing sphere
        facet, distance = next_facet(aim, -ray)
        impact = aim - distance * ray
        if (np.sum(NORMALS * impact, axis=1) <= DISTANCES + 1e-9).all():
            return ray, impact, facet


@numba.njit
def trace(index: float, rays: int, rng: np.random.Generator) -> np.ndarray:
    """Five tallies by scattering angle and path length in the ice: the share of rays, then `mueller`."""
    counts = np.zeros((5, ANGLE_BINS, PATH_BINS))
    basis = np.empty((2, 3))
    for _ in range(rays):
        incident, position, facet = incident_ray(rng)
        basis[0] = plane_normal(incident, NORMALS[facet])
        basis[1] = cross(incident, basis[0])
        fields = basis + 0j
        ray, inside = meet_facet(incident, fields, -NORMALS[facet], 1 / index, rng)
        path = 0.0
        for _ in range(MAX_ENCOUNTERS):
            if not inside:
                angle = np.arccos(min(1.0, max(-1.0, dot(incident, ray))))
                row = min(int(angle / np.pi * ANGLE_BINS), ANGLE_BINS - 1)
                tallies = counts[:, row, min(round(path / PATH_STEP), PATH_BINS - 1)]
                tallies[0] += 1
                tallies[1:] += mueller(basis, fields, incident, ray)
                break
            facet, distance = next_facet(position, ray)
            position = position + distance * ray
            path += distance
            ray, crossed = meet_facet(ray, fields, NORMALS[facet], index, rng)
            inside = not crossed
    return counts / counts[0].sum()


def diffraction(size_parameter: float, angle_rad: np.ndarray) -> np.ndarray:
    """Airy patterns with Kirchhoff's obliquity factor, averaged over the sizes; mean 1 over the sphere."""
    scale = np.linspace(0.01, 4.0, 2000)
    area_share = gamma.pdf(scale, 1 / EFFECTIVE_VARIANCE, scale=EFFECTIVE_VARIANCE)
    x = size_parameter * scale[:, None]
    u = 2 * x * np.sin(np.maximum(angle_rad, 1e-9) / 2)
    pattern = area_share @ (2 * x * j1(u) / u) ** 2 * np.cos(angle_rad / 2) ** 4
    return pattern / CubicSpline(angle_rad, pattern * np.sin(angle_rad) / 2).integrate(0, np.pi)


def traced_moments(rays: int) -> CubicSpline:
    """Against the real refractive index: the moments of each tally of `trace`, shape (5, order, path)."""
    cosine = np.cos((np.arange(ANGLE_BINS) + 0.5) * np.pi / ANGLE_BINS)
    functions = expansion_functions(cosine).transpose(0, 2, 1)
    traced = [functions @ trace(real, rays, np.random.default_rng(1)) for real in TRACED_INDICES]
    return CubicSpline(TRACED_INDICES, traced)


def expansion_functions(cosine: np.ndarray) -> np.ndarray:
    """For each tally of `trace`, shape (5, angle, order)."""
    legendre = np.polynomial.legendre.legvander(cosine, ORDERS - 1)
    return np.array([legendre, legendre, *polarised_functions(cosine, ORDERS)])


def ice_optics(
    moments_by_path: CubicSpline,
    blur_deg: float,
    effective_radius_um: float,
    wavelength_nm: np.ndarray,
    index: np.ndarray,
    angle_rad: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """At each wavelength: the albedo, the phase function (angle,), and F12, F22 and F33 over F11 (3, angle).

    The effective radius is 3/4 of volume over projected area, and sizes follow a gamma distribution.
    Of the extinction, which is twice the projected area, one half is diffraction and one half is rays.
    The traced pattern is blurred by `blur_deg`, which removes the sampling noise.
    """
    side_um = effective_radius_um * 4 * PROJECTED_AREA / (3 * VOLUME)
    order = np.arange(ORDERS)
    blur = np.exp(-order * (order + 1) * np.radians(blur_deg) ** 2 / 2)
    to_phase = expansion_functions(np.cos(angle_rad)) * (2 * order + 1) * blur
    path_um = np.arange(PATH_BINS) * PATH_STEP * side_um

    albedo, phase, ratios = [], [], []
    for wavelength_um, m in zip(wavelength_nm / 1e3, index, strict=True):
        depth = 4 * np.pi * m.imag / wavelength_um * path_um
        # The mean of exp(-depth) over the gamma distribution of sizes.
        survival = (1 + EFFECTIVE_VARIANCE * depth) ** (-1 / EFFECTIVE_VARIANCE)
        rays = moments_by_path(m.real) @ survival
        size_parameter = 2 * np.sqrt(np.pi * PROJECTED_AREA) * side_um / wavelength_um
        diffracted = diffraction(size_parameter, angle_rad)
        unpolarised, f11, f12, total, difference = np.einsum("tao,to->ta", to_phase, rays)
        albedo.append((1 + rays[0, 0]) / 2)
        phase.append((diffracted + unpolarised) / (1 + rays[0, 0]))
        # Diffraction leaves the polarisation as it is.
        elements = [f12, diffracted + (total + difference) / 2, diffracted + (total - difference) / 2]
        ratios.append(np.array(elements) / (diffracted + f11))
    return np.array(albedo), np.array(phase), np.array(ratios)
