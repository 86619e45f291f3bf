"""Pseudo-observations of a user's model at the soundings of stored L2e files."""

import shutil
from functools import reduce
from operator import add
from pathlib import Path
from typing import Any, Literal

import xarray as xr

from carbonsim.config import Format, InputError, UserPath, write_netcdf
from carbonsim.config.files import file_stamp
from carbonsim.errorparam.fitting import ErrorModelSettings
from carbonsim.errorparam.l2e.reading import l2e_paths
from carbonsim.errorparam.model import error_model_from_json
from carbonsim.errorparam.pseudo.averaging import Cells
from carbonsim.errorparam.pseudo.days import DayWriter, StoredDay, open_soundings, stored_days
from carbonsim.errorparam.pseudo.observations import Observer, PseudoSettings
from carbonsim.errorparam.pseudo.statistics import TERMS, statistics
from carbonsim.errorparam.pseudo.writing import Layout, link_for_harp
from carbonsim.execution.context import Context
from carbonsim.reports.pseudo import pseudo_answer, pseudo_sections
from carbonsim.studies.base import Outcome, Study
from carbonsim.studies.stages.error_model import model_inputs
from carbonsim.version import __version__

STATISTICS_FORMAT = Format("pseudo-statistics", 1)
# For the size estimate, with room for a prior and a surface pressure that differ between soundings.
_SOUNDING_BYTES = 80


class PseudoStudy(Study, PseudoSettings):
    """Write daily Level 2 files of what the mission would see of a model."""

    kind: Literal["pseudo-observations"] = "pseudo-observations"
    title: str = "Pseudo-observations"
    l2e: UserPath
    """The folder of a study that wrote L2e files, one such file, or a pattern."""
    error_model: ErrorModelSettings = ErrorModelSettings()
    """Changes to the error model that the L2e files carry."""
    super_observations: Cells | None = None
    """Write means over these cells instead of single soundings; ``{}`` is 1 degree and 1 hour."""
    layout: Layout = "ghg-cci"
    """The product whose dimension names, order of levels and units to follow."""

    def check(self) -> None:
        observer, days = Observer(self, self.seed), self._days()
        self.check_soundings(open_soundings(days[0].paths[0], self.error_model))
        for day in days:
            observer.check_period(day.first, day.last)

    def data_checksums(self) -> list[str]:
        return [f"{path.name} {file_stamp(path)}" for path in l2e_paths(self.l2e)]

    def run(self, context: Context) -> Outcome:
        days, folder = self._days(), context.path("observations")
        if self.super_observations is None:
            _check_disk(sum(day.soundings for day in days) * _SOUNDING_BYTES, folder)
        l2e = open_soundings(days[0].paths[0], self.error_model).attrs
        inputs, thinning = self._inputs(l2e), int(l2e.get("thinning", 1))
        attributes = {
            "title": f"Simulated {self.gas.upper()} observations",
            "source": f"carbonsim {__version__}",
            "history": f"Simulated by carbonsim {__version__}",
            "retrieval": self.retrieval,
            "seed": self.seed,
            "thinning": thinning,
            **{f"input_{name}": source for name, source in inputs.items()},
        }
        if self.super_observations is not None:
            attributes["super_observations"] = self.super_observations.model_dump_json()
        writer = DayWriter(
            self, self.seed, self.error_model, self.super_observations, self.layout, folder, attributes
        )
        sums = reduce(add, context.resumable_map(writer, days, "Observed days"))
        if removed := [day for day in days if not writer.path(day).exists()]:
            list(context.map(writer, removed, "Missing files"))
        self._refuse_nothing(sums)
        for day in days if self.gas in ("xco2", "xch4") else ():
            link_for_harp(writer.path(day), context.path("harp"), self.gas, day.day, self.layout)
        result = statistics(sums, self.gas)
        write_netcdf(context.path("observation_statistics.nc"), result, STATISTICS_FORMAT)
        summary = {
            "days": len(days),
            "observations": int(result["count"].sum()),
            **{name: int(sums[name]) for name in ("soundings_used", "soundings_outside_model")},
            "thinning": thinning,
            **{
                f"{self.gas}_{term}_{moment}": float(result[moment].sel(term=term))
                for term in TERMS
                for moment in ("mean", "std")
            },
        }
        sections = pseudo_sections(result, summary, self.super_observations)
        answer = pseudo_answer(result, summary, self.super_observations)
        return Outcome({"observation_statistics": result}, summary, sections, inputs, answer=answer)

    def _days(self) -> list[StoredDay]:
        days = stored_days(self.l2e)
        if not days:
            raise InputError(
                f"{self.l2e}: the L2e files hold no soundings. Simulate more days or a wider region."
            )
        return days

    def _inputs(self, l2e: dict[Any, Any]) -> dict[str, str]:
        observer = Observer(self, self.seed)
        return {
            "model": observer.model.provenance,
            "prior": observer.prior_source,
            **model_inputs(error_model_from_json(l2e["error_model"])),
            **{
                f"l2e_{key.removeprefix('input_')}": text
                for key, text in l2e.items()
                if key.startswith("input_")
            },
        }

    def _refuse_nothing(self, sums: xr.Dataset) -> None:
        if not sums["soundings_used"]:
            raise InputError(
                f"{self.model.path} has data at none of the {int(sums['soundings_outside_model'])} good "
                f"soundings of {self.l2e}. Check that the two cover the same region."
            )
        if not sums["count"].any():
            raise InputError("super_observations.min_soundings: no cell has that many. Lower it.")


def _check_disk(needed_bytes: int, folder: Path) -> None:
    missing = needed_bytes - sum(path.stat().st_size for path in folder.glob("*.nc"))
    free = shutil.disk_usage(folder.parent).free
    if missing > free:
        raise InputError(
            f"The observations need about {missing / 1e9:.3g} GB more in {folder}, and {free / 1e9:.3g} GB "
            "are free. Choose another disk or fewer L2e files, or set super_observations."
        )
