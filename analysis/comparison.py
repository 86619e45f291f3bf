"""Two finished studies beside each other: the keys that differ, their numbers and their curves."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.config import Format, InputError, open_netcdf, read_text
from carbonsim.config.document import read_yaml
from carbonsim.config.units import COLUMN_UNITS, GAS_LABELS

SUMMARY_FORMAT = Format("summary", 1)
ABSENT = "(absent)"

_NOT_RESULTS = re.compile(r"title|kind|warnings|inputs\..*|carbonsim_.*")
_COLUMN_ERROR = re.compile(
    rf"(?:l2e_)?({'|'.join(COLUMN_UNITS)})(?:_proxy)?"
    r"_(?:posterior|random|bias|bias_std|scatter|systematic)(?:_mean|_worst)?"
)
_ERRORS = {"posterior": "posterior error", "random": "noise error", "bias": "bias"}


@dataclass(frozen=True)
class Curve:
    """Values along numbers, or along names."""

    along: np.ndarray
    values: np.ndarray
    along_label: str
    units: str


@dataclass(frozen=True)
class Results:
    """What a run left in its folder. Keys and numbers go by dotted name, and curves by their title."""

    folder: Path
    summary: Mapping[str, Any]
    keys: Mapping[str, Any]
    curves: Mapping[str, Curve]

    def numbers(self) -> dict[str, Any]:
        every = flattened(self.summary).items()
        return {k: v for k, v in every if not _NOT_RESULTS.fullmatch(k) and not isinstance(v, list)}


def read_results(folder: Path) -> Results:
    """The results in a run's folder, which any file at its top may stand for."""
    folder = folder.parent if folder.is_file() and (folder.parent / "report.html").exists() else folder
    path = folder / "summary.json"
    if not path.is_file():
        raise InputError(
            f"{folder} holds no finished study. Give the folder of a run: 'carbonsim run STUDY -o FOLDER'."
        )
    text = read_text(path)
    try:
        summary = dict(json.loads(text))
    except (ValueError, TypeError, RecursionError):
        raise InputError(f"{path} is not a summary in JSON. Run the study again.") from None
    SUMMARY_FORMAT.check(summary, path)
    keys = read_yaml(folder / "study.yaml").data
    if not isinstance(keys, dict):
        raise InputError(f"{folder / 'study.yaml'} holds no keys. Run the study again.")
    curves: dict[str, Curve] = {}
    for pattern, extract in _CURVES.get(str(summary.get("kind")), {}).items():
        for file in sorted(folder.glob(pattern)):
            with open_netcdf(file) as dataset:
                curves.update(extract(dataset))
    return Results(folder, summary, flattened(keys), curves)


def flattened(data: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in data.items():
        is_group = isinstance(value, Mapping) and value
        flat |= flattened(value, f"{prefix}{key}.") if is_group else {f"{prefix}{key}": value}
    return flat


def differences(first: Mapping[str, Any], second: Mapping[str, Any]) -> dict[str, tuple[Any, Any]]:
    """The pairs that differ, by dotted key. A group that one side lacks is one entry."""
    groups = [
        {key[: dot.start()] for key in side for dot in re.finditer(r"\.", key)} for side in (first, second)
    ]
    found = {}
    for key in {**first, **second}:
        parents = (key[: dot.start()] for dot in re.finditer(r"\.|$", key))
        name = next(
            parent for parent in parents if not (parent in groups[0] and parent in groups[1]) or parent == key
        )
        a, b = (
            "(set)" if name in own else side.get(name, ABSENT)
            for side, own in zip((first, second), groups, strict=True)
        )
        if a != b and {str(a), str(b)} - {ABSENT, "None", "{}"}:
            found[name] = (a, b)
    return found


def column_error_units(name: str) -> str:
    """ppm or ppb if a summary's number is an error of a column, and else nothing."""
    found = _COLUMN_ERROR.fullmatch(name)
    return COLUMN_UNITS[found[1]] if found else ""


def _gases(dataset: xr.Dataset, ending: str) -> list[tuple[str, str]]:
    """The first two gases that have such a variable, with their labels."""
    return [(gas, GAS_LABELS[gas][0]) for gas in COLUMN_UNITS if f"{gas}_{ending}" in dataset][:2]


def _scenario_curves(scenarios: xr.Dataset) -> Iterator[tuple[str, Curve]]:
    good = scenarios["good"].values.astype(bool)
    if not good.any():
        return
    cases = scenarios["case"].values.astype(str)
    if 1 < len(set(cases)) <= 24:
        groups, label = cases, "case"
    else:
        groups, label = 5 * np.round(scenarios["sza"].values / 5), "solar zenith angle (degrees)"
    along = np.array(list(dict.fromkeys(groups[good]))) if label == "case" else np.unique(groups[good])
    for gas, name in _gases(scenarios, "random"):
        for ending, meaning in _ERRORS.items():
            if f"{gas}_{ending}" in scenarios:
                values = scenarios[f"{gas}_{ending}"].values
                means = np.array([values[good & (groups == group)].mean() for group in along])
                yield f"{name} {meaning}, mean of good scenes", Curve(along, means, label, COLUMN_UNITS[gas])
    for gas, name in _gases(scenarios, "kernel"):
        kernel = scenarios[f"{gas}_kernel"].values[good].mean(axis=0)
        curve = Curve(scenarios["layer_sigma"].values, kernel, "pressure over surface pressure", "")
        yield f"{name} mean averaging kernel", curve


def _sounding_curves(statistics: xr.Dataset) -> Iterator[tuple[str, Curve]]:
    months = np.array([str(month)[:7] for month in statistics["month"].values])
    yield "Good soundings", Curve(months, statistics["good_soundings"].values, "month", "")
    zonal = statistics["count"].sum(("month", "longitude"))
    yield "Good soundings by latitude", Curve(zonal["latitude"].values, zonal.values, "degrees north", "")


def _trade_curves(trade: xr.Dataset) -> Iterator[tuple[str, Curve]]:
    """Each required metric along the longest axis, for up to three places on the others."""
    required = [v for v in trade.data_vars.values() if {"required_max", "required_min"} & set(v.attrs)]
    for metric in required or [trade[f"{gas}_random"] for gas, _ in _gases(trade, "random")]:
        if not metric.dims:
            continue
        axis = max(metric.dims, key=metric.sizes.__getitem__)
        others = [dim for dim in metric.dims if dim != axis]
        for index in list(np.ndindex(*(metric.sizes[dim] for dim in others)))[:3]:
            line = metric.isel(dict(zip(others, index, strict=True)))
            where = "".join(f", {dim} = {line[dim].item()}" for dim in others)
            curve = Curve(line[axis].values, line.values, str(axis), line.attrs.get("units", ""))
            yield f"{metric.name} against {axis}{where}", curve


def _budget_curves(budget: xr.Dataset) -> Iterator[tuple[str, Curve]]:
    for gas, units in zip(budget["gas"].values, budget["gas_units"].values, strict=True):
        errors = budget["term_overall"].sel(gas=gas).values
        yield (
            f"{GAS_LABELS[gas][0]} error of each term",
            Curve(budget["term"].values, errors, "term", str(units)),
        )


_CURVES: dict[str, dict[str, Callable[[xr.Dataset], Iterator[tuple[str, Curve]]]]] = {
    "mission": {"scenarios.nc": _scenario_curves, "l2e_statistics.nc": _sounding_curves},
    "l2e": {"l2e_statistics.nc": _sounding_curves},
    "trade": {"trade*.nc": _trade_curves},
    "budget": {"budget.nc": _budget_curves},
}
