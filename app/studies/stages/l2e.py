"""Global soundings and their statistics, as the last stage of a mission study and as a study of its own."""

import datetime
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

import xarray as xr
from pydantic import Field

from carbonsim.config import UserPath, write_netcdf
from carbonsim.errorparam.l2e.settings import L2eSettings
from carbonsim.errorparam.l2e.soundings import check_inputs, clearest_overpass, overpass_box, with_errors
from carbonsim.errorparam.l2e.statistics import STATISTICS_FORMAT, gather, headline
from carbonsim.errorparam.l2e.tasks import Task, check_disk, estimate_bytes, plan, run_task
from carbonsim.errorparam.model import ErrorModel, load_error_model
from carbonsim.execution.context import Context
from carbonsim.instrument.model import InstrumentChoice, load_instrument
from carbonsim.instrument.orbit.position import Orbit
from carbonsim.instrument.orbit.swath import Swath
from carbonsim.reports.l2e.overpass import overpass_section
from carbonsim.reports.l2e.sections import l2e_sections
from carbonsim.studies.base import Outcome, Study, joined
from carbonsim.studies.stages.error_model import model_inputs

_NO_SCATTER = (
    "The error model has no scatter, so the shares of soundings with a small bias are too high. A mission "
    "study measures it on error_model.scatter_soundings, which must be at least 10."
)


def check_l2e(
    settings: L2eSettings, orbit: Orbit, swath: Swath, out_folder: Path | str | None = None
) -> None:
    """Raise InputError for an unusable field or orbit file, or if the output cannot fit in `out_folder`."""
    settings.fields.check(settings.start, settings.end)
    needed_bytes = estimate_bytes(settings, orbit, swath)
    if out_folder is not None:
        check_disk(needed_bytes, Path(out_folder))


def run_l2e(
    settings: L2eSettings, orbit: Orbit, swath: Swath, error_model: ErrorModel, seed: int, context: Context
) -> Outcome:
    """Simulate the soundings, and write l2e/*.nc and l2e_statistics.nc."""
    check_inputs(error_model)
    check_l2e(settings, orbit, swath, context.folder.root)
    statistics_path = context.path("l2e_statistics.nc")
    tasks = plan(settings, orbit, swath, error_model, seed, context.path("l2e") if settings.write else None)
    statistics = gather(_daily_sums(tasks, context), settings, error_model)
    inputs = {"orbit": orbit_source(orbit), **settings.fields.provenance()}
    statistics.attrs |= {f"input_{name}": source for name, source in inputs.items()}
    write_netcdf(statistics_path, statistics, STATISTICS_FORMAT)

    summary = headline(statistics)
    if settings.write:
        summary["l2e_bytes"] = sum(task.path.stat().st_size for task in tasks if task.path is not None)
    data = {"l2e_statistics": statistics}
    # On a worker, which has the kernels compiled and the tables loaded already.
    (overpass,) = context.map(_overpass, [(orbit, swath, settings, seed)], "One overpass")
    if overpass is not None:
        data["overpass"] = with_errors(overpass, error_model)
    sections = [
        *l2e_sections(statistics, summary, settings, orbit, swath),
        overpass_section(data.get("overpass"), overpass_box(settings)),
    ]
    cautions = [] if error_model.corrections.scatter or not summary["simulated_soundings"] else [_NO_SCATTER]
    return Outcome(data, summary, sections, inputs, cautions)


def _daily_sums(tasks: list[Task], context: Context) -> Iterator[tuple[datetime.date, xr.Dataset]]:
    for task, sums in zip(tasks, context.resumable_map(run_task, tasks, "L2e days"), strict=True):
        yield task.flight.day, sums
    if removed := [task for task in tasks if task.path is not None and not task.path.exists()]:
        for _ in context.map(run_task, removed, "Missing L2e files"):
            pass


def _overpass(arguments: tuple[Orbit, Swath, L2eSettings, int]) -> xr.Dataset | None:
    return clearest_overpass(*arguments)


def orbit_source(orbit: Orbit) -> str:
    if orbit.tle is not None:
        return f"modelled: SGP4 on the elements in {orbit.tle.name}"
    return f"modelled: mean elements, {orbit.altitude_km:g} km, {orbit.node} at {orbit.crossing_time}"


class L2eStudy(Study):
    """Simulate soundings with a stored error model, without any retrieval."""

    kind: Literal["l2e"] = "l2e"
    title: str = "Simulated soundings"
    coefficients: UserPath
    """The error_model.json of a study."""
    instrument: InstrumentChoice = Field(default_factory=lambda: load_instrument("carbonsat"))
    """Only its orbit and swath are used: the errors follow from the coefficients."""
    l2e: L2eSettings = L2eSettings()

    def check(self) -> None:
        check_inputs(load_error_model(self.coefficients))
        check_l2e(self.l2e, self.instrument.orbit, self.instrument.swath)

    def run(self, context: Context) -> Outcome:
        model = load_error_model(self.coefficients)
        outcome = run_l2e(self.l2e, self.instrument.orbit, self.instrument.swath, model, self.seed, context)
        return joined([Outcome({}, {}, [], model_inputs(model)), outcome])
