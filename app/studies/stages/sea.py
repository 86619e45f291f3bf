"""What lets a stage run a second time, for the glint over the sea, beside its run for the land."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import xarray as xr

from carbonsim.execution.context import Context
from carbonsim.studies.base import Outcome

T = TypeVar("T")
R = TypeVar("R")


@dataclass(frozen=True)
class SeaContext(Context):
    """Gives a stage's products and tasks names of their own. Daily files stay beside the land's."""

    def path(self, name: str) -> Path:
        return super().path(name if name == "l2e" else f"sea_{name}")

    def map(self, function: Callable[[T], R], items: Sequence[T], description: str) -> Iterator[R]:
        return super().map(function, items, f"{description} (sea)")

    def resumable_map(
        self, function: Callable[[T], xr.Dataset], items: Sequence[T], description: str
    ) -> Iterator[xr.Dataset]:
        return super().resumable_map(function, items, f"{description} (sea)")


def of_the_sea(outcome: Outcome) -> Outcome:
    """The outcome of a stage, marked so that it can stand beside that of the land."""
    sections = [replace(section, title=f"{section.title} (sea)") for section in outcome.sections]
    cautions = [f"Over the sea: {text}" for text in outcome.cautions]
    return Outcome(
        _marked(outcome.data), _marked(outcome.summary), sections, _marked(outcome.inputs), cautions
    )


def _marked(values: Mapping[str, T]) -> dict[str, T]:
    return {f"sea_{name}": value for name, value in values.items()}
