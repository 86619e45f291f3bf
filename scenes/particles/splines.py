"""Optics that are splines in wavelength and scattering angle through a table."""

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline, CubicSpline, make_interp_spline
from scipy.sparse import csr_array

from carbonsim.scenes.particles.expansion import polarised_functions, sphere_quadrature
from carbonsim.scenes.particles.interface import (
    MAX_MOMENTS,
    REFERENCE_WAVELENGTH_NM,
    ParticleOptics,
    check_count,
    checked_cosine,
    checked_wavelength,
)


class SplineOptics(ParticleOptics):
    """`phase` is F11 (wavelength, angle). `ratios` gives F12, F22 and F33 over F11 (wavelength, 3, angle).

    `ln_extinction` and `albedo` are functions of the wavelength in nm, and `degree` is that of the splines in
    wavelength. `ratios` is called only once polarisation is asked for. The expansion coefficients are
    integrals of the very curves that `phase_matrix` evaluates, and both are interpolated in wavelength by the
    same linear operator, so the two agree at every wavelength. No sum here goes through BLAS, whose last bits
    depend on its threads: the results outlive the caller.
    """

    def __init__(
        self,
        wavelength_nm: np.ndarray,
        angle_rad: np.ndarray,
        ln_extinction: Callable[[np.ndarray], np.ndarray],
        albedo: Callable[[np.ndarray], np.ndarray],
        phase: np.ndarray,
        ratios: Callable[[], np.ndarray],
        degree: int = 3,
    ) -> None:
        self._nodes_nm, self._angle_rad, self._read_ratios = wavelength_nm.tobytes(), angle_rad, ratios
        self._ln_extinction, self._albedo, self._degree = ln_extinction, albedo, degree
        self._ln_reference = ln_extinction(np.array(REFERENCE_WAVELENGTH_NM))
        self._ln_phase = CubicSpline(angle_rad, np.log(phase.T), bc_type="clamped")
        self._moments: dict[int, np.ndarray] = {}
        self._polarised: dict[int, np.ndarray] = {}
        self._mean_phase = self._weighted_phase()[1].sum(axis=0)

    def extinction(self, wavelength_nm: ArrayLike) -> np.ndarray:
        return np.exp(self._ln_extinction(self._checked(wavelength_nm)) - self._ln_reference)

    def single_scattering_albedo(self, wavelength_nm: ArrayLike) -> np.ndarray:
        return self._albedo(self._checked(wavelength_nm))

    def moments(self, wavelength_nm: ArrayLike, count: int) -> np.ndarray:
        orders = _orders(count)
        if orders not in self._moments:
            legendre = _legendre(self._angle_rad.tobytes(), orders)
            integrals = np.einsum("aw,am->wm", self._weighted_phase()[1], legendre)
            self._moments[orders] = integrals / integrals[:, :1]
        moments = self._interpolate(self._moments[orders][:, :count], wavelength_nm)
        moments[..., 0] = 1.0
        return moments

    def greek(self, wavelength_nm: ArrayLike, count: int) -> np.ndarray:
        orders = _orders(count)
        if orders not in self._polarised:
            angle, weighted = self._weighted_phase()
            f12, f22, f33 = self._ratios(angle).transpose(1, 0, 2) * weighted / self._mean_phase
            functions = _polarised_functions(self._angle_rad.tobytes(), orders)
            b1, plus, minus = (
                np.einsum("aw,am->wm", element, function)
                for element, function in zip((f12, f22 + f33, f22 - f33), functions, strict=True)
            )
            self._polarised[orders] = np.stack([(plus + minus) / 2, (plus - minus) / 2, b1], axis=-1)
        others = self._interpolate(self._polarised[orders][:, :count], wavelength_nm)
        greek = np.concatenate([self.moments(wavelength_nm, count)[..., None], others], axis=-1)
        return greek * (2 * np.arange(count)[:, None] + 1)

    def phase_function(self, wavelength_nm: ArrayLike, cosine: float) -> np.ndarray:
        return self._interpolate(self._phase_at(math.acos(checked_cosine(cosine))), wavelength_nm)

    def phase_matrix(self, wavelength_nm: ArrayLike, cosine: float) -> np.ndarray:
        angle = math.acos(checked_cosine(cosine))
        f11 = self._phase_at(angle)
        return self._interpolate(np.column_stack([f11, f11 * self._ratios(angle)[0]]), wavelength_nm)

    def _checked(self, wavelength_nm: ArrayLike) -> np.ndarray:
        return checked_wavelength(wavelength_nm)

    def _phase_at(self, angle_rad: float) -> np.ndarray:
        return np.exp(self._ln_phase(angle_rad)) / self._mean_phase

    def _weighted_phase(self) -> tuple[np.ndarray, np.ndarray]:
        """The angles of the quadrature, and there F11 times the weight, shape (angle, wavelength)."""
        angle, weight = _quadrature(self._angle_rad.tobytes())
        return angle, np.exp(self._ln_phase(angle)) * weight[:, None]

    @functools.cached_property
    def _ratios(self) -> CubicSpline:
        return CubicSpline(self._angle_rad, self._read_ratios().T, bc_type="clamped")

    def _interpolate(self, at_nodes: np.ndarray, wavelength_nm: ArrayLike) -> np.ndarray:
        wavelength = self._checked(wavelength_nm)
        coefficients = np.einsum("cw,w...->c...", _cardinal(self._nodes_nm, self._degree).c, at_nodes)
        if not wavelength.size:
            return np.empty(wavelength.shape + at_nodes.shape[1:])
        values = _basis(self._nodes_nm, self._degree, wavelength.tobytes()) @ coefficients.reshape(
            len(coefficients), -1
        )
        return values.reshape(wavelength.shape + at_nodes.shape[1:])


def _orders(count: int) -> int:
    """How many orders to integrate for `count`. Most solvers need few."""
    check_count(count)
    return 33 if count <= 33 else MAX_MOMENTS


@functools.cache
def _cardinal(nodes_nm: bytes, degree: int) -> BSpline:
    """Its coefficients turn values at the table's wavelengths into those of the spline through them."""
    nodes = np.frombuffer(nodes_nm)
    return make_interp_spline(nodes, np.eye(nodes.size), degree)


@functools.lru_cache(maxsize=48)  # a window asks for the same wavelengths at every sounding
def _basis(nodes_nm: bytes, degree: int, wavelength_nm: bytes) -> csr_array:
    spline = _cardinal(nodes_nm, degree)
    return BSpline.design_matrix(np.frombuffer(wavelength_nm).copy(), spline.t, spline.k)


@functools.cache
def _quadrature(edges_rad: bytes) -> tuple[np.ndarray, np.ndarray]:
    return sphere_quadrature(np.frombuffer(edges_rad))


@functools.cache
def _legendre(edges_rad: bytes, orders: int) -> np.ndarray:
    return np.polynomial.legendre.legvander(np.cos(_quadrature(edges_rad)[0]), orders - 1)


@functools.cache
def _polarised_functions(edges_rad: bytes, orders: int) -> np.ndarray:
    return np.ascontiguousarray(polarised_functions(np.cos(_quadrature(edges_rad)[0]), orders))
