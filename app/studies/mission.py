"""The whole chain: scenes, spectra, retrievals, error model, soundings."""

import functools
from typing import Literal

import xarray as xr

from carbonsim.analysis.scenario_statistics import statistics, statistics_by_case, with_proxy_formulas
from carbonsim.config import write_netcdf
from carbonsim.errorparam import ErrorModel
from carbonsim.errorparam.l2e.settings import L2eSettings
from carbonsim.execution.context import Context
from carbonsim.reports.mission.paper import paper_section
from carbonsim.reports.mission.scenarios import retrieval_sections, summary_section
from carbonsim.reports.mission.spectra import spectra_section
from carbonsim.scenes import Scene, SceneSet
from carbonsim.simulator.example import example_dataset
from carbonsim.simulator.formats import SCENARIOS_FORMAT
from carbonsim.studies.base import Outcome, joined
from carbonsim.studies.stages.error_model import run_regression
from carbonsim.studies.stages.l2e import check_l2e, run_l2e
from carbonsim.studies.stages.network import MissionErrorModel, check_stage, retrieve_samples, sample_scenes
from carbonsim.studies.stages.scenarios import ChainStudy, prepare_tables, run_scenarios


class MissionStudy(ChainStudy):
    """Retrieve a set of scenes; optionally parameterize their errors, and simulate a mission's soundings."""

    kind: Literal["mission"] = "mission"
    scenes: SceneSet = SceneSet()
    """The scenes to simulate and retrieve."""
    keep_spectra: bool = True
    """Store the Level 1 spectra in spectra/, at about 40 kB a CarbonSat scene."""
    error_model: MissionErrorModel | None = None
    """Fit an error model to the retrievals. `{}` takes the defaults; `l2e` implies it."""
    l2e: L2eSettings | None = None
    """Simulate soundings along the orbit. `{}` takes the defaults, a whole year."""

    def check(self) -> None:
        self.scenes.generate(self.seed)
        super().check()
        if self.error_model is not None:
            self.error_model.check()
        if self.l2e is not None:
            check_l2e(self.l2e, self.instrument.orbit, self.instrument.swath)

    def run(self, context: Context) -> Outcome:
        orbit, swath = self.instrument.orbit, self.instrument.swath
        if self.l2e is not None:
            check_l2e(self.l2e, orbit, swath, context.folder.root)
        settings, l2e = self.error_model or MissionErrorModel(), self.l2e or L2eSettings()
        samples = sample_scenes(self.instrument, self.scenes.base, settings, l2e, self.seed, context)
        stages = [self._run_retrievals(context)]
        if self.error_model is not None or self.l2e is not None:
            model, stage = self._run_error_model(stages[0].data["scenarios"], samples, settings, context)
            stages.append(stage)
            if self.l2e is not None:
                stages.append(run_l2e(self.l2e, orbit, swath, model, self.seed, context))
        whole = joined(stages)
        opening = [
            summary_section(whole.summary, self.truth.noise),
            *paper_section(self.instrument.name, whole.summary),
        ]
        return Outcome(whole.data, whole.summary, [*opening, *whole.sections], whole.inputs)

    def _run_error_model(
        self,
        scenarios: xr.Dataset,
        samples: dict[str, list[Scene]],
        settings: MissionErrorModel,
        context: Context,
    ) -> tuple[ErrorModel, Outcome]:
        retrieved = retrieve_samples(self.as_chain(), samples, self.seed, context)
        model, fit = run_regression(retrieved.get("training", scenarios), settings, context)
        if "holdout" not in retrieved:
            return model, fit
        baselines = {"regression": scenarios} if model.kind != "regression" else {}
        if "training" in retrieved:
            baselines["regression_on_training"] = retrieved["training"]
        return model, joined([check_stage(model, retrieved["holdout"], baselines, context), fit])

    def _run_retrievals(self, context: Context) -> Outcome:
        chain, scenes = self.as_chain(), self.scenes.generate(self.seed)
        path = context.path("scenarios.nc")
        prepare_tables(chain, context)
        spectra = context.path("spectra") if self.keep_spectra else None
        scenarios = with_proxy_formulas(
            run_scenarios(chain, scenes, self.seed, context, spectra_folder=spectra)
        )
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
        return Outcome(data, summary, sections, self.provenance())
