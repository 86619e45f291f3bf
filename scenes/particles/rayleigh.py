"""Molecular scattering by dry air, after Bodhaine et al. (1999)."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from carbonsim.scenes.particles.interface import (
    REFERENCE_WAVELENGTH_NM,
    ParticleOptics,
    check_count,
    checked_cosine,
    checked_wavelength,
)

_CO2_FRACTION = 400e-6
# At 288.15 K and 1013.25 hPa, where the refractivity formula holds.
_STANDARD_DENSITY_CM3 = 2.546899e19


def rayleigh_cross_section(wavelength_nm: ArrayLike) -> np.ndarray:
    """Scattering cross section of dry air with 400 ppm CO2 in cm2/molecule, for 500 to 2500 nm (vacuum)."""
    wavelength = checked_wavelength(wavelength_nm)
    per_um2 = (1e3 / wavelength) ** 2
    refractivity_300ppm = 1e-8 * (8060.51 + 2480990 / (132.274 - per_um2) + 17455.7 / (39.32957 - per_um2))
    index = 1 + refractivity_300ppm * (1 + 0.54 * (_CO2_FRACTION - 300e-6))
    polarisability = (index**2 - 1) / (index**2 + 2) / _STANDARD_DENSITY_CM3
    return 24 * np.pi**3 * polarisability**2 / (1e-7 * wavelength) ** 4 * _king_factor(wavelength)


def _king_factor(wavelength_nm: np.ndarray) -> np.ndarray:
    """The mean over N2, O2, Ar and CO2 of the gain in scattering that anisotropy brings."""
    per_um2 = (1e3 / wavelength_nm) ** 2
    nitrogen = 1.034 + 3.17e-4 * per_um2
    oxygen = 1.096 + 1.385e-3 * per_um2 + 1.448e-4 * per_um2**2
    weighted = 0.78084 * nitrogen + 0.20946 * oxygen + 0.00934 + _CO2_FRACTION * 1.15
    return weighted / (0.78084 + 0.20946 + 0.00934 + _CO2_FRACTION)


def _second_moment(wavelength_nm: ArrayLike) -> np.ndarray:
    """The only Legendre moment beyond the zeroth; it would be 0.1 without depolarisation."""
    king = _king_factor(checked_wavelength(wavelength_nm))
    depolarisation = 6 * (king - 1) / (3 + 7 * king)
    return (1 - depolarisation) / (2 + depolarisation) / 5


class _Air(ParticleOptics):
    def __init__(self) -> None:
        self._reference_cm2 = rayleigh_cross_section(REFERENCE_WAVELENGTH_NM)

    def extinction(self, wavelength_nm: ArrayLike) -> np.ndarray:
        return rayleigh_cross_section(wavelength_nm) / self._reference_cm2

    def single_scattering_albedo(self, wavelength_nm: ArrayLike) -> np.ndarray:
        return np.ones_like(checked_wavelength(wavelength_nm))

    def moments(self, wavelength_nm: ArrayLike, count: int) -> np.ndarray:
        check_count(count)
        second = _second_moment(wavelength_nm)
        moments = np.zeros((*second.shape, count))
        moments[..., 0] = 1.0
        if count > 2:
            moments[..., 2] = second
        return moments

    def phase_function(self, wavelength_nm: ArrayLike, cosine: float) -> np.ndarray:
        legendre = 1.5 * checked_cosine(cosine) ** 2 - 0.5
        return 1 + 5 * _second_moment(wavelength_nm) * legendre

    def greek(self, wavelength_nm: ArrayLike, count: int) -> np.ndarray:
        check_count(count)
        second = _second_moment(wavelength_nm)
        greek = np.zeros((*second.shape, count, 4))
        greek[..., 0, 0] = 1.0
        if count > 2:
            greek[..., 2, :] = 5 * second[..., None] * [1, 6, 0, np.sqrt(6)]
        return greek

    def phase_matrix(self, wavelength_nm: ArrayLike, cosine: float) -> np.ndarray:
        square, second = checked_cosine(cosine) ** 2, _second_moment(wavelength_nm)
        return np.stack([1 + 5 * second * (1.5 * square - 0.5), 7.5 * (square - 1) * second], axis=-1)


@cache
def rayleigh_optics() -> ParticleOptics:
    """Dry air as one more kind of scatterer, with depolarisation."""
    return _Air()
