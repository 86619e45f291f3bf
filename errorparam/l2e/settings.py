"""The `l2e:` block of a study."""

import datetime
import itertools
import math
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from carbonsim.config import InputError, Model, key_error
from carbonsim.errorparam.l2e.regions import EVERYWHERE, Box
from carbonsim.instrument.orbit.position import Orbit
from carbonsim.instrument.orbit.sun import Day
from carbonsim.scenes.fields.sources import FieldSources

MAX_SATELLITE_DAYS = 100_000

Keep = Literal["good", "clear", "all"]


class Filters(Model):
    """What makes a sounding good. The defaults are those of Buchwitz et al. (2013), section 5."""

    max_cloud_fraction: float = Field(default=0.0, ge=0, le=1)
    """The largest share of the footprint under thick cloud."""
    max_sza: float = Field(default=70.0, gt=0, le=90)
    """The solar zenith angle must be below this, in degrees."""
    max_vza: float = Field(default=90.0, gt=0, le=90)
    """The viewing zenith angle must be below this, in degrees."""
    min_albedo_nir: float = Field(default=0.05, ge=0, le=1)
    """The darkest surface in the NIR."""
    min_albedo_swir1: float = Field(default=0.05, ge=0, le=1)
    """The darkest surface in SWIR-1."""
    max_albedo_ratio: float = Field(default=4.0, gt=0)
    """NIR albedo over SWIR-1 albedo must be below this."""
    max_optical_depth: float = Field(default=0.4, gt=0)
    """AOD at 550 nm plus cirrus optical depth must be below this."""
    max_snow_cover: float = Field(default=0.1, ge=0, le=1)
    """The largest snow cover that counts as free of snow. Permanent ice has a cover of 1."""
    pass_share: float = Field(default=1.0, gt=0, le=1)
    """The share of the remaining soundings that the retrieval's filter passes; they are chosen at random.
    A study with `bias_correction` multiplies it by the share that it finds."""


class L2eSettings(Model):
    """Which soundings to simulate, and what to keep of them."""

    start: Day = datetime.date(2008, 1, 1)
    """The first day, in UTC."""
    end: Day = datetime.date(2008, 12, 31)
    """The last day."""
    thinning: int = Field(default=1, ge=1, le=100_000)
    """Simulate one scan line in this many. Counts are scaled back up."""
    day_step: int = Field(default=1, ge=1, le=31)
    """Simulate about one day in this many, and at least one a month. Counts are scaled back up."""
    region: Box | None = None
    """Simulate only this box."""
    satellites: int = Field(default=1, ge=1, le=50)
    """The number of satellites, evenly spaced round the instrument's orbit."""
    extra_orbits: tuple[Orbit, ...] = Field(default=(), max_length=50)
    """The orbits of further satellites with the same instrument."""
    filters: Filters = Filters()
    fields: FieldSources = FieldSources()
    """Your own netCDF fields, in place of the built-in ones."""
    regions: dict[str, Box] = Field(default_factory=dict, max_length=100)
    """More boxes for the statistics, by name. The name of a built-in region replaces it."""
    overpass: Box | None = None
    """The box for the map of one overpass: by default Germany, or the middle of `region`."""
    write: bool = True
    """Write daily files. Without them, the statistics are the same."""
    keep: Keep = "good"
    """Which land soundings the files hold: the good, the clear and snow-free, or all that are sunlit."""
    store_errors: bool = False
    """Also store errors and kernels, for readers other than `open_l2e`."""

    @field_validator("regions")
    @classmethod
    def _names_are_free(cls, regions: dict[str, Box]) -> dict[str, Box]:
        for name in regions:
            if name == EVERYWHERE or not name.strip() or not name.isprintable():
                raise key_error(name, "this name is blank, unprintable or taken. Choose another.")
        return regions

    @model_validator(mode="after")
    def _dates_in_order(self) -> Self:
        if self.end < self.start:
            raise key_error("end", f"{self.end} is before the start, {self.start}. Set both.")
        return self

    @model_validator(mode="after")
    def _within_limit(self) -> Self:
        satellites = self.satellites + len(self.extra_orbits)
        count = satellites * ((self.end - self.start).days + 1) // self.day_step
        if count > MAX_SATELLITE_DAYS:
            raise key_error(
                "end",
                f"{count:,} days, over all satellites, are past the limit of {MAX_SATELLITE_DAYS:,}. "
                "Shorten the period, or raise day_step.",
            )
        return self

    def with_pass_share(self, share: float) -> Self:
        """With a further filter that passes this share of the soundings."""
        filters = self.filters.model_copy(update={"pass_share": share * self.filters.pass_share})
        return self.model_copy(update={"filters": filters})

    def days(self) -> dict[datetime.date, float]:
        """The days to simulate, each with the number of days of its month that it stands for."""
        every = (self.start + datetime.timedelta(n) for n in range((self.end - self.start).days + 1))
        chosen: dict[datetime.date, float] = {}
        for _, group in itertools.groupby(every, key=lambda day: day.month):
            month = list(group)
            count = math.ceil(len(month) / self.day_step)
            chosen |= {month[int((n + 0.5) * len(month) / count)]: len(month) / count for n in range(count)}
        return chosen

    def orbits(self, orbit: Orbit) -> list[Orbit]:
        """The orbit of each satellite, given the instrument's."""
        if self.satellites > 1 and orbit.tle is not None:
            raise InputError(
                "l2e.satellites: a TLE describes one satellite. List others in l2e.extra_orbits."
            )
        phases = ((orbit.phase_deg + 360 * n / self.satellites) % 360 for n in range(1, self.satellites))
        return [
            orbit,
            *(orbit.model_copy(update={"phase_deg": phase}) for phase in phases),
            *self.extra_orbits,
        ]
