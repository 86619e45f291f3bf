"""All that soundings get from an error model: its own quantities, proxy errors, and the scatter."""

from collections.abc import Iterable, Mapping

import numpy as np

from carbonsim.errorparam.model import ErrorModel
from carbonsim.errorparam.proxy import PROXY_INPUTS, PROXY_QUANTITIES, proxy_errors
from carbonsim.errorparam.scatter import SCATTER_INPUTS

_POSTERIORS = {"xco2_posterior", "xch4_posterior"}


def needed_inputs(model: ErrorModel) -> tuple[str, ...]:
    """The L2e variables that `predict_errors` reads."""
    return tuple(dict.fromkeys([*model.inputs, *(SCATTER_INPUTS if model.corrections.scatter else ())]))


def converted_names(model: ErrorModel) -> list[str]:
    """The proxy errors that follow from the paper's formulas, because the model saw no proxy retrievals."""
    known = set(model.quantities)
    if not known >= set(PROXY_INPUTS) or known & set(PROXY_QUANTITIES):
        return []
    posteriors = ["xco2_proxy_posterior", "xch4_proxy_posterior"] if known >= _POSTERIORS else []
    return [*PROXY_QUANTITIES, *posteriors]


def predicted_names(model: ErrorModel, proxy: bool = True) -> list[str]:
    """What `predict_errors` can give, with or without the errors of proxy retrievals."""
    scatter = model.corrections.scatter
    scatters = [f"{product}_scatter" for product in (scatter.spreads if scatter else ())]
    names = [*model.quantities, *converted_names(model), *scatters]
    return [name for name in names if proxy or "_proxy_" not in name]


def uncertainty_name(product: str, names: Iterable[str]) -> str:
    """What a product reports as its uncertainty: the posterior error or, where there is none, the noise."""
    return f"{product}_posterior" if f"{product}_posterior" in names else f"{product}_random"


def predict_errors(
    model: ErrorModel, soundings: Mapping[str, np.ndarray], names: Iterable[str]
) -> dict[str, np.ndarray]:
    """Some of the `predicted_names`, for soundings that have the `needed_inputs`."""
    names, scatter = list(names), model.corrections.scatter
    scatters = [name for name in names if name.endswith("_scatter")]
    converted = set(names) & set(converted_names(model))
    own = [name for name in names if name not in converted and name not in scatters]
    sources = [*PROXY_INPUTS, *_POSTERIORS.intersection(model.quantities)] if converted else []
    inputs = {name: soundings[name] for name in model.inputs}
    errors = model.predict(inputs, dict.fromkeys([*own, *sources]))
    if converted:
        errors |= proxy_errors(errors)
    if scatter is not None:
        errors |= {name: scatter.sigma(name.removesuffix("_scatter"), soundings) for name in scatters}
    return {name: errors[name] for name in names}
