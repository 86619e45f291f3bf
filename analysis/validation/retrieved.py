"""Errors and kernels for every simulated sounding, learnt from full retrievals of a few of them."""

import numpy as np
import xarray as xr

from carbonsim.errorparam import ErrorModel, averaging_kernel
from carbonsim.errorparam.drawing import spread_out
from carbonsim.errorparam.network.fit import NetworkSettings, fit_network, network_data
from carbonsim.errorparam.network.inputs import INPUTS, inputs_of, scenes_of
from carbonsim.errorparam.quantities import in_paper, residual
from carbonsim.scenes import Scene

_CHECKED_ONE_IN, _POOL_FOR_EACH_SCENE = 8, 20
_LAYERS = 6
# Small, because there are only a few hundred scenes to learn from.
_NETWORK = NetworkSettings(units=8, members=2)


def sample_scenes(places: xr.Dataset, count: int, base: Scene, seed: int) -> list[Scene]:
    """Distinct places: some at random, with the case `check`, and the rest spread over all conditions."""
    order = np.random.default_rng([seed, 4]).permutation(places.sizes["sounding"])
    checked, pool = np.split(
        order[: _POOL_FOR_EACH_SCENE * count], [min(count, order.size) // _CHECKED_ONE_IN]
    )
    at_random, candidates = (
        {name: places[name].values[index] for name in INPUTS} for index in (checked, pool)
    )
    spread = spread_out(candidates, count - checked.size, seed)
    return scenes_of(at_random, base.replace(case="check")) + scenes_of(spread, base)


def learn_errors(scenarios: xr.Dataset, gas: str) -> tuple[ErrorModel, dict[str, float]]:
    """The model, and its rms misfit to the `check` scenes: of the bias, and relative of the random error."""
    checked = scenarios["case"].values == "check"
    inputs, targets = network_data(scenarios.isel(scenario=~checked))
    own = {name: values for name, values in targets.items() if name.startswith(f"{gas}_") and in_paper(name)}
    model = fit_network(inputs, own, _NETWORK)
    check = scenarios.isel(scenario=checked & scenarios["converged"].values)
    predicted = model.predict(inputs_of(check))
    misfits = {
        part: residual(f"{gas}_{part}", predicted[f"{gas}_{part}"], check[f"{gas}_{part}"].values)
        for part in ("bias", "random")
    }
    return model, {part: float(np.sqrt(np.mean(values**2))) for part, values in misfits.items()}


def predicted_errors(places: xr.Dataset, gas: str, model: ErrorModel) -> xr.Dataset:
    """As `assumed_errors` gives them, for places that have their scenes."""
    predicted = model.predict({name: places[name].values for name in model.inputs})
    sigma = ((np.arange(_LAYERS) + 0.5) / _LAYERS).astype(np.float32)
    kernel = averaging_kernel(predicted, gas, sigma)
    return xr.Dataset(
        {
            **{name: ("sounding", predicted[name]) for name in (f"{gas}_random", f"{gas}_bias")},
            f"{gas}_kernel": (("sounding", "layer"), kernel),
            "pressure_weight": (("sounding", "layer"), np.broadcast_to(1 / _LAYERS, kernel.shape)),
            "good": ("sounding", np.ones(len(kernel), bool)),
        }
    )
