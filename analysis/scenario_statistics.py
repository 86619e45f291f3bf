"""Statistics of retrieved scenarios."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.config.statistics import spread
from carbonsim.errorparam.proxy import PROXY_INPUTS, proxy_errors
from carbonsim.simulator.retrieval.results import describe

PRODUCTS = (
    "xco2",
    "xch4",
    "xco",
    "xn2o",
    "xco2_proxy",
    "xch4_proxy",
    "xco2_proxy_formula",
    "xch4_proxy_formula",
)


def with_proxy_formulas(scenarios: xr.Dataset) -> xr.Dataset:
    """Add `x<gas>_proxy_formula_random` and `_bias`: proxy errors converted from the full-physics ones."""
    if not all(name in scenarios for name in PROXY_INPUTS):
        return scenarios
    ratio = float(scenarios["xch4_true"].mean() / scenarios["xco2_true"].mean())
    variables = {}
    for name, values in proxy_errors({name: scenarios[name].values for name in PROXY_INPUTS}, ratio).items():
        attributes = describe(name)
        attributes["long_name"] += ", converted from the full-physics errors"
        variables[name.replace("_proxy", "_proxy_formula")] = ("scenario", values, attributes)
    return scenarios.assign(variables)


def statistics(scenarios: xr.Dataset) -> dict[str, Any]:
    """Counts, and the `error_statistics`."""
    good = scenarios["good"].values
    return {
        "scenarios": good.size,
        "converged_fraction": float(scenarios["converged"].mean()),
        "good_scenarios": int(good.sum()),
    } | error_statistics(scenarios)


def error_statistics(scenarios: xr.Dataset, products: Sequence[str] = PRODUCTS) -> dict[str, Any]:
    """Over the good retrievals, each product's mean noise and posterior error, mean bias and bias scatter."""
    good, result = scenarios["good"].values, dict[str, Any]()
    for product in products:
        if f"{product}_bias" not in scenarios:
            continue
        random, bias = (scenarios[f"{product}_{part}"].values[good] for part in ("random", "bias"))
        known = np.isfinite(bias)
        values = (random[known].mean(), bias[known].mean(), spread(bias)) if known.any() else (np.nan,) * 3
        result |= dict(
            zip((f"{product}_random", f"{product}_bias", f"{product}_bias_std"), values, strict=True)
        )
        if f"{product}_posterior" in scenarios:
            posterior = scenarios[f"{product}_posterior"].values[good][known]
            result[f"{product}_posterior"] = posterior.mean() if known.any() else np.nan
    return result


def statistics_by_case(scenarios: xr.Dataset) -> dict[str, dict[str, Any]]:
    cases = scenarios["case"].values
    return {str(case): statistics(scenarios.isel(scenario=cases == case)) for case in dict.fromkeys(cases)}
