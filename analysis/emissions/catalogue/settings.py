"""The `catalogue:` block of a study."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from carbonsim.analysis.emissions.detection import PLUME_KM
from carbonsim.analysis.emissions.rates import Rate, Unit
from carbonsim.analysis.emissions.settings import WIND_ERROR_M_S, Retrieval
from carbonsim.config import Model, UserPath
from carbonsim.errorparam import L2eSettings
from carbonsim.scenes.plumes.gaussian import Stability


class CatalogueSettings(Model):
    """Point sources from a table, and what it takes to call one quantified."""

    file: UserPath
    """A table with a latitude, a longitude and an emission in each row. Rows at one place are added up."""
    gas: Literal["co2", "ch4"] = "co2"
    """What the sources emit."""
    column: str | None = None
    """The column of emissions. By default the only one whose name holds the gas, or else 'emis'."""
    column_unit: Unit | None = None
    """Its unit, if the column's name does not end in one, as `emission_kg_h` does."""
    smallest: Rate | None = None
    """Places that emit less are not simulated, such as `{emission_mt_yr: 3.5}`."""
    unit: Unit | None = None
    """The unit of the report. By default Mt/yr for CO2 and kt/yr for CH4."""
    satellites: tuple[Annotated[int, Field(ge=1, le=12)], ...] = Field((1, 2, 3, 4, 5, 6), min_length=1)
    """The sizes of the constellations to compare, each evenly spaced round the instrument's orbit."""
    goal_percent: float = Field(20.0, gt=0)
    """A source is quantified if its error is below this percentage of its emission."""
    retrieval: Retrieval = "full_physics"
    """Whose errors to use. Proxy errors need an error model of both CO2 and CH4."""
    wind_error_m_s: float = Field(WIND_ERROR_M_S, ge=0, le=10)
    """The error (1 sigma) of the wind speed that an estimate assumes, independent from pass to pass."""
    variability_percent: float = Field(30.0, ge=0, le=1000)
    """How far (1 sigma) the emission at an overpass differs from its mean over the period. Assumed."""
    plume_height_m: float = Field(250.0, ge=10, le=2000)
    """The wind at 10 m is raised to this height by a power law with the exponent 1/7. Assumed."""
    min_wind_m_s: float = Field(2.0, ge=0.5, le=10)
    """A weaker wind at that height forms no steady plume, and gives no estimate."""
    plume_km: float = Field(PLUME_KM, ge=1, le=200)
    """The length of plume that is fitted; at most 100 pixels, and half the scene of a pointing instrument."""
    stability: Stability = "C"
    """The Pasquill class, from A (very unstable, a wide plume) to F (stable, a narrow one)."""
    l2e: L2eSettings = L2eSettings()
    """The period, filters, fields and extra orbits. Its other keys, `satellites` too, have no effect here."""

    @field_validator("satellites")
    @classmethod
    def _in_order(cls, counts: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sorted(set(counts)))

    @property
    def shown_unit(self) -> Unit:
        return self.unit or ("Mt/yr" if self.gas == "co2" else "kt/yr")
