"""What a trade study found, as its report and its files need it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.analysis.trade.metrics import METRICS, PERCENT, Requirement
from carbonsim.analysis.trade.roots import Answer
from carbonsim.analysis.trade.sweep import Point, Sweep

ALL = "all"
"""In place of a metric's name: every requirement at once."""

Values = Mapping[str, float]
"""The metrics of one design, by name."""


def least_margin(values: Values, requirements: Mapping[str, Requirement]) -> float:
    """Of these requirements, as a share of its limit. NaN if a metric is unknown."""
    return float(np.min([need.margin(values.get(name, np.nan)) for name, need in requirements.items()]))


@dataclass(frozen=True)
class Solution:
    axis: str
    requirement: str
    """The name of a metric, or `ALL`."""
    choices: Point
    """The instrument and cases that it holds for. Other axes keep the study's own values."""
    answer: Answer
    achieved: float
    """The metric at the answer's position."""
    settings: Mapping[str, Any]
    """The swept keys' values there."""


@dataclass(frozen=True)
class Trade:
    sweep: Sweep
    points: Sequence[Point]
    values: Sequence[Values]
    requirements: Mapping[str, Requirement]
    solutions: Sequence[Solution]

    def metrics(self) -> list[str]:
        """Those that have a value somewhere, those in percent apart, and any that a requirement names."""
        known = {name for values in self.values for name, value in values.items() if np.isfinite(value)}
        known -= {name for name in known if name.endswith(PERCENT)}
        return [name for name in METRICS if name in known or name in self.requirements]

    def meets(self, values: Values) -> bool:
        return not self.requirements or least_margin(values, self.requirements) >= 0

    def requirement_text(self, name: str) -> str:
        return "All requirements" if name == ALL else self.requirements[name].text(METRICS[name])

    def statement(self, solution: Solution) -> str:
        """The answer in plain words."""
        axis, answer = self.sweep.axes[solution.axis], solution.answer
        first, *_, last = (axis.text(position) for position in axis.positions())
        if answer.verdict == "always":
            return f"Met at every value from {first} to {last}."
        if answer.verdict != "never":
            side = "at least" if answer.verdict == "at_least" else "at most"
            return f"Needs {side} {axis.text(answer.position, digits=10)}."
        opening = f"No value from {first} to {last} meets it"
        if np.isnan(answer.margin):
            return f"{opening}: none gives a result."
        return f"{opening}. The closest, {axis.text(answer.position)}, misses by {-answer.margin:.1%}."

    def group_dataset(self, group: Sequence[str]) -> xr.Dataset:
        """The metrics on the grid of one group of axes."""
        rows = [index for index, point in enumerate(self.points) if list(point) == list(group)]
        axes = self.sweep.axes
        coordinates = {
            name: (name, axes[name].positions(), {"long_name": axes[name].title(name)}) for name in group
        }
        shape = [len(axes[name].positions()) for name in group]
        variables: dict[str, Any] = {}
        for name in self.metrics():
            values = np.reshape([self.values[row].get(name, np.nan) for row in rows], shape)
            variables[name] = (group, values, {"long_name": METRICS[name].label, "units": METRICS[name].unit})
        for name, need in self.requirements.items():
            variables[name][2]["required_min" if need.max is None else "required_max"] = need.limit
        meets = np.reshape([self.meets(self.values[row]) for row in rows], shape)
        variables["meets_requirements"] = (group, meets, {"long_name": "every requirement is met"})
        variables["point"] = (group, np.reshape(rows, shape), {"long_name": "number of the design"})
        return xr.Dataset(variables, coordinates)

    def datasets(self) -> dict[str, xr.Dataset]:
        """`trade` for a grid; for axes that move alone, `trade_<axis>`."""
        groups = self.sweep.groups()
        return {
            "trade" if len(groups) == 1 else f"trade_{group[-1]}": self.group_dataset(group)
            for group in groups
        }

    def rows(self) -> list[dict[str, Any]]:
        """One for each point: its positions, its metrics, and whether it passes."""
        names = self.metrics()
        return [
            {
                **{name: self._stored(name, point) for name in self.sweep.axes},
                **{name: values.get(name, np.nan) for name in names},
                "meets_requirements": self.meets(values),
            }
            for point, values in zip(self.points, self.values, strict=True)
        ]

    def solution_rows(self) -> list[dict[str, Any]]:
        rows = []
        for solution in self.solutions:
            found = solution.answer.verdict in ("at_least", "at_most")
            place = {solution.axis: solution.answer.position} if found else {}
            rows.append(
                {
                    "axis": solution.axis,
                    "requirement": solution.requirement,
                    "choices": solution.choices,
                    "verdict": solution.answer.verdict,
                    "value": self._stored(solution.axis, place),
                    "settings": solution.settings,
                    "achieved": solution.achieved,
                    "margin": solution.answer.margin,
                    "statement": self.statement(solution),
                }
            )
        return rows

    def _stored(self, name: str, point: Point) -> Any:
        axis = self.sweep.axes[name]
        return axis.text(point[name]) if name in point and axis.kind == "clock" else point.get(name)


def agreement(linear: xr.Dataset, full: xr.Dataset) -> xr.Dataset:
    """Precision and bias by both methods, along `approach`, for the scenes whose full retrieval converged."""
    names = [f"{gas}_{part}" for gas in ("xco2", "xch4", "xco") for part in ("random", "posterior", "bias")]
    names = [name for name in names if name in linear and name in full]
    both = xr.concat([linear[names], full[names]], "approach").assign_coords(approach=["linear", "full"])
    converged = full["converged"].values.astype(bool)
    both = both.assign_coords(point=full["point"]).isel(scenario=converged)
    return both.assign_attrs(not_converged=int((~converged).sum()))


def agreement_statistics(both: xr.Dataset) -> dict[str, float]:
    """The largest difference between the methods: relative for precision, and in the gas's unit for bias."""
    statistics = {}
    for name, values in both.items():
        linear, full = values.values
        difference = np.abs(linear - full if str(name).endswith("bias") else linear / full - 1)
        if np.isfinite(difference).any():
            statistics[str(name)] = float(np.nanmax(difference))
    return statistics
