"""The ground pixels across the track."""

import math
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from carbonsim.config import Model, key_error


class Swath(Model):
    """Pixels of equal size on the ground, side by side and centred on the track."""

    width_km: float = Field(default=240.0, gt=0, le=3000)
    """Width on the ground. It holds as many whole pixels as fit."""
    pixel_across_km: float = Field(default=2.0, ge=0.1, le=1000)
    """Size of a pixel across the track."""
    pixel_along_km: float = Field(default=2.0, ge=0.1, le=1000)
    """Size of a pixel along the track."""
    duty_cycle: float = Field(default=1.0, gt=0, le=1)
    """Share of each cycle spent looking down; 0.5 for an instrument that alternates nadir and limb."""
    cycle_s: float = Field(default=130.0, gt=0, le=86400)
    """Length of one cycle of looking down and away. It has no effect at a duty cycle of 1."""

    @model_validator(mode="after")
    def _holds_a_pixel(self) -> Self:
        if self.pixels < 1:
            raise key_error("width_km", "it is narrower than one pixel. Widen it, or lower pixel_across_km.")
        return self

    @property
    def pixels(self) -> int:
        """The number of pixels in a scan line."""
        return math.floor(self.width_km / self.pixel_across_km + 1e-9)

    def offsets_km(self) -> np.ndarray:
        """The distance of each pixel's centre from the track, positive to the right of the flight."""
        return (np.arange(self.pixels) - (self.pixels - 1) / 2) * self.pixel_across_km

    def observing(self, seconds: np.ndarray) -> np.ndarray:
        """Whether the instrument looks down at these times."""
        return seconds % self.cycle_s <= self.duty_cycle * self.cycle_s
