"""The global fields over the sea. All constants are assumed, and none was fitted or checked against data."""

import datetime
from functools import lru_cache

import numpy as np

from carbonsim.scenes.fields import climate
from carbonsim.scenes.fields.places import Footprints, Places
from carbonsim.scenes.fields.tables import LATITUDE, interpolate
from carbonsim.scenes.fields.world import AEROSOL_TYPES, World
from carbonsim.scenes.surface.uniform import MOST_WIND_M_S

_HUMIDITY = 0.5
_MOST_ICE_IN_THE_SOUTH = 0.7  # of the year: September, when the north has least


@lru_cache(maxsize=2)
def sea_climate(day: datetime.date) -> dict[str, np.ndarray]:
    """Float32 tables on the one-degree grid. Only the aerosol changes with longitude."""
    season, northern_summer = climate.time_of_year(day)
    latitude, term = LATITUDE[:, None], climate.terms(day)
    storm_track = climate.storm_track(northern_summer)

    def belt(centre: float, width: float) -> np.ndarray:
        return np.exp(-(((latitude - centre) / width) ** 2))

    # The sea's belts follow the Sun less than the land's, and its doldrums stay north of the equator.
    doldrums = belt(5 + 4 * northern_summer, 6)
    wind = 6 + 1.3 * (belt(16, 9) + belt(-14, 9)) - 0.8 * doldrums
    wind += (3 - 2 * northern_summer) * belt(52, 15) + (4.3 + 0.6 * northern_summer) * belt(-52, 13)
    salt, dust = 0.04 + 0.007 * wind, climate.FITTED["aod"]["dust"] * term["dust"]
    pollution = climate.FITTED["aod"]["plume_aod"] * term["plume_aod"]
    aod, september = salt + dust + pollution, np.cos(2 * np.pi * (season - _MOST_ICE_IN_THE_SOUTH))
    beyond_ice_edge = np.maximum(latitude - (73 + 6 * september), -latitude - (64 - 5 * september))
    tables = {
        "snow_cover": climate.ramp(beyond_ice_edge, -2, 2),
        "cloud_fraction": 0.55 + 0.2 * doldrums + 0.33 * storm_track,
        "brokenness": 2.5 - storm_track,
        "cod": climate.cirrus_depth(storm_track, term["rain_belt"], _HUMIDITY),
        "cth": climate.daily_climate(day)["cth"],
        "wind_speed": wind,
        "aod": aod,
        "dust_share": dust / aod,
        "pollution_share": pollution / aod,
    }
    return {name: np.broadcast_to(table, aod.shape).astype(np.float32, "C") for name, table in tables.items()}


class Sea(World):
    """The fields of one day for places that are not land. A user's albedos and elevation are not read."""

    def snow_cover(self, places: Places) -> np.ndarray:
        """The share under ice. A user's `snow` serves where it has values."""
        ice = self._climate("snow_cover", places)
        own = self._sample("snow", places) if "snow" in self._own else ice
        return np.where(np.isnan(own), ice, own)

    def scene(self, footprints: Footprints) -> dict[str, np.ndarray]:
        """Elevation, aerosol, cirrus and wind, by their L2e names. The glint depends on the view."""
        scene = super().scene(footprints)
        return scene | {"wind_speed": np.minimum(scene["wind_speed"], MOST_WIND_M_S)}

    def _aerosol_type(self, places: Places, usual_aod: np.ndarray) -> np.ndarray:
        rules = [self._climate(f"{source}_share", places) > 0.5 for source in ("dust", "pollution")]
        *codes, usual = (
            np.int8(AEROSOL_TYPES.index(n)) for n in ("desert", "continental_polluted", "maritime")
        )
        return np.select(rules, codes, usual)

    def _cloud_fraction(self, places: Places) -> np.ndarray:
        return self._climate("cloud_fraction", places)

    def _mean_surface(self, footprints: Footprints) -> dict[str, np.ndarray]:
        return {"elevation": np.zeros(len(footprints.centres), np.float32)}

    def _climate(self, name: str, places: Places) -> np.ndarray:
        return interpolate(sea_climate(self._day)[name], places)
