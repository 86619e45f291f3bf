"""The quality filter of BESD/C, which full retrievals and the linear error analysis share."""

import numpy as np
from pydantic import PositiveFloat

from carbonsim.config import Model
from carbonsim.scenes.atmosphere.column import Column
from carbonsim.simulator.retrieval.results import Result
from carbonsim.simulator.retrieval.state import Element, PixelElement, StateVector


class QualityLimits(Model):
    """What a good retrieval keeps to, besides converging and `max_optical_depth`. `null` drops a test."""

    max_chi2: PositiveFloat | None = 3.0
    """The largest mean squared residual, in units of the noise. Noise alone gives 1."""
    max_prior_distance: PositiveFloat | None = 4.0
    """The farthest that a state element may lie from its prior, in prior standard deviations. Aerosol and
    cloud elements are exempt, since a clear sky is far from their priors."""

    def judge(
        self, vector: StateVector, departure: np.ndarray, chi2: float, converged: bool, clear: bool
    ) -> Result:
        """The variables `converged`, `good`, `status`, `chi2` and `prior_distance` of one retrieval.

        `departure` is the retrieved state minus its prior. `clear` says that the retrieved optical depth is
        below its limit.
        """
        judged = [not _moves_particles(element, vector.prior) for element in vector.elements]
        distances = np.abs(departure) / vector.sigma * judged
        farthest = int(distances.argmax())
        reasons = []
        if self.max_prior_distance is not None and not distances[farthest] <= self.max_prior_distance:
            reasons.append(f"{vector.names[farthest]} far from its prior")
        if self.max_chi2 is not None and not chi2 <= self.max_chi2:
            reasons.append("chi-square too high")
        if not converged or not clear:
            reasons = ["optical depth too high" if converged else "not converged"]
        return {
            "converged": converged,
            "good": not reasons,
            "status": "; ".join(reasons) or "ok",
            "chi2": chi2,
            "prior_distance": distances[farthest],
        }


def _moves_particles(element: Element | PixelElement, prior: Column) -> bool:
    return isinstance(element, Element) and element.change(prior, 1e-3).particles is not prior.particles
