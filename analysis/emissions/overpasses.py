"""The passes of a mission over a site, from soundings made for its box alone."""

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from carbonsim.config.time import DAY_S
from carbonsim.errorparam import Box, L2eSettings
from carbonsim.errorparam.l2e.sampling import Columns, Flight, batches
from carbonsim.errorparam.l2e.soundings import joined
from carbonsim.instrument.orbit.position import Orbit
from carbonsim.instrument.orbit.swath import Swath

# Longer than any pass over a box, and shorter than any orbit.
_PASS_MS = 600_000


@dataclass(frozen=True)
class Overpass:
    time: np.datetime64
    satellite: int
    weight: float
    """The number of days that its day stands for."""
    swath: Swath
    soundings: Mapping[str, np.ndarray]
    """The L2e variables of its good soundings, of which there may be none."""


def overpasses(
    days: Mapping[datetime.date, float], box: Box, orbit: Orbit, swath: Swath, l2e: L2eSettings, seed: int
) -> Iterator[Overpass]:
    """Every pass that starts on one of the weighted `days` and sees sunlit land in the box, clear or not.

    A targeting instrument points at the middle of the box.
    """
    local = l2e.model_copy(update={"region": box, "thinning": 1, "keep": "all"})
    for day, weight in days.items():
        for satellite, own in enumerate(l2e.orbits(orbit), 1):
            for columns in _passes(Flight(day, own, swath, local, seed, satellite, target=box.centre)):
                time = np.datetime64(day, "ms") + np.timedelta64(int(columns["time"][0]), "ms")
                good = np.flatnonzero(columns["good"])
                soundings = {name: values[good] for name, values in columns.items()}
                yield Overpass(time, satellite, weight, swath, soundings)


def _passes(flight: Flight) -> list[Columns]:
    """A pass over midnight belongs, whole, to the day on which it starts, if that is in the period."""
    passes = _split(flight)
    if passes and passes[0]["time"][0] < _PASS_MS:
        before = _neighbour(flight, -1)
        if before and before[-1]["time"][-1] > 1000 * DAY_S - _PASS_MS:
            del passes[0]
    if passes and passes[-1]["time"][-1] > 1000 * DAY_S - _PASS_MS:
        after = _neighbour(flight, 1)
        if after and after[0]["time"][0] < _PASS_MS:
            passes[-1] = joined([passes[-1], after[0]])
    return passes


def _neighbour(flight: Flight, step: int) -> list[Columns]:
    day, settings = flight.day + datetime.timedelta(step), flight.settings
    if not settings.start <= day <= settings.end:
        return []
    return _split(replace(flight, day=day))


def _split(flight: Flight) -> list[Columns]:
    columns = joined(batch.columns for batch in batches(flight))
    starts = np.flatnonzero(np.diff(columns["time"]) > _PASS_MS) + 1
    parts = np.split(np.arange(len(columns["time"])), starts)
    return [{name: values[part] for name, values in columns.items()} for part in parts if len(part)]
