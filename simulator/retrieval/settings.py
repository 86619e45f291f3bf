"""The choice of retrieval algorithm."""

from operator import attrgetter
from typing import Literal

from carbonsim.config import Model
from carbonsim.simulator.forward.model import ForwardModel
from carbonsim.simulator.retrieval.besd.elements import BesdSettings
from carbonsim.simulator.retrieval.besd.retrieval import Besd
from carbonsim.simulator.retrieval.cloud_mask import CloudMask
from carbonsim.simulator.retrieval.doas.fsi import Fsi, FsiSettings
from carbonsim.simulator.retrieval.doas.imlm import Imlm, ImlmSettings
from carbonsim.simulator.retrieval.doas.wfm_doas import WfmDoas, WfmDoasSettings
from carbonsim.simulator.retrieval.prior import Prior
from carbonsim.simulator.retrieval.results import Retrieval

Algorithm = Literal["besd", "wfm_doas", "fsi", "imlm"]
_SIGMAS = ("albedo", "cth", "cod", "wod", "aod", "h2o", "temperature", "surface_pressure", "ch4", "co2", "co")
_OF_THE_PAPERS_STATE = [
    "prior.aerosol_type",
    "prior.aerosol_size_factor",
    "besd.layer_boundaries",
    "besd.convergence",
    *(f"besd.uncertainty.{name}" for name in _SIGMAS),
]


class RetrievalSettings(Model):
    """The algorithm, what it assumes beforehand, and each algorithm's own settings."""

    algorithm: Algorithm = "besd"
    """The algorithm to run."""
    prior: Prior = Prior()
    """What is assumed about the scene."""
    besd: BesdSettings = BesdSettings()
    """Settings of BESD/C."""
    wfm_doas: WfmDoasSettings = WfmDoasSettings()
    """Settings of WFM-DOAS."""
    fsi: FsiSettings = FsiSettings()
    """Settings of FSI WFM-DOAS."""
    imlm: ImlmSettings = ImlmSettings()
    """Settings of IMLM."""
    cloud_mask: CloudMask = CloudMask()
    """The cloud mask of any algorithm, on an instrument with a PMD."""

    def cautions(self) -> list[str]:
        """A warning if keys were changed that the chosen state vector of BESD/C does not read."""
        if self.algorithm != "besd":
            return []
        idle = ["besd.extended"] if self.besd.state == "paper" else _OF_THE_PAPERS_STATE
        changed = [key for key in idle if attrgetter(key)(self) != attrgetter(key)(_DEFAULTS)]
        if not changed:
            return []
        return [
            f"With retrieval.besd.state: {self.besd.state}, the full retrieval does not use "
            f"{', '.join(changed)}. The extended state has its priors under retrieval.besd.extended."
        ]

    def build(self, model: ForwardModel) -> Retrieval:
        """The algorithm for a model's instrument. This is quick, and refuses one without its windows."""
        if self.algorithm == "wfm_doas":
            return WfmDoas(model, self.prior, self.wfm_doas)
        if self.algorithm == "fsi":
            return Fsi(model, self.prior, self.fsi)
        if self.algorithm == "imlm":
            return Imlm(model, self.prior, self.imlm)
        return Besd(model, self.prior, self.besd)


_DEFAULTS = RetrievalSettings()
