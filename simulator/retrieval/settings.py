"""The choice of retrieval algorithm."""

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

    def build(self, model: ForwardModel) -> Retrieval:
        """The algorithm for a model's instrument. This is quick, and refuses one without its windows."""
        if self.algorithm == "wfm_doas":
            return WfmDoas(model, self.prior, self.wfm_doas)
        if self.algorithm == "fsi":
            return Fsi(model, self.prior, self.fsi)
        if self.algorithm == "imlm":
            return Imlm(model, self.prior, self.imlm)
        return Besd(model, self.prior, self.besd)
