"""The `emissions:` block of a study."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from carbonsim.analysis.emissions.rates import Rate, Unit
from carbonsim.config import Model, key_error
from carbonsim.config.model import without_nulls
from carbonsim.errorparam import Box, L2eSettings
from carbonsim.scenes.plumes.biosphere import Biosphere
from carbonsim.scenes.plumes.gaussian import Stability
from carbonsim.scenes.plumes.model_field import Snapshot

Case = Literal["H0_A", "H1_A", "H0_AB", "H1_AB"]
Retrieval = Literal["full_physics", "proxy"]
WIND_ERROR_M_S = 0.5


class Site(Model):
    """The source, and the box around it whose soundings are fitted."""

    name: str = Field("the source", max_length=100)
    """The name in reports."""
    latitude: float = Field(ge=-80, le=80)
    """Degrees north."""
    longitude: float = Field(ge=-180, le=360)
    """Degrees east."""
    gas: Literal["co2", "ch4"] = "co2"
    """What it emits."""
    area_km2: float = Field(0.0, ge=0, le=1e5)
    """The area that emits, for the Gaussian plume; 0 is a point."""
    box_deg: float = Field(3.0, ge=0.1, le=10)
    """The side of the box, in degrees of latitude and of longitude."""

    @property
    def position(self) -> tuple[float, float]:
        """Latitude, and longitude from -180 to 180."""
        return self.latitude, (self.longitude + 180) % 360 - 180

    @property
    def box(self) -> Box:
        half, east = self.box_deg / 2, self.position[1]
        return Box(south=self.latitude - half, north=self.latitude + half, west=east - half, east=east + half)


class Scenario(Rate):
    """An emission, given in one unit, and its weather. Every overpass sees this same plume.

    With `field`, the emission is the one that made that field.
    """

    wind_speed_m_s: float | None = Field(None, ge=0.5, le=40)
    """The wind that carries the Gaussian plume and the built-in biosphere, in m/s."""
    wind_from_deg: float = Field(270.0, ge=0, le=360)
    """Where the wind comes from, in degrees east of north."""
    stability: Stability = "C"
    """The Pasquill class, from A (very unstable, a wide plume) to F (stable, a narrow one)."""
    field: Snapshot | None = None
    """A model's enhancement of the column by this source, in place of the Gaussian plume."""
    biosphere: tuple[Snapshot, ...] = Field((), max_length=20)
    """A model's biogenic columns, which are added up, in place of the built-in biosphere."""
    cloud: Snapshot | None = None
    """A model's cloud cover. It hides soundings of every overpass, beside the clouds of `l2e`."""
    max_cloud: float = Field(0.01, ge=0, le=1)
    """The largest mean of `cloud` over a footprint that counts as clear."""

    @model_validator(mode="after")
    def _has_a_plume(self) -> Self:
        if self.field is None and self.wind_speed_m_s is None:
            raise key_error("wind_speed_m_s", "a Gaussian plume needs it. Add it, or name a 'field'.")
        return self


class Fit(Model):
    """What is fitted beside the plume's scale and an offset."""

    biosphere: bool = False
    """A scale for the biogenic pattern, in the AB cases."""
    gradient: bool = False
    """A background gradient to the east and to the north."""
    min_plume_seen: float = Field(0.01, ge=0.001, le=1)
    """The share of the plume's mass in the box that good soundings must cover. Less gives no estimate."""


class Detection(Model):
    """The detection limit: the point source that raises its pixel by `sigmas` times its noise."""

    sigmas: float = Field(2.0, gt=0, le=100)
    """How many standard deviations count as a detection."""
    wind_speed_m_s: float = Field(3.0, ge=0.5, le=40)
    """The wind for which the limit is quoted, in m/s."""
    albedo: float = Field(0.2, ge=0.01, le=1)
    """The albedo, in all bands, for which it is quoted."""
    sza: float = Field(40.0, ge=0, le=80)
    """The solar zenith angle, in degrees."""
    winds_m_s: tuple[Annotated[float, Field(ge=0.5, le=40)], ...] = Field((1, 2, 3, 5, 8), max_length=50)
    """The winds of its table."""
    albedos: tuple[Annotated[float, Field(ge=0.01, le=1)], ...] = Field((0.05, 0.1, 0.2, 0.4), max_length=50)
    """The albedos of its table."""
    pixels_km: tuple[Annotated[float, Field(ge=0.001, le=1000)], ...] = Field((), max_length=50)
    """The pixel sizes of its table, all with the instrument's noise. By default 1/4 to 4 times its own."""
    aim: Rate | None = None
    """A limit to show it beside, such as `{emission_kt_yr: 3}`."""
    aim_source: str = Field("the study's aim", max_length=200)
    """What the report calls that aim."""


class EmissionSettings(Model):
    """A source, the errors to try on it, and the period. By default Berlin on a summer weekday."""

    site: Site = Site(name="Berlin", latitude=52.5, longitude=13.4, area_km2=892)
    scenarios: dict[str, Scenario] = Field(
        default_factory=lambda: {"S1": Scenario(emission_mt_yr=54.80, wind_speed_m_s=4.51)}, max_length=24
    )
    """Scenarios by names of your choice. `null` drops one that a preset has."""
    cases: tuple[Case, ...] = Field(("H0_A", "H1_A"), min_length=1)
    """H0 has the soundings' own errors, and H1 adds aerosol in the plume. AB adds a biosphere to A."""
    retrievals: tuple[Retrieval, ...] = Field(("full_physics",), min_length=1)
    """Whose errors to use. Proxy errors need an error model of both CO2 and CH4."""
    plume_aod: float = Field(0.2, ge=0, le=5)
    """H1: the AOD at 550 nm that comes with a plume of 1 % of the column, taken as 4 ppm or 17 ppb."""
    biosphere: Biosphere = Biosphere()
    background_gradient: tuple[float, float] = (0.0, 0.0)
    """The true background's rise to the east and to the north, in ppm (CO2) or ppb (CH4) per 100 km."""
    averaging_kernel: bool = False
    """Weight plume and biosphere by the kernel at 0.95 of surface pressure, in data and fit alike."""
    fit: Fit = Fit()
    good_percent: float = Field(25.0, gt=0)
    """An overpass is good if its random error is below this percentage of the emission."""
    wind_error_m_s: float = Field(WIND_ERROR_M_S, ge=0, le=10)
    """The error (1 sigma) of the wind speed that an estimate assumes. It enters the total error. Assumed."""
    unit: Unit | None = None
    """The unit of the report. By default that of the first scenario."""
    detection: Detection = Detection()
    l2e: L2eSettings = L2eSettings()
    """The period, satellites, filters and fields. Keys on thinning, regions and files have no effect here."""

    @field_validator("scenarios", mode="before")
    @classmethod
    def _drop_null_scenarios(cls, scenarios: Any) -> Any:
        if not isinstance(scenarios, Mapping):
            return scenarios
        kept = without_nulls(scenarios)
        if not kept:
            raise ValueError("there is none. Add one, with its emission and wind.")
        for name in map(str, kept):
            if not name.strip() or not name.isprintable():
                raise key_error(name, "this name is blank or unprintable. Choose another.")
        return kept

    @field_validator("cases", "retrievals")
    @classmethod
    def _each_once(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(names))

    @property
    def shown_unit(self) -> Unit:
        return self.unit or next(iter(self.scenarios.values())).unit

    def wind_error_mt_yr(self, scenario: Scenario) -> float:
        """An estimate is in proportion to the wind that it assumes. 0 for a field without a wind speed."""
        speed = scenario.wind_speed_m_s
        return scenario.mt_yr * self.wind_error_m_s / speed if speed else 0.0

    @property
    def needs_biosphere(self) -> bool:
        return any(case.endswith("_AB") for case in self.cases)

    @model_validator(mode="after")
    def _biosphere_can_be_had(self) -> Self:
        for name, scenario in self.scenarios.items():
            if not self.needs_biosphere or scenario.biosphere:
                continue
            remedy = "Name a 'biosphere' field, or drop the AB cases."
            if self.site.gas != "co2":
                raise key_error(f"scenarios.{name}", f"the built-in biosphere has no CH4. {remedy}")
            if scenario.wind_speed_m_s is None:
                raise key_error(f"scenarios.{name}", f"the built-in biosphere needs wind_speed_m_s. {remedy}")
        return self
