"""The gases and stations of a validation study."""

import re
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from carbonsim.analysis.validation.assessment import Latitude, Window
from carbonsim.analysis.validation.simulated import SimulatedGas
from carbonsim.config import Model, UserPath, key_error
from carbonsim.scenes.gridded.transport_model import ModelField

Gas = Literal["xco2", "xch4", "xco"]


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | Path) else value


class GasSettings(Model):
    """The soundings of one gas, and what to compare them with. Values are in ppm for xco2, and else ppb."""

    l2: tuple[UserPath, ...] = ()
    """GHG-CCI, OCO-2 Lite or carbonsim Level 2 files: names, folders or patterns with *."""
    simulated: SimulatedGas | None = None
    """A known field and the errors to add to it, in place of `l2`."""
    max_error: PositiveFloat | None = None
    """The noise cut: soundings with a larger random error are left out of every mean."""
    model: ModelField | None = None
    """A model to sample at the soundings. A simulation is compared with its known field by default."""

    _one_file = field_validator("l2", mode="before")(_as_list)

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if bool(self.l2) == bool(self.simulated):
            raise key_error("l2", "the soundings need one source. Give either 'l2' or 'simulated'.")
        return self


class StationSettings(Model):
    """One gas at one station."""

    name: str = Field(min_length=1, max_length=60)
    """The name in reports and file names."""
    gas: Gas = "xco2"
    """The gas that is compared here."""
    file: UserPath | None = None
    """Its record. Without one, a spectrometer is simulated in the known field."""
    latitude: Latitude | None = None
    """In degrees north."""
    longitude: float | None = Field(None, ge=-180, le=360)
    """The position, for a file that lacks it or to replace the file's."""
    units: str | None = None
    """The unit of the values, if the file does not state it."""
    column: str | None = None
    """The column or variable to read, if several could be meant."""
    background_only: bool = True
    """Leave out valid samples that are flagged as local or polluted air."""
    aircraft: bool = False
    """The file holds profiles, to be turned into columns through the soundings' kernels."""
    slope_window: Window | None = None
    """First and last day of one flank of the annual cycle, for the slope test. By default, all days."""
    vegetation: tuple[UserPath, ...] = ()
    """MODIS site tables to correlate the satellite series with."""
    vegetation_site: str | None = None
    """The site to take from tables that hold several."""
    model_file: UserPath | None = None
    """A model's series at this station, for the Taylor diagram."""
    model_units: str | None = None
    """Its unit, if that file does not state it."""

    _one_file = field_validator("vegetation", mode="before")(_as_list)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.latitude is None) != (self.longitude is None) or not (
            self.file or self.latitude is not None
        ):
            raise key_error("latitude", "the position is not complete. Give latitude and longitude.")
        if self.aircraft and self.file is None:
            raise key_error("aircraft", "flights are not simulated. Give their 'file'.")
        if self.slope_window and self.slope_window[0] >= self.slope_window[1]:
            raise key_error("slope_window", "it ends before it starts. Give the first day, then the last.")
        return self

    @property
    def key(self) -> str:
        """Its name in file names and in the summary."""
        return "_".join([*re.findall(r"\w+", self.name.lower()), self.gas])
