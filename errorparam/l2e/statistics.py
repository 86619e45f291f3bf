"""Counts, maps and error distributions, summed batch by batch so that no sounding has to be kept."""

import datetime
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtri

from carbonsim.config import Format
from carbonsim.config.geography import cell_index
from carbonsim.errorparam.l2e.regions import EVERYWHERE, REGIONS
from carbonsim.errorparam.l2e.sampling import Batch
from carbonsim.errorparam.l2e.settings import L2eSettings
from carbonsim.errorparam.l2e.variables import VARIABLES, error_variable
from carbonsim.errorparam.model import ErrorModel, training_ranges
from carbonsim.errorparam.predictions import needed_inputs, predict_errors, predicted_names
from carbonsim.errorparam.quantities import BIAS_LIMITS, share_name
from carbonsim.errorparam.scatter import Scatter

STATISTICS_FORMAT = Format("l2e-statistics", 2)
MAPPED_INPUTS = ("sza", "albedo_nir", "albedo_swir1", "aod", "cod", "cth")

_CELL_DEG = 5
_ROWS, _COLUMNS = 180 // _CELL_DEG, 360 // _CELL_DEG
# Upper edges of the error bins in hundredths of a ppm or ppb: single steps up to 1, then 180 bins a decade.
_EDGES = np.concatenate([np.arange(1, 101), *(np.arange(21, 201) * step for step in (5, 50, 500))])
_BIN_OF_HUNDREDTHS = np.searchsorted(_EDGES, np.arange(_EDGES[-1] + 1), side="right")
# Quantiles of the standard normal distribution, in no order. Each sounding has one by its line and pixel.
_DRAWS = ndtri((np.random.default_rng(0).permutation(4093) + 0.5) / 4093).astype(np.float32)
_PIXEL_COUNTS = {
    "observable_pixels": "pixels free of snow and ice, with the Sun high enough",
    "clear_pixels": "observable pixels that pass the cloud filter",
    "good_soundings": "soundings that pass every filter",
    "out_of_range": "good soundings with an input outside the range of the error model's training scenes",
}


def error_names(error_model: ErrorModel) -> list[str]:
    return [name for name in predicted_names(error_model, proxy=False) if "_kernel_" not in name]


class Tally:
    """The running sums of one task."""

    def __init__(self, settings: L2eSettings, error_model: ErrorModel) -> None:
        self._model, self._errors = error_model, error_names(error_model)
        self._regions = REGIONS | settings.regions
        self._counts = np.zeros(len(_PIXEL_COUNTS), np.int64)
        self._floored = np.zeros(len(self._errors), np.int64)
        self._maps = np.zeros((1 + len(self._errors) + len(MAPPED_INPUTS), _ROWS * _COLUMNS))
        self._histograms = np.zeros((1 + len(self._regions), len(self._errors), len(_EDGES) + 1), np.int32)

    def add(self, batch: Batch) -> None:
        good = batch.columns["quality_flag"] == 0
        chosen = slice(None) if good.all() else good
        names = {"latitude", "longitude", "scan_line", "pixel", *MAPPED_INPUTS, *needed_inputs(self._model)}
        columns = {name: batch.columns[name][chosen] for name in names}
        outside = np.zeros(len(columns["sza"]), bool)
        for name, (low, high) in training_ranges(self._model).items():
            outside |= (columns[name] < low) | (columns[name] > high)
        self._counts += np.array([batch.observable, batch.clear, len(outside), np.count_nonzero(outside)])
        if not len(outside):
            return
        errors = predict_errors(self._model, columns, self._errors)
        for n, name in enumerate(self._errors):
            if name.endswith("_random"):
                self._floored[n] += np.count_nonzero(errors[name] <= self._model.corrections.floor(name))
        latitude, longitude = columns["latitude"], columns["longitude"]
        self._add_maps(latitude, longitude, [*errors.values(), *(columns[name] for name in MAPPED_INPUTS)])
        self._add_histograms(
            latitude, longitude, errors | _scattered_biases(self._model.corrections.scatter, errors, columns)
        )

    def sums(self) -> xr.Dataset:
        return xr.Dataset(
            {
                "counts": ("stage", self._counts),
                "floored": ("error", self._floored),
                "maps": (("quantity", "cell"), self._maps),
                "histograms": (("region", "error", "bin"), self._histograms),
            }
        )

    def _add_maps(self, latitude: np.ndarray, longitude: np.ndarray, quantities: list[np.ndarray]) -> None:
        row, column = cell_index(latitude, longitude, _ROWS, _COLUMNS)
        cell = row * _COLUMNS + column
        # Neighbours mostly share a cell, so whole runs are summed first.
        starts = np.flatnonzero(np.diff(cell, prepend=-1))
        runs = [np.add.reduceat(values, starts, dtype=float) for values in quantities]
        for total, sums in zip(self._maps, [np.diff(starts, append=len(cell)), *runs], strict=True):
            total += np.bincount(cell[starts], sums, len(total))

    def _add_histograms(
        self, latitude: np.ndarray, longitude: np.ndarray, errors: Mapping[str, np.ndarray]
    ) -> None:
        bins = [
            _BIN_OF_HUNDREDTHS.take(np.fmin(np.abs(values) * 100, int(_EDGES[-1])).astype(int))
            for values in errors.values()
        ]
        insides: list[slice | np.ndarray] = [slice(None)]
        insides += [box.contains(latitude, longitude) for box in self._regions.values()]
        for histograms, inside in zip(self._histograms, insides, strict=True):
            if isinstance(inside, slice) or inside.any():
                for histogram, numbers in zip(histograms, bins, strict=True):
                    histogram += np.bincount(numbers[inside], minlength=len(histogram))


def _scattered_biases(
    scatter: Scatter | None, errors: Mapping[str, np.ndarray], columns: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """A draw of each bias that has a scatter. Their correlation does not change the expected shares."""
    if scatter is None:
        return {}
    draws = _DRAWS.take((columns["scan_line"].astype(np.int64) * 1777 + columns["pixel"]) % _DRAWS.size)
    biases = {}
    for product in scatter.spreads:
        if (name := f"{product}_bias") in errors:
            mean, spread = scatter.retrieved_bias(product, columns, errors[name])
            biases[name] = mean + spread * draws
    return biases


def gather(
    sums: Iterable[tuple[datetime.date, xr.Dataset]], settings: L2eSettings, error_model: ErrorModel
) -> xr.Dataset:
    """The statistics of a run from each task's day and sums. Counts are scaled up for any thinning."""
    weights = {day: days * settings.thinning for day, days in settings.days().items()}
    months = sorted({day.replace(day=1) for day in weights})
    empty = Tally(settings, error_model).sums()
    totals = {name: np.zeros((len(months), *values.shape)) for name, values in empty.items()}
    simulated = 0
    for day, task in sums:
        for name, total in totals.items():
            total[months.index(day.replace(day=1))] += weights[day] * task[name].to_numpy()
        simulated += int(task["counts"][list(_PIXEL_COUNTS).index("good_soundings")])

    errors = error_names(error_model)
    variables: dict[str, Any] = {
        name: ("month", counts, _counting(meaning))
        for (name, meaning), counts in zip(_PIXEL_COUNTS.items(), totals["counts"].T, strict=True)
    }
    grid = ("month", "latitude", "longitude")
    count, *maps = totals["maps"].reshape(len(months), -1, _ROWS, _COLUMNS).swapaxes(0, 1)
    variables["count"] = (grid, count, _counting("good soundings in the cell"))
    for name, total in zip([*errors, *MAPPED_INPUTS], maps, strict=True):
        about = VARIABLES.get(name) or error_variable(name)
        mean = total / np.where(count > 0, count, np.nan)
        variables[name] = (grid, mean, {"long_name": f"mean {about.long_name}", "units": about.units})
    histograms = totals["histograms"].sum(axis=0)
    in_region = histograms.sum(axis=-1).max(axis=-1, initial=0)
    variables["region_soundings"] = ("region", in_region, _counting("good soundings in the region"))
    for n, name in enumerate(errors):
        below = histograms[:, n, :-1].cumsum(axis=-1) / np.where(in_region > 0, in_region, np.nan)[:, None]
        meaning = f"share of good soundings whose {error_variable(name).long_name} is smaller than the limit"
        if name.endswith("_bias") and name.replace("_bias", "_scatter") in errors:
            meaning += ", with the scatter"
        variables[f"{name}_below"] = (("region", "limit"), below.clip(0, 1), _counting(meaning))
        if name.endswith("_random"):
            meaning = "good soundings whose random error is held at its floor"
            variables[f"{name}_at_floor"] = ("month", totals["floored"][:, n], _counting(meaning))
    attributes = {
        "thinning": settings.thinning,
        "day_step": settings.day_step,
        "simulated_soundings": simulated,
    }
    return xr.Dataset(variables, _coordinates(months, settings), attributes)


def _counting(meaning: str) -> dict[str, str]:
    return {"long_name": meaning, "units": "1"}


def _coordinates(months: list[datetime.date], settings: L2eSettings) -> dict[str, Any]:
    boxes = REGIONS | settings.regions
    edges = {
        f"region_{side}": (
            "region",
            [whole, *(getattr(box, side) for box in boxes.values())],
            {"units": "degree"},
        )
        for side, whole in {"south": -90.0, "north": 90.0, "west": -180.0, "east": 180.0}.items()
    }
    return {
        "month": ("month", np.array(months, "datetime64[ns]"), {"long_name": "first day of the month"}),
        "latitude": ("latitude", (np.arange(_ROWS) + 0.5) * _CELL_DEG - 90, {"units": "degrees_north"}),
        "longitude": ("longitude", (np.arange(_COLUMNS) + 0.5) * _CELL_DEG - 180, {"units": "degrees_east"}),
        "limit": ("limit", _EDGES / 100, {"long_name": "size of an error, in the unit of its gas"}),
        "region": [EVERYWHERE, *boxes],
        **edges,
    }


def period_means(statistics: xr.Dataset, over: tuple[str, ...] = ("month",)) -> xr.Dataset:
    """The maps averaged over these dimensions, with every sounding counting equally."""
    names = [name for name, values in statistics.items() if "latitude" in values.dims and name != "count"]
    means = statistics[names].weighted(statistics["count"]).mean(over, keep_attrs=True)
    return means.assign(count=statistics["count"].sum(over))


def headline(statistics: xr.Dataset) -> dict[str, Any]:
    """The numbers for summary.json. Without good soundings, shares and means are NaN."""
    total = {name: float(values.sum()) for name, values in statistics.items() if values.dims == ("month",)}
    good = total["good_soundings"] or np.nan
    summary: dict[str, Any] = {
        "months": np.datetime_as_string(statistics["month"].to_numpy(), "M").tolist(),
        "good_soundings_per_month": [round(count) for count in statistics["good_soundings"].values.tolist()],
        "good_soundings": round(total["good_soundings"]),
        "simulated_soundings": int(statistics.attrs["simulated_soundings"]),
        "thinning": int(statistics.attrs["thinning"]),
        "day_step": int(statistics.attrs["day_step"]),
        "clear_share": total["clear_pixels"] / (total["observable_pixels"] or np.nan),
        "l2e_out_of_range": total["out_of_range"] / good,
    }
    for gas, limits in BIAS_LIMITS.items():
        for limit in limits if f"{gas}_bias_below" in statistics else ():
            share = statistics[f"{gas}_bias_below"].sel(region=EVERYWHERE, limit=limit)
            summary[share_name(gas, limit)] = float(share)
    for name, mean in period_means(statistics, ("month", "latitude", "longitude")).items():
        if f"{name}_below" in statistics:
            summary[f"l2e_{name}_mean"] = float(mean)
        if f"{name}_at_floor" in total:
            summary[f"l2e_{name}_at_floor"] = total[f"{name}_at_floor"] / good
    return summary
