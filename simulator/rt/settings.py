"""The numerical settings of radiative transfer."""

from typing import Annotated, Any, Literal

from pydantic import Field, create_model

from carbonsim.config import Model
from carbonsim.scenes.atmosphere.grid import FEWEST_LAYERS, MOST_LAYERS


class RadiativeTransfer(Model):
    """Numerical settings of the forward model."""

    streams: Literal[4, 6, 8, 12, 16, 24, 32] = 16
    """Discrete ordinates of the reference solver, also where it corrects the fast one."""
    layers: int = Field(FEWEST_LAYERS, ge=FEWEST_LAYERS, le=MOST_LAYERS)
    """Layers of the atmosphere. Beyond 24, those that hold the most air are divided."""
    pseudo_spherical: bool = False
    """Follow the solar beam through a curved atmosphere."""
    polarisation: bool = False
    """Solve for the Stokes parameters I, Q and U, and apply each band's `mueller` row."""
    step_cm1: float = Field(0.01, ge=0.001, le=0.05)
    """Spacing of the line-by-line grid, in cm-1."""
    tolerance: float = Field(1e-4, ge=1e-6, le=1e-2)
    """The rms error, as a share of the continuum, allowed at a grid point that the fast solver skips."""
    anchor_tolerance: float = Field(2e-4, ge=1e-5, le=1e-1)
    """The rms error allowed in the correction between anchors, as a share of that correction."""

    def changed_by(self, changes: Model) -> "RadiativeTransfer":
        return self.model_copy(update={key: value for key, value in changes if value is not None})


_OPTIONAL: dict[str, Any] = {
    key: (
        Annotated[field.annotation, *field.metadata, None] | None,
        Field(None, description=field.description),
    )
    for key, field in RadiativeTransfer.model_fields.items()
}
RadiativeTransferChanges: Any = create_model(
    "RadiativeTransferChanges",
    __base__=Model,
    __module__=__name__,
    __doc__="Settings of the truth's own forward model. A key left at `null` keeps the study's value.",
    **_OPTIONAL,
)
