"""Radiometric noise: a law of SNR against radiance, or the physics of a detector."""

import math
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.constants import Boltzmann, elementary_charge

from carbonsim.config import InputError, Model, UserPath, key_error
from carbonsim.instrument.spectral.noise_table import read_noise_table

_FORMS = (("snr_ref", "radiance_ref"), ("a", "b"), ("file",))


class SnrLaw(Model):
    """The SNR of a spectral pixel against its radiance L, in photons s-1 cm-2 nm-1 sr-1.

    It has `snr_ref` with `radiance_ref`, or `a` with `b`, or a `file`.
    """

    snr_ref: float | None = Field(None, gt=0, le=1e7)
    """The SNR at the reference radiance. It goes with the square root of L above, and with L below."""
    radiance_ref: float | None = Field(None, ge=1e6, le=1e20)
    """Reference radiance in photons s-1 cm-2 nm-1 sr-1."""
    background_share: float | None = Field(None, gt=0, le=1)
    """With `snr_ref`: the share of the variance at the reference radiance that does not depend on the light.
    The rest is shot noise, and the two add at every L."""
    a: float | None = Field(None, ge=1e-20, le=1)
    """A of SNR = A L / sqrt(A L + B²): electrons for each photon s-1 cm-2 nm-1 sr-1."""
    b: float | None = Field(None, ge=0, le=1e7)
    """B of that law: the noise without light, in electrons."""
    file: UserPath | None = None
    """A table with the column wavelength_nm or pixel, and the columns snr_ref and radiance_ref or a and b."""
    snr_factor: float = Field(1.0, ge=1e-3, le=1e3)
    """A factor on the SNR at every radiance, for any form of the law."""
    light_factor: float = Field(1.0, ge=1e-6, le=1e6)
    """A factor on the light that reaches the detector: the SNR at L is the law's at this factor times L."""

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        given = [form for form in _FORMS if any(getattr(self, key) is not None for key in form)]
        if len(given) != 1:
            raise ValueError(
                "give one of: snr_ref with radiance_ref, a with b, or file. Set the other keys to null."
            )
        for key in given[0]:
            if getattr(self, key) is None:
                raise key_error(key, "this is required. Add it.")
        if self.a is not None and self.background_share is not None:
            raise key_error("background_share", "b gives the noise without light already. Set this to null.")
        return self

    def coefficients(self, wavelength_nm: np.ndarray) -> dict[str, Any]:
        """The law's two coefficients by name; from a table, for each of a band's pixels."""
        if self.file is not None:
            return read_noise_table(self.file).at(wavelength_nm)
        return {key: getattr(self, key) for key in _FORMS[self.a is not None]}

    def sigma(self, radiance: np.ndarray, wavelength_nm: np.ndarray) -> np.ndarray:
        """The noise as a radiance, in a band whose pixels lie at `wavelength_nm`."""
        law, light = self.coefficients(wavelength_nm), self.light_factor * radiance
        if self.file is not None and np.shape(radiance)[-1:] not in ((), (1,), wavelength_nm.shape):
            raise InputError(f"The noise differs by pixel. Give {len(wavelength_nm)} radiances, or one.")
        if "a" in law:
            # At least one electron, so that a black pixel keeps a finite weight.
            sigma = np.sqrt(np.maximum(law["a"] * np.maximum(light, 0) + law["b"] ** 2, 1.0)) / law["a"]
        elif (share := self.background_share) is not None:
            variance = share + (1 - share) * np.maximum(light, 0) / law["radiance_ref"]
            sigma = np.sqrt(variance) * law["radiance_ref"] / law["snr_ref"]
        else:
            sigma = np.sqrt(np.maximum(light, law["radiance_ref"]) * law["radiance_ref"]) / law["snr_ref"]
        return sigma / (self.snr_factor * self.light_factor)

    def describe(self) -> str:
        text = f"SNR from {self.file.name}" if self.file else ""
        if self.snr_ref is not None:
            text = f"SNR {self.snr_ref:g} at {self.radiance_ref:.3g}"
        elif self.a is not None:
            text = f"SNR law with A = {self.a:.3g} and B = {self.b:g}"
        factors = {"SNR": self.snr_factor, "light": self.light_factor}
        return text + "".join(f", {name} × {value:g}" for name, value in factors.items() if value != 1)


class Detector(Model):
    """Shot, dark, Johnson and read-out noise of the electrons that one spectral pixel collects."""

    aperture_cm2: float = Field(gt=0)
    """Area of the entrance pupil. Times the solid angle of the ground pixel, it is the etendue."""
    solid_angle_sr: float | None = Field(None, gt=0, le=1)
    """The instantaneous field of view, if it is not the ground pixel, as in a scanning instrument."""
    throughput: float = Field(gt=0, le=1)
    """Transmission of the optics."""
    quantum_efficiency: float = Field(gt=0, le=1)
    """Electrons for each photon."""
    integration_s: float | None = Field(None, gt=0)
    """Integration time of a sounding. Without one, the time taken to fly over the ground pixel."""
    dark_current_e_s: float = Field(0.0, ge=0)
    """Dark current and thermal background of one detector element, in electrons a second."""
    read_noise_e: float = Field(0.0, ge=0)
    """Noise of one read-out of one detector element, in electrons."""
    readouts: int = Field(1, ge=1)
    """Read-outs added up in a sounding."""
    element_km: float | None = Field(None, gt=0)
    """Width of one detector element on the ground, if a wider ground pixel adds up several."""
    resistance_ohm: float | None = Field(None, gt=0)
    """Shunt resistance of a photodiode, for its Johnson noise."""
    temperature_k: float = Field(150.0, gt=0, le=400)
    """Temperature of the detector, for its Johnson noise."""

    def sigma(
        self,
        radiance: np.ndarray,
        pixel_nm: float,
        footprint_km: tuple[float, float],
        altitude_km: float,
        ground_speed_km_s: float,
    ) -> np.ndarray:
        """The noise as a radiance, for a footprint across and along the track."""
        across_km, along_km = footprint_km
        seconds = self.integration_s or along_km / ground_speed_km_s
        etendue = self.aperture_cm2 * (self.solid_angle_sr or across_km * along_km / altitude_km**2)
        gain = etendue * pixel_nm * self.throughput * self.quantum_efficiency * seconds
        johnson = (
            2 * Boltzmann * self.temperature_k / (self.resistance_ohm or math.inf) / elementary_charge**2
        )
        one_element = (self.dark_current_e_s + johnson) * seconds + self.readouts * self.read_noise_e**2
        elements = max(1.0, across_km / (self.element_km or math.inf))
        # At least one electron, so that a black pixel of an ideal detector keeps a finite weight.
        variance = np.maximum(gain * np.maximum(radiance, 0) + elements * one_element, 1.0)
        return np.sqrt(variance) / gain
