"""A layer of ice on a cold detector, which dims the spectrum and gives the slit function broad wings."""

import datetime
import math
from typing import Self

import numpy as np
from pydantic import Field

from carbonsim.config import Model
from carbonsim.instrument.orbit.sun import Day


class Ice(Model):
    """Ice that grows after each decontamination. The calibration follows its dimming, but not its wings."""

    days: float = Field(0.0, ge=0, le=10_000)
    """Days since the last decontamination. A study with dates takes them from `decontaminations` instead."""
    decontaminations: tuple[Day, ...] = Field((), max_length=1000)
    """The days on which heating removed the ice."""
    final_transmission: float = Field(0.5, gt=0, le=1)
    """The throughput, relative to a clean detector, that a thick layer approaches."""
    growth_days: float = Field(60.0, gt=0)
    """The e-folding time of that approach."""
    wing_share: float = Field(0.25, ge=0, le=1)
    """The share of the slit function that lies in the wings, for each unit of lost throughput."""
    wing_fwhm_nm: float = Field(3.0, gt=0)
    """Full width at half maximum of the Gaussian wings."""

    @property
    def transmission(self) -> float:
        return 1 + (1 - self.final_transmission) * math.expm1(-self.days / self.growth_days)

    def on(self, day: datetime.date) -> Self:
        """The ice on a day. Before the first decontamination, it stays as `days` says."""
        ages = [(day - cleaned).days for cleaned in self.decontaminations if cleaned <= day]
        return self.model_copy(update={"days": float(min(ages, default=self.days))})

    def scatter(self, wavelength_nm: np.ndarray, radiance: np.ndarray) -> np.ndarray:
        """The radiance through the slit function with wings. Only light from within the band is spread."""
        share = self.wing_share * (1 - self.transmission)
        steps = np.arange(1 - radiance.size, radiance.size) * np.diff(wavelength_nm).mean()
        wings = 2.0 ** -((2 * steps / self.wing_fwhm_nm) ** 2)
        spread = np.convolve(wings, radiance, "valid") / np.convolve(wings, np.ones(radiance.size), "valid")
        return radiance + share * (spread - radiance)
