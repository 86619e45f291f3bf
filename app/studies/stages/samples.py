"""The mission's own soundings that are retrieved in full: to train a network, measure scatter, and check."""

import functools
from collections.abc import Mapping
from typing import Self

import numpy as np
import xarray as xr
from pydantic import Field

from carbonsim.config import InputError, write_netcdf
from carbonsim.errorparam import FitSettings, L2eSettings
from carbonsim.errorparam.choice import against_regression, edge_vza_deg
from carbonsim.errorparam.drawing import day_candidates, draw_soundings, spread_out, stratified, thinned
from carbonsim.errorparam.network.inputs import scenes_of
from carbonsim.errorparam.network.sample import TrainingSample
from carbonsim.execution.context import Context
from carbonsim.instrument import Instrument
from carbonsim.scenes import Scene
from carbonsim.scenes.fields.sources import Ground
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.formats import SCENARIOS_FORMAT
from carbonsim.studies.stages.scenarios import run_scenarios

# The soundings that a sample is chosen from: twice the largest sample.
POOL = 40_000
_SCATTER_SOUNDINGS = 80
# Added to the study's seed, so that no two samples share what `truth.nature` draws.
_SEED_STEPS = {"training": 1, "scatter": 2, "holdout": 3}


class MissionErrorModel(FitSettings):
    """The ``error_model`` block of a mission study, which can retrieve further scenes for it."""

    VERSION_1 = {"kind": "regression", "scatter_soundings": 0}

    training: TrainingSample = TrainingSample()
    """The scenes that a network is trained on. The regression is fitted to the study's `scenes` instead."""
    check_soundings: int = Field(100, ge=0, le=20_000)
    """Draw this many of the `l2e` block's good soundings, retrieve them in full, and check the model."""
    scatter_soundings: int | None = Field(None, ge=0, le=20_000)
    """Retrieve this many others to measure the scatter: by default 80, or `check_soundings` if that is
    fewer, or none if `file` has its scatter."""

    def for_instrument(self, instrument: Instrument) -> tuple[Self, str | None]:
        """These settings with every open choice made; and, if that choice is the network, the reason."""
        reason = against_regression(instrument) if self.kind == "auto" and self.file is None else None
        scatter = self.scatter_soundings
        if scatter is None:
            known = self.file is not None and self.stored_model().corrections.scatter is not None
            scatter = 0 if known else min(self.check_soundings, _SCATTER_SOUNDINGS)
        training = self.training.for_swath(edge_vza_deg(instrument), chosen=reason is not None)
        choices = {
            "kind": "network" if reason else self.kind,
            "training": training,
            "scatter_soundings": scatter,
        }
        return self.model_copy(update=choices), reason

    def check(self) -> None:
        super().check()
        if self.trains_network:
            self.training.over_ranges(self.training.size - self.training.from_mission, Scene(), seed=0)


def draw_mission(
    instrument: Instrument,
    l2e: L2eSettings,
    count: int,
    seed: int,
    context: Context,
    surface: Ground = "land",
) -> dict[str, np.ndarray]:
    """Up to `count` of the mission's good soundings, all equally likely, in random order."""
    l2e = thinned(l2e)
    candidates = functools.partial(
        day_candidates, instrument.orbit, instrument.swath, l2e, seed, count, surface=surface
    )
    return draw_soundings(context.map(candidates, list(l2e.days()), "Drawing soundings"), count)


def sample_scenes(
    instrument: Instrument,
    base: Scene,
    settings: MissionErrorModel,
    l2e: L2eSettings,
    seed: int,
    context: Context,
) -> dict[str, list[Scene]]:
    """The `training`, `scatter` and `holdout` scenes, of those that are wanted and can be drawn."""
    settings, reason = settings.for_instrument(instrument)
    training, samples = settings.training, {}
    draw = functools.partial(draw_mission, instrument, l2e, POOL, context=context)
    if settings.trains_network:
        scenes = []
        # Another seed has other clouds, aerosol and surface patches, so these are not the study's.
        if training.from_mission and (pool := draw((seed + 1) % 2**32))["sza"].size:
            scenes = scenes_of(spread_out(pool, training.from_mission, seed), base)
        elif training.from_mission and reason is None:
            raise InputError(
                "l2e: there are no good soundings to draw from. Widen the period or the region, or set "
                "error_model.training.mission_share to 0."
            )
        samples["training"] = scenes + training.over_ranges(training.size - len(scenes), base, seed)
    counts = {"holdout": settings.check_soundings, "scatter": settings.scatter_soundings or 0}
    if any(counts.values()) and (pool := draw(seed))["sza"].size:
        drawn = stratified(pool, list(counts.values()), seed)
        samples |= {
            name: scenes_of(one, base) for name, one in zip(counts, drawn, strict=True) if one["sza"].size
        }
    return samples


def retrieve_samples(
    chain: Chain, samples: Mapping[str, list[Scene]], seed: int, context: Context
) -> dict[str, xr.Dataset]:
    """Retrieve each sample without noise, into <name>.nc."""
    paths = {name: context.path(f"{name}.nc") for name in samples}
    clean = chain.model_copy(update={"truth": chain.truth.model_copy(update={"noise": False})})
    results = {}
    for name, scenes in samples.items():
        own_seed = (seed + _SEED_STEPS[name]) % 2**32
        results[name] = run_scenarios(clean, scenes, own_seed, context, f"{name.capitalize()} retrievals")
        write_netcdf(paths[name], results[name], SCENARIOS_FORMAT)
    return results
