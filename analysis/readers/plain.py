"""Plain tables from towers, aircraft and spectrometers, with units in their column names."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from carbonsim.analysis.readers.columns import (
    Column,
    columns_of,
    named,
    only_site,
    rows_of_gas,
    warn_of_places,
    warn_of_repeats,
)
from carbonsim.analysis.readers.flags import FALSE, TRUE, Flags, combined, flag_role, read_flags, warn_unused
from carbonsim.analysis.readers.header import Header
from carbonsim.analysis.readers.record import ERROR_WORDS, Record, Request, optional, without_fill
from carbonsim.analysis.readers.time_columns import TIME_NAMES
from carbonsim.analysis.readers.times import table_times
from carbonsim.analysis.readers.units import (
    GAS_UNITS,
    gas_factor,
    is_column_density,
    known_gas,
    length_factor,
    pressure_hpa,
)
from carbonsim.analysis.validation.series import normalise_by_pressure
from carbonsim.config import InputError, Table, read_table, warn
from carbonsim.config.tables import column_name
from carbonsim.config.units import compass_point, degrees_factor

_VALUES = ("value", "mole_fraction|mixing_ratio|mf", "conc(entration)?", "average|mean")
_KNOWN = rf"[\s%]*({TIME_NAMES}|x?(co2?|ch4)(?![a-z])|value|flag|lat|lon|site|station)"
# Words after a gas's name that leave it the same quantity, and those that make it another.
_SAME = {
    "dry",
    "mean",
    "avg",
    "average",
    "conc",
    "concentration",
    "mole",
    "fraction",
    "mixing",
    "ratio",
    "value",
}
_OTHER = re.compile(rf"{'|'.join(ERROR_WORDS)}|flags?|q[cfa]|quality|units?|n|count|flux|min|max|scale|d13c")
_FILL_KEYS = (
    "missing value",
    "missing values",
    "missing_value",
    "fill value",
    "fill_value",
    "_fillvalue",
    "nodata",
)


def read_plain_table(request: Request) -> Record:
    table, stated_gas = rows_of_gas(_with_names(read_table(request.path, known=_KNOWN)), request)
    header, site = Header.of(table.path, table.preamble), only_site(table)
    warn_of_places(table)
    time = table_times(table, optional(header.zone_s, "times are taken as UTC"))
    columns, fills = columns_of(table), header.fills(*_FILL_KEYS)

    read: list[Column] = []

    def numbers(column: Column) -> np.ndarray:
        read.append(column)
        return without_fill(table.numbers(column.index, allow_missing=True), *fills)

    def first(convert: Callable[[np.ndarray, str, str], np.ndarray], *stems: str) -> np.ndarray | None:
        """The first of these columns that can be read."""
        for column in named(columns, *stems):
            where = f"{table.path}, column '{column.name}'"
            if (values := optional(lambda: convert(numbers(column), column.unit, where))) is not None:  # noqa: B023
                return values
        return None

    def place(name: str, convert: Callable[[np.ndarray, str, str], np.ndarray], *stems: str) -> object:
        values = first(convert, *stems)
        return optional(lambda: header.place(name)) if values is None else values

    gas, column = _gas_column(
        table, columns, request, stated_gas or known_gas(header.get("parameter", "species") or "")
    )
    stated = column.unit or _stated_unit(table, columns, header, request)
    unit = stated or request.units or ""
    pressure = first(pressure_hpa, "((surface|air|station)_)?pressure", "press?", "p", "pout")
    if is_column_density(unit):
        if pressure is None:
            raise InputError(
                f"{table.path} holds total columns. Add their surface pressure as 'pressure_hpa'."
            )
        factor = normalise_by_pressure(1.0, pressure) * gas_factor("mol/mol", gas, table.path)
    else:
        factor = request.factor(stated, gas)

    def error(values: np.ndarray, own_unit: str, where: str) -> np.ndarray:
        if own_unit == "%":
            return values / 100 * factor * numbers(column)
        return values * (
            gas_factor(own_unit, gas, where) if own_unit and not is_column_density(own_unit) else factor
        )

    owners = (re.escape(column.stem), f"x?{gas}", "value")
    errors = [
        form.format(owner, word)
        for owner in owners
        for word in ERROR_WORDS
        for form in ("{0}_{1}", "{1}_{0}")
    ]
    variables = {
        "uncertainty": first(error, *errors, *ERROR_WORDS),
        "latitude": place("latitude", _degrees, "latitude", "lat"),
        "longitude": place("longitude", _degrees, "longitude", "long?"),
        "altitude_m": place("altitude", _metres, "altitude", "alt", "height", "elev(ation)?"),
        "pressure_hpa": pressure,
        **combined(_flags(table, columns, {gas, f"x{gas}", *column.words})),
    }
    value = factor * numbers(column)
    warn_of_repeats(table, time, read)
    labels = [table.rows[0, c.index].lower() for c in columns if stated_gas]
    is_column = column.stem.startswith("x") or is_column_density(unit) or f"x{gas}" in labels
    quantity = "column" if is_column else "in situ"
    return Record("table", gas, time, value, header.site() or site, quantity, variables)


def _with_names(table: Table) -> Table:
    """NOAA's trend files hardly name their columns: year, month, maybe day, decimal year, value."""
    has_names = table.columns and re.match(r"\W*(year|yr|yy)", table.columns[0])
    if has_names or not re.fullmatch(r"\d{4}", table.rows[0, 0]):
        return table.with_joined_names()
    for dates in (("year", "month"), ("year", "month", "day")):
        if table.width >= len(dates) + 2 and re.fullmatch(r"\d{4}[.,]\d+", table.rows[0, len(dates)]):
            year, month, decimal = (table.numbers(n) for n in (0, 1, len(dates)))
            if np.all(np.abs(year + (month - 0.5) / 12 - decimal) < 0.05):
                names = [*dates, "decimal_year", "value", *[""] * (table.width - len(dates) - 2)]
                if len(dates) == 2 and table.width == 8 and "unc" in "".join(table.preamble[-2:]):
                    names[-1] = "unc"
                return replace(table, columns=tuple(names), units=())
    return table.with_joined_names()


def _gas_column(
    table: Table, columns: list[Column], request: Request, stated: str | None
) -> tuple[str, Column]:
    if request.column:
        name = column_name(request.column)
        if name not in table.columns:
            table.text(name)  # refuses it, with a suggestion
        column = columns[table.columns.index(name)]
        return request.settle_gas(_gas_of(column) or stated), column
    measured = [c for c in columns if _gas_of(c) and not any(map(_OTHER.fullmatch, c.words))]
    if not measured:
        found = named(columns, *_VALUES)
        if not found:
            raise InputError(
                f"{table.path} has no column such as 'co2_ppm' or 'xch4 (ppb)', only "
                f"{', '.join(table.columns[:20])}. Rename one, or set 'column'."
            )
        _refuse_several(table, [column for column in found if column.stem == found[0].stem])
        in_name = None if request.gas else known_gas(table.path.name.partition("_")[0])
        return request.settle_gas(stated or in_name), found[0]
    gas = request.choose_gas([gas for gas in GAS_UNITS if gas in map(_gas_of, measured)])
    found = [column for column in measured if _gas_of(column) == gas]

    def rank(column: Column) -> tuple[bool, bool]:
        others = {word for word in column.words if not known_gas(word)}
        return not others <= _SAME, "dry" not in others

    best = [column for column in found if rank(column) == min(map(rank, found))]
    _refuse_several(table, best)
    if rest := [f"'{column.name}'" for column in found if column != best[0]]:
        warn(f"{table.path}: '{best[0].name}' is read, and not {' or '.join(rest)}. Set 'column' to choose.")
    elif rank(best[0])[0]:
        warn(f"{table.path}: '{best[0].name}' is taken as the dry-air mole fraction. Set 'column' if it is.")
    return gas, best[0]


def _gas_of(column: Column) -> str | None:
    gases = {gas for gas in map(known_gas, (column.stem, *column.words)) if gas}
    return gases.pop() if len(gases) == 1 else None


def _refuse_several(table: Table, found: list[Column]) -> None:
    if len(found) > 1:
        remedy = "Keep one." if found[0].name == found[1].name else "Set 'column' to one of them."
        raise InputError(f"{table.path}: '{found[0].name}' or '{found[1].name}' could be meant. {remedy}")


def _stated_unit(table: Table, columns: list[Column], header: Header, request: Request) -> str | None:
    """The unit in a column 'units' or a line 'units: ppm', or else the only one that the comments mention."""
    for column in named(columns, "units?")[:1]:
        units = sorted({cell.lower() for cell in set(table.text(column.index))} - {""})
        if len(units) > 1:
            raise InputError(f"{table.path} mixes the units {', '.join(units)}. Convert the rows to one.")
        if units:
            return units[0]
    mentioned = set(re.findall(r"\bpp[mb]\b", " ".join(table.preamble).lower()))
    return header.unit() or (mentioned.pop() if len(mentioned) == 1 and not request.units else None)


def _degrees(values: np.ndarray, unit: str, where: str) -> np.ndarray:
    if not (compass_point(unit) or re.fullmatch(r"|(decimal[_ ]?)?deg(rees?)?|°|dd|rad(ians?)?", unit)):
        raise InputError(f"{where}: the unit '{unit}' is not known. Use degrees north and east.")
    return values * degrees_factor(unit)


def _metres(values: np.ndarray, unit: str, where: str) -> np.ndarray:
    if re.search(r"a\.?g\.?l|ground", unit):
        raise InputError(f"{where} is a height above the ground. Give the altitude above sea level.")
    return values * length_factor(unit, where)


def _flags(table: Table, columns: list[Column], own: set[str]) -> Iterator[Flags]:
    """From columns of true and false, such as 'good', and from the flags of the gas that is read."""
    others = {column.stem for column in columns if own.isdisjoint(column.words)}
    for column in columns:
        where = f"{table.path}, column '{column.name}'"
        verdict = re.fullmatch(
            "(?:is_)?(?:(good|valid)|(bad|invalid|rejected))|(background|obs_flag)", column.stem
        )
        role = flag_role(column.words, own, others - {column.stem})
        if not (verdict or role):
            continue
        cells = table.text(column.index)
        strange = {cell for cell in set(cells) if cell.lower() not in TRUE + FALSE}
        if verdict and not strange:
            true = np.isin(cells, [cell for cell in set(cells) if cell.lower() in TRUE])
            yield {"background" if verdict[3] else "good": ~true if verdict[2] else true}
        elif column.stem == "good":
            row = min(map(cells.index, strange))
            raise InputError(
                f"{table.where(row, column.index)}: '{cells[row]}' is not true or false. Correct it."
            )
        elif role == "ours":
            yield read_flags(cells, where)
        elif role and set(cells) - {"", "0"}:
            warn_unused(where, cells)
