"""How the instrument as built differs from what the retrieval believes."""

import numpy as np
from pydantic import Field

from carbonsim.config import Model
from carbonsim.instrument.spectral.isrf import Isrf

SHAPES = {
    "ripple": ("ripple_period_nm",),
    "polarisation": ("polarisation_angle_deg", "polarisation_slope", "polarisation_period_nm"),
    "slit_gradient": ("slit_blur",),
    "coregistration": ("neighbour_height_m", "neighbour_albedo", "neighbour_cod"),
}
"""The keys that give an error its shape, by the key that gives its size."""


class Calibration(Model):
    """Errors that act on the simulated measurement and are unknown to the retrieval."""

    shift_nm: float = Field(0.0, ge=-0.2, le=0.2)
    """True minus assumed wavelength of every pixel."""
    isrf_width: float = Field(0.0, ge=-0.5, le=1)
    """Relative error of the ISRF's width: 0.01 makes the true one 1 % wider."""
    isrf: Isrf | None = None
    """The true shape of the ISRF, if it is not the band's."""
    offset: float = 0.0
    """Zero-level offset in photons s-1 cm-2 nm-1 sr-1."""
    dark_pattern: float = Field(0.0, ge=0)
    """Error of the subtracted dark signal, in that unit: the rms of a fixed offset that differs by pixel."""
    gain: float = Field(0.0, gt=-1, le=1)
    """Relative gain error, the same in every pixel."""
    ripple: float = Field(0.0, ge=-0.5, le=0.5)
    """Relative amplitude of a sinusoidal gain error."""
    ripple_period_nm: float = Field(5.0, gt=0)
    """Period of that ripple."""
    nonlinearity: float = Field(0.0, ge=-0.4, le=0.4)
    """Relative gain error at the brightest pixel of the spectrum, falling linearly to none at zero signal."""
    stray_light: float = Field(0.0, ge=0, le=0.5)
    """Share of the light that is spread evenly over the band."""
    polarisation: float = Field(0.0, ge=-0.5, le=0.5)
    """Polarisation sensitivity: the relative gain error for light wholly polarised at the next angle."""
    polarisation_angle_deg: float = Field(0.0, ge=-180, le=180)
    """That angle in degrees, from the band's `mueller_plane`."""
    polarisation_slope: float = Field(0.0, ge=-10, le=10)
    """Relative change of the sensitivity from the band's centre to its last pixel."""
    polarisation_period_nm: float | None = Field(None, gt=0)
    """Given one, the sensitivity swings as a cosine of this period in nm, as behind a scrambler."""
    slit_gradient: float = Field(0.0, ge=-1, le=1)
    """Uneven light in the slit: the relative excess at one edge, falling linearly to as great a lack at the
    other. A positive one moves the ISRF's weight to longer wavelengths."""
    slit_blur: float = Field(0.3, ge=0.02, le=1)
    """Standard deviation of the blur of the slit's image, which is one FWHM wide, as a share of that."""
    coregistration: float = Field(0.0, ge=0, le=1)
    """Co-registration error: the share of the band's footprint that lies in the next ground pixel."""
    neighbour_height_m: float = Field(30.0, ge=-1000, le=1000)
    """How much higher that pixel's ground lies. This and the next two defaults are assumed."""
    neighbour_albedo: float = Field(0.1, ge=-1, le=10)
    """The relative excess of its albedo."""
    neighbour_cod: float = Field(0.0, ge=-1, le=1)
    """The excess of its cirrus optical depth."""

    def spectral(self) -> "Calibration":
        """Only the errors of the wavelengths and the ISRF."""
        keys = ("shift_nm", "isrf_width", "isrf", "slit_gradient", "slit_blur")
        return Calibration(**{key: getattr(self, key) for key in keys})

    def polarisation_sensitivity(self, wavelength_nm: np.ndarray) -> np.ndarray:
        """The sensitivity in each pixel of a band."""
        offset_nm = wavelength_nm - (wavelength_nm[0] + wavelength_nm[-1]) / 2
        wave = np.cos(2 * np.pi * offset_nm / (self.polarisation_period_nm or np.inf))
        return self.polarisation * (1 + self.polarisation_slope * offset_nm / offset_nm[-1]) * wave

    def distort(self, wavelength_nm: np.ndarray, radiance: np.ndarray) -> np.ndarray:
        """The reported radiance, after the radiometric errors."""
        light = radiance + self.stray_light * (radiance.mean() - radiance)
        phase = 2 * np.pi * (wavelength_nm - wavelength_nm[0]) / self.ripple_period_nm
        signal = light * (1 + self.gain) * (1 + self.ripple * np.sin(phase))
        brightest = signal.max() or 1.0
        return signal * (1 + self.nonlinearity * signal / brightest) + self.dark_error(radiance.size)

    def dark_error(self, pixels: int) -> np.ndarray | float:
        """What the subtraction of the dark signal leaves in each pixel, the same in every spectrum."""
        if not self.dark_pattern:
            return self.offset
        return self.offset + self.dark_pattern * np.random.default_rng(pixels).standard_normal(pixels)


SIZES = tuple(
    key for key in Calibration.model_fields if key != "isrf" and not any(key in of for of in SHAPES.values())
)
"""The keys that are 0 for a perfect instrument, and that add up."""
