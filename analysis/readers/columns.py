"""What the name of a column says: its words, its unit, and which rows belong to one gas at one site."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from carbonsim.analysis.readers.record import Request
from carbonsim.analysis.readers.units import GAS_UNITS, is_unit, known_gas
from carbonsim.config import InputError, Table, warn

_BRACKETS = re.compile(r"(.*?)\s*[(\[](.*)[)\]]")
_GAS_COLUMNS = (
    "parameter(_formula|_name|_code)?|species|gas(_name)?|compound|component|variable|pollutant|tracer"
)
_SITE_COLUMNS = "(site|station|stn|location)_?(id|code|name)?"
_PLACE_COLUMNS = r"sta|(.*_)?(site|station|inlet|tower|platform)(_.*)?|(sampling|intake)_?height.*"


@dataclass(frozen=True)
class Column:
    index: int
    name: str
    stem: str
    """The name without its unit, its words joined by underscores."""
    unit: str
    """From the name or from the row of units; empty if neither states one."""

    @property
    def words(self) -> list[str]:
        return self.stem.split("_")


def columns_of(table: Table) -> list[Column]:
    """Every column: 'CO2 dry (ppm)', 'co2_dry [ppm]' and 'co2_dry_ppm' have the stem co2_dry."""
    found = []
    for index, name in enumerate(table.columns):
        stem, unit = name.lstrip("#% ").replace("₂", "2").replace("₄", "4"), ""
        stem = re.sub(r"^(x?co2|x?ch4)(?=[a-z])", r"\1_", stem)
        if bracketed := _BRACKETS.fullmatch(stem):
            stem, unit = bracketed.groups()
            if unit in ("dry", "wet"):
                stem, unit = f"{stem}_{unit}", ""
        elif cut := next((gap for gap in re.finditer(r"[_ ,/]+", stem) if is_unit(stem[gap.end() :])), None):
            stem, unit = stem[: cut.start()], stem[cut.end() :]
        stem = re.sub(r"[\s_./]+|-(?=[a-z])", "_", stem).strip("_")
        if side := re.fullmatch(
            r"(lat(?:itude)?|long?(?:itude)?)_([nsew]|north|south|east|west|dd|rad)", stem
        ):
            stem, unit = side.groups()
        found.append(Column(index, name, stem, unit or table.unit(index).lower()))
    return found


def named(columns: Sequence[Column], *stems: str) -> list[Column]:
    """The columns whose stems match these regular expressions, in the order of the expressions."""
    found = (column for stem in stems for column in columns if re.fullmatch(stem, column.stem))
    return list(dict.fromkeys(found))


def rows_of_gas(table: Table, request: Request) -> tuple[Table, str | None]:
    """A long table cut to the rows of the gas that is asked for, and that gas. Other tables stay whole."""
    columns = columns_of(table)
    in_names = any(known_gas(word) for column in columns for word in column.words)
    # Under any other name, a column shows by its cells that it names gases. CO alone may be Colorado.
    others = (
        []
        if in_names
        else [c for c in columns if {"co2", "ch4"} & set(map(known_gas, _kinds(table, c, 1000)))]
    )
    for column in named(columns, _GAS_COLUMNS) + others:
        cells = table.text(column.index)
        gases = {cell: known_gas(cell) for cell in set(cells)}
        if present := [gas for gas in GAS_UNITS if gas in gases.values()]:
            gas = request.choose_gas(present)
            labels = sorted(cell for cell in gases if gases[cell] == gas)
            if len({label.lower().startswith("x") for label in labels}) > 1:
                raise InputError(f"{table.path} mixes {' and '.join(labels)}. Keep the rows of one.")
            like = rf"(?i)^$|(?<![a-z])x?{gas}(?![a-z\d])"
            if near := sorted(repr(cell) for cell in gases if not gases[cell] and re.search(like, cell)):
                warn(
                    f"{table.path}: the rows with {', '.join(near[:10])} under '{column.name}' are not "
                    f"read as {gas}."
                )
            whole = len(labels) == len(gases)
            return table if whole else table.take(np.flatnonzero(np.isin(cells, labels))), gas
        if not in_names and not others:
            raise InputError(
                f"{table.path} holds {', '.join(sorted(gases)[:10])}, by its column '{column.name}'. "
                "Give a record of CO2, CH4 or CO."
            )
    return table, None


def only_site(table: Table) -> str:
    """The site that a column names, if one does. Several are an error."""
    site = ""
    for column in named(columns_of(table), _SITE_COLUMNS):
        names = _kinds(table, column)
        if len(names) > 1:
            raise InputError(
                f"{table.path} holds several sites in its column '{column.name}': {', '.join(names[:10])}. "
                "Keep the rows of one."
            )
        site = site or "".join(names)
    return site


def warn_of_places(table: Table) -> None:
    """Name a column that may tell inlets or platforms apart."""
    for column in named(columns_of(table), _PLACE_COLUMNS):
        names = _kinds(table, column)
        if 1 < len(names) <= 10 and {"pressure", "temperature", "temp", "flow"}.isdisjoint(column.words):
            warn(
                f"{table.path}: the column '{column.name}' has {', '.join(names)}, and all are read as one "
                "record. Keep the rows of one if they differ in place."
            )


def warn_of_repeats(table: Table, time: np.ndarray, read: Sequence[Column]) -> None:
    """Where rows share a time, name the columns that tell them apart, which may hold hours or sites."""
    order = np.argsort(time, kind="stable")
    repeated = np.flatnonzero(time[order[1:]] == time[order[:-1]])[:100]
    differ = (table.rows[order[repeated]] != table.rows[order[repeated + 1]]).any(axis=0)
    if names := [repr(c.name) for c in columns_of(table) if differ[c.index] and c not in read]:
        lines = [table.lines[row] for row in order[repeated[0] : repeated[0] + 2]]
        warn(
            f"{table.path}: rows such as lines {lines[0]} and {lines[1]} share their time, but differ in "
            f"{', '.join(names[:5])}. All are read as one record. Check that no hour, site or gas is lost."
        )


def _kinds(table: Table, column: Column, rows: int | None = None) -> list[str]:
    cells = sorted(
        unicodedata.normalize("NFC", cell) for cell in set(table.rows[:rows, column.index].tolist()) if cell
    )
    return sorted({cell.upper(): cell for cell in cells}.values())
