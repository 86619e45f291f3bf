"""Dead and bad detector pixels."""

import numpy as np
from pydantic import Field

from carbonsim.config import Model


class Defects(Model):
    """Pixels that fail, at fixed random places. Raising a share adds to those that have already failed."""

    dead_share: float = Field(0.0, ge=0, le=0.5)
    """Share of the pixels that give no signal. They are left out of every spectrum."""
    bad_share: float = Field(0.0, ge=0, le=0.4)
    """Share of the pixels that are noisier than the rest."""
    bad_noise: float = Field(10.0, ge=1, le=1000)
    """How many times noisier they are."""
    mask_bad: bool = True
    """Leave the bad pixels out too."""
    seed: int = Field(0, ge=0, lt=2**32)
    """Chooses the pixels. It belongs to the detector, so a study's seed does not move them."""

    def noise_factor(self, pixels: int) -> np.ndarray:
        """The factor on the noise of each pixel; infinite where the pixel is left out."""
        order = np.random.default_rng([self.seed, pixels]).permutation(pixels)
        factor = np.ones(pixels)
        factor[order[::-1][: round(self.bad_share * pixels)]] = np.inf if self.mask_bad else self.bad_noise
        factor[order[: round(self.dead_share * pixels)]] = np.inf
        return factor
