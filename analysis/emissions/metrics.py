"""Emission precision and the number of good overpasses, for trade studies."""

import json
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from carbonsim.analysis.emissions.cases import check_error_model, emission_errors
from carbonsim.analysis.emissions.overpasses import overpasses
from carbonsim.analysis.emissions.settings import EmissionSettings
from carbonsim.analysis.emissions.sources import Image, file_stamps, load_sources
from carbonsim.analysis.emissions.statistics import period_statistics
from carbonsim.errorparam import ErrorModel
from carbonsim.instrument.orbit.position import Orbit
from carbonsim.instrument.orbit.swath import Swath


def overpass_metrics(
    orbit: Orbit,
    swath: Swath,
    error_model: ErrorModel,
    settings: EmissionSettings | None = None,
    seed: int = 0,
) -> dict[str, float]:
    """How often, and how well, a mission measures one source in a period.

    The soundings of the last few orbits and swaths are kept, so another error model costs little.

    Args:
        orbit: the instrument's orbit.
        swath: its swath and pixels.
        error_model: gives each sounding its errors.
        settings: the source and the period; by default Berlin. Only the first scenario, case and retrieval
            are used.
        seed: fixes the clouds and other weather.

    Returns:
        The counts `overpasses`, `estimates` and `good_overpasses`, and errors in Mt a year. Over the good
        overpasses, those are `emission_random`, `emission_bias` and the `_std` of each, `emission_bias_rms`,
        `emission_wind`, and `emission_total`, which holds all three errors. Over all estimates, and so better
        for ranking designs, they are `emission_random_best` and `emission_random_combined`. A figure is NaN
        if no overpass counts towards it.
    """
    settings = settings or EmissionSettings()
    name, scenario = next(iter(settings.scenarios.items()))
    first = {
        "scenarios": {name: scenario},
        "cases": settings.cases[:1],
        "retrievals": settings.retrievals[:1],
    }
    settings = settings.model_copy(update=first)
    check_error_model(error_model, settings)
    stamps = file_stamps(settings)
    passes = _images(orbit, swath, settings.model_dump_json(), seed, tuple(error_model.inputs), stamps)
    errors = [emission_errors(image, scenario.mt_yr, error_model, settings) for image, _ in passes]
    random, bias = np.reshape(errors, (-1, 2)).T
    weights = np.array([weight for _, weight in passes])
    good_limit, wind_error = scenario.mt_yr * settings.good_percent / 100, settings.wind_error_mt_yr(scenario)
    return period_statistics(random, bias, weights, good_limit, wind_error)


@lru_cache(maxsize=4)
def _images(
    orbit: Orbit,
    swath: Swath,
    settings_json: str,
    seed: int,
    inputs: tuple[str, ...],
    stamps: tuple[Any, ...],
) -> list[tuple[Image, float]]:
    """Each overpass's image, with only the `inputs` of its soundings, and its weight."""
    settings, images = EmissionSettings.model_validate(json.loads(settings_json)), []
    (source,) = load_sources(settings).values()
    for overpass in overpasses(settings.l2e.days(), settings.site.box, orbit, swath, settings.l2e, seed):
        image = source.image(overpass)
        kept = {name: image.soundings[name] for name in inputs}
        images.append((replace(image, soundings=kept), overpass.weight))
    return images
