"""The errors of the one product that an emission is estimated from."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from carbonsim.analysis.emissions.settings import Retrieval
from carbonsim.config.units import GASES
from carbonsim.errorparam import ErrorModel, proxy_errors
from carbonsim.errorparam.proxy import PROXY_INPUTS


class ProductErrors(NamedTuple):
    """In ppm or ppb."""

    noise: np.ndarray
    random: np.ndarray
    """What weights a sounding: its posterior error, or its noise if the error model has no other."""
    bias: np.ndarray


def has_product(model: ErrorModel, gas: str, retrieval: Retrieval) -> bool:
    column = GASES[gas].column
    needed = PROXY_INPUTS if retrieval == "proxy" else (f"{column}_random", f"{column}_bias")
    return set(needed) <= set(model.quantities)


def product_errors(
    model: ErrorModel, soundings: Mapping[str, np.ndarray], gas: str, retrieval: Retrieval
) -> ProductErrors:
    column, proxy = GASES[gas].column, retrieval == "proxy"
    names = [name for name in model.quantities if "kernel" not in name and (proxy or name.startswith(column))]
    errors = model.predict({name: soundings[name].astype(float) for name in model.inputs}, names)
    if proxy:
        column, errors = f"{column}_proxy", proxy_errors(errors) | errors
    noise = errors[f"{column}_random"]
    return ProductErrors(noise, errors.get(f"{column}_posterior", noise), errors[f"{column}_bias"])
