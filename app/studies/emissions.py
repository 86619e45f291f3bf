"""The emission of a city or a point source from every overpass of a period."""

import datetime
import itertools
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from carbonsim.analysis.emissions import EmissionSettings
from carbonsim.analysis.emissions.cases import check_error_model
from carbonsim.analysis.emissions.detection import (
    DETECTION_FORMAT,
    detection_scene,
    detection_table,
    misfit_cautions,
    modelled_noise,
    retrieved_noise,
    table_albedos,
)
from carbonsim.analysis.emissions.results import (
    EMISSIONS_FORMAT,
    IMAGE_FORMAT,
    Campaign,
    clearest,
    most_precise,
    overpass_errors,
    overpass_image,
    plume_maps,
    with_statistics,
)
from carbonsim.analysis.emissions.site_scenes import site_scenes, with_site_precision
from carbonsim.analysis.emissions.sources import load_sources
from carbonsim.analysis.emissions.summary import emission_summary
from carbonsim.analysis.emissions.swath_image import SWATH_IMAGE_FORMAT, swath_image
from carbonsim.config import InputError, key_error, write_netcdf
from carbonsim.config.constants import KM_PER_DEG
from carbonsim.config.loading import load_document
from carbonsim.config.time import to_seconds
from carbonsim.config.units import GASES
from carbonsim.errorparam import (
    ErrorModel,
    ErrorModelSettings,
    L2eSettings,
    fit_error_model,
    save_error_model,
)
from carbonsim.errorparam.model import surface_of
from carbonsim.execution.context import Context
from carbonsim.instrument import Orbit
from carbonsim.reports.emissions.sections import emission_answer, emission_sections, floor_cautions
from carbonsim.scenes import SceneSet
from carbonsim.simulator.cautions import swath_cautions
from carbonsim.studies.base import Outcome
from carbonsim.studies.stages.l2e import orbit_source
from carbonsim.studies.stages.scenarios import ChainStudy, cached_scenarios

MAX_OVERPASS_PIXELS = 5_000_000

Days = dict[datetime.date, float]


class SourceStudy(ChainStudy):
    """A study that turns the errors of soundings into errors of emissions."""

    error_model: ErrorModelSettings = ErrorModelSettings()
    """With `file`, stored coefficients. Without, they are fitted to retrievals of `scenes`."""
    scenes: SceneSet = Field(
        default_factory=lambda: SceneSet.model_validate(load_document("carbonsat").data["scenes"])
    )
    """The scenes behind the error model; by default those of the carbonsat preset. Results are cached."""

    def windows_cm1(self) -> list[tuple[float, float]]:
        return [] if self.error_model.file else super().windows_cm1()

    def data_checksums(self) -> list[str]:
        return [] if self.error_model.file else super().data_checksums()

    def cautions(self, data: Mapping[str, xr.Dataset]) -> list[str]:
        return [*([] if self.error_model.file else super().cautions(data)), *swath_cautions(self.instrument)]

    def check_error_model(self, model: ErrorModel) -> None:
        """Raise InputError unless the model has what the study asks of it."""
        raise NotImplementedError

    def check_mission(self, l2e: L2eSettings, orbits: list[Orbit]) -> None:
        l2e.fields.check(l2e.start, l2e.end)
        for orbit in orbits:
            orbit.positions_km(to_seconds(np.array([l2e.start, l2e.end], "datetime64[s]")))
        if self.error_model.file:
            if surface_of(model := self.error_model.stored_model()) != "land":
                raise InputError(
                    "error_model.file: this model is for the sea. Give a study's error_model.json."
                )
            self.check_error_model(model)
        else:
            self.scenes.generate(self.seed)
            super().check()

    def for_the_site(self, model: ErrorModel, context: Context) -> ErrorModel:
        """A fitted model, refined for where this study uses it."""
        return model

    def sounding_errors(self, context: Context) -> ErrorModel:
        """The error model, which is also stored with the results."""
        if self.error_model.file:
            model = self.error_model.stored_model()
        else:
            scenarios = cached_scenarios(self, self.scenes.generate(self.seed), self.seed, context)
            model = self.for_the_site(fit_error_model(scenarios, self.error_model), context)
        self.check_error_model(model)
        save_error_model(model, context.path("error_model.json"))
        return model

    def mission_inputs(self, model: ErrorModel, l2e: L2eSettings) -> dict[str, str]:
        inputs = {} if self.error_model.file else dict(self.provenance())
        inputs |= {"error_model": model.source, "orbit": orbit_source(self.instrument.orbit)}
        return inputs | l2e.fields.provenance()


class EmissionStudy(SourceStudy):
    """Turn the errors of soundings into errors of a source's emission."""

    kind: Literal["emissions"] = "emissions"
    title: str = "Emissions from single overpasses"
    emissions: EmissionSettings = EmissionSettings()
    other_swaths_km: tuple[Annotated[float, Field(gt=0, le=3000)], ...] = Field((), max_length=7)
    """Swath widths to try beside the instrument's, in km."""
    example_months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = ()
    """The months, from 1, in which to look first for the clearest overpass, which is shown in full."""
    images: int = Field(0, ge=0, le=10_000)
    """How many overpasses, the most precise first, to write to images/ in the form that ddeq reads."""

    @model_validator(mode="after")
    def _swaths_hold_a_pixel(self) -> Self:
        if any(width < self.instrument.swath.pixel_across_km for width in self.other_swaths_km):
            raise key_error("other_swaths_km", "one is narrower than a pixel. Widen it.")
        swaths = (self.instrument.swath.model_copy(update={"width_km": w}) for w in self.other_swaths_km)
        if not all(swath.sees_the_ground(self.instrument.orbit.altitude_km) for swath in swaths):
            raise key_error("other_swaths_km", "one reaches the horizon. Narrow it.")
        return self

    @model_validator(mode="after")
    def _an_overpass_fits_in_memory(self) -> Self:
        swath, side_km = self.instrument.swath, KM_PER_DEG * self.emissions.site.box_deg
        width_km = min(side_km, max([swath.width_km, *self.other_swaths_km]))
        length_km = min(side_km, swath.pointing.scene_km) if swath.pointing.mode == "target" else side_km
        pixels = length_km * width_km / (swath.pixel_across_km * swath.pixel_along_km)
        if pixels > MAX_OVERPASS_PIXELS:
            raise key_error(
                "emissions.site.box_deg",
                f"an overpass has {pixels:,.0f} pixels, over the limit of {MAX_OVERPASS_PIXELS:,}. "
                "Use a smaller box or larger pixels.",
            )
        return self

    def check(self) -> None:
        l2e = self.emissions.l2e
        load_sources(self.emissions)
        self.check_mission(l2e, l2e.orbits(self.instrument.orbit))

    def check_error_model(self, model: ErrorModel) -> None:
        check_error_model(model, self.emissions)

    def for_the_site(self, model: ErrorModel, context: Context) -> ErrorModel:
        if self.error_model.as_in_paper:
            return model
        scenes = site_scenes(self.scenes.base, self.emissions).generate()
        scenarios = cached_scenarios(self, scenes, self.seed, context, "Scenes at the site")
        return self.error_model.applied_to(with_site_precision(model, scenarios))

    def run(self, context: Context) -> Outcome:
        settings, swath, model = self.emissions, self.instrument.swath, self.sounding_errors(context)
        widths = list(dict.fromkeys([swath.width_km, *self.other_swaths_km]))
        campaigns = [
            Campaign(
                settings, self.instrument.orbit, swath.model_copy(update={"width_km": w}), model, self.seed
            )
            for w in widths
        ]
        tasks = list(itertools.product(campaigns, months(settings.l2e.days())))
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
        if rows := most_precise(results, swath.width_km, self.images):
            background, folder = self.typical_gases()[GASES[settings.site.gas].column], context.path("images")
            images = [(campaigns[0], results.isel(overpass=row), background, folder) for row in rows]
            list(context.map(_write_image, images, "Images"))
        noise, cautions = self._detection_noise(model, context)
        data["detection"] = limits = detection_table(noise, settings, swath)
        limits.attrs["noise_from"] = "the stored error model" if self.error_model.file else "a retrieval"
        write_netcdf(context.path("detection.nc"), limits, DETECTION_FORMAT)
        image = data.get("overpass")
        sections = emission_sections(results, image, plumes, limits, settings)
        cautions += floor_cautions(image, settings, model)
        summary, answer = emission_summary(results, image, limits), emission_answer(results, limits, settings)
        return Outcome(data, summary, sections, self._inputs(model), cautions, answer)

    def _detection_noise(self, model: ErrorModel, context: Context) -> tuple[np.ndarray, list[str]]:
        """From retrievals of its own, unless the study has only a stored error model; and any warning."""
        settings, base = self.emissions, self.scenes.base
        if self.error_model.file:
            return modelled_noise(model, base, settings), []
        scenes = [detection_scene(base, settings, albedo) for albedo in table_albedos(settings)]
        noise = retrieved_noise(cached_scenarios(self, scenes, self.seed, context, "Detection"), settings)
        # Any other model has the precision of the site's own ground, and claims none for this albedo.
        return noise, misfit_cautions(noise, model, base, settings) if self.error_model.as_in_paper else []

    def _inputs(self, model: ErrorModel) -> dict[str, str]:
        inputs = self.mission_inputs(model, self.emissions.l2e)
        inputs["wind_error"] = f"assumed: {self.emissions.wind_error_m_s:g} m/s"
        for name, scenario in self.emissions.scenarios.items():
            gaussian = f"modelled: a Gaussian plume with the spread of Briggs's class {scenario.stability}"
            inputs[f"{name} plume"] = scenario.field.describe() if scenario.field else gaussian
            if self.emissions.needs_biosphere:
                own = "; ".join(part.describe() for part in scenario.biosphere)
                inputs[f"{name} biosphere"] = own or "modelled: assumed uptake by MODIS land-cover class"
            if scenario.cloud:
                inputs[f"{name} cloud"] = scenario.cloud.describe()
        return inputs


def months(days: Days) -> Iterator[Days]:
    for _, month in itertools.groupby(days.items(), key=lambda item: item[0].month):
        yield dict(month)


def _run_month(task: tuple[Campaign, Days]) -> xr.Dataset:
    return overpass_errors(*task)


def _run_example(task: tuple[Campaign, xr.Dataset]) -> xr.Dataset:
    return overpass_image(*task)


def _write_image(task: tuple[Campaign, xr.Dataset, float, Path]) -> None:
    campaign, row, background, folder = task
    overpass = campaign.pass_of(row)
    name = f"{overpass.time.item():%Y%m%dT%H%M}_sat{overpass.satellite:02d}.nc"
    write_netcdf(folder / name, swath_image(campaign, overpass, background), SWATH_IMAGE_FORMAT)
