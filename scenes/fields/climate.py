"""The climate of one day over land, on the one-degree grid.

Snow comes from a packaged table. Cirrus, wind and greenness are formulas in latitude, season and moisture,
whose constants are assumed. Clouds and aerosol are sums of such terms, whose weights are fitted.
"""

import datetime
from functools import lru_cache

import numpy as np
from scipy.special import ndtr

from carbonsim.scenes.fields.tables import LATITUDE, climate_table

_THIN_CIRRUS_DEPTH = 0.15
"""Mean optical depth of the cirrus that a cloud mask lets through."""


# tools/fit_global_fields.py fits these weights of `terms` to Sentinel-2 and MERRA-2, on part of the land.
FITTED = {
    "cloud": {
        "one": -0.239,
        "moisture": 1.324,
        "tropics": -0.451,
        "rain_belt": 0.765,
        "convection": 0.72,
        "monsoon": 0.449,
        "heat": -0.683,
        "inland": -0.455,
    },
    "brokenness": {"one": 1.07, "convection": 2.817},
    "aod": {"lowland": 0.127, "plume_aod": 0.852, "dust": 0.948},
}


def terms(day: datetime.date) -> dict[str, np.ndarray]:
    """What clouds and aerosol are made to depend on. Each broadcasts to the one-degree grid."""
    season, northern_summer = time_of_year(day)
    latitude, moisture = LATITUDE[:, None], climate_table("moisture")
    tropics = 1 - ramp(np.abs(latitude), 20, 35)
    rain_belt = np.exp(-(((latitude - (1 + 11 * northern_summer)) / 14) ** 2))
    local_summer = northern_summer * np.sign(latitude) * ramp(np.abs(latitude), 3, 15)
    return {
        "one": np.ones(1),
        "moisture": moisture,
        "tropics": tropics,
        "rain_belt": rain_belt,
        "convection": rain_belt * moisture,
        "monsoon": local_summer * tropics * moisture,
        "heat": ramp(_in_season("temperature_c", season), 22, 36),
        "inland": climate_table("inland"),
        "lowland": climate_table("lowland"),
        "plume_aod": _in_season("plume_aod", season),
        "dust": _in_season("dust", season),
    }


@lru_cache(maxsize=2)
def daily_climate(day: datetime.date, edition: int = 2) -> dict[str, np.ndarray]:
    """Float32 tables by name. Edition 1 has the clouds and aerosol of studies of version 1."""
    season, northern_summer = time_of_year(day)
    term = terms(day)
    latitude = LATITUDE[:, None]
    moisture, soil = climate_table("moisture"), _in_season("soil_wetness", season)
    wet_soil = ramp(soil, 0.05, 0.5)

    rain_belt = term["rain_belt"]
    storms = storm_track(northern_summer)
    humid = 0.6 * moisture + 0.4 * wet_soil
    dry_season = (1 - ramp(np.abs(latitude), 25, 40)) * (1 - wet_soil)
    tables = {
        "snow_cover": _in_season("snow_cover", season),
        "cod": cirrus_depth(storms, rain_belt, humid),
        "cth": 9 + 5.5 * np.exp(-(((latitude - 6 * northern_summer) / 32) ** 2)),
        "wind_speed": 4 + 1.2 * storms - 1.5 * moisture * (1 - storms),
        "greenness": ramp(_in_season("temperature_c", season), 4, 16) * (1 - 0.8 * dry_season),
    }
    if edition == 1:
        tables["aod"], tables["dust_share"] = _in_season("aod", season), np.zeros(1)
        tables["cloud_fraction"] = 0.2 + 0.36 * humid + 0.3 * storms + rain_belt * (0.15 + 0.2 * humid)
    else:
        for field, weights in FITTED.items():
            tables[field] = sum(weight * term[name] for name, weight in weights.items())
        tables["cloud_fraction"] = ndtr(tables.pop("cloud"))
        tables["dust_share"] = FITTED["aod"]["dust"] * term["dust"] / tables["aod"]
    return {
        name: np.broadcast_to(table, soil.shape).astype(np.float32, "C") for name, table in tables.items()
    }


def storm_track(northern_summer: float) -> np.ndarray:
    """From 0 in the tropics to 1 under the westerlies, shape (latitude, 1)."""
    return ramp(np.abs(LATITUDE[:, None] - 5 * northern_summer), 22, 55)


def cirrus_depth(storms: np.ndarray, rain_belt: np.ndarray, humid: np.ndarray | float) -> np.ndarray:
    """The cover of high cloud times its optical depth."""
    return _THIN_CIRRUS_DEPTH * (0.12 + 0.2 * storms + rain_belt * (0.2 + 0.35 * humid))


def time_of_year(day: datetime.date) -> tuple[float, float]:
    """The share of the year that has passed, and a cosine that is 1 in the northern summer."""
    first, next_first = datetime.date(day.year, 1, 1), datetime.date(day.year + 1, 1, 1)
    season = ((day - first).days + 0.5) / (next_first - first).days
    return season, np.cos(2 * np.pi * (season - 0.56))


def _in_season(name: str, season: float) -> np.ndarray:
    """Linear between the middles of months; `season` is the share of the year that has passed."""
    month, weight = divmod(season * 12 - 0.5, 1.0)
    table = climate_table(name)
    return (1 - weight) * table[int(month) % 12] + weight * table[int(month + 1) % 12]


def ramp(values: np.ndarray, low: float, high: float) -> np.ndarray:
    """A smooth step from 0 at `low` to 1 at `high`."""
    share = np.clip((values - low) / (high - low), 0, 1)
    return share * share * (3 - 2 * share)
