"""The headline numbers of an emission study."""

from typing import Any

import numpy as np
import xarray as xr

from carbonsim.analysis.emissions.rates import PER_MT_YR
from carbonsim.analysis.emissions.statistics import STATISTICS

ERRORS = {
    "random": "emission_random",
    "systematic": "emission_bias_rms",
    "wind": "emission_wind",
    "total": "emission_total",
}
"""The parts of a good overpass's error, each with its statistic."""


def error_percents(results: xr.Dataset) -> xr.Dataset:
    """ERRORS in percent of the emission, by scenario and case, for the first swath and retrieval."""
    first = results.isel(swath=0, retrieval=0)
    return xr.Dataset({part: 100 * first[name] / first["emission"] for part, name in ERRORS.items()})


def largest_systematic(results: xr.Dataset) -> xr.Dataset | None:
    """The `error_percents` of the scenario and case with the largest systematic error, if any has one."""
    percents = error_percents(results)
    sizes = percents["systematic"].to_numpy()
    if np.isnan(sizes).all():
        return None
    scenario, case = np.unravel_index(np.nanargmax(sizes), sizes.shape)
    return percents.isel(scenario=scenario, case=case)


def emission_summary(results: xr.Dataset, image: xr.Dataset | None, limits: xr.Dataset) -> dict[str, Any]:
    """The figures of every case, and at the top those of the first, with the detection limit."""
    rows = []
    for position in np.ndindex(results["overpasses"].shape):
        where = dict(zip(results["overpasses"].dims, position, strict=True))
        row = {str(name): results[name].to_numpy()[index] for name, index in where.items()}
        row |= {name: results[name].to_numpy()[position] for name in STATISTICS}
        row["emission"] = results["emission"].to_numpy()[where["scenario"]]
        row |= {f"{part}_percent": 100 * row[name] / row["emission"] for part, name in ERRORS.items()}
        if image is not None and position[0] == 0:
            row |= {
                f"single_overpass_{name}": image[name].values[position[1:]] for name in ("random", "bias")
            }
        rows.append(row)
    summary = {"gas": results.attrs["gas"], "emission_units": "Mt yr-1", **rows[0]}
    if (worst := largest_systematic(results)) is not None:
        summary["largest_systematic_percent"] = float(worst["systematic"])
        summary["largest_systematic_case"] = f"{worst['scenario'].item()}_{worst['case'].item()}"
    summary |= {name: value for name, value in limits.attrs.items() if name.startswith("detection")}
    rates = {name: rows[0][name] for name in ("emission", *ERRORS.values())}
    rates["detection_limit"] = limits.attrs["detection_limit_kg_h"] / PER_MT_YR["kg/h"]
    by_unit = {
        unit: {name: size * value for name, value in rates.items()} for unit, size in PER_MT_YR.items()
    }
    return summary | {"by_unit": by_unit, "cases": rows}
