"""The headline numbers of an algorithm comparison, named ``<algorithm>_<gas>_<what>``."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.analysis.algorithms.sweeps import GASES, gases_in, percent, where
from carbonsim.config.statistics import spread

Numbers = Iterator[tuple[str, Any]]

KERNEL_MAX_SZA = 70.0


def headlines(data: Mapping[str, xr.Dataset]) -> dict[str, Any]:
    parts = {"sweeps": _sweeps, "kernels": _kernels, "draws": _draws, "near_surface": _near_surface}
    return {
        f"{algorithm}_{name}": value
        for key, numbers in parts.items()
        if key in data
        for algorithm in dict.fromkeys(data[key]["algorithm"].values)
        for name, value in numbers(where(data[key], algorithm=algorithm))
    }


def _extreme(values: np.ndarray) -> float:
    """The value furthest from zero."""
    return float(values[np.nanargmax(np.abs(values))]) if np.isfinite(values).any() else np.nan


def _sweeps(sweeps: xr.Dataset) -> Numbers:
    base, closure = where(sweeps, sweep="base"), where(sweeps, sweep="closure")
    for gas in gases_in(sweeps):
        bias = percent(base, gas, "bias").item()
        yield f"{gas}_precision_percent", percent(base, gas, "random").item()
        yield f"{gas}_bias_percent", bias
        if closure.sizes["scenario"]:
            yield f"{gas}_closure_percent", _extreme(percent(closure, gas, "bias"))
        if (ice := where(sweeps, sweep="ice_days", variant="")).sizes["scenario"]:
            yield f"{gas}_ice_shift_percent", _extreme(percent(ice, gas, "bias") - bias)
        if (aerosol := where(sweeps, sweep="aod")).sizes["scenario"]:
            yield f"{gas}_aerosol_bias_percent", _extreme(percent(aerosol, gas, "bias"))
            hazy = sweeps.isel(scenario=np.isin(sweeps["sweep"], ("aod", "hazy_albedo", "hazy_sza")))
            yield f"{gas}_aerosol_worst_bias_percent", _extreme(percent(hazy, gas, "bias"))


def _kernels(kernels: xr.Dataset) -> Numbers:
    kernels = kernels.isel(scenario=kernels["sza"].values <= KERNEL_MAX_SZA)
    for gas in GASES:
        if f"{gas}_kernel" not in kernels or not kernels[f"{gas}_kernel"].notnull().any():
            continue
        kernel = kernels[f"{gas}_kernel"].values
        layer_hpa = kernels["surface_pressure"].values[0] * kernels["layer_sigma"].values
        for top_hpa in (100, 200):
            at_top = [np.interp(top_hpa, layer_hpa, row) for row in kernel]
            below = np.append(kernel[:, layer_hpa > top_hpa], at_top)
            yield (
                f"{gas}_kernel_range_below_{top_hpa}_hpa",
                [float(np.nanmin(below)), float(np.nanmax(below))],
            )
        yield f"{gas}_kernel_mismatch", _extreme((kernels[f"{gas}_kernel_reported"].values - kernel).ravel())


def _draws(draws: xr.Dataset) -> Numbers:
    noisy = draws.isel(scenario=(draws["draw"].values > 0) & draws["converged"].values)
    base, dark = where(noisy, experiment="base"), where(noisy, experiment="dark")
    for gas in gases_in(base) if base.sizes["scenario"] > 1 else ():
        yield f"{gas}_scatter", spread(base[gas])
        for part in ("random", "fit_error"):
            if f"{gas}_{part}" in base and base[f"{gas}_{part}"].notnull().any():
                yield f"{gas}_{part}", float(np.sqrt((base[f"{gas}_{part}"] ** 2).mean()))
    if dark.sizes["scenario"] > 1:
        values, everything = dark["xco"].values, where(draws, experiment="dark")
        yield "dark_xco_noise_free", everything["xco"].values[everything["draw"].values == 0].item()
        yield "dark_xco_negative_share", float(np.mean(values < 0))
        yield "dark_xco_fitted_share", values.size / (everything.sizes["scenario"] - 1)
        for name, kept in (("kept", values), ("dropped", values[values >= 0])):
            enough = kept.size > 1
            yield f"dark_xco_mean_{name}", float(kept.mean()) if enough else np.nan
            yield f"dark_xco_mean_{name}_error", spread(kept) / kept.size**0.5 if enough else np.nan


def _near_surface(months: xr.Dataset) -> Numbers:
    names = {"surface": "co2_surface", "true": "xco2_true", "retrieved": "xco2"}
    yield (
        "seasonal_amplitudes",
        {
            cycle: {
                key: float(np.ptp(where(months, cycle=cycle)[name].values)) for key, name in names.items()
            }
            for cycle in dict.fromkeys(months["cycle"].values)
        },
    )
