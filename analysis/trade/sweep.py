"""The points of a sweep, and the study at each of them."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

from carbonsim.analysis.trade.axes import Axis, Position
from carbonsim.config import InputError
from carbonsim.config.document import Document
from carbonsim.config.files import plain
from carbonsim.config.loading import apply_overrides, merge
from carbonsim.config.model import Model, validate

MAX_POINTS = 10_000
INSTRUMENT_AXIS = "instrument"

M = TypeVar("M", bound=Model)
Point = Mapping[str, Position]
"""Positions by the name of their axis. The keys of an axis that is not named keep the study's values."""


@dataclass(frozen=True)
class Sweep(Generic[M]):
    """Axes over the keys of `base`. With "alone", each moves by itself, though still for every instrument."""

    base: M
    axes: Mapping[str, Axis]
    combine: Literal["grid", "alone"] = "grid"

    def groups(self) -> list[list[str]]:
        """The sets of axes whose every combination is a point."""
        common = [name for name in self.axes if name == INSTRUMENT_AXIS]
        others = [name for name in self.axes if name != INSTRUMENT_AXIS]
        if self.combine == "grid" or not others:
            return [common + others]
        return [[*common, name] for name in others]

    def points(self) -> list[Point]:
        count = sum(math.prod(len(self.axes[name].positions()) for name in group) for group in self.groups())
        if count > MAX_POINTS:
            raise InputError(
                f"sweep: {count:,} points are over the limit of {MAX_POINTS:,}. "
                "Use fewer values, or 'combine: alone'."
            )
        return [point for group in self.groups() for point in self.grid(group)]

    def grid(self, names: Sequence[str]) -> list[Point]:
        """Every combination on these axes. The last varies fastest."""
        combinations = itertools.product(*(self.axes[name].positions() for name in names))
        return [dict(zip(names, positions, strict=True)) for positions in combinations]

    def choices_beside(self, name: str) -> list[Point]:
        """The instruments and cases for each of which an axis is swept."""
        (group,) = (group for group in self.groups() if name in group)
        return self.grid([other for other in group if self.axes[other].kind == "choice"])

    def describe(self, point: Point) -> str:
        return ", ".join(f"{name} = {self.axes[name].text(position)}" for name, position in point.items())

    def dropped(self, point: Point) -> tuple[str, ...]:
        """How the keys start that no axis moves at this point, because their band or block is dropped."""
        return tuple(start for name, position in point.items() for start in self.axes[name].dropped(position))

    def at(self, point: Point) -> M:
        """The study at a point. Choices come first, so that numbers act on the instrument that they leave."""
        source = f"sweep at {self.describe(point)}"
        data, dropped = self.base.editable_keys(), self.dropped(point)
        whole = self.base.model_dump(mode="json")
        for name in sorted(point, key=lambda name: self.axes[name].kind != "choice"):
            try:
                changes = self.axes[name].changes(point[name], merge(whole, data), dropped)
                data = apply_overrides(Document(data, source), plain(changes)).data
            except InputError as error:
                raise InputError(f"{source}: {str(error).removeprefix('--set ')}") from None
            if self.axes[name].kind == "choice":
                chosen = validate(type(self.base), Document(data, source))
                data, whole = chosen.editable_keys(), chosen.model_dump(mode="json")
        return validate(type(self.base), Document(data, source))
