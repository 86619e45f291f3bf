"""Satellite against station, day by day or month by month (Barkley et al. 2007, section 4)."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from carbonsim.analysis.validation.collocation import Limit, Radius, mean_position, select_near
from carbonsim.analysis.validation.soundings import Period, group_error, group_mean, period_start, usable
from carbonsim.analysis.validation.statistics import agreement, mean
from carbonsim.config import InputError


def local_period(time: np.ndarray, longitude: float, period: Period) -> np.ndarray:
    """The day or month by mean solar time, so that midnight UTC cannot split one day's daylight."""
    seconds = round(((longitude + 180) % 360 - 180) * 240)
    return period_start(time + np.timedelta64(seconds, "s"), period)


def station_position(station: xr.Dataset) -> tuple[float, float]:
    return mean_position(
        np.atleast_1d(station["latitude"].values), np.atleast_1d(station["longitude"].values)
    )


def site_series(
    soundings: xr.Dataset,
    gas: str,
    latitude: float,
    longitude: float,
    limit: Limit,
    period: Period = "day",
    *,
    weighted: bool = False,
) -> xr.Dataset:
    """Average the good soundings near a site.

    Args:
        soundings: as from `read_l2`.
        gas: "xco2" (in ppm), "xch4" or "xco" (in ppb).
        latitude: of the site, in degrees north.
        longitude: of the site, in degrees east.
        limit: a `Box` or a `Radius` round the site.
        period: "day", "month" or "year", by local solar time.
        weighted: weight each sounding by its inverse noise variance.

    Returns:
        The mean `satellite`, its noise `error` and the `count` of soundings, along `time`.
    """
    near = usable(select_near(soundings, latitude, longitude, limit), gas)
    times, group = np.unique(local_period(near["time"].values, longitude, period), return_inverse=True)
    error = near[f"{gas}_random"].values
    weight = error**-2.0 if weighted else np.ones(error.size)
    unit = {"units": near[gas].attrs.get("units", "")}
    return xr.Dataset(
        {
            "satellite": ("time", group_mean(group, times.size, near[gas].values, weight), unit),
            "error": ("time", group_error(group, times.size, error, weight), unit),
            "count": ("time", np.bincount(group, minlength=times.size)),
        },
        {"time": times},
    )


def station_series(station: xr.Dataset, period: Period = "day") -> xr.DataArray:
    """The mean of a station's good samples in each day or month."""
    interval = station.attrs.get("interval", "sample")
    if interval == "month" and period == "day":
        raise InputError("The station holds monthly means. Match it by month.")
    # A mean is stamped with the start of its own day or month, which must not move.
    longitude = station_position(station)[1] if interval == "sample" else 0.0
    keep = np.isfinite(station["value"].values) & (station["good"].values if "good" in station else True)
    times, group = np.unique(
        local_period(station["time"].values[keep], longitude, period), return_inverse=True
    )
    means = group_mean(group, times.size, station["value"].values[keep], np.ones(group.size))
    return xr.DataArray(means, {"time": times}, "time", "station", station["value"].attrs)


def match_station(
    soundings: xr.Dataset,
    station: xr.Dataset,
    gas: str,
    limit: Limit,
    period: Period = "day",
    *,
    weighted: bool = False,
) -> xr.Dataset:
    """Set the means of the soundings near a station beside the station's own.

    Args:
        soundings: as from `read_l2`.
        station: as from `read_station`.
        gas: "xco2" (in ppm), "xch4" or "xco" (in ppb).
        limit: a `Box` or a `Radius` round the site.
        period: "day", "month" or "year", by local solar time.
        weighted: weight each sounding by its inverse noise variance.

    Returns:
        The variables of `site_series` and the `station` mean, for the periods that have both.
    """
    if f"x{station.attrs.get('gas', gas[1:])}" != gas:
        raise InputError(f"The station holds {station.attrs['gas']}. It cannot be matched with {gas}.")
    series = site_series(soundings, gas, *station_position(station), limit, period, weighted=weighted)
    return xr.merge([series, station_series(station, period)], join="inner")


def sweep_limits(
    soundings: xr.Dataset,
    station: xr.Dataset,
    gas: str,
    limits: Sequence[Limit],
    period: Period = "day",
    *,
    weighted: bool = False,
) -> xr.Dataset:
    """Agreement with a station against the collocation limit (Barkley et al. 2007).

    Args:
        soundings: as from `read_l2`.
        station: as from `read_station`.
        gas: "xco2" (in ppm), "xch4" or "xco" (in ppb).
        limits: each a `Box` or a `Radius`.
        period: "day", "month" or "year", by local solar time.
        weighted: weight each sounding by its inverse noise variance.

    Returns:
        The statistics of `agreement` and the mean number of `soundings_per_match`, along `limit`.
    """
    if not limits:
        raise InputError("There are no collocation limits to sweep. Give a Box or a Radius.")
    reach = Radius(max(limit.reach_km for limit in limits) + 1)
    near = select_near(soundings, *station_position(station), reach)
    rows = []
    for limit in limits:
        matches = match_station(near, station, gas, limit, period, weighted=weighted)
        row = agreement(matches["satellite"], matches["station"])
        rows.append(row.assign(soundings_per_match=mean(matches["count"].values)))
    return xr.concat(rows, "limit").assign_coords(limit=[str(limit) for limit in limits])
