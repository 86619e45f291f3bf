"""How many point sources of a catalogue one or more satellites can quantify."""

from typing import Literal

import xarray as xr

from carbonsim.analysis.emissions.catalogue.reading import read_sites
from carbonsim.analysis.emissions.catalogue.results import (
    CATALOGUE_FORMAT,
    catalogue_results,
    catalogue_summary,
    constellations,
    survey_sums,
)
from carbonsim.analysis.emissions.catalogue.settings import CatalogueSettings
from carbonsim.analysis.emissions.catalogue.survey import Survey
from carbonsim.analysis.emissions.products import has_product
from carbonsim.config import InputError, write_netcdf
from carbonsim.errorparam import ErrorModel
from carbonsim.errorparam.l2e.soundings import check_inputs
from carbonsim.execution.context import Context
from carbonsim.instrument import Orbit
from carbonsim.reports.emissions.catalogue import catalogue_answer, catalogue_sections
from carbonsim.studies.base import Outcome
from carbonsim.studies.emissions import Days, SourceStudy, months

_SKIPPED_DAYS = (
    "Only some days were simulated (l2e.day_step). Counts of overpasses are scaled up, but a site has fewer "
    "chances of one good overpass, so the numbers of quantified sites are too low."
)


class CatalogueStudy(SourceStudy):
    """Count the sources of a table whose emission a constellation can quantify."""

    kind: Literal["catalogue"] = "catalogue"
    title: str = "Point sources of a catalogue"
    catalogue: CatalogueSettings

    def check(self) -> None:
        settings = self.catalogue
        read_sites(settings)
        if max(settings.satellites) > 1 and self.instrument.orbit.tle is not None:
            raise InputError(
                "catalogue.satellites: a TLE describes one satellite. Write [1], and list the others in "
                "catalogue.l2e.extra_orbits."
            )
        self.check_mission(settings.l2e, constellations(settings, self.instrument.orbit)[-1])

    def check_error_model(self, model: ErrorModel) -> None:
        check_inputs(model)
        if not has_product(model, self.catalogue.gas, self.catalogue.retrieval):
            raise InputError(
                "The error model lacks a gas that is needed. Use an instrument that measures it, or change "
                "catalogue.gas or catalogue.retrieval."
            )

    def run(self, context: Context) -> Outcome:
        settings, model = self.catalogue, self.sounding_errors(context)
        survey = Survey(settings, read_sites(settings), self.instrument.swath, model, self.seed)
        tasks = [(survey, self.instrument.orbit, days) for days in months(settings.l2e.days())]
        results = catalogue_results(survey, context.resumable_map(_run_month, tasks, "Overpasses"))
        write_netcdf(context.path("catalogue.nc"), results, CATALOGUE_FORMAT)
        summary = catalogue_summary(results)
        inputs = self.mission_inputs(model, settings.l2e) | {
            "catalogue": survey.sites.origin,
            "plumes": f"modelled: Gaussian, with the spread of Briggs's class {settings.stability}",
            "wind_direction": "assumed: all directions are equally likely",
            "wind_error": f"assumed: {settings.wind_error_m_s:g} m/s",
        }
        sections = catalogue_sections(results, summary, settings, self.instrument)
        cautions = [_SKIPPED_DAYS] if settings.l2e.day_step > 1 else []
        answer = catalogue_answer(results, summary, settings, self.instrument)
        return Outcome({"catalogue": results}, summary, sections, inputs, cautions, answer)


def _run_month(task: tuple[Survey, Orbit, Days]) -> xr.Dataset:
    return survey_sums(*task)
