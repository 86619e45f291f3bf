"""Trade studies: sweep any key, judge each design, and solve for the value that just meets a requirement."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import Any, Literal, Self

import numpy as np
import xarray as xr
from pydantic import Field, field_validator, model_validator

from carbonsim.analysis.trade.axes import Axis
from carbonsim.analysis.trade.chain import SharedChain, shared_windows
from carbonsim.analysis.trade.coverage import CoverageSettings
from carbonsim.analysis.trade.emissions import emission_inputs
from carbonsim.analysis.trade.metrics import METRICS, Requirement, by_metric
from carbonsim.analysis.trade.perverse import perverse_requirements
from carbonsim.analysis.trade.results import ALL, Trade, agreement, agreement_statistics
from carbonsim.analysis.trade.sweep import INSTRUMENT_AXIS, Point, Sweep
from carbonsim.config import Format, InputError, content_key, key_error, suggestion, write_csv, write_netcdf
from carbonsim.config.files import file_marks
from carbonsim.config.model import without_nulls
from carbonsim.config.progress import with_progress
from carbonsim.execution.context import Context
from carbonsim.instrument.model import InstrumentChoice
from carbonsim.reports.trade.sections import design_notes, trade_answer, trade_sections
from carbonsim.simulator.formats import SCENARIOS_FORMAT
from carbonsim.studies.base import Outcome
from carbonsim.studies.stages.scenarios import join_batches, prepare_bands
from carbonsim.studies.trade.design import EXTRAS, Design, Evaluator
from carbonsim.studies.trade.search import find_solutions

TRADE_FORMAT = Format("trade", 1)
_VERIFIED_SCENES = 12
_CHECKED_IN_SILENCE = 500
_TAKEN_NAMES = {*METRICS, INSTRUMENT_AXIS, "point", "meets_requirements"}


class TradeStudy(Design):
    """Judge many designs against requirements."""

    kind: Literal["trade"] = "trade"
    title: str = Field("Trade study", max_length=200)
    instruments: tuple[InstrumentChoice, ...] = Field((), max_length=16)
    """Instruments to set side by side, in place of `instrument`. Every axis acts on each."""
    sweep: dict[str, Axis] = Field(default_factory=dict, max_length=16)
    """The axes, by names of your choice. `dotted.key: [values]` is short for an axis that sets one key."""
    combine: Literal["grid", "alone"] = "grid"
    """Every combination of the axes, or each by itself while the others keep the study's values."""
    requirements: dict[str, Requirement] = Field(default_factory=dict)
    """Limits by the name of a metric. `null` drops one that a preset has."""
    solve: tuple[str, ...] | None = None
    """The axes to search for the value that just meets each requirement; by default all numeric ones."""
    verify: int = Field(2, ge=0, le=100)
    """The number of linear designs that are also run with full retrievals, on up to 12 scenes each."""

    @field_validator("sweep", mode="before")
    @classmethod
    def _name_the_axes(cls, axes: Any) -> Any:
        if not isinstance(axes, Mapping):
            return axes
        named: dict[str, Any] = {}
        for name, axis in axes.items():
            if axis is None:
                continue
            if isinstance(axis, list) or (isinstance(axis, Mapping) and "count" in axis):
                axis, parts = {"keys": name, "values": axis}, re.findall(r"[A-Za-z]\w*", name)
                endings = ("_".join(parts[-length:]) for length in range(1, len(parts) + 1))
                name = next((short for short in endings if short not in {*named, *axes, *_TAKEN_NAMES}), name)
            if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,63}", name) or name in _TAKEN_NAMES:
                raise key_error(name, "this name is taken, or is not one plain word. Choose another.")
            named[name] = axis
        return named

    @field_validator("requirements", mode="before")
    @classmethod
    def _name_metrics(cls, requirements: Any) -> Any:
        if not isinstance(requirements, Mapping):
            return requirements
        for name in requirements:
            if name not in METRICS:
                raise key_error(name, f"there is no such metric. {suggestion(name, METRICS)}")
        return without_nulls(requirements)

    @model_validator(mode="after")
    def _is_a_trade(self) -> Self:
        if not self.sweep and not self.instruments:
            raise key_error("sweep", "nothing varies. Add an axis here, or list 'instruments'.")
        by_metric(self.requirements)
        names = [instrument.name for instrument in self.instruments]
        if len(set(names)) < len(names):
            raise key_error("instruments", "two have the same name. Give each a 'name' of its own.")
        for name in self.solve or ():
            if name not in self._searchable():
                raise key_error("solve", f"'{name}' is not an axis of two or more numbers. Remove it.")
        return self

    def check(self) -> None:
        sweep = self._sweep()
        gases: set[str] = set()
        seen: set[str] = set()
        points = sweep.points()
        many = len(points) > _CHECKED_IN_SILENCE
        for point in with_progress(points, len(points), "Checking designs") if many else points:
            design = sweep.at(point)
            checks: dict[str, Callable[[Design], None]] = {design.check_key(): Design.check}
            try:
                checks |= {e.key(design): e.check for source, e in EXTRAS.items() if getattr(design, source)}
                for key in checks.keys() - seen:
                    checks[key](design)
                    gases |= {f"x{gas.lower()}" for gas in design.gases()}
            except InputError as error:
                raise InputError(f"sweep at {sweep.describe(point)}: {error}") from None
            seen |= checks.keys()
        for name in self.requirements:
            self._check_requirement(name, gases, sweep.base)

    def windows_cm1(self) -> list[tuple[float, float]]:
        sweep = self._sweep()
        return list(shared_windows(w for point in sweep.points() for w in sweep.at(point).windows_cm1()))

    def data_checksums(self) -> list[str]:
        sweep = self._sweep()
        designs = [sweep.at(point) for point in sweep.points()]
        checksums = [text for name, text in self._inputs(designs).items() if "checksum" in name]
        return [*checksums, content_key(*file_marks([design.model_dump() for design in designs]))]

    def run(self, context: Context) -> Outcome:
        sweep = self._sweep()
        points = sweep.points()
        designs = [sweep.at(point) for point in points]
        evaluator = Evaluator(shared_windows(w for design in designs for w in design.windows_cm1()))
        _prepare_tables([design.chain(evaluator.windows) for design in designs], context)
        values = evaluator.metrics(designs, context, "Designs")
        axes = self._searchable() if self.solve is None else self.solve
        requirements = by_metric(self.requirements)
        solutions = find_solutions(sweep, axes, requirements, evaluator, context)
        trade = Trade(sweep, points, values, requirements, solutions)

        inputs = self._inputs(designs)
        attributes = {"method": self.method, **{f"input_{name}": source for name, source in inputs.items()}}
        data = {name: dataset.assign_attrs(attributes) for name, dataset in trade.datasets().items()}
        rows = trade.rows()
        summary = {
            "method": self.method,
            "designs": len(points),
            "designs_meeting_requirements": sum(row["meets_requirements"] for row in rows),
            **_headline(trade),
            "solutions": trade.solution_rows(),
            "points": rows,
        }
        if (both := self._verify(designs, evaluator, context)) is not None:
            data["agreement"] = both.assign_attrs(attributes)
            summary["agreement"] = agreement_statistics(both) | {
                "soundings": both.sizes["scenario"],
                "not_converged": both.attrs["not_converged"],
            }
        for name, dataset in data.items():
            write_netcdf(context.path(f"{name}.nc"), dataset, TRADE_FORMAT)
        scenarios = _numbered(dict(enumerate(evaluator.scenarios(designs, context, "Designs"))))
        data["scenarios"] = scenarios.assign_attrs(attributes)
        write_netcdf(context.path("scenarios.nc"), data["scenarios"], SCENARIOS_FORMAT)
        write_csv(context.path("trade.csv"), list(rows[0]), [list(row.values()) for row in rows])
        instruments = self.instruments or (self.instrument,)
        notes = design_notes([design.instrument for design in designs], self.emissions)
        sections = trade_sections(trade, self.average_over, instruments, both, notes)
        answer = trade_answer(trade, self.method, self.average_over, instruments)
        idle = [caution for design in designs for caution in design.retrieval.cautions()]
        return Outcome(data, summary, sections, inputs, [*perverse_requirements(trade), *idle], answer)

    def _searchable(self) -> list[str]:
        return [name for name, a in self.sweep.items() if a.kind != "choice" and len(a.positions()) > 1]

    def _sweep(self) -> Sweep[Design]:
        axes = dict(self.sweep)
        if self.instruments:
            cases = {own.name: {"instrument": own.model_dump(mode="json")} for own in self.instruments}
            axes = {INSTRUMENT_AXIS: Axis(cases=cases, label="Instrument"), **axes}
        base = Design.model_construct(**{key: getattr(self, key) for key in Design.model_fields})
        sweep = Sweep(base, axes, self.combine)
        if self.l2e is None and self._needs_coverage(sweep):
            return replace(sweep, base=base.model_copy(update={"l2e": CoverageSettings()}))
        return sweep

    def _needs_coverage(self, sweep: Sweep[Design]) -> bool:
        if any(METRICS[name].source == "l2e" for name in self.requirements):
            return True
        # Each axis moves its own keys, so it is enough to move one at a time.
        points: list[Point] = []
        for group in sweep.groups():
            start = {name: sweep.axes[name].positions()[0] for name in group}
            moving = [
                name for name in group if sweep.axes[name].may_move("instrument.orbit", "instrument.swath")
            ]
            points += [
                start | {name: place} for name in moving for place in sweep.axes[name].positions()
            ] or [start]
        keys = (sweep.at(point).geometry_key() for point in points)
        first = next(keys)
        return any(key != first for key in keys)

    def _check_requirement(self, name: str, gases: set[str], base: Design) -> None:
        gas, source = name.partition("_")[0], METRICS[name].source
        if gas.startswith("x") and gas not in gases:
            raise InputError(
                f"requirements.{name}: no design retrieves {gas}. Set this to null, or add a band."
            )
        if "_proxy_" in name and self.method == "linear":
            raise InputError(f"requirements.{name}: a proxy needs full retrievals. Set 'method: full'.")
        if source not in ("emissions", "detection"):
            return
        if base.emissions is None:
            raise InputError(f"requirements.{name}: this metric needs a source. Add 'emissions: {{}}'.")
        if (emitted := f"x{base.emissions.site.gas}") not in gases:
            raise InputError(
                f"requirements.{name}: no design retrieves {emitted}. Change emissions.site.gas."
            )

    def _verify(self, designs: Sequence[Design], evaluator: Evaluator, context: Context) -> xr.Dataset | None:
        """Linear and full results for designs spread over the sweep, from its first to its last."""
        distinct = {d.retrieval_key(): n for n, d in enumerate(designs) if d.method == "linear"}
        numbers = sorted(distinct.values())
        if not numbers or not self.verify:
            return None
        chosen = sorted({numbers[round(n)] for n in np.linspace(0, len(numbers) - 1, self.verify)})
        results = []
        for method in ("linear", "full"):
            twins = [designs[n].model_copy(update={"method": method}) for n in chosen]
            parts = evaluator.scenarios(twins, context, f"Check, {method}", _VERIFIED_SCENES)
            results.append(_numbered(dict(zip(chosen, parts, strict=True))))
        return agreement(*results)

    def _inputs(self, designs: Sequence[Design]) -> dict[str, str]:
        """The sources behind all designs together."""
        keys = attrgetter("spectroscopy", "absorption", "truth", "radiative_transfer", "instrument.name")
        distinct = {(repr(keys(design)), *design.windows_cm1()): design for design in designs}
        records = [design.provenance() for design in distinct.values()]
        inputs = {
            name: "; ".join(dict.fromkeys(own[name] for own in records if name in own))
            for name in dict.fromkeys(name for own in records for name in own)
        }
        for design in designs:
            inputs |= design.l2e.fields.provenance() if design.l2e is not None else {}
            inputs |= emission_inputs(design.emissions) if design.emissions is not None else {}
        return inputs


def _prepare_tables(chains: Sequence[SharedChain], context: Context) -> None:
    """Fill the cache a window at a time, so that cold workers do not queue for the same table."""
    loads = {
        (chain.spectroscopy, chain.radiative_transfer, model.window_cm1(band)): (chain, band)
        for chain, model in ((chain, chain.forward_model()) for chain in chains)
        for band in chain.instrument.bands
    }
    prepare_bands(list(loads.values()), context)


def _numbered(scenarios: Mapping[int, xr.Dataset]) -> xr.Dataset:
    """The retrievals of several designs as one dataset, in which `point` tells them apart."""
    counts = [own.sizes["scenario"] for own in scenarios.values()]
    point = ("scenario", np.repeat(list(scenarios), counts), {"long_name": "number of the design"})
    parts = list(scenarios.values())
    if len({own.sizes["layer"] for own in parts}) > 1:  # profiles on different layers share no axis
        parts = [own.drop_dims(("layer", "level")) for own in parts]
    return join_batches(parts).assign(point=point)


def _headline(trade: Trade) -> dict[str, Any]:
    """`required_<axis>`: the value that just meets all requirements, for the first instrument and case."""
    wanted = ALL if len(trade.requirements) > 1 else next(iter(trade.requirements), None)
    rows = [row for row in trade.solution_rows() if row["requirement"] == wanted]
    return {f"required_{row['axis']}": row["value"] for row in reversed(rows)}
