"""Seeing a model or aircraft profile as the satellite would: through its kernel and prior."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from carbonsim.analysis.validation.collocation import Limit, select_near
from carbonsim.analysis.validation.matching import local_period, station_position
from carbonsim.analysis.validation.soundings import group_mean, require, usable
from carbonsim.config import InputError
from carbonsim.config.constants import standard_pressure_hpa
from carbonsim.errorparam.quantities import smoothed_column

_CHUNK = 50_000
_FEWEST_FLIGHT_LEVELS = 3


def _locate(x: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """For each x, the interval of its row's rising `nodes` that holds it, or else the nearest one."""
    index = np.zeros(x.shape, int)
    for column in range(1, nodes.shape[1] - 1):
        index += x >= nodes[:, [column]]
    return index


def interpolate_rows(x: np.ndarray, nodes: np.ndarray, values: np.ndarray) -> np.ndarray:
    """`numpy.interp` for each row of 2-D arrays."""
    index = _locate(x, nodes)
    left, right, low, high = (np.take_along_axis(a, index + k, 1) for a in (nodes, values) for k in (0, 1))
    return low + (high - low) * np.clip((x - left) / (right - left), 0, 1)


def _integral(x: np.ndarray, nodes: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The integral of `interpolate_rows` from the first node to x."""
    areas = np.diff(nodes) * (values[:, 1:] + values[:, :-1]) / 2
    running = np.pad(np.cumsum(areas, axis=1), ((0, 0), (1, 0)))
    inside = np.clip(x, nodes[:, :1], nodes[:, -1:])
    index = _locate(inside, nodes)
    left, low, before = (np.take_along_axis(a, index, 1) for a in (nodes, values, running))
    value = interpolate_rows(inside, nodes, values)
    return before + (inside - left) * (low + value) / 2 + (x - inside) * value


def _regrid(levels: np.ndarray, prior: np.ndarray, nodes: np.ndarray, values: np.ndarray) -> np.ndarray:
    """A profile on the levels or layers of the prior, which also continues it above its top."""
    top = nodes[:, :1]
    if levels.shape[1] == prior.shape[1]:
        return np.where(levels < top, prior, interpolate_rows(levels, nodes, values))
    covered = np.maximum(levels, top)
    thickness = np.diff(levels)
    amount = np.diff(_integral(covered, nodes, values)) + prior * (thickness - np.diff(covered))
    return np.divide(amount, thickness, out=prior.copy(), where=thickness != 0)


def has_kernels(soundings: xr.Dataset, gas: str) -> bool:
    """Whether the soundings hold all that it takes to smooth a profile on pressures of its own."""
    return all(
        name in soundings for name in (f"{gas}_kernel", f"{gas}_prior", "pressure_weight", "pressure_levels")
    )


def smooth_profile(
    soundings: xr.Dataset, gas: str, profile: ArrayLike, pressure_hpa: ArrayLike | None = None
) -> xr.DataArray:
    """The column that each sounding would report for a profile, through its kernel and prior.

    Args:
        soundings: as from `read_l2`, with kernels and priors.
        gas: "xco2" (in ppm), "xch4" or "xco" (in ppb).
        profile: dry mole fractions in the unit of the gas, shape (level,) or (sounding, level).
        pressure_hpa: the profile's pressures. It is then linear in pressure between them, constant below the
            lowest and equal to the prior above the highest; layer means conserve its mass. Without them, it
            lies on the kernel's own grid.

    Returns:
        ``sum(weight * (prior + kernel * (profile - prior)))`` along `sounding`, in the unit of the gas.
    """
    names = (f"{gas}_kernel", f"{gas}_prior", "pressure_weight")
    require(soundings, *names)
    size = soundings.sizes["sounding"]
    kernel, prior, weight = (_rows(soundings[name], size) for name in names)
    values = _rows(profile, size)
    if pressure_hpa is None:
        if values.shape != kernel.shape:
            raise InputError("The profile is not on the grid of the kernel. Give its pressures.")
        column = smoothed_column(weight, kernel, prior, values)
    else:
        require(soundings, "pressure_levels")
        levels, nodes = _rows(soundings["pressure_levels"], size), _rows(pressure_hpa, size)
        nodes, values = _top_first(nodes, values)
        if np.nansum(np.diff(levels[:_CHUNK])) < 0:
            levels, kernel, prior, weight = (a[:, ::-1] for a in (levels, kernel, prior, weight))
        column = np.empty(size)
        for start in range(0, size, _CHUNK):
            part = slice(start, start + _CHUNK)
            guess = prior[part].astype(float)
            seen = _regrid(levels[part].astype(float), guess, nodes[part], values[part])
            column[part] = smoothed_column(weight[part], kernel[part], guess, seen)
    return xr.DataArray(column, dims="sounding", attrs=soundings[names[1]].attrs)


def _rows(values: ArrayLike, size: int) -> np.ndarray:
    if isinstance(values, xr.DataArray) and "sounding" in values.dims:
        values = values.transpose("sounding", ...)
    array = np.atleast_2d(np.asarray(values))
    if array.ndim != 2 or array.shape[0] not in (1, size):
        raise InputError(
            f"A profile has the shape {array.shape}. Give one profile, or one for each sounding."
        )
    return np.broadcast_to(array, (size, array.shape[1]))


def _top_first(nodes: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if nodes.shape != values.shape or nodes.shape[1] < 2:
        raise InputError("A profile needs two or more values, and one pressure for each. Check their shapes.")
    if np.any(nodes[:, 0] > nodes[:, -1]):
        nodes, values = nodes[:, ::-1], values[:, ::-1]
    if np.any(nodes[:, 1:] <= nodes[:, :-1]) or np.any(nodes[:, -1] > 1200):
        raise InputError(
            "The pressures of a profile must be in hPa, and rise or fall throughout. Correct them."
        )
    return nodes, values


def column_variability(kernel: ArrayLike, covariance: ArrayLike, weight: ArrayLike = 1.0) -> np.ndarray:
    """The natural variability that a column would show (Sussmann and Buchwitz 2005, equation 1).

    Args:
        kernel: the column averaging kernel, with the vertical last. Pass kernel - 1 for the smoothing error.
        covariance: that of the partial columns or, with pressure weights as `weight`, of mole fractions.
        weight: a factor on each level of the kernel.

    Returns:
        The standard deviation sqrt(a' S a), where a is `kernel` times `weight` and S is `covariance`, in the
        unit of the root of S.
    """
    a, matrix = np.asarray(kernel, float) * np.asarray(weight), np.asarray(covariance, float)
    if matrix.shape != (a.shape[-1],) * 2:
        raise InputError(f"The kernel has {a.shape[-1]} levels. Give a square covariance of that size.")
    return np.sqrt(np.sum((a @ matrix) * a, axis=-1))


def aircraft_columns(soundings: xr.Dataset, flights: xr.Dataset, gas: str, limit: Limit) -> xr.Dataset:
    """Turn each day's aircraft profile into the column that the soundings near it would report.

    Args:
        soundings: as from `read_l2`, with kernels and priors.
        flights: a record from `read_station` with `pressure_hpa`, or else `altitude_m`, which the standard
            atmosphere turns into pressure.
        gas: "xco2" (in ppm), "xch4" or "xco" (in ppb).
        limit: a `Box` or a `Radius` round the site.

    Returns:
        A station record with one `value` a day, in the unit of `flights`. Days with fewer than three heights
        or without soundings are left out.
    """
    pressure = _flight_pressure(flights)
    latitude, longitude = station_position(flights)
    timed = flights.attrs.get("interval", "sample") == "sample"
    flight_day = local_period(flights["time"].values, longitude if timed else 0.0, "day")
    valid = flights["good"].values & np.isfinite(pressure)
    near = usable(select_near(soundings, latitude, longitude, limit), gas)
    sounding_day = local_period(near["time"].values, longitude, "day")
    days, columns = [], []
    for day in np.intersect1d(flight_day[valid], sounding_day):
        samples = valid & (flight_day == day)
        nodes, group = np.unique(pressure[samples], return_inverse=True)
        if nodes.size >= _FEWEST_FLIGHT_LEVELS:
            profile = group_mean(group, nodes.size, flights["value"].values[samples], np.ones(group.size))
            columns.append(
                float(smooth_profile(near.isel(sounding=sounding_day == day), gas, profile, nodes).mean())
            )
            days.append(day)
    return xr.Dataset(
        {
            "value": ("time", np.array(columns), flights["value"].attrs),
            "latitude": latitude,
            "longitude": longitude,
        },
        {"time": np.array(days, "datetime64[ns]")},
        flights.attrs | {"quantity": "column", "interval": "day"},
    )


def _flight_pressure(flights: xr.Dataset) -> np.ndarray:
    pressure = standard_pressure_hpa(flights["altitude_m"].values)
    if "pressure_hpa" in flights:
        pressure = np.where(
            np.isfinite(flights["pressure_hpa"].values), flights["pressure_hpa"].values, pressure
        )
    if np.unique(pressure[np.isfinite(pressure)]).size < _FEWEST_FLIGHT_LEVELS:
        raise InputError("The aircraft record has no profile. Add a column 'pressure_hpa' or 'altitude_m'.")
    return pressure
