"""The samples behind the network, and the check of any model against drawn soundings."""

import contextlib
import functools
from collections.abc import Mapping

import numpy as np
import xarray as xr
from pydantic import Field

from carbonsim.config import InputError, write_netcdf
from carbonsim.errorparam import ErrorModel, FitSettings, L2eSettings, fit_error_model
from carbonsim.errorparam.check import CHECK_FORMAT, check_models
from carbonsim.errorparam.drawing import day_candidates, draw_soundings, spread_out, thinned
from carbonsim.errorparam.network.fit import NetworkSettings, cross_validate, network_data
from carbonsim.errorparam.network.inputs import scenes_of
from carbonsim.errorparam.network.sample import TrainingSample
from carbonsim.execution.context import Context
from carbonsim.instrument import Instrument
from carbonsim.reports.error_model.network import check_section, cross_validation_section
from carbonsim.scenes import Scene
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.formats import SCENARIOS_FORMAT
from carbonsim.studies.base import Outcome
from carbonsim.studies.stages.scenarios import run_scenarios

# The soundings that the training scenes are chosen from: twice the largest sample.
_POOL = 40_000


class MissionErrorModel(FitSettings):
    """The ``error_model`` block of a mission study, which can retrieve further scenes for it."""

    training: TrainingSample = TrainingSample()
    """The scenes that a network is trained on. The regression is fitted to the study's `scenes` instead."""
    check_soundings: int = Field(0, ge=0, le=20_000)
    """Draw this many of the `l2e` block's good soundings, retrieve them in full, and check the model."""

    def check(self) -> None:
        super().check()
        if self.trains_network:
            self.training.over_ranges(self.training.count - self.training.from_mission, Scene(), seed=0)


def sample_scenes(
    instrument: Instrument,
    base: Scene,
    settings: MissionErrorModel,
    l2e: L2eSettings,
    seed: int,
    context: Context,
) -> dict[str, list[Scene]]:
    """The `training` scenes if a network is to be trained, and the `holdout` scenes if there is a check."""
    l2e, training = thinned(l2e), settings.training

    def draw(count: int, weather: int) -> dict[str, np.ndarray]:
        candidates = functools.partial(
            day_candidates, instrument.orbit, instrument.swath, l2e, weather, count
        )
        soundings = draw_soundings(context.map(candidates, list(l2e.days()), "Drawing soundings"), count)
        if not soundings["sza"].size:
            raise InputError(
                "l2e: there are no good soundings to draw from. Widen the period or the region, or set "
                "error_model.check_soundings and error_model.training.mission_share to 0."
            )
        return soundings

    samples = {}
    if settings.trains_network:
        scenes = []
        if training.from_mission:
            # Another seed has other clouds, aerosol and surface patches, so these are not the study's.
            pool = draw(_POOL, (seed + 1) % 2**32)
            scenes = scenes_of(spread_out(pool, training.from_mission, seed), base)
        samples["training"] = scenes + training.over_ranges(training.count - len(scenes), base, seed)
    if settings.check_soundings:
        samples["holdout"] = scenes_of(draw(settings.check_soundings, seed), base)
    return samples


def retrieve_samples(
    chain: Chain, samples: Mapping[str, list[Scene]], seed: int, context: Context
) -> dict[str, xr.Dataset]:
    """Retrieve each sample without noise, into <name>.nc."""
    paths = {name: context.path(f"{name}.nc") for name in samples}
    clean = chain.model_copy(update={"truth": chain.truth.model_copy(update={"noise": False})})
    results = {}
    for name, scenes in samples.items():
        results[name] = run_scenarios(clean, scenes, seed, context, f"{name.capitalize()} retrievals")
        write_netcdf(paths[name], results[name], SCENARIOS_FORMAT)
    return results


def check_stage(
    model: ErrorModel, holdout: xr.Dataset, baselines: Mapping[str, xr.Dataset], context: Context
) -> Outcome:
    """`model`, and a regression fitted to each of `baselines`, against `holdout`. Writes error_check.nc."""
    models = {model.kind: model}
    for name, scenarios in baselines.items():
        with contextlib.suppress(InputError):  # too few good scenarios for a regression
            models[name] = fit_error_model(scenarios)
    check = check_models(models, holdout)
    write_netcdf(context.path("error_check.nc"), check, CHECK_FORMAT)
    summary = {"check_soundings": int(check["soundings"].sel(subset="all"))} | {
        f"check_{name}_{quantity}": float(values.sel(model=name, subset="all"))
        for name in models
        for quantity, values in check.items()
        if str(quantity).endswith("_rms")
    }
    return Outcome({"error_check": check}, summary, [check_section(check)], {})


def cross_validation_stage(training: xr.Dataset, settings: NetworkSettings) -> Outcome:
    scores = cross_validate(*network_data(training), settings)
    summary = {f"cross_validation_{name}_rms": score for name, score in scores.items()}
    return Outcome({}, summary, [cross_validation_section(scores)], {})
