"""What an error model learns from full retrievals of the mission's own soundings."""

import numpy as np
import xarray as xr

from carbonsim.errorparam.model import ErrorModel
from carbonsim.errorparam.network.inputs import inputs_of
from carbonsim.errorparam.quantities import scenario_quantities
from carbonsim.errorparam.regression.fit import refitted
from carbonsim.errorparam.regression.model import TERMS, Regression
from carbonsim.errorparam.scatter import measure_scatter

Columns = dict[str, np.ndarray]

_SOUNDINGS_FOR_EACH_TERM = 3


def converged(retrievals: xr.Dataset) -> np.ndarray:
    """Which retrievals count. Flagged ones do, because L2e soundings skip the retrieval's filter."""
    known_type = np.isfinite(inputs_of(retrievals)["aerosol_type"])
    return (
        retrievals["converged" if "converged" in retrievals else "good"].to_numpy().astype(bool) & known_type
    )


def converged_soundings(retrievals: xr.Dataset) -> tuple[Columns, Columns]:
    """The inputs and the quantities of the `converged` retrievals."""
    wanted = converged(retrievals)
    inputs, quantities = inputs_of(retrievals), scenario_quantities(retrievals)
    return {name: inputs[name][wanted] for name in inputs}, {n: quantities[n][wanted] for n in quantities}


def with_scatter(model: ErrorModel, retrievals: xr.Dataset, refit_proxy: bool = False) -> ErrorModel:
    """`model` with the scatter that it leaves in these retrievals of soundings drawn at random.

    With `refit_proxy`, a regression first takes its proxy errors from them. A proxy's bias is too far from
    linear for the few surfaces and solar angles of a grid of scenes to give it elsewhere. Its scatter
    is then that of a fit, and about 10 % too small for 80 soundings.
    """
    inputs, retrieved = converged_soundings(retrievals)
    proxies = {name: retrieved[name] for name in model.quantities if "_proxy_" in name and name in retrieved}
    count = min((int(np.isfinite(values).sum()) for values in proxies.values()), default=0)
    if refit_proxy and isinstance(model, Regression) and count >= _SOUNDINGS_FOR_EACH_TERM * len(TERMS):
        model = refitted(model, inputs, proxies)
    biases = {
        name.removesuffix("_bias"): name
        for name in model.quantities
        if name.endswith("_bias") and name in retrieved
    }
    predicted = model.predict(inputs, biases.values())
    for name in biases.values():
        model.corrections.apply(name, retrieved[name], inputs["sza"])
    ours, theirs = (
        {product: one[name] for product, name in biases.items()} for one in (predicted, retrieved)
    )
    scatter = measure_scatter(ours, theirs, inputs)
    return model.with_corrections(model.corrections.model_copy(update={"scatter": scatter}))
