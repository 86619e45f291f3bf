"""A user's table of point sources."""

import re
from dataclasses import dataclass

import numpy as np

from carbonsim.analysis.emissions.catalogue.settings import CatalogueSettings
from carbonsim.analysis.emissions.rates import PER_MT_YR, Unit
from carbonsim.config import InputError, Table, read_table
from carbonsim.config.tables import column_name

MAX_SITES = 100_000
_LARGEST_MT_YR = {"co2": 1000.0, "ch4": 20.0}
_MASSES = {"mt": "Mt", "tg": "Mt", "kt": "kt", "gg": "kt", "t": "t", "tonnes": "t", "kg": "kg"}
_TIMES = {"yr": "yr", "y": "yr", "a": "yr", "year": "yr", "h": "h", "hr": "h", "hour": "h", "s": "s"}
_UNIT = re.compile(rf"(?:^|_)({'|'.join(_MASSES)})_?(?:co2_|ch4_)?(?:per_)?({'|'.join(_TIMES)})(?:_?1)?$")


@dataclass(frozen=True)
class Sites:
    """The places to simulate, the strongest first."""

    name: np.ndarray
    latitude: np.ndarray
    longitude: np.ndarray
    mt_yr: np.ndarray
    listed_mt_yr: float
    """The emission of the whole file, smaller places included."""
    origin: str
    """What was read, for the report."""


def read_sites(settings: CatalogueSettings) -> Sites:
    table = read_table(settings.file, known="lat|lon|emis").with_joined_names()
    latitude = _within(table, _only(table, "latitude", "^lat"), -90, 90)
    longitude = _within(table, _only(table, "longitude", "^(lon|lng)"), -180, 360)
    column = _emission_column(table, settings)
    unit = settings.column_unit or _unit(table, column)
    largest = _LARGEST_MT_YR[settings.gas] * PER_MT_YR[unit]
    remedy = f"It was read in {unit}: correct it, or set catalogue.column_unit."
    mt_yr = _within(table, column, 0, largest, remedy, allow_missing=True) / PER_MT_YR[unit]
    positions = np.column_stack([latitude, (longitude + 180) % 360 - 180]).round(6)
    places, first, member = np.unique(positions, axis=0, return_index=True, return_inverse=True)
    total = np.bincount(member.ravel(), np.nan_to_num(mt_yr))
    order = np.argsort(-total, kind="stable")
    order = order[
        (total[order] > 0) & (total[order] >= (settings.smallest.mt_yr if settings.smallest else 0))
    ]
    if not 0 < len(order) <= MAX_SITES:
        raise InputError(
            f"{table.path} has {len(order):,} places that emit enough, where 1 to {MAX_SITES:,} are needed. "
            "Change catalogue.smallest, or check the unit."
        )
    label = next((i for i in map(table.find, ("^name$", "name", "^label$", "^id$")) if i is not None), None)
    names = [f"line {line}" for line in table.lines] if label is None else table.text(label)
    for row, name in enumerate(names):
        if name.lower() in ("sum", "total", "totals"):
            raise InputError(f"{table.path}, line {table.lines[row]}: a total is no source. Remove the row.")
    origin = f"the user's: column '{column}' of {table.path.name}, in {unit}; {len(table):,} rows"
    if blank := np.isnan(mt_yr).sum():
        origin += f", {blank:,} of them without an emission"
    own = np.array(names)[first[order]]
    return Sites(own, places[order, 0], places[order, 1], total[order], float(total.sum()), origin)


def _only(table: Table, meaning: str, pattern: str) -> str:
    index = table.columns.index(meaning) if meaning in table.columns else table.find(pattern)
    if index is None:
        raise InputError(f"{table.path} needs exactly one column of {meaning}s. Name it '{meaning}'.")
    return table.columns[index]


def _emission_column(table: Table, settings: CatalogueSettings) -> str:
    if settings.column is not None:
        return column_name(settings.column)
    # A column that names another gas is never taken for this one.
    patterns = (settings.gas, f"^(?=.*{settings.gas}).*emis", "^(?!.*(co2|ch4|methane|nox|no2|so[x2])).*emis")
    index = next((index for index in map(table.find, patterns) if index is not None), None)
    if index is None:
        raise InputError(
            f"{table.path}: it is not clear which column holds the emissions of {settings.gas}. Set "
            f"catalogue.gas, or catalogue.column to one of: {', '.join(table.columns[:30])}."
        )
    return table.columns[index]


def _unit(table: Table, column: str) -> Unit:
    for text in (table.unit(column), column):
        if found := _UNIT.search(re.sub("[^a-z0-9]+", "_", text.lower()).strip("_")):
            for unit in PER_MT_YR:
                if unit == f"{_MASSES[found[1]]}/{_TIMES[found[2]]}":
                    return unit
    raise InputError(
        f"{table.path}: the unit of '{column}' is not known. Set catalogue.column_unit to one of: "
        f"{', '.join(PER_MT_YR)}."
    )


def _within(
    table: Table,
    column: str,
    low: float,
    high: float,
    remedy: str = "Give decimal degrees.",
    allow_missing: bool = False,
) -> np.ndarray:
    values = table.numbers(column, allow_missing=allow_missing)
    if (bad := np.flatnonzero((values < low) | (values > high))).size:
        place = table.where(bad[0], column)
        raise InputError(f"{place}: {values[bad[0]]:g} is outside {low:g} to {high:g}. {remedy}")
    return values
