"""The spectrum of chlorophyll fluorescence."""

import numpy as np
from scipy import constants

# Height, centre and width in nm of the red and far-red peaks: an assumed, typical canopy.
_PEAKS = ((0.87, 685.0, 9.5), (1.45, 737.0, 21.0))
_REFERENCE_NM = 755.0
FLUORESCENCE_END_NM = 860.0
"""Nothing is emitted beyond this."""


def fluorescence_radiance(wavelength_nm: np.ndarray) -> np.ndarray:
    """Photons s-1 cm-2 nm-1 sr-1 from a canopy that emits 1 mW m-2 nm-1 sr-1 at 755 nm."""
    watts_cm2 = 1e-7 * _shape(wavelength_nm) / _shape(np.array(_REFERENCE_NM))
    return watts_cm2 * wavelength_nm * 1e-9 / (constants.h * constants.c)


def _shape(wavelength_nm: np.ndarray) -> np.ndarray:
    peaks = [
        height * np.exp(-0.5 * ((wavelength_nm - centre) / width) ** 2) for height, centre, width in _PEAKS
    ]
    return np.sum(peaks, axis=0)
