"""Choosing soundings, and averaging anything over groups of them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import xarray as xr

from carbonsim.config import InputError, suggestion

Period = Literal["day", "month", "year"]
_PERIOD_CODES = {"day": "D", "month": "M", "year": "Y"}


def require(dataset: xr.Dataset, *names: str) -> None:
    for name in names:
        if name not in dataset.variables:
            hint = suggestion(name, map(str, dataset.variables))
            raise InputError(f"The data have no variable '{name}'. {hint}")


def usable(soundings: xr.Dataset, gas: str, max_error: float | None = None) -> xr.Dataset:
    """The good soundings that have a value of `gas`, such as 'xco2', and a positive noise error.

    `max_error` is the noise cut, in the unit of the gas. Negative values stay: dropping them biases means.
    """
    require(soundings, gas, f"{gas}_random", "time", "latitude", "longitude")
    error = soundings[f"{gas}_random"].values
    keep = np.isfinite(soundings[gas].values) & np.isfinite(error) & (error > 0)
    keep &= np.isfinite(soundings["latitude"].values + soundings["longitude"].values)
    keep &= ~np.isnat(soundings["time"].values)
    if "good" in soundings:
        keep &= soundings["good"].values.astype(bool)
    if max_error is not None:
        keep &= error <= max_error
    return soundings if keep.all() else soundings.isel(sounding=keep)


def period_start(time: np.ndarray, period: str) -> np.ndarray:
    """The start of the day, month or year that each time lies in."""
    if period not in _PERIOD_CODES:
        raise InputError(f"The period '{period}' is not known. {suggestion(period, _PERIOD_CODES)}")
    return time.astype(f"datetime64[{_PERIOD_CODES[period]}]").astype("datetime64[ns]")


def group_mean(group: np.ndarray, size: int, values: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The weighted mean in each of `size` numbered groups; NaN for an empty one."""
    with np.errstate(invalid="ignore"):
        return np.bincount(group, weight * values, size) / np.bincount(group, weight, size)


def group_error(group: np.ndarray, size: int, error: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The noise error of `group_mean`, for independent errors."""
    with np.errstate(invalid="ignore"):
        return np.sqrt(np.bincount(group, (weight * error) ** 2, size)) / np.bincount(group, weight, size)


@dataclass(frozen=True)
class Soundings:
    """The good soundings of one gas, before the noise cut, and where they and their model come from."""

    data: xr.Dataset
    source: str
    model_source: str | None
