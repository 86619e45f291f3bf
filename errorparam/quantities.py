"""The names of what an error model predicts, and their values in a set of retrieved scenarios."""

import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from carbonsim.config import InputError

if TYPE_CHECKING:
    import xarray as xr

KERNEL_PARTS = ("kernel_p0", "kernel_p1", "kernel_p2")
QUANTITY_NAME = re.compile(r"x[a-z0-9]+_((proxy_)?(random|posterior|bias)|kernel_p[012])")
BIAS_LIMITS = {"xco2": (0.3, 0.5), "xch4": (2.0, 4.0)}
"""The sizes of bias, in ppm and ppb, below which the share of soundings is reported."""


def in_paper(quantity: str) -> bool:
    """Whether Buchwitz et al. (2013) parameterize it: the full retrieval's noise, bias or kernel."""
    return quantity.partition("_")[2] in ("random", "bias", *KERNEL_PARTS)


def is_sigma(quantity: str) -> bool:
    """Whether it is a standard deviation, and so positive."""
    return quantity.endswith(("_random", "_posterior"))


def share_name(gas: str, limit: float) -> str:
    """The summary's key for the share of soundings whose bias is smaller than `limit`."""
    return f"{gas}_bias_below_{limit:g}".replace(".", "p")


def residual(quantity: str, predicted: np.ndarray, retrieved: np.ndarray) -> np.ndarray:
    """Model minus retrieval; for a standard deviation, as a share of the retrieval's."""
    return predicted / retrieved - 1 if is_sigma(quantity) else predicted - retrieved


def gases_of(quantities: Iterable[str]) -> tuple[str, ...]:
    """The gases, such as ``xco2``, in the order of their first quantity."""
    return tuple(dict.fromkeys(quantity.partition("_")[0] for quantity in quantities))


def kernel_names(gas: str) -> list[str]:
    return [f"{gas}_{part}" for part in KERNEL_PARTS]


def averaging_kernel(predicted: Mapping[str, ArrayLike], gas: str, sigma: ArrayLike) -> np.ndarray:
    """Evaluate the column averaging kernel of an error model (Buchwitz et al. 2013, appendix A).

    Args:
        predicted: the result of `ErrorModel.predict`, or a dataset from `open_l2e`.
        gas: such as "xco2".
        sigma: pressure over surface pressure, shape (level,) or (sounding, level).

    Returns:
        The kernel, shape (sounding, level). An ideal kernel is 1.
    """
    p0, p1, p2 = (np.asarray(predicted[name])[..., None] for name in kernel_names(gas))
    sigma = np.asarray(sigma)
    return p0 + sigma * (p1 + sigma * p2)


def smoothed_column(
    weight: np.ndarray, kernel: np.ndarray, prior: np.ndarray, profile: np.ndarray
) -> np.ndarray:
    """The column that a retrieval reports for `profile`. The vertical is the last axis."""
    return np.sum(weight * (prior + kernel * (profile - prior)), axis=-1, dtype=float)


def kernel_polynomials(kernel: np.ndarray, layer_sigma: np.ndarray) -> np.ndarray:
    """P0, P1 and P2, shape (3, scenario), of kernels (scenario, layer). Layers count by their mass."""
    edges = np.concatenate([[0.0], (layer_sigma[1:] + layer_sigma[:-1]) / 2, [1.0]])
    weight = np.sqrt(np.abs(np.diff(edges)))
    powers = np.vander(layer_sigma, min(3, len(layer_sigma)), increasing=True)
    polynomials = np.zeros((3, len(kernel)))
    polynomials[: powers.shape[1]] = np.linalg.pinv(powers * weight[:, None]) @ (kernel * weight).T
    return polynomials


def scenario_quantities(scenarios: "xr.Dataset") -> dict[str, np.ndarray]:
    """Every quantity of every gas that the scenarios hold errors for, NaN where a retrieval failed.

    Proxy errors count where the scenarios have their posterior error too, as the first release's do not.
    """
    quantities: dict[str, np.ndarray] = {}
    gases = gases_of(name for name in map(str, scenarios.data_vars) if QUANTITY_NAME.fullmatch(name))
    for gas in sorted(gases, key=lambda gas: gas != "xco2"):
        errors = (f"{gas}_random", f"{gas}_bias")
        if not all(name in scenarios and scenarios[name].notnull().any() for name in errors):
            continue
        quantities |= {name: scenarios[name].to_numpy().astype(float) for name in errors}
        if f"{gas}_kernel" in scenarios:
            if "layer_sigma" not in scenarios:
                raise InputError(f"The scenarios have {gas}_kernel but no layer_sigma. Run them again.")
            kernel = scenarios[f"{gas}_kernel"].transpose("scenario", "layer").to_numpy()
            polynomials = kernel_polynomials(kernel, scenarios["layer_sigma"].to_numpy())
            quantities |= dict(zip(kernel_names(gas), polynomials, strict=True))
        for product, parts in ((gas, ("posterior",)), (f"{gas}_proxy", ("random", "posterior", "bias"))):
            names = [f"{product}_{part}" for part in parts]
            if all(name in scenarios and scenarios[name].notnull().any() for name in names):
                quantities |= {name: scenarios[name].to_numpy().astype(float) for name in names}
    return quantities


def complete_rows(quantities: Mapping[str, np.ndarray]) -> np.ndarray:
    """Where every quantity is known, other than those of the proxy, whose fit can fail on its own."""
    own = [values for name, values in quantities.items() if "_proxy_" not in name]
    return np.asarray(np.isfinite(own).all(axis=0))
