"""The whole chain: scenes, spectra, retrievals, error model, soundings."""

import functools
from typing import Literal, Self

import xarray as xr
from pydantic import model_validator

from carbonsim.analysis.correction.settings import FEWEST_SOUNDINGS, BiasCorrection
from carbonsim.analysis.scenario_statistics import statistics, statistics_by_case, with_proxy_formulas
from carbonsim.config import InputError, key_error, write_netcdf
from carbonsim.errorparam.l2e.settings import L2eSettings
from carbonsim.execution.context import Context
from carbonsim.reports.mission.answer import retrieval_answer, truth_caveat
from carbonsim.reports.mission.paper import paper_section
from carbonsim.reports.mission.scenarios import retrieval_sections, summary_section
from carbonsim.reports.mission.spectra import spectra_section
from carbonsim.scenes import SceneSet
from carbonsim.simulator.example import example_dataset
from carbonsim.simulator.formats import SCENARIOS_FORMAT
from carbonsim.studies.base import Outcome, joined
from carbonsim.studies.stages.correction import error_model_samples, mission_scenes, run_correction
from carbonsim.studies.stages.error_model import run_error_model
from carbonsim.studies.stages.l2e import check_l2e, run_l2e, run_sea_l2e
from carbonsim.studies.stages.samples import MissionErrorModel, retrieve_samples, sample_scenes
from carbonsim.studies.stages.scenarios import ChainStudy, prepare_tables, run_scenarios
from carbonsim.studies.stages.sea_errors import SeaErrorModel, run_sea_error_model

_SEA_UNCORRECTED = (
    "bias_correction acts over land alone. The errors over the sea are those of raw retrievals."
)


class MissionStudy(ChainStudy):
    """Retrieve a set of scenes; optionally parameterize their errors, and simulate a mission's soundings."""

    kind: Literal["mission"] = "mission"
    scenes: SceneSet = SceneSet()
    """The scenes to simulate and retrieve."""
    keep_spectra: bool = True
    """Store the Level 1 spectra in spectra/, at about 40 kB a CarbonSat scene."""
    bias_correction: BiasCorrection | None = None
    """Filter and correct the retrievals as a mission does; the error model then describes what remains."""
    error_model: MissionErrorModel | None = None
    """Fit an error model to the retrievals. `{}` takes the defaults; `l2e` implies it."""
    l2e: L2eSettings | None = None
    """Simulate soundings along the orbit. `{}` takes the defaults, a whole year."""
    sea: SeaErrorModel = SeaErrorModel()
    """The error model of the sea, for a study with `l2e` whose instrument looks at the glint."""

    @model_validator(mode="after")
    def _can_be_corrected(self) -> Self:
        if self.bias_correction is None:
            return self
        if self.retrieval.algorithm != "besd":
            raise key_error(
                "bias_correction", "it needs BESD/C. Set 'retrieval.algorithm: besd', or remove it."
            )
        if self.truth.noise:
            raise key_error("truth.noise", "bias_correction adds noise by itself. Set this to false.")
        if self.bias_correction.soundings and self.scenes != SceneSet(base=self.scenes.base):
            raise key_error(
                "bias_correction.soundings",
                "these soundings would replace the study's scenes. Set it to null, or keep only scenes.base.",
            )
        return self

    def check(self) -> None:
        count = len(self.scenes.generate(self.seed))
        if self.bias_correction and not self.bias_correction.soundings and count < FEWEST_SOUNDINGS:
            raise InputError(
                f"scenes: bias_correction needs at least {FEWEST_SOUNDINGS}, and there are {count}. Add some."
            )
        super().check()
        if self.error_model is not None:
            self.error_model.for_instrument(self.instrument)[0].check()
        if self.l2e is not None:
            check_l2e(self.l2e, self.instrument.orbit, self.instrument.swath)
        if self.instrument.swath.pointing.mode == "glint":
            self.sea.check(self.as_chain())

    def run(self, context: Context) -> Outcome:
        orbit, swath = self.instrument.orbit, self.instrument.swath
        if self.l2e is not None:
            check_l2e(self.l2e, orbit, swath, context.folder.root)
        settings, l2e = self._error_model_settings(), self.l2e or L2eSettings()
        modelled = self.error_model is not None or self.l2e is not None
        samples = (
            sample_scenes(self.instrument, self.scenes.base, settings, l2e, self.seed, context)
            if modelled and self.bias_correction is None
            else {}
        )
        stages = [self._run_retrievals(context)]
        if modelled:
            scenarios = stages[0].data["scenarios"]
            if self.bias_correction is None:
                retrieved = retrieve_samples(self.as_chain(), samples, self.seed, context)
                retrieved["scenarios"] = scenarios
                chosen, reason = settings.for_instrument(self.instrument)
            else:  # too small a sample for the network to be the better choice unasked
                retrieved, chosen, reason = (
                    error_model_samples(scenarios, settings, self.seed),
                    settings,
                    None,
                )
                l2e = l2e.with_pass_share(float(scenarios["good"].mean()))
            model, verdict, details = run_error_model(retrieved, chosen, context, reason)
            stages = [*stages, verdict, details] if self.bias_correction else [verdict, *stages, details]
            if self.l2e is not None:
                land = run_l2e(l2e, self.instrument, model, self.seed, context)
                # The first stage answers: the corrected errors if there are any, or else the soundings.
                stages.insert(bool(self.bias_correction), land.with_caveat(truth_caveat(self)))
                if swath.pointing.mode == "glint":
                    stages = self._with_sea(self.l2e, land, stages, context)
        return joined(stages)

    def _with_sea(
        self, l2e: L2eSettings, land: Outcome, stages: list[Outcome], context: Context
    ) -> list[Outcome]:
        """The sea's stages around those of the land, of which `land` holds its soundings."""
        model, verdict, details = run_sea_error_model(
            self.sea, self._error_model_settings(), self.as_chain(), self.scenes.base, l2e, self.seed, context
        )
        stages = [verdict, *stages, details]
        if model is None:
            return stages
        raw = Outcome({}, {}, [], {}, [_SEA_UNCORRECTED] if self.bias_correction else [])
        sea = run_sea_l2e(l2e, self.instrument, model, self.seed, context, land)
        return [sea.with_caveat(truth_caveat(self)), raw, *stages]

    def _error_model_settings(self) -> MissionErrorModel:
        defaults = {**MissionErrorModel.VERSION_1, "check_soundings": 0} if self.version == 1 else {}
        return self.error_model or MissionErrorModel(**defaults)

    def _run_retrievals(self, context: Context) -> Outcome:
        chain, scenes = self.as_chain(), self.scenes.generate(self.seed)
        path = context.path("scenarios.nc")
        prepare_tables(chain, context)
        spectra = context.path("spectra") if self.keep_spectra else None
        if (settings := self.bias_correction) is None:
            results = run_scenarios(chain, scenes, self.seed, context, spectra_folder=spectra)
            stage = Outcome({"scenarios": with_proxy_formulas(results)}, {}, [], {})
        else:
            places = xr.Dataset()
            if count := settings.soundings:
                l2e = self.l2e or L2eSettings()
                scenes, places = mission_scenes(
                    self.instrument, self.scenes.base, l2e, count, self.seed, context
                )
            stage = run_correction(chain, scenes, places, settings, self.seed, context, spectra)
        scenarios = stage.data["scenarios"]
        write_netcdf(path, scenarios, SCENARIOS_FORMAT)
        data, sections = {"scenarios": scenarios}, retrieval_sections(scenarios)
        if scenarios["converged"].any():
            # The base scene, as the typical one, if it is in the set; else the first that worked.
            plain = [scene.model_copy(update={"case": "", "vcf": self.scenes.base.vcf}) for scene in scenes]
            worked = scenarios["converged"].values.nonzero()[0]
            index = next((i for i in worked if plain[i] == self.scenes.base), worked[0])
            (data["example"],) = context.map(
                functools.partial(example_dataset, chain), [scenes[index]], "Example"
            )
            sections.insert(0, spectra_section(data["example"]))
        summary = statistics(scenarios) | {"cases": statistics_by_case(scenarios)}
        opening = [
            summary_section(scenarios, summary, self.truth.noise),
            *paper_section(self.instrument.name, summary),
        ]
        answer = None if self.bias_correction else retrieval_answer(scenarios, summary, chain)
        return joined(
            [stage, Outcome(data, summary, [*opening, *sections], self.provenance(), answer=answer)]
        )
