"""The emission of a city or a point source from every overpass of a period."""

import datetime
import itertools
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from carbonsim.analysis.emissions import EmissionSettings
from carbonsim.analysis.emissions.cases import check_error_model
from carbonsim.analysis.emissions.results import (
    EMISSIONS_FORMAT,
    IMAGE_FORMAT,
    Campaign,
    clearest,
    overpass_errors,
    overpass_image,
    plume_maps,
    with_statistics,
)
from carbonsim.analysis.emissions.sources import load_sources
from carbonsim.analysis.emissions.statistics import STATISTICS
from carbonsim.config import key_error, write_netcdf
from carbonsim.config.constants import KM_PER_DEG
from carbonsim.config.loading import load_document
from carbonsim.config.time import to_seconds
from carbonsim.errorparam import ErrorModel, ErrorModelSettings, fit_error_model, save_error_model
from carbonsim.execution.context import Context
from carbonsim.reports.emissions.sections import emission_sections
from carbonsim.scenes import SceneSet
from carbonsim.studies.base import Outcome
from carbonsim.studies.stages.l2e import orbit_source
from carbonsim.studies.stages.scenarios import ChainStudy, cached_scenarios

MAX_OVERPASS_PIXELS = 5_000_000

_Days = dict[datetime.date, float]


class EmissionStudy(ChainStudy):
    """Turn the errors of soundings into errors of a source's emission."""

    kind: Literal["emissions"] = "emissions"
    title: str = "Emissions from single overpasses"
    emissions: EmissionSettings = EmissionSettings()
    other_swaths_km: tuple[Annotated[float, Field(gt=0, le=3000)], ...] = Field((), max_length=7)
    """Swath widths to try beside the instrument's, in km."""
    example_months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = ()
    """The months, from 1, in which to look first for the clearest overpass, which is shown in full."""
    error_model: ErrorModelSettings = ErrorModelSettings()
    """With `file`, stored coefficients. Without, they are fitted to retrievals of `scenes`."""
    scenes: SceneSet = Field(
        default_factory=lambda: SceneSet.model_validate(load_document("carbonsat").data["scenes"])
    )
    """The scenes behind the error model; by default those of the carbonsat preset. Results are cached."""

    @model_validator(mode="after")
    def _swaths_hold_a_pixel(self) -> Self:
        if any(width < self.instrument.swath.pixel_across_km for width in self.other_swaths_km):
            raise key_error("other_swaths_km", "one is narrower than a pixel. Widen it.")
        return self

    @model_validator(mode="after")
    def _an_overpass_fits_in_memory(self) -> Self:
        swath, side_km = self.instrument.swath, KM_PER_DEG * self.emissions.site.box_deg
        width_km = min(side_km, max([swath.width_km, *self.other_swaths_km]))
        pixels = side_km * width_km / (swath.pixel_across_km * swath.pixel_along_km)
        if pixels > MAX_OVERPASS_PIXELS:
            raise key_error(
                "emissions.site.box_deg",
                f"an overpass has {pixels:,.0f} pixels, over the limit of {MAX_OVERPASS_PIXELS:,}. "
                "Use a smaller box or larger pixels.",
            )
        return self

    def windows_cm1(self) -> list[tuple[float, float]]:
        return [] if self.error_model.file else super().windows_cm1()

    def data_checksums(self) -> list[str]:
        return [] if self.error_model.file else super().data_checksums()

    def check(self) -> None:
        l2e = self.emissions.l2e
        load_sources(self.emissions)
        l2e.fields.check(l2e.start, l2e.end)
        for orbit in l2e.orbits(self.instrument.orbit):
            orbit.positions_km(to_seconds(np.array([l2e.start, l2e.end], "datetime64[s]")))
        if self.error_model.file:
            check_error_model(self.error_model.stored_model(), self.emissions)
        else:
            self.scenes.generate(self.seed)
            super().check()

    def run(self, context: Context) -> Outcome:
        settings, swath = self.emissions, self.instrument.swath
        model = self._error_model(context)
        check_error_model(model, settings)
        save_error_model(model, context.path("error_model.json"))
        widths = list(dict.fromkeys([swath.width_km, *self.other_swaths_km]))
        campaigns = [
            Campaign(
                settings, self.instrument.orbit, swath.model_copy(update={"width_km": w}), model, self.seed
            )
            for w in widths
        ]
        tasks = list(itertools.product(campaigns, _months(settings.l2e.days())))
        parts = list(context.resumable_map(_run_month, tasks, "Overpasses"))
        plumes = plume_maps(settings, swath)
        results = with_statistics(xr.concat(parts, "overpass"), settings, widths)
        results = results.assign({name: plumes[name].variable for name in ("peak", "peak_10km")})
        write_netcdf(context.path("emissions.nc"), results, EMISSIONS_FORMAT)
        data = {"emissions": results}
        if (chosen := clearest(results, swath.width_km, self.example_months)) is not None:
            (data["overpass"],) = context.map(
                _run_example, [(campaigns[0], results.isel(overpass=chosen))], "One overpass"
            )
            write_netcdf(context.path("overpass.nc"), data["overpass"], IMAGE_FORMAT)
        image = data.get("overpass")
        sections = emission_sections(results, image, plumes, settings, model)
        return Outcome(data, _summary(results, image), sections, self._inputs(model))

    def _error_model(self, context: Context) -> ErrorModel:
        if self.error_model.file:
            return self.error_model.stored_model()
        scenarios = cached_scenarios(self, self.scenes.generate(self.seed), self.seed, context)
        return fit_error_model(scenarios, self.error_model)

    def _inputs(self, model: ErrorModel) -> dict[str, str]:
        inputs = {} if self.error_model.file else dict(self.provenance())
        inputs |= {"error_model": model.source, "orbit": orbit_source(self.instrument.orbit)}
        for name, scenario in self.emissions.scenarios.items():
            gaussian = f"modelled: a Gaussian plume with the spread of Briggs's class {scenario.stability}"
            inputs[f"{name} plume"] = scenario.field.describe() if scenario.field else gaussian
            if self.emissions.needs_biosphere:
                own = "; ".join(part.describe() for part in scenario.biosphere)
                inputs[f"{name} biosphere"] = own or "modelled: assumed uptake by MODIS land-cover class"
            if scenario.cloud:
                inputs[f"{name} cloud"] = scenario.cloud.describe()
        return inputs | self.emissions.l2e.fields.provenance()


def _months(days: _Days) -> Iterator[_Days]:
    for _, month in itertools.groupby(days.items(), key=lambda item: item[0].month):
        yield dict(month)


def _run_month(task: tuple[Campaign, _Days]) -> xr.Dataset:
    return overpass_errors(*task)


def _run_example(task: tuple[Campaign, xr.Dataset]) -> xr.Dataset:
    return overpass_image(*task)


def _summary(results: xr.Dataset, image: xr.Dataset | None) -> dict[str, Any]:
    """The figures of every case, and at the top those of the first."""
    rows = []
    for position in np.ndindex(results["overpasses"].shape):
        where = dict(zip(results["overpasses"].dims, position, strict=True))
        row = {str(name): results[name].to_numpy()[index] for name, index in where.items()}
        row |= {name: results[name].to_numpy()[position] for name in STATISTICS}
        if image is not None and position[0] == 0:
            row |= {
                f"single_overpass_{name}": image[name].values[position[1:]] for name in ("random", "bias")
            }
        rows.append(row)
    return {"gas": results.attrs["gas"], "emission_units": "Mt yr-1", **rows[0], "cases": rows}
