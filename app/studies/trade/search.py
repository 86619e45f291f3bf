"""The root searches of a trade study."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from carbonsim.analysis.trade.metrics import METRICS, Requirement
from carbonsim.analysis.trade.results import ALL, Solution, least_margin
from carbonsim.analysis.trade.roots import solve
from carbonsim.analysis.trade.sweep import Point, Sweep
from carbonsim.config import content_key
from carbonsim.execution.context import Context
from carbonsim.execution.executors import InProcess
from carbonsim.studies.trade.design import Design, Evaluator


@dataclass(frozen=True)
class _Line:
    """One axis, for one instrument and case."""

    axis: str
    choices: Point


def find_solutions(
    sweep: Sweep[Design],
    axes: Sequence[str],
    requirements: Mapping[str, Requirement],
    evaluator: Evaluator,
    context: Context,
) -> list[Solution]:
    """Along each of `axes`, where each requirement is just met, and where all of them are."""
    if not requirements:
        return []
    lines = [_Line(axis, choices) for axis in axes for choices in sweep.choices_beside(axis)]
    # The searches share the evaluator, so they stay in this process and hand their steps to the workers.
    search = functools.partial(_search, sweep, requirements, evaluator, replace(context, progress=False))
    found = replace(context, executor=InProcess()).map(search, lines, "Root searches")
    return [solution for solutions in found for solution in solutions]


def _search(
    sweep: Sweep[Design],
    requirements: Mapping[str, Requirement],
    evaluator: Evaluator,
    context: Context,
    line: _Line,
) -> list[Solution]:
    axis = sweep.axes[line.axis]
    positions = [float(position) for position in axis.positions()]
    study = sweep.at(line.choices).model_dump(mode="json")
    dropped = sweep.dropped(line.choices)

    def evaluate(places: Sequence[float], names: Sequence[str]) -> list[dict[str, float]]:
        designs = [sweep.at({**line.choices, line.axis: place}) for place in places]
        sources = {METRICS[name].source for name in names}
        description = f"Search {content_key(line, places, sorted(sources))}"
        return evaluator.metrics(designs, context, description, sources)

    scanned = dict(zip(positions, evaluate(positions, list(requirements)), strict=True))

    def values_at(place: float, names: Sequence[str]) -> dict[str, float]:
        return {} if math.isnan(place) else scanned.get(place) or evaluate([place], names)[0]

    def margin(needs: Mapping[str, Requirement], place: float) -> float:
        return least_margin(values_at(place, list(needs)), needs)

    goals = {name: {name: need} for name, need in requirements.items()}
    if len(requirements) > 1:
        goals[ALL] = dict(requirements)
    solutions = []
    for name, needs in goals.items():
        for answer in solve(functools.partial(margin, needs), positions, axis.resolution(study, dropped)):
            achieved = values_at(answer.position, list(needs)).get(name, math.nan)
            found = answer.verdict in ("at_least", "at_most")
            settings = axis.changes(answer.position, study, dropped) if found else {}
            solutions.append(Solution(line.axis, name, line.choices, answer, achieved, settings))
    return solutions
