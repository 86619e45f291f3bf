"""What follows the raw prediction of any error model: floors, the SZA bias correction and the scatter."""

import numpy as np
from pydantic import Field, NonNegativeFloat

from carbonsim.config import Model
from carbonsim.errorparam.quantities import is_sigma
from carbonsim.errorparam.scatter import Scatter


class SzaTerm(Model):
    """``offset + slope_per_deg * SZA``, which is subtracted from a bias, in the unit of the gas."""

    offset: float
    slope_per_deg: float


# Buchwitz et al. (2013), appendix A, in ppm and ppb.
PAPER_FLOORS = {"xco2": 0.7, "xch4": 4.2}
PAPER_SZA_TERMS = {
    "xco2": SzaTerm(offset=-0.2, slope_per_deg=1.0 / 70.0),
    "xch4": SzaTerm(offset=-1.0, slope_per_deg=8.0 / 70.0),
}


class Corrections(Model):
    floors: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    """The smallest random error of each gas."""
    smallest: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    """The smallest value of each standard deviation in the retrievals that the model was fitted to."""
    sza_terms: dict[str, SzaTerm] = Field(default_factory=dict)
    """The SZA bias correction of each gas that has one."""
    scatter: Scatter | None = None
    """What the model leaves unexplained of the biases of mission soundings, if that was measured."""

    def own(self) -> "Corrections":
        """The floors alone, and none above the smallest error of the fitted retrievals."""
        noises = {name.removesuffix("_random"): least for name, least in self.smallest.items()}
        floors = {
            gas: min(least, self.floors.get(gas, least)) for gas, least in noises.items() if "_" not in gas
        }
        return Corrections(floors=floors, smallest=self.smallest)

    def floor(self, quantity: str) -> float:
        """The least that a standard deviation such as ``xco2_random`` can be."""
        gas, _, part = quantity.partition("_")
        smallest, named = self.smallest.get(quantity, 0.0), self.floors.get(gas, 0.0)
        if part == "random":
            # A straight line crosses zero, so even a floor of 0 must leave a fitted error positive.
            return named or smallest / 2
        return max(named, smallest) if part == "posterior" else smallest

    def apply(self, quantity: str, values: np.ndarray, sza_deg: np.ndarray) -> None:
        """Correct the raw `values` of a quantity such as ``xco2_bias`` in place."""
        gas, _, part = quantity.partition("_")
        if is_sigma(quantity):
            np.maximum(values, self.floor(quantity), out=values)
        elif part == "bias" and gas in self.sza_terms:
            term = self.sza_terms[gas]
            values -= term.offset + term.slope_per_deg * sza_deg
