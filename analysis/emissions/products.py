"""The errors of the one product that an emission is estimated from."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from carbonsim.analysis.emissions.settings import Retrieval
from carbonsim.config.units import GASES
from carbonsim.errorparam import ErrorModel
from carbonsim.errorparam.predictions import predict_errors, predicted_names, uncertainty_name


class ProductErrors(NamedTuple):
    """In ppm or ppb."""

    noise: np.ndarray
    uncertainty: np.ndarray
    """What weights a sounding: its posterior error, or its noise if the error model has no other."""
    bias: np.ndarray


def product_name(gas: str, retrieval: Retrieval) -> str:
    """Such as ``xco2`` or ``xch4_proxy``."""
    return GASES[gas].column + "_proxy" * (retrieval == "proxy")


def has_product(model: ErrorModel, gas: str, retrieval: Retrieval) -> bool:
    product = product_name(gas, retrieval)
    return {f"{product}_random", f"{product}_bias"} <= set(predicted_names(model))


def product_errors(
    model: ErrorModel, soundings: Mapping[str, np.ndarray], gas: str, retrieval: Retrieval
) -> ProductErrors:
    product = product_name(gas, retrieval)
    names = [f"{product}_random", uncertainty_name(product, predicted_names(model)), f"{product}_bias"]
    errors = predict_errors(model, {name: soundings[name].astype(float) for name in model.inputs}, names)
    return ProductErrors(*(errors[name] for name in names))
