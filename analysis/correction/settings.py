"""The `bias_correction` block of a mission study."""

from pydantic import Field, field_validator

from carbonsim.analysis.correction.predictors import PREDICTORS
from carbonsim.config import Model, suggestion

FEWEST_SOUNDINGS = 30


class BiasCorrection(Model):
    """Fit a quality filter and a linear bias correction to retrieved quantities, and judge them unseen."""

    soundings: int | None = Field(450, ge=FEWEST_SOUNDINGS, le=20_000)
    """Draw this many of the `l2e` block's soundings as the study's scenes. `null` keeps `scenes`."""
    pass_share: float = Field(0.7, ge=0.3, le=1)
    """The share of all soundings that the filter aims to pass."""
    predictors: tuple[str, ...] | None = Field(None, min_length=1)
    """The retrieved quantities that filter and correction may use; by default all that the state has."""
    terms: int = Field(6, ge=0, le=20)
    """The most terms that a gas's correction may have, besides its offset."""
    folds: int = Field(5, ge=2, le=10)
    """The sample is split into this many parts, and each is judged by a fit to the others."""
    attribution_soundings: int = Field(16, ge=0, le=20_000)
    """Retrieve this many again with each departure of `truth.nature` alone, to show what it causes."""

    @field_validator("predictors")
    @classmethod
    def _are_known(cls, names: tuple[str, ...] | None) -> tuple[str, ...] | None:
        for name in sorted({*(names or ())} - PREDICTORS.keys()):
            raise ValueError(f"'{name}' is no predictor. {suggestion(name, PREDICTORS)}")
        return names
