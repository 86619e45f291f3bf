"""What each scenario puts into the footprints of an overpass."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from carbonsim.analysis.emissions.overpasses import Overpass
from carbonsim.analysis.emissions.settings import EmissionSettings, Scenario
from carbonsim.config import InputError
from carbonsim.config.constants import KM_PER_DEG, air_mol_m2
from carbonsim.config.files import file_stamp
from carbonsim.config.units import GASES, KG_S_PER_MT_YR
from carbonsim.scenes.gridded.loading import FieldSource
from carbonsim.scenes.gridded.quantities import QUANTITIES, Quantity
from carbonsim.scenes.plumes.biosphere import leaf_share
from carbonsim.scenes.plumes.gaussian import GaussianPlume
from carbonsim.scenes.plumes.model_field import Snapshot, column_quantity, read_raster
from carbonsim.scenes.plumes.plane import Pixels, Plane, Raster

_TILES = 150
# Room for the footprints of soundings at the box's edge.
_MARGIN_KM = 20.0


@dataclass(frozen=True)
class Image:
    """The truth in the soundings of one overpass that one scenario leaves usable, in ppm or ppb."""

    soundings: Mapping[str, np.ndarray]
    pixels: Pixels
    plume: np.ndarray
    biosphere: np.ndarray
    plume_seen: float
    """The share of the plume's mass in the box that lies in these footprints."""
    usable: np.ndarray
    """Which of the overpass's soundings these are."""


class Source:
    """A scenario at its site, with its files read."""

    def __init__(self, settings: EmissionSettings, scenario: Scenario) -> None:
        site = settings.site
        self.site, self.scenario, self.gas = site, scenario, GASES[site.gas]
        self.plane = Plane(site.latitude, site.longitude)
        self._reach_km = site.box_deg / 2 * KM_PER_DEG + _MARGIN_KM
        column, wind = column_quantity(self.gas), (scenario.wind_from_deg, scenario.stability)
        speed = scenario.wind_speed_m_s
        self._plume: Raster | GaussianPlume
        if scenario.field is not None:
            self._plume = self._read(scenario.field, column)
            self._check_field(scenario.field)
        else:
            assert speed is not None
            self._plume = GaussianPlume(scenario.mt_yr * KG_S_PER_MT_YR, speed, *wind, site.area_km2)
        self._cloud = self._read(scenario.cloud, QUANTITIES["cloud_fraction"]) if scenario.cloud else None
        self._biosphere = []
        if settings.needs_biosphere and scenario.biosphere:
            self._biosphere = [self._read(part, column) for part in scenario.biosphere]
        elif settings.needs_biosphere and speed is not None:
            self._biosphere = [settings.biosphere.xco2_ppm(self.plane, self._reach_km, speed, *wind)]

    def plume(self, pixels: Pixels, elevation_m: np.ndarray | float = 0.0) -> np.ndarray:
        """The enhancement of the column in each footprint."""
        if isinstance(self._plume, Raster):
            return self._plume.footprint_means(pixels)
        return self.gas.mole_fraction(self._plume.footprint_means_kg_m2(pixels), elevation_m)

    def biosphere(self, pixels: Pixels, time: np.datetime64) -> np.ndarray:
        """The biogenic part of the column. Only the built-in one follows the seasons."""
        total = sum((part.footprint_means(pixels) for part in self._biosphere), np.zeros(len(pixels.east_km)))
        if self.scenario.biosphere or not self._biosphere:
            return total
        return total * leaf_share(self.plane, time.astype("datetime64[D]").item())

    def image(self, overpass: Overpass) -> Image:
        soundings, swath = overpass.soundings, overpass.swath
        latitude, longitude, heading = (soundings[name] for name in ("latitude", "longitude", "heading"))
        across_km = soundings.get("width_km", swath.pixel_across_km)
        pixels = self.plane.pixels(latitude, longitude, heading, swath.pixel_along_km, across_km)
        plume, biosphere = self.plume(pixels, soundings["elevation"]), self.biosphere(pixels, overpass.time)
        usable = np.isfinite(plume + biosphere)
        if self._cloud is not None:
            usable &= self._cloud.footprint_means(pixels) <= self.scenario.max_cloud
        if not usable.all():
            soundings = {name: values[usable] for name, values in soundings.items()}
            pixels, plume, biosphere = pixels.take(usable), plume[usable], biosphere[usable]
        at_sea_level = plume
        if isinstance(self._plume, GaussianPlume):
            at_sea_level = plume * air_mol_m2(soundings["elevation"]) / air_mol_m2(0.0)
        seen = np.sum(at_sea_level * pixels.across_km) * pixels.along_km / self._box_total
        return Image(soundings, pixels, plume, biosphere, min(float(seen), 1.0), usable)

    def tiles(self) -> tuple[np.ndarray, np.ndarray, Pixels]:
        """Latitudes, longitudes and footprints that fill the box."""
        site = self.site
        steps = ((np.arange(_TILES) + 0.5) / _TILES - 0.5) * site.box_deg
        latitude, longitude = site.latitude + steps.repeat(_TILES), site.longitude + np.tile(steps, _TILES)
        along_km = site.box_deg / _TILES * KM_PER_DEG
        across_km = along_km * math.cos(math.radians(site.latitude))
        return latitude, longitude, self.plane.pixels(latitude, longitude, 0.0, along_km, across_km)

    @cached_property
    def _box_total(self) -> float:
        """The plume's integral over the box, in its unit times km2."""
        latitude, _, pixels = self.tiles()
        width = np.cos(np.radians(latitude)) / math.cos(math.radians(self.site.latitude))
        return float(np.nansum(self.plume(pixels) * width * pixels.across_km)) * pixels.along_km

    def _read(self, snapshot: Snapshot, quantity: Quantity) -> Raster:
        return read_raster(snapshot, quantity, self.plane, self._reach_km)

    def _check_field(self, field: Snapshot) -> None:
        values = self.plume(self.tiles()[2])
        values = values[np.isfinite(values)]
        if values.sum() <= 0:
            raise InputError(f"{field.where} has no plume in the box. Check the site, variable and 'scale'.")
        if values.min() > values.max() / 2:
            raise InputError(
                f"{field.where} is at least {values.min():.4g} {self.gas.units} all over the box, so it "
                "seems to include a background. Give the enhancement alone, or remove it with 'offset'."
            )


def load_sources(settings: EmissionSettings) -> dict[str, Source]:
    """The scenarios by name, kept for the next call until the settings or their files change."""
    return _load_sources(settings.model_dump_json(), file_stamps(settings))


def file_stamps(settings: EmissionSettings) -> tuple[Any, ...]:
    """Something that changes with the files of the scenarios and of the global fields."""
    files: list[Any] = [source for _, source in settings.l2e.fields if isinstance(source, FieldSource)]
    for scenario in settings.scenarios.values():
        files += [scenario.field, scenario.cloud, *scenario.biosphere]
    return tuple(file_stamp(source.path) for source in files if source is not None)


@lru_cache(maxsize=2)
def _load_sources(settings_json: str, stamps: tuple[Any, ...]) -> dict[str, Source]:
    settings, sources = EmissionSettings.model_validate(json.loads(settings_json)), {}
    for name, scenario in settings.scenarios.items():
        try:
            sources[name] = Source(settings, scenario)
        except InputError as error:
            raise InputError(f"emissions.scenarios.{name}: {error}") from None
    return sources
