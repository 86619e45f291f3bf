"""Maps, daily counts and errors of soundings retrieved along the orbit."""

import datetime
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.analysis.algorithms.sweeps import GASES, gases_in
from carbonsim.analysis.scenario_statistics import error_statistics
from carbonsim.analysis.validation.gridding import grid_soundings
from carbonsim.config import Format

L2_MAPS_FORMAT = Format("l2-maps", 1)


def gas_maps(soundings: xr.Dataset, gas: str, cell_deg: float) -> xr.Dataset:
    grid = grid_soundings(soundings.rename({f"{gas}_true": f"{gas}_model"}), gas, cell_deg)
    return grid.rename(satellite=gas, model=f"{gas}_true", error=f"{gas}_random", count=f"{gas}_count")


def day_row(day: datetime.date, soundings: xr.Dataset) -> xr.Dataset:
    good = soundings["good"].values if "good" in soundings else np.zeros(0, bool)
    row = {name: soundings.attrs[name] for name in ("screened", "ice_transmission")}
    row |= {"retrieved": good.size, "good": int(good.sum())}
    for gas in GASES if good.any() else ():
        if gas in soundings:
            ratio = (soundings[f"{gas}_bias"] / soundings[f"{gas}_true"]).values[good]
            row[f"{gas}_bias_percent"] = 100 * ratio.mean()
    time = [np.datetime64(day, "ns")]
    return xr.Dataset({f"daily_{name}": ("time", [value]) for name, value in row.items()}, {"time": time})


def period_summary(soundings: xr.Dataset, daily: xr.Dataset) -> dict[str, Any]:
    summary: dict[str, Any] = {
        f"{name}_soundings": int(daily[f"daily_{name}"].sum()) for name in ("screened", "retrieved", "good")
    }
    good = soundings.isel(sounding=soundings["good"].values)
    if not summary["good_soundings"]:
        return summary
    summary["good_with_cloud_share"] = float((good["cloud_fraction"] > 0).mean())
    return summary | error_statistics(good, gases_in(good))
