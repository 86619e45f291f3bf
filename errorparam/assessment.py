"""An error model beside the retrievals that it stands for."""

from typing import Any

import numpy as np
import xarray as xr

from carbonsim.config.statistics import spread
from carbonsim.config.units import COLUMN_UNITS
from carbonsim.errorparam.corrections import Corrections
from carbonsim.errorparam.fitting import passes_paper_filters, usable_scenarios
from carbonsim.errorparam.model import ErrorModel
from carbonsim.errorparam.network.inputs import inputs_of
from carbonsim.errorparam.quantities import averaging_kernel, gases_of, kernel_names
from carbonsim.errorparam.regression.model import INPUTS


def compare_with_scenarios(model: ErrorModel, scenarios: xr.Dataset) -> xr.Dataset:
    """Retrieved errors and kernels, each beside ``<name>_model``: the model without its corrections."""
    usable = usable_scenarios(scenarios)
    inputs = {name: scenarios[name].to_numpy() for name in INPUTS}
    if not set(model.inputs) <= set(INPUTS):
        inputs = inputs_of(scenarios)
        usable &= np.isfinite(inputs["aerosol_type"])
    raw = model.with_corrections(Corrections()).predict(inputs)
    comparison = scenarios[[name for name in ("case", "sza") if name in scenarios]].drop_attrs(deep=False)
    comparison["usable"] = ("scenario", usable)
    comparison["passes_filters"] = ("scenario", usable & passes_paper_filters(inputs))
    for gas in gases_of(model.quantities):
        errors = (f"{gas}_random", f"{gas}_bias")
        if not all(name in raw and name in scenarios and scenarios[name].notnull().any() for name in errors):
            continue
        units = {"units": scenarios[errors[0]].attrs.get("units", COLUMN_UNITS.get(gas, "as retrieved"))}
        for name in errors:
            comparison[name] = ("scenario", scenarios[name].to_numpy(), units)
            comparison[f"{name}_model"] = ("scenario", raw[name], units)
        comparison[f"{gas}_random_model"].attrs["floor"] = model.corrections.floor(errors[0])
        if f"{gas}_kernel" in scenarios and all(name in raw for name in kernel_names(gas)):
            sigma = scenarios["layer_sigma"].to_numpy()
            modelled = averaging_kernel(raw, gas, sigma)
            for level, layer in (("surface", sigma.argmax()), ("middle", np.abs(sigma - 0.5).argmin())):
                name, retrieved = f"{gas}_kernel_{level}", scenarios[f"{gas}_kernel"].isel(layer=layer)
                comparison[name] = ("scenario", retrieved.to_numpy(), {"sigma": sigma[layer]})
                comparison[f"{name}_model"] = ("scenario", modelled[:, layer])
    return comparison


def gas_statistics(comparison: xr.Dataset, model: ErrorModel) -> dict[str, dict[str, Any]]:
    """By gas: residuals of the good scenarios, how often the floor binds, and the effect of the SZA term."""
    good = comparison.isel(scenario=comparison["usable"].to_numpy())
    gases = [gas for gas in gases_of(model.quantities) if f"{gas}_bias" in good and good.sizes["scenario"]]
    return {gas: _residuals(good, gas) | _sza_effect(good, gas, model.corrections) for gas in gases}


def _residuals(good: xr.Dataset, gas: str) -> dict[str, Any]:
    random = good[f"{gas}_random_model"]
    parts = [
        part for part in ("bias", "random", "kernel_surface", "kernel_middle") if f"{gas}_{part}" in good
    ]
    return {
        "units": random.attrs["units"],
        "bias_std": spread(good[f"{gas}_bias"]),
        "random_median": float(good[f"{gas}_random"].median()),
        **{
            f"{part}_residual_rms": _rms(good[f"{gas}_{part}_model"] - good[f"{gas}_{part}"])
            for part in parts
        },
        "floor": random.attrs["floor"],
        "floor_binds": float((random < random.attrs["floor"]).mean()),
    }


def _sza_effect(good: xr.Dataset, gas: str, corrections: Corrections) -> dict[str, float]:
    passed = good["passes_filters"].to_numpy()
    bias = good[f"{gas}_bias"].to_numpy()[passed].astype(float)
    corrected = bias.copy()
    corrections.apply(f"{gas}_bias", corrected, good["sza"].to_numpy()[passed])
    effect = {}
    for label, values in (("uncorrected", bias), ("corrected", corrected)):
        effect[f"bias_mean_{label}"] = float(values.mean()) if values.size else np.nan
        effect[f"bias_rms_{label}"] = _rms(values) if values.size else np.nan
    return effect


def _rms(values: xr.DataArray | np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
