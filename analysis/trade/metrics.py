"""The figures by which a design is judged, and the requirements on them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Literal, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from carbonsim.config import Model, key_error
from carbonsim.config.units import GAS_LABELS


@dataclass(frozen=True)
class Metric:
    label: str
    unit: str = "1"
    source: str = "scenes"
    """What gives it: the scenes' retrievals, or the block of the study that has this name."""

    @property
    def unit_text(self) -> str:
        return "" if self.unit == "1" else self.unit.replace(" yr-1", "/yr").replace(" h-1", "/h")

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit_text})" if self.unit_text else self.label


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _largest(values: np.ndarray) -> float:
    return float(np.abs(values).max())


# By the end of a metric's name: its label, the end of its variable's name, and the statistic.
_OVER_SCENES: dict[str, tuple[str, str, Callable[[np.ndarray], float]]] = {
    "posterior": ("posterior error", "posterior", np.mean),
    "posterior_max": ("posterior error, worst scene", "posterior", _largest),
    "random": ("noise error", "random", np.mean),
    "random_max": ("noise error, worst scene", "random", _largest),
    "bias": ("mean bias", "bias", np.mean),
    "bias_rms": ("rms bias", "bias", _rms),
    "bias_max": ("bias, worst scene", "bias", _largest),
    "dofs": ("degrees of freedom", "dofs", np.mean),
}
_PRODUCTS = GAS_LABELS | {
    f"{gas}_proxy": (f"Proxy {GAS_LABELS[gas][0]}", GAS_LABELS[gas][1]) for gas in ("xco2", "xch4")
}

METRICS = {
    **{
        f"{product}_{ending}": Metric(f"{name} {label}", "1" if ending == "dofs" else unit)
        for product, (name, unit) in _PRODUCTS.items()
        for ending, (label, _, _) in _OVER_SCENES.items()
        if product in GAS_LABELS or ending != "dofs"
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
    "emission_total": Metric("Total emission error, good passes", "Mt yr-1", "emissions"),
    "detection_limit_kg_h": Metric("Detection limit", "kg h-1", "detection"),
}
PERCENT = "_percent"
"""The ending of a metric's twin in percent: of the true column, of the emission, or of the whole."""

METRICS |= {
    name + PERCENT: replace(metric, unit="%")
    for name, metric in METRICS.items()
    if metric.unit in ("ppm", "ppb", "Mt yr-1") or name.endswith("_share")
}


def scene_metrics(scenarios: xr.Dataset, over: Literal["good", "converged"] = "good") -> dict[str, float]:
    """The metrics that these retrievals support. They are NaN if no scene is `over`."""
    chosen = scenarios[over].values.astype(bool)
    metrics = {"good_share": float(scenarios["good"].values.mean())}
    own = scenarios.variables

    def add(name: str, values: np.ndarray, statistic: Callable[[np.ndarray], float]) -> None:
        known = values[chosen & np.isfinite(values)]
        if name in METRICS:
            metrics[name] = float(statistic(known)) if known.size else np.nan

    if "dofs" in own:
        add("dofs", own["dofs"].values, np.mean)
    for product in _PRODUCTS:
        true = own.get(f"{product.partition('_')[0]}_true")
        for ending, (_, part, statistic) in _OVER_SCENES.items():
            if (variable := own.get(f"{product}_{part}")) is not None:
                add(f"{product}_{ending}", variable.values, statistic)
                if true is not None:
                    add(f"{product}_{ending}{PERCENT}", 100 * variable.values / true.values, statistic)
    return metrics


def other_percents(metrics: Mapping[str, float], emission_mt_yr: float | None) -> dict[str, float]:
    """The twins in percent of shares, and of the errors of an emission."""
    wholes = {"1": 1.0, "Mt yr-1": emission_mt_yr}
    return {
        name + PERCENT: 100 * value / whole
        for name, value in metrics.items()
        if name + PERCENT in METRICS and (whole := wholes.get(METRICS[name].unit))
    }


Percent = Annotated[str, Field(pattern=r"^ *(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})? *%$")]


class Requirement(Model):
    """A limit on the size of a metric, in its unit or in percent. It has one of `max` and `min`."""

    max: float | Percent | None = None
    """The largest size that passes. One such as `0.2 %` is of the true column, or of the emission."""
    min: float | Percent | None = None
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
        return float(str(self.max or self.min or 0.0).removesuffix("%"))

    @property
    def in_percent(self) -> bool:
        return isinstance(self.max or self.min, str)

    def margin(self, value: float) -> float:
        """The room left, as a share of the limit: negative if it is missed, and NaN without a value."""
        excess = abs(value) / self.limit - 1
        return excess if self.max is None else -excess

    def text(self, metric: Metric) -> str:
        sign = "≥" if self.max is None else "≤"
        return f"{metric.label} {sign} {self.limit:g} {metric.unit_text}".rstrip()


def by_metric(requirements: Mapping[str, Requirement]) -> dict[str, Requirement]:
    """The requirements by the metric that they limit, which for one in percent is the twin."""
    resolved = {}
    for name, need in requirements.items():
        metric = name.removesuffix(PERCENT) + PERCENT if need.in_percent else name
        if metric not in METRICS:
            raise key_error(f"requirements.{name}", "this metric has no percent. Give a plain number.")
        if metric in resolved:
            raise key_error(f"requirements.{name}", "this metric has two limits in percent. Keep one.")
        resolved[metric] = need
    return resolved
