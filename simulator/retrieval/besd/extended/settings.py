"""The priors of the extended state vector.

ACOS is NASA's retrieval for OCO-2 (Level 2 Full Physics ATBD, JPL D-55207). Priors that are not its own span
the physical range of nearly clear scenes.
"""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field, field_validator, model_validator

from carbonsim.config import Model

Sigma = Annotated[float, Field(ge=0)]


class LayerPrior(Model):
    """Prior standard deviations of a layer of particles. 0 holds an element at its prior."""

    optical_depth: Sigma
    """Of its optical depth, which is retrieved as it is, down to zero."""
    height_km: Sigma
    """Of its height."""


class ProfilePrior(Model):
    """The prior covariance of a profile: relative for a gas, and in K for temperature."""

    common: Sigma
    """Standard deviation of a change that is the same at all heights."""
    local: tuple[tuple[Annotated[float, Field(ge=0, le=1)], Sigma], ...] = Field(min_length=1, max_length=100)
    """Pairs of pressure over surface pressure, and the standard deviation there of a further change."""
    correlation_km: float = Field(ge=0.1, le=1000)
    """The height over which the correlation of that change falls by a factor e."""
    shapes: int = Field(ge=0, le=24)
    """State elements: this many leading eigenvectors of the covariance are retrieved."""

    @field_validator("local")
    @classmethod
    def _in_order(cls, pairs: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
        if len(dict(pairs)) < len(pairs):
            raise ValueError("a pressure appears twice. Keep one.")
        return tuple(sorted(pairs))


class ExtendedState(Model):
    """The priors of `state: extended`. A group that is given in part keeps its other defaults."""

    fine_aerosol: LayerPrior = LayerPrior(optical_depth=0.3, height_km=3)
    """Fine-mode aerosol; its optical depth is at 550 nm. Its height may span the troposphere."""
    coarse_aerosol: LayerPrior = LayerPrior(optical_depth=0.2, height_km=3)
    """The same for the coarse mode."""
    coarse_share: float = Field(0.2, ge=0, le=1)
    """The coarse mode's share of the prior aerosol optical depth at 550 nm."""
    cirrus: LayerPrior = LayerPrior(optical_depth=0.1, height_km=3)
    """Cirrus; its optical depth is at 760 nm."""
    cirrus_spectrum: Sigma = 0.2
    """Standard deviation of the logarithm of its optical depth at 2 µm over that at 0.76 µm. It stands for
    the size of the crystals, which sets how much they absorb."""
    water_cloud: LayerPrior = LayerPrior(optical_depth=0.05, height_km=2)
    """The same for a water cloud."""
    surface_pressure_hpa: Sigma = 1.5
    """Standard deviation of the surface pressure. A weather model errs by 1 to 2 hPa, and ACOS allows 4."""
    fluorescence: Sigma = 1.0
    """Standard deviation of the fluorescence in mW m-2 nm-1 sr-1. The DVCF fit gives only its first guess,
    since the full fit reads the same pixels."""
    albedo: Sigma = 1.0
    """Standard deviation of the logarithm of each band's albedo."""
    albedo_slope: Sigma = 1.0
    """The same for its change from the band's centre to its end."""
    nm_per_degree: float = Field(16.0, ge=5)
    """A band's polynomial has a degree for every so many nm, if that is more than `polynomial_degree`. Its
    constant and linear terms are replaced by the albedo and its slope. ACOS fits a parabola to 32 nm."""
    temperature: ProfilePrior = ProfilePrior(common=5, local=((1, 2),), correlation_km=3, shapes=4)
    """Temperature. The common part is that of ACOS."""
    h2o: ProfilePrior = ProfilePrior(common=0.5, local=((1, 0.3),), correlation_km=2, shapes=4)
    """The logarithm of water vapour. The common part is that of ACOS."""
    co2: ProfilePrior = ProfilePrior(
        common=0.02,
        local=((0, 0.004), (0.2, 0.014), (0.5, 0.028), (0.75, 0.06), (1, 0.12)),
        correlation_km=10,
        shapes=4,
    )
    """CO2. The local part follows the covariance of ACOS; the common part allows for an old prior."""
    ch4: ProfilePrior = ProfilePrior(
        common=0.05,
        local=((0.1, 0.08), (0.3, 0.01), (0.5, 0.01), (0.75, 0.02), (1, 0.06)),
        correlation_km=5,
        shapes=4,
    )
    """CH4."""
    co: ProfilePrior = ProfilePrior(common=0.7, local=((0.5, 0.2), (1, 0.7)), correlation_km=5, shapes=3)
    """CO, if a band sees it."""
    convergence: float = Field(1.0, gt=0)
    """Takes the place of BESD/C's `convergence`. The heights settle slowly, and long after the gases."""

    @model_validator(mode="before")
    @classmethod
    def _complete_groups(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        defaults = {key: field.default for key, field in cls.model_fields.items()}
        return {
            key: {**dict(defaults[key]), **value}
            if isinstance(value, Mapping) and isinstance(defaults.get(key), Model)
            else value
            for key, value in data.items()
        }
