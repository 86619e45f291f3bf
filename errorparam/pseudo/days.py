"""From the L2e files of one day to its file of pseudo-observations."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.errorparam.fitting import ErrorModelSettings
from carbonsim.errorparam.l2e.reading import Paths, l2e_paths, open_l2e
from carbonsim.errorparam.model import error_model_from_json, surface_of
from carbonsim.errorparam.pseudo.averaging import Cells, super_observations
from carbonsim.errorparam.pseudo.observations import Observer, PseudoSettings
from carbonsim.errorparam.pseudo.statistics import cell_sums
from carbonsim.errorparam.pseudo.writing import Layout, write_observations

_PIECE = 2**17


@dataclass(frozen=True)
class StoredDay:
    day: np.datetime64
    paths: tuple[Path, ...]
    soundings: int
    first: np.datetime64
    last: np.datetime64


def stored_days(paths: Paths) -> list[StoredDay]:
    """The days that have soundings, in order, each with the files of all its satellites and parts."""
    days: dict[np.datetime64, StoredDay] = {}
    for path in l2e_paths(paths):
        time = open_l2e(path)["time"]
        if not time.size:
            continue
        first, last = (time[end].to_numpy()[0] for end in (np.s_[:1], np.s_[-1:]))
        day = first.astype("datetime64[D]")
        known = days.get(day, StoredDay(day, (), 0, first, last))
        span = min(known.first, first), max(known.last, last)
        days[day] = StoredDay(day, (*known.paths, path), known.soundings + time.size, *span)
    return [days[day] for day in sorted(days)]


def open_soundings(path: Path, error_model: ErrorModelSettings) -> xr.Dataset:
    """An L2e file with errors from its own coefficients or ``error_model.file``, under these settings."""
    attributes = open_l2e(path).attrs
    given = None if error_model.file is None else error_model.stored_model()
    if given is not None and surface_of(given) == attributes.get("surface", "land"):
        return open_l2e(path, given)
    stored = error_model_from_json(attributes["error_model"], str(path))
    return open_l2e(path, error_model.applied_to(stored))


@dataclass(frozen=True)
class DayWriter:
    """A task for a worker. Memory holds one piece of soundings and the compressed file."""

    settings: PseudoSettings
    seed: int
    error_model: ErrorModelSettings
    cells: Cells | None
    layout: Layout
    folder: Path
    attributes: Mapping[str, Any]

    def path(self, day: StoredDay) -> Path:
        return self.folder / f"{self.settings.gas}_{str(day.day).replace('-', '')}.nc"

    def __call__(self, day: StoredDay) -> xr.Dataset:
        """Write the day's file, and return the `cell_sums` of what it holds, with counts of soundings."""
        counts = {"soundings_used": 0, "soundings_outside_model": 0}
        sums: list[xr.Dataset] = []

        def observed() -> Iterator[xr.Dataset]:
            observer = Observer(self.settings, self.seed)
            for path in day.paths:
                soundings = open_soundings(path, self.error_model)
                for start in range(0, soundings.sizes["sounding"], _PIECE):
                    piece = observer.observe(soundings.isel(sounding=slice(start, start + _PIECE)))
                    counts["soundings_used"] += piece.sizes["sounding"]
                    counts["soundings_outside_model"] += piece.attrs["soundings_outside_model"]
                    yield piece

        def written() -> Iterator[xr.Dataset]:
            for piece in (
                observed() if self.cells is None else [super_observations(observed(), **dict(self.cells))]
            ):
                sums.append(cell_sums(piece))
                yield piece

        write_observations(self.path(day), written(), day.day, self.layout, self.attributes)
        return sum(sums[1:], sums[0]).assign(counts)
