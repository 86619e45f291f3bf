"""What an error model claims for soundings, beside what their full retrievals give."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import xarray as xr
from scipy.special import ndtr

from carbonsim.errorparam.model import ErrorModel
from carbonsim.errorparam.predictions import predict_errors, predicted_names, uncertainty_name
from carbonsim.errorparam.quantities import BIAS_LIMITS, residual, share_name
from carbonsim.errorparam.retrieved import converged_soundings

ERROR_TOLERANCE = 0.2
SHARE_TOLERANCE = 0.08
BIAS_FACTOR = 1.5
# Biases below this part of the uncertainty matter to nobody, whatever their ratio.
_NEGLIGIBLE = 0.1


@dataclass(frozen=True)
class Claim:
    """One figure of a product, such as ``xco2`` or ``xch4_proxy``, over the checked soundings."""

    product: str
    kind: Literal["posterior", "random", "bias_rms", "share"]
    claimed: float
    retrieved: float
    miss: float
    """For an error, the rms of claimed over retrieved minus 1; for the rms bias, the larger over the smaller
    figure; for a share, the size of the difference."""
    allowed: float
    bias_limit: float = 0.0
    """For a share, the size of bias that its soundings stay below."""

    @property
    def name(self) -> str:
        is_share = self.kind == "share"
        return share_name(self.product, self.bias_limit) if is_share else f"{self.product}_{self.kind}"

    @property
    def holds(self) -> bool:
        return self.miss <= self.allowed


def check_claims(model: ErrorModel, holdout: xr.Dataset) -> list[Claim]:
    """The model as L2e files apply it, against the converged retrievals of `holdout`.

    The model's SZA correction is subtracted from the retrieved biases too, as it would be from real data.
    """
    inputs, retrieved = converged_soundings(holdout)
    claimed = predict_errors(model, inputs, predicted_names(model))
    claims: list[Claim] = []
    for product in (name.removesuffix("_bias") for name in retrieved if name.endswith("_bias")):
        known = np.isfinite(retrieved[f"{product}_bias"])
        if known.any() and {f"{product}_bias", f"{product}_random"} <= claimed.keys():
            model.corrections.apply(f"{product}_bias", retrieved[f"{product}_bias"], inputs["sza"])
            mean, spread = claimed[f"{product}_bias"], np.zeros(known.size)
            if (scatter := model.corrections.scatter) and product in scatter.spreads:
                mean, spread = scatter.retrieved_bias(product, inputs, mean)
            ours, theirs = ({name: one[name][known] for name in one} for one in (claimed, retrieved))
            claims += [*_errors(product, ours, theirs), *_biases(product, mean[known], spread[known], theirs)]
    return claims


def _errors(
    product: str, claimed: dict[str, np.ndarray], retrieved: dict[str, np.ndarray]
) -> Iterator[Claim]:
    kind: Literal["posterior", "random"]
    for kind in ("posterior", "random"):
        if (name := f"{product}_{kind}") in claimed and name in retrieved:
            miss = _rms(residual(name, claimed[name], retrieved[name]))
            means = float(claimed[name].mean()), float(retrieved[name].mean())
            yield Claim(product, kind, *means, miss, ERROR_TOLERANCE)


def _biases(
    product: str, bias: np.ndarray, scatter: np.ndarray, retrieved: dict[str, np.ndarray]
) -> Iterator[Claim]:
    true_bias = retrieved[f"{product}_bias"]
    sizes = _rms(np.hypot(bias, scatter)), _rms(true_bias)
    negligible = _NEGLIGIBLE * float(retrieved[uncertainty_name(product, retrieved)].mean())
    ratio = max(*sizes, negligible) / max(min(sizes), negligible)
    yield Claim(product, "bias_rms", *sizes, ratio, BIAS_FACTOR)
    sigma = np.maximum(scatter, 1e-9)
    for limit in BIAS_LIMITS.get(product, ()):
        share = float(np.mean(ndtr((limit - bias) / sigma) - ndtr((-limit - bias) / sigma)))
        found = float(np.mean(np.abs(true_bias) < limit))
        # A small sample cannot tell shares apart that are within two of its standard errors.
        middle = (share + found) / 2
        allowed = max(SHARE_TOLERANCE, 2 * float(np.sqrt(middle * (1 - middle) / bias.size)))
        yield Claim(product, "share", share, found, abs(share - found), allowed, limit)


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
