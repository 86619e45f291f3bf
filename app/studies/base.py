"""What every kind of study has in common."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import xarray as xr
from pydantic import Field

from carbonsim.config import Model
from carbonsim.execution.context import Context
from carbonsim.reports.common.page import Answer, Section


@dataclass(frozen=True)
class Outcome:
    """What a runner hands back, having written its own data files."""

    data: Mapping[str, xr.Dataset]
    summary: Mapping[str, Any]
    """Headline numbers, for the top level of summary.json."""
    sections: Sequence[Section]
    inputs: Mapping[str, str]
    """Each input's source, starting with 'measured', 'modelled', 'published' or 'assumed' where known."""
    cautions: Sequence[str] = ()
    """What could mislead a reader. Each opens the report, and is a warning in the terminal."""
    answer: Answer | None = None
    """The report's first screen. Only a stage that is joined to others may lack one."""

    def with_caveat(self, text: str) -> "Outcome":
        """The same, with more that its answer rests on."""
        assert self.answer is not None
        return replace(self, answer=replace(self.answer, caveat=f"{self.answer.caveat} {text}"))


def joined(stages: Sequence[Outcome]) -> Outcome:
    """The outcomes of several stages as one. The first answer leads; any other opens its stage's sections."""
    answer = next((stage.answer for stage in stages if stage.answer), None)
    sections = []
    for stage in stages:
        own = list(stage.sections)
        if stage.answer and stage.answer is not answer:
            own[0] = Section(own[0].title, [*stage.answer.blocks(), *own[0].blocks])
        sections += own
    return Outcome(
        {name: dataset for stage in stages for name, dataset in stage.data.items()},
        {name: value for stage in stages for name, value in stage.summary.items()},
        sections,
        {name: source for stage in stages for name, source in stage.inputs.items()},
        [caution for stage in stages for caution in stage.cautions],
        answer,
    )


class Study(Model):
    """The keys of every study."""

    version: Literal[1, 2] = 2
    """Version of the study format. With 1, keys that came later take the values that keep its meaning."""
    kind: str
    """What the study does."""
    title: str = Field("carbonsim study", max_length=200)
    """Heading of the report."""
    seed: int = Field(0, ge=0, lt=2**32)
    """Seed of everything random."""

    def check(self) -> None:
        """Read the files that the study names and raise InputError for any fault, without long work."""

    def windows_cm1(self) -> list[tuple[float, float]]:
        """The spectral windows for which the study needs line lists."""
        return []

    def data_checksums(self) -> list[str]:
        """Checksums of inputs that no key names, such as fetched line lists."""
        return []

    def cautions(self, data: Mapping[str, xr.Dataset]) -> list[str]:
        """Warnings about the datasets of a finished run, besides those of its `Outcome`."""
        return []

    def run(self, context: Context) -> Outcome:
        raise NotImplementedError
