"""MODIS site tables: vegetation indices, canopy products and reflectances against time."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from carbonsim.analysis.readers.times import first_column, table_times
from carbonsim.analysis.validation.vegetation import evi, ndvi
from carbonsim.config import InputError, Table, read_table, suggestion, warn


@dataclass(frozen=True)
class _Layer:
    """A MODIS layer. Stored whole numbers times `scale` are physical; outside the range lie fill codes."""

    pattern: str
    scale: float
    low: float
    high: float
    units: str = "1"


def _band(name: str, number: int) -> _Layer:
    pattern = rf"{name}(_reflectance)?|sur_refl_b0{number}|(nadir_reflectance_)?band{number}"
    return _Layer(pattern, 1e-4, -0.01, 1.6)


_LAYERS = {
    "ndvi": _Layer("ndvi", 1e-4, -0.2, 1.0),
    "evi": _Layer("evi", 1e-4, -0.2, 1.0),
    "fpar": _Layer(r"fpar(_\d+k?m)?", 0.01, 0.0, 1.0),
    "lai": _Layer(r"lai(_\d+k?m)?", 0.1, 0.0, 10.0, "m2 m-2"),
    "gpp": _Layer(r"gpp(_\d+k?m)?", 1e-4, 0.0, 3.0, "kg m-2"),
    "red": _band("red", 1),
    "nir": _band("nir", 2),
    "blue": _band("blue", 3),
}
_KNOWN = r"(calendar.|modis.)?date|time|year|band|value|site|(.*_)?(ndvi|evi|lai|fpar|gpp)"
_RELIABILITY = r"(summary_?qa|pixel_reliability)$"
_WORST_RELIABILITY = 1  # 0 good, 1 marginal, 2 snow or ice, 3 cloudy


def read_modis(path: Path | str, site: str | None = None) -> xr.Dataset:
    """Read MODIS vegetation data at one site. Rows of one date, such as pixels, are averaged.

    Args:
        path: a table with one column for each layer, or with the columns `band` and `value`.
        site: the site to take, if the table has several.

    Returns:
        Any of `ndvi`, `evi`, `fpar`, `lai`, `gpp`, `red`, `nir` and `blue` along `time`, each with its
        `units`. NDVI and EVI are computed from reflectances where the table lacks them.
    """
    table = _rows_of_site(read_table(path, known=_KNOWN).with_joined_names(), site)
    time = _times(table)
    usable = np.ones(len(table), bool)
    for name in table.columns:
        if re.search(_RELIABILITY, name):
            reliability = table.numbers(name, allow_missing=True)
            usable &= (reliability >= 0) & (reliability <= _WORST_RELIABILITY)
    flags = [name for name in table.columns if re.search(r"(^|_)(q[ac]|flag|quality)(_|$)", name)]
    if flags and not any(re.search(_RELIABILITY, name) for name in table.columns):
        warn(
            f"{table.path}: the quality column '{flags[0]}' is not decoded. Remove the rows that it rejects."
        )
    series = {}
    for label, rows, values in _columns(table):
        for name, layer in _LAYERS.items():
            if not re.fullmatch(rf"(.*_)?({layer.pattern})", label):
                continue
            if name in series:
                raise InputError(f"{table.path} holds {name} twice, once as '{label}'. Keep one.")
            physical = _physical(values, layer, f"{table.path}, '{label}'")
            series[name] = (
                pd.Series(np.where(usable[rows], physical, np.nan), time[rows]).groupby(level=0).mean()
            )
    if not series:
        raise InputError(f"{table.path} has no MODIS layer. Name a column one of: {', '.join(_LAYERS)}.")
    dataset = xr.Dataset.from_dataframe(pd.DataFrame(series).rename_axis("time"))
    if "ndvi" not in dataset and {"red", "nir"} <= set(series):
        dataset["ndvi"] = ndvi(dataset["red"], dataset["nir"])
    if "evi" not in dataset and {"red", "nir", "blue"} <= set(series):
        dataset["evi"] = evi(dataset["red"], dataset["nir"], dataset["blue"])
    for name in map(str, dataset):
        dataset[name].attrs["units"] = _LAYERS[name].units
    return dataset[[name for name in _LAYERS if name in dataset]]


def _rows_of_site(table: Table, site: str | None) -> Table:
    column = first_column(table, ("site", "site_id", "siteid", "site_name", "sitename", "station", "id"))
    if column is None:
        return table
    names = table.text(column)
    sites = sorted(set(names))
    if site is None:
        if len(sites) > 1:
            raise InputError(
                f"{table.path} holds several sites. Set 'site' to one of: {', '.join(sites[:30])}."
            )
        return table
    keep = [row for row, name in enumerate(names) if name.lower() == site.lower()]
    if not keep:
        raise InputError(f"{table.path} has no site '{site}'. {suggestion(site, sites)}")
    return table.take(keep)


def _times(table: Table) -> np.ndarray:
    """Calendar dates, or else days of a year: A2003193 under 'modis_date', or 193 under 'day_of_2003'."""
    counted = next((name for name in table.columns if re.fullmatch(r"modis_date|day_of_\d{4}", name)), None)
    if counted is None or first_column(table, ("date", "calendar_date")):
        return table_times(table)
    if counted == "modis_date":
        texts = [cell.upper().removeprefix("A") for cell in table.text(counted)]
    else:
        texts = [f"{counted[-4:]}{day:03.0f}" for day in table.numbers(counted)]
    dates = pd.to_datetime(pd.Series(texts), format="%Y%j", errors="coerce").dt.strftime("%Y-%m-%d")
    rows = [[str(date)] for date in dates]
    return table_times(replace(table, columns=("date",), rows=np.array(rows), units=()))


def _columns(table: Table) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """The label, rows and numbers of each series that may be a layer."""
    value = first_column(table, ("value", "value_mean", "mean"))
    if value and "band" in table.columns:
        bands, values = np.char.lower(table.text("band")), table.numbers(value, allow_missing=True)
        for band in np.unique(bands):
            yield str(band), bands == band, values[bands == band]
        return
    known = "|".join(layer.pattern for layer in _LAYERS.values())
    for name in table.columns:
        if re.fullmatch(rf"(.*_)?({known})", name):
            yield name, np.ones(len(table), bool), table.numbers(name, allow_missing=True)


def _physical(values: np.ndarray, layer: _Layer, where: str) -> np.ndarray:
    """Whole numbers throughout are as MODIS stores them; anything else is taken as already scaled."""
    finite = values[np.isfinite(values)]
    stored = np.all(finite % 1 == 0)
    physical = values * layer.scale if stored else values
    in_range = (physical >= layer.low - 1e-9) & (physical <= layer.high + 1e-9)
    if finite.size and in_range.sum() < 0.5 * finite.size and not (stored and in_range.any()):
        raise InputError(
            f"{where}: most values lie outside {layer.low:g} to {layer.high:g}. "
            "Give physical values, or the whole numbers that MODIS stores."
        )
    return np.where(in_range, physical, np.nan)
