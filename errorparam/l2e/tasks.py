"""A run as tasks of bounded memory, each of which can be repeated safely; and the disk space they need."""

import itertools
import math
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from carbonsim.config import InputError
from carbonsim.config.time import DAY_S
from carbonsim.errorparam.l2e.sampling import DETAILS, Flight, batches
from carbonsim.errorparam.l2e.settings import L2eSettings
from carbonsim.errorparam.l2e.soundings import joined
from carbonsim.errorparam.l2e.statistics import Tally
from carbonsim.errorparam.l2e.writing import file_name, packed, write_l2e
from carbonsim.errorparam.model import ErrorModel, surface_of
from carbonsim.errorparam.predictions import predict_errors, predicted_names
from carbonsim.instrument.orbit.position import Orbit
from carbonsim.instrument.orbit.scan import line_interval_s
from carbonsim.instrument.orbit.swath import Swath
from carbonsim.scenes.fields.sources import Ground

# A day with more pixels than this is split, which keeps a worker's memory bounded.
_PIXELS_A_TASK = {"good": 80e6, "clear": 80e6, "all": 40e6}
_DAYS_SAMPLED = 16
# For the size estimate, a little above what the built-in fields give.
_KEPT_SHARE = {"good": 0.2, "clear": 0.22, "all": 0.5}
_KEPT_SHARE_OF_REGION = 0.6  # it may be all desert
_SOUNDING_BYTES, _STORED_ERROR_BYTES = 10, 16
_FILE_BYTES, _CHECKPOINT_BYTES = 100_000, 550_000


@dataclass(frozen=True)
class Task:
    flight: Flight
    error_model: ErrorModel
    path: Path | None
    """The file to write, if any."""


def flights(
    settings: L2eSettings, orbit: Orbit, swath: Swath, seed: int, surface: Ground = "land"
) -> list[Flight]:
    """Every day of every satellite, in the order of their file names."""
    satellites = [
        (number, own, _parts(settings, own, swath, surface))
        for number, own in enumerate(settings.orbits(orbit), 1)
    ]
    return [
        Flight(day, own, swath, settings, seed, number, part, parts, surface=surface)
        for day in settings.days()
        for number, own, parts in satellites
        for part in range(parts)
    ]


def _parts(settings: L2eSettings, orbit: Orbit, swath: Swath, surface: Ground) -> int:
    if settings.region is None:
        lines = DAY_S / line_interval_s(orbit, swath) / settings.thinning
    else:
        lines = min(
            4 * max(_sampled_lines(settings, orbit, swath, surface)), DAY_S / line_interval_s(orbit, swath)
        )
    pixels = swath.pixel_count(orbit.mean_altitude_km)
    return max(math.ceil(lines * pixels / _PIXELS_A_TASK[settings.keep]), 1)


def _sampled_lines(settings: L2eSettings, orbit: Orbit, swath: Swath, surface: Ground) -> list[int]:
    """The number of useful scan lines on some days from the first to the last."""
    days = list(settings.days())
    chosen = np.linspace(0, len(days) - 1, min(len(days), _DAYS_SAMPLED)).round().astype(int)
    return [len(Flight(days[n], orbit, swath, settings, seed=0, surface=surface).lines()[0]) for n in chosen]


def run_task(task: Task) -> xr.Dataset:
    """Simulate a flight, write its file if it has one, and return its sums for the statistics."""
    flight, model = task.flight, task.error_model
    tally, parts, stored = Tally(flight.settings, model), [], predicted_names(model, proxy=False)
    for batch in batches(flight, details=task.path is not None or not DETAILS.isdisjoint(model.inputs)):
        tally.add(batch)
        if task.path is not None:
            errors = predict_errors(model, batch.columns, stored) if flight.settings.store_errors else {}
            parts.append(packed(batch.columns | errors))
    if task.path is not None:
        write_l2e(task.path, joined(parts), flight, model, flight.settings.fields.provenance(flight.surface))
    return tally.sums()


def plan(
    settings: L2eSettings, orbit: Orbit, swath: Swath, error_model: ErrorModel, seed: int, folder: Path | None
) -> list[Task]:
    """The tasks of a run that writes its files into `folder`, or writes none, over the model's surface."""
    return [
        Task(flight, error_model, None if folder is None else folder / file_name(flight))
        for flight in flights(settings, orbit, swath, seed, surface_of(error_model))
    ]


def estimate_bytes(settings: L2eSettings, orbit: Orbit, swath: Swath) -> int:
    """Roughly the disk space that a run needs, checkpoints included."""
    each_sounding = _SOUNDING_BYTES + settings.store_errors * _STORED_ERROR_BYTES
    share = _KEPT_SHARE[settings.keep] if settings.region is None else _KEPT_SHARE_OF_REGION
    each_day = 0.0
    surfaces: list[Ground] = ["land", "sea"] if swath.pointing.mode == "glint" else ["land"]
    for own, surface in itertools.product(settings.orbits(orbit), surfaces):
        pixels = float(np.mean(_sampled_lines(settings, own, swath, surface))) * swath.pixel_count(
            own.mean_altitude_km
        )
        each_day += _parts(settings, own, swath, surface) * (_CHECKPOINT_BYTES + settings.write * _FILE_BYTES)
        each_day += settings.write * pixels * share * each_sounding
    return round(each_day * len(settings.days()))


def check_disk(needed_bytes: int, out_folder: Path) -> None:
    """Refuse a run that cannot fit, counting the files that an earlier attempt left there."""
    written = sum(path.stat().st_size for path in out_folder.glob("l2e/*.nc"))
    existing = next(path for path in (out_folder.absolute(), *out_folder.absolute().parents) if path.exists())
    free = shutil.disk_usage(existing).free
    if needed_bytes - written > free:
        raise InputError(
            f"The L2e stage needs about {(needed_bytes - written) / 1e9:.3g} GB more in {out_folder}, and "
            f"{free / 1e9:.3g} GB are free. Choose another disk, raise l2e.thinning, shorten the period, "
            "or set l2e.write=false."
        )
