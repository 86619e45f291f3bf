"""The remaining errors by region, by season, and by the departure of the truth that causes them."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from carbonsim.analysis.correction.judging import Judged
from carbonsim.analysis.correction.predictors import predictor_values
from carbonsim.config.statistics import spread
from carbonsim.errorparam.l2e.regions import Box

Table = dict[str, dict[str, float]]

IDEAL = "none"
# Larger than the regions of the L2e statistics, of which a sample of some hundreds would leave several empty.
_REGIONS = {
    "North America": Box(south=13, north=85, west=-170, east=-30),
    "South America": Box(south=-60, north=13, west=-95, east=-30),
    "Europe": Box(south=36, north=85, west=-30, east=60),
    "Northern Africa and Arabia": Box(south=13, north=36, west=-30, east=60),
    "Central and southern Africa": Box(south=-40, north=13, west=-30, east=60),
    "Northern Asia": Box(south=36, north=85, west=60, east=190),
    "Southern Asia": Box(south=-10, north=36, west=60, east=180),
    "Australia": Box(south=-50, north=-10, west=110, east=180),
}
_SEASONS = ("winter", "spring", "summer", "autumn")
_FEWEST_IN_GROUP = 5


def by_region(judged: Judged) -> Table:
    latitude, longitude = (judged.scenarios[name].to_numpy() for name in ("latitude", "longitude"))
    return _by_group(judged, {name: box.contains(latitude, longitude) for name, box in _REGIONS.items()})


def by_season(judged: Judged) -> Table:
    """By the season of each sounding's own hemisphere. The northern winter is December to February."""
    scenarios = judged.scenarios
    season = ((scenarios["time"].dt.month + 6 * (scenarios["latitude"] < 0)) % 12 // 3).to_numpy()
    return _by_group(judged, {name: season == number for number, name in enumerate(_SEASONS)})


def _by_group(judged: Judged, groups: Mapping[str, np.ndarray]) -> Table:
    table, good = {}, judged.scenarios["good"].to_numpy()
    for name, members in groups.items():
        if (count := int((members & good).sum())) < _FEWEST_IN_GROUP:
            continue
        table[name] = {"good": count, "pass_share": float(count / members.sum())}
        for gas in judged.gases:
            for kind, variable in (("raw", f"{gas}_raw_bias"), ("corrected", f"{gas}_bias")):
                errors = judged.scenarios[variable].to_numpy()[members & good]
                table[name][f"{gas}_{kind}"] = float(errors.mean())
                table[name][f"{gas}_{kind}_uncertainty"] = spread(errors) / np.sqrt(count)
    return table


def true_spread(table: Table, key: str) -> float:
    """The standard deviation of the groups' biases, less what their own sampling errors would give."""
    if len(table) < 2:
        return np.nan
    sampling = np.mean([row[f"{key}_uncertainty"] ** 2 for row in table.values()])
    return float(np.sqrt(max(spread([row[key] for row in table.values()]) ** 2 - sampling, 0)))


def by_departure(judged: Judged, alone: Mapping[str, xr.Dataset]) -> Table:
    """The rms change of the error that each departure makes alone, in the sample's first good soundings.

    `alone` has their retrievals by departure, and under `IDEAL` those without any. That row is the error
    itself.
    """
    count = alone[IDEAL].sizes["scenario"]
    good = judged.scenarios["good"].to_numpy()[:count]
    errors = {name: _raw_and_corrected(judged, results) for name, results in alone.items()}
    table: Table = {}
    for name, own in errors.items():
        changes = {key: values - (name != IDEAL) * errors[IDEAL][key] for key, values in own.items()}
        counted = good & np.isfinite(list(changes.values())).all(axis=0)
        table[name] = {key: _rms(values[counted]) for key, values in changes.items()}
        table[name]["soundings"] = int(counted.sum())
    return table


def _raw_and_corrected(judged: Judged, results: xr.Dataset) -> dict[str, np.ndarray]:
    predictors = predictor_values(results, None)
    errors: dict[str, np.ndarray] = {}
    for gas, correction in judged.recipe.corrections.items():
        if not results["converged"].any():
            errors |= dict.fromkeys(
                (f"{gas}_raw", f"{gas}_corrected"), np.full(results.sizes["scenario"], np.nan)
            )
            continue
        raw = np.where(results["converged"], results[f"{gas}_bias"], np.nan)
        errors |= {f"{gas}_raw": raw, f"{gas}_corrected": raw - correction(predictors)}
    return errors


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(values)))) if len(values) else np.nan
