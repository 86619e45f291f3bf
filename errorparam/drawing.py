"""Soundings of the mission, drawn at random for a check, or spread evenly for training."""

import datetime
import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import xarray as xr

from carbonsim.errorparam.l2e.settings import L2eSettings
from carbonsim.errorparam.l2e.soundings import day_soundings
from carbonsim.errorparam.network.features import DARKEST_ALBEDO, FEATURES_OVER, features_of
from carbonsim.errorparam.network.inputs import INPUTS
from carbonsim.instrument.orbit.position import Orbit
from carbonsim.instrument.orbit.swath import Swath
from carbonsim.scenes.fields.sources import Ground

_LEAST_THINNING, _LEAST_DAY_STEP = 100, 5
_STRATA = ("aod", "albedo_swir1", "sza", "aod", "cod", "elevation", "sza")
# The changes of the features that count as equally far apart. They are shorter where errors change faster.
_DISTANCES = {
    "log_air_mass": 1.0,
    "scattering_angle": 45.0,
    "log_albedo_nir": 5.0,
    "log_albedo_swir1": 6.0,
    "log_albedo_swir2": 3.5,
    "log_cod": 3.0,
    "cth": 14.0,
    "elevation": 8000.0,
    "aod": 0.7,
    "aod_continental_polluted": 1.0,
    "aod_desert": 0.25,
    "aod_maritime": 0.3,
    "aod_urban": 0.7,
    "glint_angle": 40.0,
    "log_glint": 3.0,
    "log_wind": 5.0,
}


def thinned(settings: L2eSettings) -> L2eSettings:
    """Few enough of the mission's good soundings to draw from quickly."""
    thinning = max(settings.thinning, _LEAST_THINNING) if settings.region is None else settings.thinning
    day_step = max(settings.day_step, _LEAST_DAY_STEP)
    return settings.model_copy(update={"thinning": thinning, "day_step": day_step, "keep": "good"})


def day_candidates(
    orbit: Orbit,
    swath: Swath,
    settings: L2eSettings,
    seed: int,
    count: int,
    day: datetime.date,
    surface: Ground = "land",
) -> xr.Dataset:
    """The `count` soundings of a day with the lowest random `ticket`, which falls with the day's weight."""
    soundings = day_soundings(day, orbit, swath, settings, seed, surface=surface)
    generator = np.random.default_rng([seed, day.toordinal()])
    ticket = generator.exponential(1 / settings.days()[day], soundings.sizes["sounding"])
    return soundings.assign(ticket=("sounding", ticket)).isel(sounding=np.argsort(ticket)[:count])


def draw_soundings(candidates: Iterable[xr.Dataset], count: int) -> dict[str, np.ndarray]:
    """The inputs and places of up to `count` soundings. All good soundings are equally likely."""
    pool = xr.concat(list(candidates), "sounding")
    chosen = np.argsort(pool["ticket"].to_numpy())[:count]
    return {
        name: pool[name].to_numpy()[chosen]
        for name in (*INPUTS, "wind_speed", "time", "latitude", "longitude")
    }


def stratified(
    pool: Mapping[str, np.ndarray], counts: Sequence[int], seed: int
) -> list[dict[str, np.ndarray]]:
    """Samples of these sizes that share no sounding, from a pool that was drawn at random.

    Like soundings are put side by side and every n-th is taken, from a random start. All keep equal chances,
    but each sample has the pool's share of deserts and thick aerosol, which a small one would get by luck.
    A pool that is too small is shared out in proportion.
    """
    kinds = pool["aerosol_type"]
    left = np.concatenate([_in_order(pool, np.flatnonzero(kinds == kind)) for kind in np.unique(kinds)])
    share, generator, samples = min(left.size / max(sum(counts), 1), 1), np.random.default_rng(seed), []
    for count in (min(math.ceil(share * count), count) for count in counts):
        count = min(count, left.size)
        places = ((np.arange(count) + generator.random()) * left.size / max(count, 1)).astype(int)
        samples.append({name: values[left[places]] for name, values in pool.items()})
        left = np.delete(left, places)
    return samples


def _in_order(pool: Mapping[str, np.ndarray], members: np.ndarray, depth: int = 0) -> np.ndarray:
    """`members`, halved again and again at the median of each of the strata's inputs in turn."""
    if depth == len(_STRATA):
        return members
    halves = np.array_split(members[np.argsort(pool[_STRATA[depth]][members], kind="stable")], 2)
    return np.concatenate([_in_order(pool, half, depth + 1) for half in halves])


def spread_out(
    pool: Mapping[str, np.ndarray], count: int, seed: int, surface: Ground = "land"
) -> dict[str, np.ndarray]:
    """Up to `count` soundings that fill the space which the pool takes up.

    Each is drawn with a chance in proportion to its squared distance from the nearest one before it, so
    gaps and rare corners are filled first, and none is taken twice.
    """
    lit = {name: np.maximum(pool[name], DARKEST_ALBEDO) for name in pool if name.startswith("albedo")}
    features = dict(zip(FEATURES_OVER[surface], features_of({**pool, **lit}, surface), strict=True))
    points = np.array(
        [features[name] / distance for name, distance in _DISTANCES.items() if name in features]
    )
    generator = np.random.default_rng(seed)
    squares = np.full(points.shape[1], 1e6)
    chosen: list[int] = []
    while len(chosen) < count and squares.any():
        chosen.append(generator.choice(squares.size, p=squares / squares.sum()))
        np.minimum(squares, np.square(points - points[:, chosen[-1], None]).sum(axis=0), out=squares)
    return {name: values[chosen] for name, values in pool.items()}
