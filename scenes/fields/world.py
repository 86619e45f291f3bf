"""All global fields of one day behind one object. Values depend on seed, place and time alone."""

import datetime

import numpy as np

from carbonsim.config.time import from_seconds
from carbonsim.scenes.fields import clouds
from carbonsim.scenes.fields.albedo import surface_albedo
from carbonsim.scenes.fields.climate import daily_climate
from carbonsim.scenes.fields.noise import noise
from carbonsim.scenes.fields.places import Footprints, Places
from carbonsim.scenes.fields.sources import FieldSources
from carbonsim.scenes.fields.tables import (
    ICE,
    URBAN,
    WATER,
    climate_table,
    interpolate,
    land_cover,
    surface_table,
)

AEROSOL_TYPES = ("continental_average", "continental_polluted", "desert", "maritime", "urban")

_SURFACE_CELL_KM, _MOST_SURFACE_CELLS = 5.0, 4
# Weather multiplies a climatology by a log-normal factor of mean 1, whose logarithm has this spread.
_WEATHER_SPREAD = {"aod": 0.4, "wind_speed": 0.45}
_WEATHER_SCALE_KM, _WEATHER_DRIFT_KM_S = 700.0, 0.006
_LOTS_SCALE_KM = 5.0
_DESERT_MOISTURE, _MARITIME_LAND_SHARE, _POLLUTED_AOD = 0.25, 0.4, 0.25


class World:
    """The built-in fields on a UTC day, with the user's in place of any of them."""

    def __init__(self, day: datetime.date, seed: int = 0, sources: FieldSources | None = None) -> None:
        self._day, self._seed = day, seed
        self._own = {} if sources is None else sources.load()
        self._edition = (sources or FieldSources()).edition

    def is_land(self, places: Places) -> np.ndarray:
        return self._sample("land", places) >= 0.5 if "land" in self._own else land_cover(places) != WATER

    def snow_cover(self, places: Places) -> np.ndarray:
        if "snow" in self._own:
            return self._sample("snow", places)
        return np.maximum(self._climate("snow_cover", places), land_cover(places) == ICE)

    def cloudy_share(self, footprints: Footprints) -> np.ndarray:
        """The share of each footprint under thick cloud; NaN where the cloud fraction is missing."""
        centres = footprints.centres
        brokenness = None if self._edition == 1 else self._climate("brokenness", centres)
        if "cloud_fraction" not in self._own:
            return clouds.cloudy_share(footprints, self._cloud_fraction(centres), self._seed, brokenness)
        fraction = self._sample("cloud_fraction", centres)
        share = clouds.cloudy_share(footprints, np.nan_to_num(fraction), self._seed, brokenness)
        return np.where(np.isnan(fraction), fraction, share)

    def scene(self, footprints: Footprints) -> dict[str, np.ndarray]:
        """Albedos, elevation, aerosol, cirrus and wind, by their L2e names."""
        centres = footprints.centres
        usual = {name: self._climate(name, centres) for name in ("aod", "cod", "cth", "wind_speed")}
        scene = self._mean_surface(footprints) | {"aerosol_type": self._aerosol_type(centres, usual["aod"])}
        for name, values in usual.items():
            if name in self._own:
                scene[name] = self._sample(name, centres)
            elif spread := _WEATHER_SPREAD.get(name):
                weather = noise(
                    centres.up, centres.seconds, self._seed, name, _WEATHER_SCALE_KM, _WEATHER_DRIFT_KM_S
                )
                scene[name] = values * np.exp(spread * weather - spread**2 / 2)
            else:
                scene[name] = values
        return scene

    def lots(self, places: Places) -> np.ndarray:
        """A number from 0 to 1 for each place and time, evenly spread and unrelated to its neighbours'."""
        return (
            100
            * noise(places.up, places.seconds, self._seed, "lots", _LOTS_SCALE_KM, _WEATHER_DRIFT_KM_S)
            % 1
        )

    def _cloud_fraction(self, places: Places) -> np.ndarray:
        return clouds.at_local_time(self._climate("cloud_fraction", places), places)

    def _aerosol_type(self, places: Places, usual_aod: np.ndarray) -> np.ndarray:
        return _aerosol_type(places, usual_aod, self._climate("dust_share", places))

    def _mean_surface(self, footprints: Footprints) -> dict[str, np.ndarray]:
        along, across = footprints.cells(_SURFACE_CELL_KM, _MOST_SURFACE_CELLS)
        if along * across == 1:
            return self._surface(footprints.centres)
        cells = [
            self._surface(Places.from_vectors(up, footprints.centres.seconds))
            for up in footprints.cell_centres(along, across).swapaxes(0, 1)
        ]
        return {name: np.asarray(sum(cell[name] for cell in cells) / len(cells)) for name in cells[0]}

    def _surface(self, places: Places) -> dict[str, np.ndarray]:
        surface = surface_albedo(places, self._climate("greenness", places), self._seed)
        surface["elevation"] = interpolate(surface_table("elevation"), places)
        return surface | {name: self._sample(name, places) for name in surface if name in self._own}

    def _climate(self, name: str, places: Places) -> np.ndarray:
        return interpolate(daily_climate(self._day, self._edition)[name], places)

    def _sample(self, name: str, places: Places) -> np.ndarray:
        if not len(places):
            return np.empty(0, np.float32)
        return self._own[name].sample(places.latitude, places.longitude, from_seconds(places.seconds))


def _aerosol_type(places: Places, usual_aod: np.ndarray, dust_share: np.ndarray) -> np.ndarray:
    """The position in AEROSOL_TYPES of the first rule that holds."""
    rules = {
        "urban": land_cover(places) == URBAN,
        "desert": (interpolate(climate_table("moisture"), places) < _DESERT_MOISTURE) | (dust_share > 0.5),
        "continental_polluted": usual_aod > _POLLUTED_AOD,
        "maritime": interpolate(climate_table("land_share"), places) < _MARITIME_LAND_SHARE,
    }
    codes = [np.int8(AEROSOL_TYPES.index(name)) for name in rules]
    return np.select(list(rules.values()), codes, np.int8(AEROSOL_TYPES.index("continental_average")))
