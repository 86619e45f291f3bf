"""Gas series against proxies of vegetation activity (Barkley et al. 2007, section 6)."""

import numpy as np
import xarray as xr

from carbonsim.analysis.validation.soundings import period_start
from carbonsim.analysis.validation.statistics import correlation, paired
from carbonsim.config import InputError

PROXIES = ("ndvi", "evi", "fpar", "lai", "gpp")


def ndvi(red: xr.DataArray, nir: xr.DataArray) -> xr.DataArray:
    """The normalised difference vegetation index, from surface reflectances."""
    return _bounded((nir - red) / (nir + red))


def evi(red: xr.DataArray, nir: xr.DataArray, blue: xr.DataArray) -> xr.DataArray:
    """The enhanced vegetation index with the MODIS coefficients, from surface reflectances."""
    return _bounded(2.5 * (nir - red) / (nir + 6 * red - 7.5 * blue + 1))


def _bounded(index: xr.DataArray) -> xr.DataArray:
    """NaN beyond plus or minus 1: over snow and cloud the denominator of the EVI passes through zero."""
    return index.where(abs(index) <= 1)


def moving_average(series: xr.DataArray, points: int = 5) -> xr.DataArray:
    """The centred mean of `points` composites, of which some may be missing. Gaps stay gaps."""
    if points < 1 or points % 2 == 0:
        raise InputError(f"A moving average of {points} points has no centre. Give an odd number.")
    padded = np.pad(series.values.astype(float), points // 2, constant_values=np.nan)
    windows = xr.DataArray(np.lib.stride_tricks.sliding_window_view(padded, points), dims=("time", "point"))
    return series.copy(data=windows.mean("point").values).where(series.notnull())


def _monthly(series: xr.DataArray) -> xr.DataArray:
    if not series.size:
        return series
    return series.assign_coords(time=period_start(series["time"].values, "month")).groupby("time").mean()


def correlate_vegetation(series: xr.DataArray, vegetation: xr.Dataset, points: int = 5) -> xr.Dataset:
    """Correlate the monthly means of a gas with those of vegetation indices (Barkley et al. 2007).

    Args:
        series: the gas along `time`.
        vegetation: as from `read_modis`.
        points: the length of the running mean that first smooths each index, in composites.

    Returns:
        The `months` in common, `correlation`, `p_value`, and the ranges `proxy_amplitude` and `gas_amplitude`
        over those months, along `proxy`. The monthly series are `gas` and `smoothed`.
    """
    names = [name for name in PROXIES if name in vegetation]
    if not names:
        raise InputError(f"There is no vegetation proxy. Give one of: {', '.join(PROXIES)}.")
    gas = _monthly(series)
    rows = []
    for name in names:
        smoothed = _monthly(moving_average(vegetation[name].sortby("time"), points)).reindex(time=gas["time"])
        proxy_values, gas_values = paired(smoothed, gas)
        r, p_value = correlation(proxy_values, gas_values)
        row = {
            "months": gas_values.size,
            "correlation": r,
            "p_value": p_value,
            "proxy_amplitude": np.ptp(proxy_values) if gas_values.size else np.nan,
            "gas_amplitude": np.ptp(gas_values) if gas_values.size else np.nan,
            "smoothed": smoothed.drop_attrs(),
        }
        rows.append(xr.Dataset(row))
    return xr.concat(rows, "proxy").assign_coords(proxy=names).assign(gas=gas)
