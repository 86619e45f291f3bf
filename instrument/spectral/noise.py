"""Radiometric noise: a required SNR law, or the physics of a detector."""

import math

import numpy as np
from pydantic import Field
from scipy.constants import Boltzmann, elementary_charge

from carbonsim.config import Model


class SnrLaw(Model):
    """SNR grows as the square root of radiance above a reference, and in proportion to it below."""

    snr_ref: float = Field(gt=0, le=1e7)
    """Signal-to-noise ratio of one spectral pixel at the reference radiance."""
    radiance_ref: float = Field(ge=1e6, le=1e20)
    """Reference radiance in photons s-1 cm-2 nm-1 sr-1."""

    def sigma(self, radiance: np.ndarray) -> np.ndarray:
        return np.sqrt(np.maximum(radiance, self.radiance_ref) * self.radiance_ref) / self.snr_ref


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
