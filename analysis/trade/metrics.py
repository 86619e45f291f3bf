"""The figures by which a design is judged, and the requirements on them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
import xarray as xr
from pydantic import model_validator

from carbonsim.config import Model
from carbonsim.config.units import GAS_LABELS


@dataclass(frozen=True)
class Metric:
    label: str
    unit: str = "1"
    source: str = "scenes"
    """What gives it: the scenes' retrievals, or the block of the study that has this name."""

    @property
    def unit_text(self) -> str:
        return "" if self.unit == "1" else self.unit.replace(" yr-1", "/yr")

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit_text})" if self.unit_text else self.label


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _largest(values: np.ndarray) -> float:
    return float(np.abs(values).max())


# By the end of a metric's name: its label, the variables that add in quadrature, and their statistic.
_OVER_SCENES: dict[str, tuple[str, tuple[str, ...], Callable[[np.ndarray], float]]] = {
    "random": ("precision", ("random",), np.mean),
    "random_max": ("precision, worst scene", ("random",), _largest),
    "posterior": ("posterior error", ("random", "smoothing", "interference"), np.mean),
    "bias": ("mean bias", ("bias",), np.mean),
    "bias_rms": ("rms bias", ("bias",), _rms),
    "bias_max": ("bias, worst scene", ("bias",), _largest),
    "dofs": ("degrees of freedom", ("dofs",), np.mean),
}
_PRODUCTS = GAS_LABELS | {
    f"{gas}_proxy": (f"Proxy {GAS_LABELS[gas][0]}", GAS_LABELS[gas][1]) for gas in ("xco2", "xch4")
}

METRICS = {
    **{
        f"{product}_{ending}": Metric(f"{name} {label}", "1" if ending == "dofs" else unit)
        for product, (name, unit) in _PRODUCTS.items()
        for ending, (label, _, _) in _OVER_SCENES.items()
        if product in GAS_LABELS or ending not in ("posterior", "dofs")
    },
    "dofs": Metric("Degrees of freedom, whole state"),
    "good_share": Metric("Share of good scenes"),
    "good_soundings": Metric("Good soundings", source="l2e"),
    "clear_share": Metric("Cloud-free share of pixels", source="l2e"),
    "overpasses": Metric("Overpasses", source="emissions"),
    "good_overpasses": Metric("Good overpasses", source="emissions"),
    "emission_random": Metric("Emission precision, good passes", "Mt yr-1", "emissions"),
    "emission_random_best": Metric("Emission precision, best pass", "Mt yr-1", "emissions"),
    "emission_random_combined": Metric("Emission precision, all passes", "Mt yr-1", "emissions"),
}


def scene_metrics(scenarios: xr.Dataset, over: Literal["good", "converged"] = "good") -> dict[str, float]:
    """The metrics that these retrievals support. They are NaN if no scene is `over`."""
    chosen = scenarios[over].values.astype(bool)
    metrics = {"good_share": float(scenarios["good"].values.mean())}

    def add(name: str, variables: list[str], statistic: Callable[[np.ndarray], float]) -> None:
        if name in METRICS and all(variable in scenarios for variable in variables):
            parts = np.array([scenarios[variable].values[chosen] for variable in variables])
            values = parts[0] if len(parts) == 1 else np.linalg.norm(parts, axis=0)
            known = values[np.isfinite(values)]
            metrics[name] = float(statistic(known)) if known.size else np.nan

    add("dofs", ["dofs"], np.mean)
    for product in _PRODUCTS:
        for ending, (_, parts, statistic) in _OVER_SCENES.items():
            add(f"{product}_{ending}", [f"{product}_{part}" for part in parts], statistic)
    return metrics


class Requirement(Model):
    """A limit on the size of a metric, in its unit. It has one of `max` and `min`."""

    max: float | None = None
    """The largest size that passes."""
    min: float | None = None
    """The smallest size that passes."""

    @model_validator(mode="after")
    def _has_one_limit(self) -> Self:
        if (self.max is None) == (self.min is None):
            raise ValueError("a requirement needs one of 'max' and 'min'. Set the other to null.")
        if self.limit <= 0:
            raise ValueError("a limit applies to the size of a metric. Give a positive number.")
        return self

    @property
    def limit(self) -> float:
        return self.max or self.min or 0.0

    def margin(self, value: float) -> float:
        """The room left, as a share of the limit: negative if it is missed, and NaN without a value."""
        excess = abs(value) / self.limit - 1
        return excess if self.max is None else -excess

    def text(self, metric: Metric) -> str:
        sign = "≥" if self.max is None else "≤"
        return f"{metric.label} {sign} {self.limit:g} {metric.unit_text}".rstrip()
