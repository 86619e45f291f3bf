"""Retrievals of the mission's soundings, filtered and bias-corrected as a flying mission's are."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.analysis.correction.breakdown import IDEAL, by_departure, by_region, by_season, true_spread
from carbonsim.analysis.correction.judging import Judged, judge
from carbonsim.analysis.correction.noisy import split_draws, with_draws
from carbonsim.analysis.correction.settings import FEWEST_SOUNDINGS, BiasCorrection
from carbonsim.analysis.level2.soundings import usual_atmosphere
from carbonsim.config import InputError
from carbonsim.errorparam.l2e.settings import L2eSettings
from carbonsim.errorparam.l2e.variables import ALL_VARIABLES
from carbonsim.errorparam.network.inputs import scenes_of
from carbonsim.execution.context import Context
from carbonsim.instrument import Instrument
from carbonsim.reports.mission.correction import correction_answer, correction_sections
from carbonsim.scenes import Scene
from carbonsim.simulator.chain import Chain
from carbonsim.studies.base import Outcome
from carbonsim.studies.stages.samples import MissionErrorModel, draw_mission
from carbonsim.studies.stages.scenarios import run_scenarios


def mission_scenes(
    instrument: Instrument, base: Scene, l2e: L2eSettings, count: int, seed: int, context: Context
) -> tuple[list[Scene], xr.Dataset]:
    """Soundings in random order, each in the atmosphere of its latitude and season; and their places."""
    drawn = draw_mission(instrument, l2e, count, seed, context)
    if drawn["sza"].size < FEWEST_SOUNDINGS:
        raise InputError(
            f"l2e: {drawn['sza'].size} good soundings are too few for bias_correction. Widen the period or "
            "the region."
        )
    places = xr.Dataset({"time": ("scenario", drawn["time"], {"long_name": "time of the sounding"})})
    for name in ("latitude", "longitude"):
        about = ALL_VARIABLES[name]
        places[name] = ("scenario", drawn[name], {"long_name": about.long_name, "units": about.units})
    scenes = [
        scene.replace(latitude=float(latitude), atmosphere=usual_atmosphere(latitude, month))
        for scene, latitude, month in zip(
            scenes_of(drawn, base), drawn["latitude"], places["time"].dt.month.to_numpy(), strict=True
        )
    ]
    return scenes, places


def run_correction(
    chain: Chain,
    scenes: Sequence[Scene],
    places: xr.Dataset,
    settings: BiasCorrection,
    seed: int,
    context: Context,
    spectra_folder: Path | None,
) -> Outcome:
    """The data are the corrected `scenarios`. Without `places` there are no regions or seasons."""
    results = run_scenarios(with_draws(chain, seed), scenes, seed, context, spectra_folder=spectra_folder)
    clean, noisy = split_draws(results)
    judged = judge(clean.assign(places), noisy, settings, seed)
    tables = {"region": by_region(judged), "season": by_season(judged)} if places else {}
    summary: dict[str, Any] = dict(judged.errors)
    for gas in judged.gases:
        for kind, table in tables.items():
            summary[f"{gas}_{kind}al_bias_std"] = true_spread(table, f"{gas}_corrected")
    if settings.attribution_soundings and chain.truth.nature.departures():
        first = scenes[: settings.attribution_soundings]
        tables["departure"] = by_departure(judged, _each_departure_alone(chain, first, seed, context))
    summary["bias_correction"] = _recipe(judged) | {f"by_{kind}": table for kind, table in tables.items()}
    sections = correction_sections(judged, tables, summary, settings.folds)
    return Outcome(
        {"scenarios": judged.scenarios},
        summary,
        sections,
        {},
        answer=correction_answer(judged, chain.instrument.name),
    )


def _each_departure_alone(
    chain: Chain, scenes: Sequence[Scene], seed: int, context: Context
) -> dict[str, xr.Dataset]:
    nature, results = chain.truth.nature, {}
    besd = chain.retrieval.besd.model_copy(update={"proxy": False})
    retrieval = chain.retrieval.model_copy(update={"besd": besd})
    for name in (IDEAL, *nature.departures()):
        truth = chain.truth.model_copy(update={"nature": nature.only([name])})
        alone = chain.model_copy(update={"truth": truth, "retrieval": retrieval})
        results[name] = run_scenarios(alone, scenes, seed, context, f"Departure: {name}")
    return results


def _recipe(judged: Judged) -> dict[str, Any]:
    return {
        "limits": {
            name: [float(limit) if np.isfinite(limit) else None for limit in limits]
            for name, limits in judged.recipe.limits.items()
        },
        "corrections": {
            gas: {"offset": own.offset, **own.terms} for gas, own in judged.recipe.corrections.items()
        },
        "by_pass_share": judged.curve,
    }


def error_model_samples(
    scenarios: xr.Dataset, settings: MissionErrorModel, seed: int
) -> dict[str, xr.Dataset]:
    """The good, corrected retrievals, shared out for `run_error_model`. At most a quarter check the model.

    A regression has so few terms that the retrievals of its fit can give its scatter too.
    """
    rows = np.random.default_rng(seed).permutation(np.flatnonzero(scenarios["good"]))
    holdout, rest = np.split(rows, [min(settings.check_soundings, rows.size // 4)])
    parts = {"holdout": holdout, "scenarios": rest, "scatter": rest}
    if settings.trains_network:
        parts["scatter"], parts["training"] = np.split(rest, [rest.size // 4])
    if settings.scatter_soundings == 0:
        del parts["scatter"]
    return {name: scenarios.isel(scenario=np.sort(own)) for name, own in parts.items() if own.size}
