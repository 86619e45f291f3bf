"""Optical properties of aerosols, clouds and air. tools/make_particles.py computes the packaged table."""

import math
from functools import cache
from importlib.resources import files
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline, CubicSpline, PchipInterpolator, make_interp_spline

from carbonsim.config import InputError, suggestion
from carbonsim.scenes.particles.interface import (
    MAX_MOMENTS,
    REFERENCE_WAVELENGTH_NM,
    ParticleOptics,
    check_count,
    checked_cosine,
    checked_wavelength,
)
from carbonsim.scenes.particles.rayleigh import rayleigh_optics

AerosolType = Literal[
    "continental_average", "continental_polluted", "continental_clean", "desert", "maritime", "urban"
]
ParticleKind = Literal[AerosolType, "ice", "water", "air"]


@cache
def particle_optics(kind: ParticleKind) -> ParticleOptics:
    """The optics of an OPAC aerosol type at 80 % relative humidity, of "ice" or "water" cloud, or of "air".

    Ice is rough hexagonal prisms of effective radius 25 um; water is droplets of 10 um. All are modelled.
    """
    kinds = get_args(ParticleKind)
    if kind not in kinds:
        raise InputError(f"Unknown kind of particle '{kind}'. {suggestion(str(kind), kinds)}")
    if kind == "air":
        return rayleigh_optics()
    with (files("carbonsim.scenes") / "data" / "particles.npz").open("rb") as file, np.load(file) as table:
        return _Tabulated(
            wavelength_nm=table[f"{kind}.wavelength_nm"].astype(float),
            angle_rad=np.radians(table["angle_deg"]),
            extinction=table[f"{kind}.extinction"].astype(float),
            albedo=table[f"{kind}.albedo"].astype(float),
            phase=table[f"{kind}.phase"].astype(float),
        )


class _Tabulated(ParticleOptics):
    """Splines through a table; `phase` is (wavelength, angle).

    The moments are integrals of the very curve that `phase_function` evaluates, and both are
    interpolated in wavelength by the same linear operator, so the two agree at every wavelength.
    """

    def __init__(
        self,
        wavelength_nm: np.ndarray,
        angle_rad: np.ndarray,
        extinction: np.ndarray,
        albedo: np.ndarray,
        phase: np.ndarray,
    ) -> None:
        # Its coefficients turn values at the table's wavelengths into those of the spline through them.
        self._cardinal = make_interp_spline(wavelength_nm, np.eye(wavelength_nm.size))
        self._ln_extinction = CubicSpline(wavelength_nm, np.log(extinction))
        self._ln_reference = self._ln_extinction(REFERENCE_WAVELENGTH_NM)
        # This interpolant does not overshoot, so the albedo cannot pass 1.
        self._albedo = PchipInterpolator(wavelength_nm, albedo)
        self._ln_phase = CubicSpline(angle_rad, np.log(phase.T), bc_type="clamped")
        angle, weight = _sphere_quadrature(angle_rad)
        legendre = np.polynomial.legendre.legvander(np.cos(angle), MAX_MOMENTS - 1)
        # Not by BLAS, whose last bits depend on its threads: these sums outlive the caller.
        integrals = np.einsum("aw,am->wm", np.exp(self._ln_phase(angle)) * weight[:, None], legendre)
        self._mean_phase = integrals[:, 0]
        self._moments = integrals / integrals[:, :1]

    def extinction(self, wavelength_nm: ArrayLike) -> np.ndarray:
        return np.exp(self._ln_extinction(checked_wavelength(wavelength_nm)) - self._ln_reference)

    def single_scattering_albedo(self, wavelength_nm: ArrayLike) -> np.ndarray:
        return self._albedo(checked_wavelength(wavelength_nm))

    def moments(self, wavelength_nm: ArrayLike, count: int) -> np.ndarray:
        check_count(count)
        moments = self._interpolate(self._moments[:, :count], wavelength_nm)
        moments[..., 0] = 1.0
        return moments

    def phase_function(self, wavelength_nm: ArrayLike, cosine: float) -> np.ndarray:
        at_nodes = np.exp(self._ln_phase(math.acos(checked_cosine(cosine)))) / self._mean_phase
        return self._interpolate(at_nodes, wavelength_nm)

    def _interpolate(self, at_nodes: np.ndarray, wavelength_nm: ArrayLike) -> np.ndarray:
        coefficients = np.einsum("cw,w...->c...", self._cardinal.c, at_nodes)
        spline = BSpline.construct_fast(self._cardinal.t, coefficients, self._cardinal.k)
        return spline(checked_wavelength(wavelength_nm))


def _sphere_quadrature(edges_rad: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Angles and weights for a mean over the sphere, with five Gauss points between each pair of edges."""
    node, weight = np.polynomial.legendre.leggauss(5)
    half_width = np.diff(edges_rad)[:, None] / 2
    angle = edges_rad[:-1, None] + half_width * (1 + node)
    return angle.ravel(), (half_width * weight * np.sin(angle) / 2).ravel()
