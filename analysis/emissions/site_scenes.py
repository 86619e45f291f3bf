"""The precision of soundings around one source, from retrievals over its own ground.

A regression over all land misses the precision over any one surface by up to 40 %. Emission studies and
trades both take it from these scenes instead, and so agree.
"""

import functools
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.analysis.emissions.settings import EmissionSettings
from carbonsim.analysis.emissions.sources import file_stamps
from carbonsim.config import InputError
from carbonsim.config.time import to_seconds
from carbonsim.errorparam import ErrorModel, fit_error_model
from carbonsim.errorparam.l2e.regions import Box
from carbonsim.errorparam.l2e.settings import L2eSettings
from carbonsim.errorparam.quantities import is_sigma
from carbonsim.errorparam.regression.model import Regression
from carbonsim.scenes import Scene, SceneSet
from carbonsim.scenes.fields.places import Footprints, Places
from carbonsim.scenes.fields.world import World
from carbonsim.scenes.scene import with_own_albedos

_SZA = (20, 42, 58, 68)
_ALBEDOS = ("albedo_nir", "albedo_swir1", "albedo_swir2")
# Each kind of ground is the mean of the land between two quantiles of the SWIR-1 albedo.
_QUANTILES = {"dark": (0.0, 0.2), "usual": (0.3, 0.7), "bright": (0.8, 1.0)}
_WITHOUT_LAND = {"dark": (0.2, 0.1, 0.05), "usual": (0.2, 0.18, 0.13), "bright": (0.2, 0.3, 0.3)}
_POINTS_ACROSS, _DAYS = 24, 3


def site_scenes(base: Scene, settings: EmissionSettings) -> SceneSet:
    """Twelve scenes under the atmosphere of `base`: the dark, usual and bright land of the site's box."""
    grounds = _grounds(settings.site.box, settings.l2e.model_dump_json(), file_stamps(settings))
    cases = {name: dict(zip(_ALBEDOS, albedos, strict=True)) for name, albedos in grounds.items()}
    return SceneSet(base=with_own_albedos(base), cases=cases, grid={"sza": _SZA})


def site_error_model(scenarios: xr.Dataset) -> ErrorModel:
    """The regression of the converged retrievals of `site_scenes`."""
    return fit_error_model(scenarios.assign(good=scenarios["converged"]))


def with_site_precision(model: ErrorModel, scenarios: xr.Dataset) -> ErrorModel:
    """A regression with its noise and posterior errors, and their floors, from retrievals of `site_scenes`.

    Biases and kernels stay. So does everything, if too few of the retrievals converged.
    """
    try:
        local = site_error_model(scenarios)
    except InputError:
        return model
    if not isinstance(model, Regression) or not isinstance(local, Regression):
        return model
    own = {
        name: row for name, row in local.coefficients.items() if is_sigma(name) and name in model.quantities
    }
    floors = {
        key: getattr(model.corrections, key) | getattr(local.corrections, key)
        for key in ("floors", "smallest")
    }
    ends = {name: (*model.valid_ranges[name], *local.valid_ranges[name]) for name in model.inputs}
    changes = {
        "coefficients": model.coefficients | own,
        "valid_ranges": {name: (min(pair), max(pair)) for name, pair in ends.items()},
        "corrections": model.corrections.model_copy(update=floors),
        "source": f"{model.source}; its precision to 12 more over the ground of the site",
    }
    return model.model_copy(update=changes)


@functools.lru_cache(maxsize=8)
def _grounds(box: Box, l2e_json: str, stamps: tuple[Any, ...]) -> dict[str, tuple[float, ...]]:
    l2e, steps = L2eSettings.model_validate_json(l2e_json), (np.arange(_POINTS_ACROSS) + 0.5) / _POINTS_ACROSS
    latitude, longitude = box.south + (box.north - box.south) * steps, box.west + box.width_deg * steps
    samples = []
    for day in (l2e.start + (l2e.end - l2e.start) * ((n + 0.5) / _DAYS) for n in range(_DAYS)):
        noon = to_seconds(np.array(f"{day}T12:00", "datetime64[s]"))
        world, places = World(day, 0, l2e.fields), Places.from_degrees(latitude[:, None], longitude, noon)
        land = places.take(np.flatnonzero(world.is_land(places)))
        if len(land):
            scene = world.scene(Footprints(land, land.up, 1.0, 1.0))
            samples += np.transpose([scene[name] for name in _ALBEDOS]).tolist()
    albedos = np.reshape(samples, (-1, 3))
    albedos = albedos[np.isfinite(albedos).all(axis=1) & (albedos[:, 1] > l2e.filters.min_albedo_swir1)]
    if not len(albedos):
        return dict(_WITHOUT_LAND)
    grounds = {}
    for name, quantiles in _QUANTILES.items():
        low, high = np.quantile(albedos[:, 1], quantiles, method="nearest")
        mean = albedos[(albedos[:, 1] >= low) & (albedos[:, 1] <= high)].mean(axis=0)
        grounds[name] = tuple(mean.clip(0.001, 1).round(3).tolist())
    return grounds
