"""Which scan lines of a day can see sunlit land or glint. The rest, most of them, are never worked out."""

import datetime

import numpy as np
from scipy import ndimage

from carbonsim.config.constants import KM_PER_DEG
from carbonsim.config.time import DAY_S, to_seconds
from carbonsim.errorparam.l2e.settings import L2eSettings
from carbonsim.instrument.orbit.pointing import glint_reach_km
from carbonsim.instrument.orbit.position import Orbit
from carbonsim.instrument.orbit.scan import dot, line_interval_s, nadir_vertical
from carbonsim.instrument.orbit.sun import sun_direction
from carbonsim.instrument.orbit.swath import Swath
from carbonsim.scenes.fields.climate import daily_climate
from carbonsim.scenes.fields.places import Places
from carbonsim.scenes.fields.sources import Ground
from carbonsim.scenes.fields.tables import climate_table

_BLOCK_S = 15.0
_FASTEST_KM_S = 11.0


def useful_lines(
    day: datetime.date, orbit: Orbit, swath: Swath, settings: L2eSettings, surface: Ground = "land"
) -> tuple[np.ndarray, np.ndarray]:
    """The numbers within the day, and the times in whole milliseconds of the day, of those lines.

    Lines are evenly spaced in time from 2000-01-01, so each has the same time however it is asked for.
    """
    midnight = float(to_seconds(np.datetime64(day)))
    interval, thinning = line_interval_s(orbit, swath), settings.thinning
    edges = midnight + np.arange(0, DAY_S + 1, _BLOCK_S)
    useful = _useful_blocks(day, edges[:-1] + _BLOCK_S / 2, orbit, swath, settings, surface)
    first_lines = np.ceil(edges / interval).astype(np.int64)
    first_kept = -(-first_lines // thinning)
    starts, counts = first_kept[:-1][useful], np.diff(first_kept)[useful]
    lines = thinning * (np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum()))
    lines = lines[swath.observing(lines * interval)]
    milliseconds = ((lines * interval - midnight) * 1000).clip(0, DAY_S * 1000 - 1).astype(np.int32)
    return (lines - first_lines[0]).astype(np.int32), milliseconds


def _useful_blocks(
    day: datetime.date,
    seconds: np.ndarray,
    orbit: Orbit,
    swath: Swath,
    settings: L2eSettings,
    surface: Ground,
) -> np.ndarray:
    """Whether the stretch of swath around each time may hold a wanted pixel."""
    max_sza, region = settings.filters.max_sza if settings.keep == "good" else 90.0, settings.region
    altitude_km, flown_km = orbit.mean_altitude_km, _FASTEST_KM_S * _BLOCK_S / 2
    reach_km = np.hypot(swath.reach_km(altitude_km), flown_km)
    if surface == "sea":
        reach_km = glint_reach_km(swath, altitude_km) + flown_km
    reach = float(reach_km / KM_PER_DEG) + 0.1
    nadir = Places.from_vectors(nadir_vertical(orbit.positions_km(seconds)), seconds)
    latitude, longitude = nadir.latitude, nadir.longitude
    useful = dot(nadir.up, sun_direction(seconds)) > np.cos(np.radians(max_sza + reach))
    sine = np.sin(np.radians(reach)) / np.cos(np.radians(latitude))
    reach_east = np.where(sine < 1, np.degrees(np.arcsin(sine.clip(0, 1))), 180.0)
    if region is not None:
        from_centre = np.abs((longitude - region.centre[1] + 180) % 360 - 180)
        useful &= from_centre <= region.width_deg / 2 + reach_east
        useful &= (latitude + reach >= region.south) & (latitude - reach <= region.north)
    if surface == "sea" or settings.fields.land is not None or not useful.any():
        return useful
    south = np.floor(latitude - reach + 90).clip(0, 180).astype(int)
    north = np.ceil(latitude + reach + 90).clip(0, 180).astype(int)
    west = np.floor(longitude - reach_east + 540).astype(int)
    east = np.ceil(longitude + reach_east + 540).astype(int)
    # How many usable cells lie south and west of each corner, on three turns of the globe.
    cells = np.pad(np.tile(_usable_cells(day, settings), 3), ((1, 0), (1, 0)))
    sums = cells.cumsum(axis=0, dtype=np.int32).cumsum(axis=1, dtype=np.int32)
    return useful & (sums[north, east] - sums[south, east] - sums[north, west] + sums[south, west] > 0)


def _usable_cells(day: datetime.date, settings: L2eSettings) -> np.ndarray:
    """The one-degree cells that may hold a wanted pixel."""
    max_snow_cover = settings.filters.max_snow_cover
    if settings.keep == "all" or settings.fields.snow is not None or max_snow_cover == 1:
        return climate_table("land_share") > 0
    least_snow = ndimage.minimum_filter(daily_climate(day)["snow_cover"], 3, mode=("nearest", "wrap"))
    return climate_table("ice_free_land") & (least_snow <= max_snow_cover + 1e-6)
