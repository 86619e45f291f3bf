"""Where each global field comes from: built in, or a user's file."""

import datetime
from typing import Literal

import numpy as np

from carbonsim.config import InputError, Model
from carbonsim.scenes.gridded.loading import FieldSource, GriddedField, load_field

_ALBEDO = (
    "modelled: assumed canopy by MODIS land-cover class over soil, with seasons and random fine structure"
)
_BUILT_IN = {
    "land": "measured: MODIS MCD12C1 land cover of 2019, 0.05 degrees",
    "snow": "modelled: ERA5 monthly snow cover of 2005-2014, and MODIS permanent ice",
    "elevation": "measured: Mapzen terrain tiles, 1/12 degree",
    "albedo_nir": _ALBEDO,
    "albedo_swir1": _ALBEDO,
    "albedo_swir2": _ALBEDO,
    "aod": "modelled: MACv2-SP plumes and dust from bare ground, scaled to MERRA-2, with random weather",
    "cod": "modelled: a formula in latitude, season and aridity",
    "cth": "modelled: a formula in latitude and season",
    "cloud_fraction": "modelled: a formula in climate, season and local time, fitted to Sentinel-2",
    "wind_speed": "modelled: a formula in latitude and aridity, with random day-to-day changes",
}
_EDITION_1 = {
    "aod": "modelled: from a monthly Linke turbidity climatology, with random day-to-day changes",
    "cloud_fraction": "modelled: a formula in latitude, season, aridity and local time",
}
_ALWAYS_BUILT_IN = {
    "cloud_pattern": "modelled: a random field with structure from 1000 km to 1 km",
    "aerosol_type": "modelled: rules on land cover, aridity, nearness to the sea and the usual AOD",
}
_SEA = {
    "snow": "assumed: an edge of the sea ice by latitude and season",
    "aod": "modelled: MACv2-SP plumes, dust near deserts and assumed sea salt, with random weather",
    "cod": "assumed: a formula in latitude and season",
    "cth": "assumed: a formula in latitude and season",
    "cloud_fraction": "assumed: a formula in latitude and season, not checked against data",
    "wind_speed": "assumed: trade winds and westerlies by latitude and season, with random weather",
}

Ground = Literal["land", "sea"]


class FieldSources(Model):
    """A netCDF source for any field. The others are built in."""

    VERSION_1 = {"edition": 1}

    albedo_nir: FieldSource | None = None
    albedo_swir1: FieldSource | None = None
    albedo_swir2: FieldSource | None = None
    aod: FieldSource | None = None
    """Aerosol optical depth at 550 nm."""
    cod: FieldSource | None = None
    """Effective cirrus optical depth."""
    cth: FieldSource | None = None
    """Cirrus top height."""
    cloud_fraction: FieldSource | None = None
    """The mean cover of thick cloud at the time of the overpass. Single clouds are drawn to match it."""
    snow: FieldSource | None = None
    """The share of the ground under snow or ice."""
    land: FieldSource | None = None
    """The share of land. Pixels where it is at least one half are land, and the others sea."""
    elevation: FieldSource | None = None
    wind_speed: FieldSource | None = None
    edition: Literal[1, 2] = 2
    """Of the built-in clouds and aerosol. Edition 1 is less realistic, and serves older studies."""

    def files(self) -> dict[str, FieldSource]:
        return {name: source for name, source in self if name != "edition" and source is not None}

    def load(self) -> dict[str, GriddedField]:
        """The users' fields by name."""
        return {name: load_field(source, name) for name, source in self.files().items()}

    def check(self, start: datetime.date, end: datetime.date) -> None:
        """Raise InputError unless every file can be read for these days."""
        last_moment = np.datetime64(end) + np.timedelta64(86399, "s")
        for name, source in self.files().items():
            try:
                load_field(source, name).check_period(np.datetime64(start), last_moment)
            except InputError as error:
                raise InputError(f"l2e.fields.{name}: {error}") from None

    def provenance(self, surface: Ground = "land") -> dict[str, str]:
        """For each field, whether it is measured or modelled, and from what."""
        built_in = _BUILT_IN | (_EDITION_1 if self.edition == 1 else {})
        own = {name: field.provenance for name, field in self.load().items()}
        if surface == "land":
            return built_in | own | _ALWAYS_BUILT_IN
        sources = {name: own.get(name, text) for name, text in ({"land": built_in["land"]} | _SEA).items()}
        return (
            sources | _ALWAYS_BUILT_IN | {"aerosol_type": "modelled: maritime, or what makes most of the AOD"}
        )
