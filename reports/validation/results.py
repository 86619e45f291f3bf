"""What a validation study found, as its report receives it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr
from matplotlib import dates
from matplotlib.axes import Axes

from carbonsim.analysis.validation.simulated import SimulatedGas
from carbonsim.reports.common.page import cell_text


@dataclass(frozen=True)
class GasResult:
    gas: str
    good: int
    kept: int
    """The good soundings that pass the noise cut."""
    max_error: float | None
    planted: SimulatedGas | None
    model_is_truth: bool
    hemispheres: Mapping[str, float]
    data: Mapping[str, xr.Dataset]


@dataclass(frozen=True)
class StationResult:
    name: str
    key: str
    gas: str
    latitude: float
    longitude: float
    is_column: bool
    limit: str
    planted: SimulatedGas | None
    planted_bias: float | None
    """The mean bias that the simulation gave to the soundings within the limit."""
    data: Mapping[str, xr.Dataset]

    @property
    def headline(self) -> xr.Dataset:
        """The agreement within the chosen limit, by day if the station allows it."""
        return self.data["sweep"].isel(period=0).sel(limit=self.limit)


def plus_minus(value: float | xr.DataArray, error: float | xr.DataArray) -> str:
    """A value to the second figure of its error."""
    value, error = float(value), float(error)
    if not (np.isfinite(value) and 0 < error < np.inf):
        return cell_text(value)
    decimals = int(np.clip(1 - np.floor(np.log10(error)), 0, 6))
    return f"{value:.{decimals}f} ± {error:.{decimals}f}"


def date_axis(axis: Axes) -> None:
    locator = dates.AutoDateLocator(minticks=3, maxticks=8)
    axis.xaxis.set_major_locator(locator)
    axis.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))


def mid_month(series: xr.Dataset) -> np.ndarray:
    return series["time"].values + np.timedelta64(15, "D")
