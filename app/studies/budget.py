"""An error budget: every term a perturbation of the truth or the instrument, retrieved in full."""

import functools
from collections.abc import Sequence
from typing import Literal, Self

import xarray as xr
from pydantic import Field, model_validator

from carbonsim.analysis.budget.export import CSV_HEADER, csv_rows, headline
from carbonsim.analysis.budget.perturbation import Product, retrieve_perturbed
from carbonsim.analysis.budget.settings import BudgetSettings
from carbonsim.analysis.budget.tolerances import Change, find_tolerances, retrieve_noisier
from carbonsim.analysis.budget.totals import BUDGET_FORMAT, assemble, parts_of
from carbonsim.analysis.scenario_statistics import statistics_by_case
from carbonsim.config import Model, key_error, write_csv, write_netcdf
from carbonsim.execution.context import Context
from carbonsim.reports.budget.answer import budget_answer
from carbonsim.reports.budget.sections import budget_cautions, budget_sections, comparison_section
from carbonsim.scenes import Scene, SceneSet
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.formats import SCENARIOS_FORMAT
from carbonsim.studies.base import Outcome, joined
from carbonsim.studies.stages.scenarios import ChainStudy, join_batches, prepare_tables, run_scenarios

_SCENES_A_TASK = 12


class Comparison(Model):
    """Further cases, whose biases are set beside published ones. They enter no total."""

    title: str = Field("Beside published figures", max_length=200)
    """Heading of the report's section."""
    source: str = Field("published", max_length=200)
    """Where the published figures come from."""
    note: str = Field("", max_length=2000)
    """A paragraph under the table."""
    scenes: SceneSet
    """The cases, each with the scenes that its mean and scatter are taken over."""
    published: dict[str, dict[Product, tuple[float, float]]] = {}
    """By case and product, the mean and the standard deviation of the bias."""


class BudgetStudy(ChainStudy):
    """Add up the errors of the column averages, and hold them against allocations and requirements."""

    kind: Literal["budget"] = "budget"
    title: str = "Error budget"
    scenes: SceneSet = SceneSet()
    """The unperturbed scenes."""
    budget: BudgetSettings
    """The terms and the requirements."""
    comparison: Comparison | None = None
    """Cases to set beside published figures. `null` skips them."""

    @model_validator(mode="after")
    def _is_free_of_noise(self) -> Self:
        if self.truth.noise:
            raise key_error(
                "truth.noise", "noise would hide the perturbations, and is a term. Set it to false."
            )
        return self

    def check(self) -> None:
        super().check()
        self.budget.check(self.as_chain(), self.scenes.generate(self.seed))
        if self.comparison is not None:
            self.comparison.scenes.generate(self.seed)

    def run(self, context: Context) -> Outcome:
        paths = context.path("budget.nc"), context.path("budget.csv")
        prepare_tables(self.as_chain(), context)
        budget = self._retrieve_terms(context).assign_attrs(self.attributes())
        write_netcdf(paths[0], budget, BUDGET_FORMAT)
        write_csv(paths[1], CSV_HEADER, csv_rows(budget))
        inputs = self.provenance() | {
            "perturbations_and_limits": "assumed: as set in the study's budget block"
        }
        paper_state = (self.retrieval.algorithm, self.retrieval.besd.state) == ("besd", "paper")
        sections, answer = budget_sections(budget), budget_answer(budget, paper_state)
        own = Outcome({"budget": budget}, headline(budget), sections, inputs, budget_cautions(budget), answer)
        return own if self.comparison is None else joined([own, self._compare(self.comparison, context)])

    def _retrieve_terms(self, context: Context) -> xr.Dataset:
        scenes = self.scenes.generate(self.seed)
        groups = [
            (scenes[start : start + _SCENES_A_TASK], self.seed, start)
            for start in range(0, len(scenes), _SCENES_A_TASK)
        ]
        run = functools.partial(_retrieve, self.as_chain())

        def retrieve(changes: Sequence[Change | None], number: int = 0) -> list[xr.Dataset]:
            tasks = [(change, *group) for change in changes for group in groups]
            done = list(
                context.resumable_map(run, tasks, f"Tolerances, round {number}" if number else "Budget terms")
            )
            return [
                join_batches(done[start : start + len(groups)]) for start in range(0, len(done), len(groups))
            ]

        parts = parts_of(self.budget, list(self.instrument.bands))
        results = iter(
            retrieve([None, *(part.perturbation for part in parts if part.perturbation is not None)])
        )
        baseline = next(results)
        by_part = [baseline if part.perturbation is None else next(results) for part in parts]
        budget = assemble(self.budget, parts, baseline, by_part)
        if not self.budget.tolerances:
            return budget
        return budget.assign(find_tolerances(self.budget, self.instrument, budget, baseline, retrieve))

    def _compare(self, comparison: Comparison, context: Context) -> Outcome:
        path = context.path("scenarios.nc")
        scenes = comparison.scenes.generate(self.seed)
        scenarios = run_scenarios(self.as_chain(), scenes, self.seed, context, "Comparison cases")
        write_netcdf(path, scenarios, SCENARIOS_FORMAT)
        cases = statistics_by_case(scenarios)
        section = comparison_section(
            comparison.title, cases, comparison.published, comparison.source, comparison.note
        )
        inputs = {"comparison": f"published: {comparison.source}"} if comparison.published else {}
        return Outcome({"scenarios": scenarios}, {"cases": cases}, [section], inputs)


def _retrieve(chain: Chain, task: tuple[Change | None, Sequence[Scene], int, int]) -> xr.Dataset:
    change, scenes, seed, first_index = task
    if isinstance(change, float):
        return retrieve_noisier(chain, change, scenes, seed, first_index)
    return retrieve_perturbed(chain, change, scenes, seed, first_index)
