"""Error models against full retrievals of soundings drawn from the L2e year."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from carbonsim.config import Format
from carbonsim.errorparam.model import ErrorModel
from carbonsim.errorparam.quantities import is_sigma, residual
from carbonsim.errorparam.retrieved import converged, converged_soundings

CHECK_FORMAT = Format("error-check", 1)
_DARK_ALBEDO, _LOW_SUN_DEG = 0.15, 60.0


def check_models(models: Mapping[str, ErrorModel], holdout: xr.Dataset) -> xr.Dataset:
    """Each model without a study's floors or SZA correction, beside the converged retrievals of `holdout`.

    It has `<quantity>` (scenario), `<quantity>_model` (model, scenario) and `<quantity>_rms` (model, subset).
    """
    usable, (inputs, retrieved) = converged(holdout), converged_soundings(holdout)
    predicted = [model.with_corrections(model.corrections.own()).predict(inputs) for model in models.values()]
    subsets = {
        "all": np.ones(usable.sum(), bool),
        "good retrievals": holdout["good"].to_numpy().astype(bool)[usable],
        "continental average aerosol": holdout["aerosol_type"].to_numpy()[usable] == "continental_average",
        "desert aerosol": holdout["aerosol_type"].to_numpy()[usable] == "desert",
        f"SWIR-1 albedo below {_DARK_ALBEDO:g}": inputs["albedo_swir1"] < _DARK_ALBEDO,
        f"SZA above {_LOW_SUN_DEG:g}": inputs["sza"] > _LOW_SUN_DEG,
    }
    check = xr.Dataset(
        {"soundings": ("subset", [chosen.sum() for chosen in subsets.values()])},
        {"model": list(models), "subset": list(subsets)},
        {"drawn": usable.size},
    )
    for name, values in retrieved.items():
        is_error = (name.endswith("_bias") or is_sigma(name)) and "_proxy_" not in name
        if is_error and all(name in one for one in predicted):
            modelled = np.array([one[name] for one in predicted])
            squares = residual(name, modelled, values) ** 2
            means = [squares[:, chosen].sum(axis=1) / (chosen.sum() or np.nan) for chosen in subsets.values()]
            check[name] = ("scenario", values, holdout[name].attrs)
            check[f"{name}_model"] = (("model", "scenario"), modelled)
            check[f"{name}_rms"] = (("model", "subset"), np.sqrt(means).T)
    return check
