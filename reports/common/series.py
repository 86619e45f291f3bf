"""Numbers with their errors, and axes of dates."""

import numpy as np
import xarray as xr
from matplotlib import dates
from matplotlib.axes import Axes

from carbonsim.reports.common.page import cell_text


def plus_minus(value: float | xr.DataArray, error: float | xr.DataArray) -> str:
    """A value to the second figure of its error."""
    value, error = float(value), float(error)
    if not (np.isfinite(value) and 0 < error < np.inf):
        return cell_text(value)
    decimals = int(np.clip(1 - np.floor(np.log10(error)), 0, 6))
    return f"{value:z.{decimals}f} ± {error:.{decimals}f}".replace("-", "−")


def date_axis(axis: Axes) -> None:
    locator = dates.AutoDateLocator(minticks=3, maxticks=8)
    axis.xaxis.set_major_locator(locator)
    axis.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))


def mid_month(series: xr.Dataset) -> np.ndarray:
    return series["time"].values + np.timedelta64(15, "D")
