"""One spectral band: its pixels, response and noise."""

import math
from dataclasses import replace
from typing import Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from carbonsim.config import InputError, Model, key_error
from carbonsim.instrument.spectral.calibration import Calibration
from carbonsim.instrument.spectral.defects import Defects
from carbonsim.instrument.spectral.ice import Ice
from carbonsim.instrument.spectral.isrf import Isrf, Response, is_near
from carbonsim.instrument.spectral.noise import Detector, SnrLaw
from carbonsim.instrument.spectral.polarisation import MuellerRow, Plane
from carbonsim.instrument.spectral.slit import slit_position

MAX_PIXELS = 100_000
_SHIFT_ROOM_NM = 0.3
_WINDOW_STEP_CM1 = 5.0


class Band(Model):
    """A spectral band. Wavelengths are in vacuum."""

    start_nm: float
    """Centre of the first pixel."""
    end_nm: float
    """No pixel centre lies beyond this."""
    fwhm_nm: float = Field(ge=5e-4, le=20)
    """Full width at half maximum of the ISRF."""
    sampling_ratio: float = Field(3.0, ge=0.5, le=50)
    """Pixels for each FWHM."""
    dispersion: Literal["grating", "fourier"] = "grating"
    """Pixels and ISRF are even in wavelength, or else in wavenumber with `fwhm_nm` at the band's centre."""
    isrf: Isrf = Isrf()
    """Shape of the spectral response."""
    noise: SnrLaw | None = None
    """Noise as a law of SNR against radiance. A band has this or `detector`."""
    detector: Detector | None = None
    """Noise from the physics of the optics and detector."""
    mueller: MuellerRow = (1.0, 0.0, 0.0)
    """The first row of the Mueller matrix: the responses to I, Q and U. Only their ratios count, and only
    with `radiative_transfer.polarisation`. Q is the light polarised in `mueller_plane` less that across."""
    mueller_plane: Plane = "meridian"
    """The plane of the line of sight and the vertical, or that of the line of sight and the Sun."""
    calibration: Calibration = Calibration()
    """Errors of the instrument as built."""
    defects: Defects | None = None
    """Dead and bad detector pixels."""
    ice: Ice | None = None
    """A layer of ice on the detector."""
    ground_pixels: int = Field(1, ge=1, le=16)
    """Pixels of the swath, side by side, that one read-out of this band spans."""

    @field_validator("start_nm", "end_nm")
    @classmethod
    def _in_nanometres(cls, value: float) -> float:
        if not 520 <= value <= 2480:
            hint = f"If this is in micrometres, write {1000 * value:g}." if 0 < value < 10 else "Correct it."
            raise ValueError(f"{value:g} is outside 520-2480 nm. {hint}")
        return value

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.end_nm - self.start_nm < 8 * self.pixel_nm:
            raise key_error("end_nm", "the band must end at least 8 pixels above start_nm. Raise it.")
        if self.end_nm - self.start_nm > MAX_PIXELS * self.pixel_nm:
            raise key_error("fwhm_nm", f"the band has over {MAX_PIXELS:,} pixels. Narrow it, or sample less.")
        if (self.noise is None) == (self.detector is None):
            raise key_error("noise", "a band needs one of 'noise' and 'detector'. Set the other to null.")
        if self.calibration.slit_gradient and self.dispersion == "fourier":
            raise key_error("calibration.slit_gradient", "a Fourier spectrometer has no slit. Remove this.")
        if self.noise is not None:
            try:
                self.noise.coefficients(self.wavelengths_nm())
            except InputError as error:
                raise key_error("noise.file", str(error)) from None
        for key, isrf in (("isrf", self.isrf), ("calibration", self.calibration.isrf)):
            wavelengths = np.array([pair[0] for pair in isrf.width_factors] if isrf else [])
            if not is_near(wavelengths, self.start_nm, self.end_nm).all():
                raise key_error(
                    key, "width_factors has a wavelength far from the band. Give the band's, in nm."
                )
        return self

    @property
    def pixel_nm(self) -> float:
        return self.fwhm_nm / self.sampling_ratio

    @property
    def centre_nm(self) -> float:
        return (self.start_nm + self.end_nm) / 2

    def position_nm(self, wavelength_nm: np.ndarray) -> np.ndarray:
        """The coordinate in which pixels are evenly spaced and the ISRF's offsets are measured."""
        if self.dispersion == "grating":
            return wavelength_nm
        return 2 * self.centre_nm - self.centre_nm**2 / wavelength_nm

    def wavelengths_nm(self) -> np.ndarray:
        """The centres of the pixels."""
        first, last = self.position_nm(np.array([self.start_nm, self.end_nm]))
        position = first + self.pixel_nm * np.arange(math.floor((last - first) / self.pixel_nm + 1e-9) + 1)
        return self._wavelength_nm(position)

    def response(self, as_built: bool = False) -> Response:
        """The ISRF that the retrieval assumes, or the true one."""
        isrf, factor = self.isrf, 1 + self.calibration.isrf_width if as_built else 1.0
        if as_built and (true := self.calibration.isrf):
            # An error of the shape alone must not also undo the band's change of width.
            isrf = true.model_copy(update={"width_factors": true.width_factors or isrf.width_factors})
        fourier_centre_nm = self.centre_nm if self.dispersion == "fourier" else None
        response = isrf.response(self.fwhm_nm, factor, self.wavelengths_nm(), fourier_centre_nm)
        if not (as_built and self.calibration.slit_gradient):
            return response
        position = slit_position(response.offset_nm / (factor * self.fwhm_nm), self.calibration.slit_blur)
        return replace(response, value=response.value * (1 + self.calibration.slit_gradient * position))

    def window_cm1(self) -> tuple[float, float]:
        """The wavenumbers that the pixels can see, rounded outwards so that similar bands share tables."""
        margin = _SHIFT_ROOM_NM + max(self.response().reach_nm, self.response(as_built=True).reach_nm)
        ends = self.position_nm(np.array([self.end_nm, self.start_nm])) + np.array([margin, -margin])
        low, high = 1e7 / self._wavelength_nm(ends) / _WINDOW_STEP_CM1
        return _WINDOW_STEP_CM1 * math.floor(low), _WINDOW_STEP_CM1 * math.ceil(high)

    def _wavelength_nm(self, position_nm: np.ndarray) -> np.ndarray:
        if self.dispersion == "grating":
            return position_nm
        return self.centre_nm**2 / (2 * self.centre_nm - position_nm)
