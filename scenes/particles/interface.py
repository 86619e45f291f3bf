"""What every kind of scatterer offers, and the checks of its arguments."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from carbonsim.config import InputError

WAVELENGTH_RANGE_NM = (500.0, 2500.0)
REFERENCE_WAVELENGTH_NM = 550.0
MAX_MOMENTS = 129


class ParticleOptics(ABC):
    """Single-scattering properties of one kind of scatterer, from `particle_optics`.

    Each method takes `wavelength_nm`, N vacuum wavelengths of 500 to 2500 nm. `count` is a number of terms,
    and `cosine` that of the scattering angle.
    """

    @abstractmethod
    def extinction(self, wavelength_nm: ArrayLike) -> np.ndarray:
        """Extinction relative to that at 550 nm, shape (N,)."""

    @abstractmethod
    def single_scattering_albedo(self, wavelength_nm: ArrayLike) -> np.ndarray:
        """Scattering over extinction, shape (N,)."""

    @abstractmethod
    def moments(self, wavelength_nm: ArrayLike, count: int) -> np.ndarray:
        """Legendre moments 1, g, ... without the factor 2l + 1, shape (N, count); count is at most 129."""

    @abstractmethod
    def phase_function(self, wavelength_nm: ArrayLike, cosine: float) -> np.ndarray:
        """The untruncated phase function, of mean 1 over the sphere, at one scattering cosine; shape (N,)."""

    @abstractmethod
    def greek(self, wavelength_nm: ArrayLike, count: int) -> np.ndarray:
        """The expansion coefficients a1, a2, a3 and b1 of the phase matrix, shape (N, count, 4).

        They include the factor 2l + 1. Rayleigh scattering without depolarisation has a1[0] = 1,
        a1[2] = 1/2, a2[2] = 3 and b1[2] = sqrt(6)/2 (de Rooij and van der Stap 1984).
        """

    @abstractmethod
    def phase_matrix(self, wavelength_nm: ArrayLike, cosine: float) -> np.ndarray:
        """The untruncated F11 and F12 at one scattering cosine, shape (N, 2).

        F12 is negative where light is polarised at right angles to the scattering plane, as by air.
        """


def checked_wavelength(wavelength_nm: ArrayLike) -> np.ndarray:
    """The wavelengths as an array, if all lie in the range of the scattering properties."""
    wavelength = np.asarray(wavelength_nm, dtype=float)
    low, high = WAVELENGTH_RANGE_NM
    inside = (wavelength >= low) & (wavelength <= high)
    if not inside.all():
        raise InputError(
            f"There are no scattering properties at {wavelength[~inside][0]:g} nm. "
            f"Keep wavelengths between {low:g} and {high:g} nm."
        )
    return wavelength


def check_count(count: int) -> None:
    """Refuse a number of Legendre moments that is not available."""
    if not 1 <= count <= MAX_MOMENTS:
        raise InputError(f"{count} Legendre moments were asked for. Ask for 1 to {MAX_MOMENTS}.")


def checked_cosine(cosine: float) -> float:
    """The scattering cosine, with any rounding error beyond -1 or 1 removed."""
    if not abs(cosine) <= 1 + 1e-9:
        raise InputError(f"The scattering cosine is {cosine:g}. Give a value between -1 and 1.")
    return min(max(float(cosine), -1.0), 1.0)
