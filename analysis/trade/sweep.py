"""The points of a sweep, and the study at each of them."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeVar

from carbonsim.analysis.trade.axes import Axis, Position
from carbonsim.config import InputError
from carbonsim.config.document import Document
from carbonsim.config.files import plain
from carbonsim.config.loading import apply_overrides, merge
from carbonsim.config.model import Model, validate

MAX_POINTS = 10_000
INSTRUMENT_AXIS = "instrument"

M = TypeVar("M", bound=Model)
_Data = tuple[dict[str, Any], dict[str, Any]]
"""A study's keys to edit, and all its values."""
Point = Mapping[str, Position]
"""Positions by the name of their axis. The keys of an axis that is not named keep the study's values."""


@dataclass(frozen=True)
class Sweep(Generic[M]):
    """Axes over the keys of `base`. With "alone", each moves by itself, though still for every instrument."""

    base: M
    axes: Mapping[str, Axis]
    combine: Literal["grid", "alone"] = "grid"
    _chosen: dict[tuple, _Data] = field(default_factory=dict, init=False, repr=False, compare=False)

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
        choices = {name: place for name, place in point.items() if self.axes[name].kind == "choice"}
        dropped = self.dropped(point)
        if (key := (*choices.items(), dropped)) not in self._chosen:
            study = self.base
            for name, place in choices.items():
                study = self._moved(self._as_data(study), {name: place}, dropped, source)
            self._chosen[key] = self._as_data(study)
        numbers = {name: place for name, place in point.items() if name not in choices}
        return self._moved(self._chosen[key], numbers, dropped, source)

    @staticmethod
    def _as_data(study: Model) -> _Data:
        return study.editable_keys(), study.model_dump(mode="json")

    def _moved(self, study: _Data, point: Point, dropped: tuple[str, ...], source: str) -> M:
        data, whole = study
        for name, position in point.items():
            try:
                present = merge(whole, data) if self.axes[name].may_move("retrieval.prior") else data
                changes = self.axes[name].changes(position, present, dropped)
                data = apply_overrides(Document(data, source), plain(changes)).data
            except InputError as error:
                raise InputError(f"{source}: {str(error).removeprefix('--set ')}") from None
        return validate(type(self.base), Document(data, source))
