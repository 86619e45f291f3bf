"""Albedo against wavelength, as a user describes it."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from carbonsim.config import Model, key_error


class AlbedoSpectrum(Model):
    """Albedo against wavelength: linear between the points, and constant beyond them."""

    wavelength_nm: tuple[float, ...] = Field(min_length=1, max_length=5000)
    """Vacuum wavelengths in nm, in either order."""
    values: tuple[float, ...]
    """The albedo at each, from 0 to 1."""

    @model_validator(mode="after")
    def _is_a_spectrum(self) -> Self:
        if len(self.values) != len(self.wavelength_nm):
            raise key_error("values", "it needs one value for each wavelength. Match the two lists.")
        if min(self.wavelength_nm) < 100 or min(self.wavelength_nm) > 2500:
            raise key_error("wavelength_nm", "the first lies between 100 and 2500. Give nm.")
        if len(set(self.wavelength_nm)) < len(self.wavelength_nm):
            raise key_error("wavelength_nm", "a wavelength appears twice. Keep one.")
        if min(self.values) < 0 or max(self.values) > 1:
            raise key_error("values", "a value is outside 0 to 1. Give a fraction, not percent.")
        return self

    def ascending(self) -> tuple[np.ndarray, np.ndarray]:
        order = np.argsort(self.wavelength_nm)
        return np.array(self.wavelength_nm)[order], np.array(self.values)[order]
