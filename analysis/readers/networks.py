"""The text layouts of NOAA GML, ObsPack and the WDCGG: a header of keys and values over columns."""

import re
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from carbonsim.analysis.readers.columns import only_site, rows_of_gas
from carbonsim.analysis.readers.flags import Flags, combined, read_flags
from carbonsim.analysis.readers.header import Header
from carbonsim.analysis.readers.record import Record, Request, optional, without_fill
from carbonsim.analysis.readers.times import table_times
from carbonsim.analysis.readers.units import GAS_UNITS
from carbonsim.config import InputError, Table
from carbonsim.config.tables import table_of

_HEADER = re.compile(r"#|(?:C|REM)\d\d\b", re.IGNORECASE)
_TIME_PARTS = ("year", "month", "day", "hour", "minute", "second", "seconds")
_ERRORS = ("value_unc", "value_std_dev", "value_sd", "value_unc_1", "unc", "std_dev")
_RENAMED = {
    "analysis_value": "value",
    "analysis_uncertainty": "value_unc",
    "analysis_flag": "qcflag",
    "flag": "qcflag",
    "site_code": "site",
    "site_gaw_id": "site",
    "site_wdcgg_id": "site",
    "qc_flag": "qcflag",
}
_OLD_WDCGG = ("date", "time", "end_date", "end_time", "value", "nd", "value_unc", "qcflag", "cs", "rem")


@dataclass(frozen=True)
class _Text:
    path: Path
    header: list[str]
    """Header lines, without their marks."""
    keys: Header
    rows: list[str]
    lines: list[int]


def network_layout(text: str) -> str | None:
    """The name of the layout that `text` has, or None for any other table."""
    head = text[:200_000].lower()
    for layout, mark in (
        ("WDCGG analysis", r'^[\s"]*rem01\b'),
        ("WDCGG old", r'^[\s"]*c01\s+title'),
        ("WDCGG", r"site_(gaw|wdcgg)_id"),
        ("ObsPack text", r"#\s*value:units\s*:"),
        ("NOAA GML", r"#\s*data_fields\s*:|\bsample_site_code\b"),
    ):
        if re.search(mark, head, re.MULTILINE):
            return layout
    return None


def read_network_text(request: Request, text: str, layout: str) -> Record:
    parsed = _parse(request.path, text)
    table, in_column = rows_of_gas(_table(parsed, layout), request)
    header, site = parsed.keys, only_site(table)
    gas = request.settle_gas(in_column or _stated_gas(header, layout))
    unit = header.unit()
    if layout == "NOAA GML":  # these files state no unit: the layout fixes one for each gas
        unit = unit or GAS_UNITS[gas]
    factor = request.factor(unit, gas)
    if "value" not in table.columns:
        raise InputError(f"{request.path} has no column 'value'. Restore the file's line of column names.")
    value = factor * _column(header, table, "value")
    errors = (optional(partial(_column, header, table, name)) for name in _ERRORS)
    error = next((found for found in errors if found is not None and (found >= 0).any()), np.nan)
    variables = {
        "uncertainty": factor * error,
        "latitude": optional(partial(_position, header, table, "latitude")),
        "longitude": optional(partial(_position, header, table, "longitude")),
        "altitude_m": optional(partial(_position, header, table, "altitude")),
        **_flags(table, layout),
    }
    return Record(
        layout, gas, _times(header, table), value, header.site() or site.upper(), variables=variables
    )


def _parse(path: Path, text: str) -> _Text:
    header, rows, lines = [], [], []
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.strip(' \t;,"')
        if mark := _HEADER.match(line):
            header.append(line[mark.end() :].strip())
        elif line:
            rows.append(line)
            lines.append(number)
    return _Text(path, header, Header.of(path, header), rows, lines)


def _cells(line: str) -> list[str]:
    """The cells of a line. The layouts have no empty cells, and a comma among spaces marks decimals."""
    cells = line.replace(";", " ").replace('"', "").split()
    if len(cells) == 1 or cells[0].endswith(","):
        return line.replace(",", " ").replace('"', "").split()
    return cells


def _table(text: _Text, layout: str) -> Table:
    """The rows, under our names for their columns. Words above them are a title or the column names."""
    start = next((i for i, row in enumerate(text.rows) if _is_data(_cells(row))), None)
    if start is None:
        raise InputError(f"{text.path} holds a header but no data. Copy the file again.")
    names = _column_names(text, layout, start)
    rows = zip(text.lines[start:], map(_cells, text.rows[start:]), strict=True)
    return table_of(text.path, tuple(names), rows, len(text.rows) - start, len(names))


def _is_data(row: list[str]) -> bool:
    return 2 * sum(cell[-1].isdigit() for cell in row) > len(row) > 2


def _column_names(text: _Text, layout: str, start: int) -> list[str]:
    if layout == "WDCGG old":
        return list(_OLD_WDCGG)
    if layout == "WDCGG analysis":
        extra = [f"extra{number}" for number in range(len(_cells(text.rows[start])) - 6)]
        return ["year", "month", "value", "v", "nd", "value_unc", *extra]
    candidates = [text.keys.get("data_fields") or "", *text.header[-1:]]
    rows = [_cells(line) for line in (*candidates, *text.rows[:start]) if line]
    for row in rows:
        names = [re.sub("^(sample|st)_", "", cell.lower()) for cell in row]
        if "year" in names:
            return [_RENAMED.get(name, name) for name in names]
    raise InputError(f"{text.path} does not name its columns. Restore the header of the {layout} file.")


def _stated_gas(header: Header, layout: str) -> str | None:
    # An isotope record names the same contact as its gas, so NOAA's file name comes before that.
    named = re.match(r"([a-z0-9]+)_[a-z0-9]{3,6}_[a-z]+-[a-z]+_\d", header.path.name.lower())
    if layout == "NOAA GML" and named:
        return named[1]
    stated = header.get("dataset_parameter", "parameter", "contact_parameter")
    return stated.split()[0] if stated else None


def _times(header: Header, table: Table) -> np.ndarray:
    """The start of each sample. The layouts give its end, or its time in other forms, as well."""
    names = [
        name
        for name in (_TIME_PARTS if "year" in table.columns else ("date", "time"))
        if name in table.columns
    ]
    start = replace(
        table, columns=tuple(names), rows=table.rows[:, [table.columns.index(name) for name in names]]
    )
    time = table_times(start)
    if np.any(time != time.astype("datetime64[D]")):
        time = time - np.timedelta64(round(header.zone_s() or 0), "s")
    return time


def _column(header: Header, table: Table, name: str) -> np.ndarray:
    """A column with NaN for fill values, or all NaN if there is none."""
    if name not in table.columns:
        return np.full(len(table), np.nan)
    return without_fill(table.numbers(name, allow_missing=True), *header.fills(f"{name}:_fillvalue"))


def _position(header: Header, table: Table, name: str) -> np.ndarray:
    """A coordinate of each sample, or else the site's from the header."""
    values = _column(header, table, name)
    return values if np.isfinite(values).all() else np.where(np.isfinite(values), values, header.place(name))


def _flags(table: Table, layout: str) -> Flags:
    if layout == "WDCGG":
        flag = table.numbers("qcflag")  # 1 background, 2 valid, 3 invalid, -9 not given
        return {"good": flag != 3, "background": flag != 2}
    parts = []
    if "qcflag" in table.columns:
        parts.append(
            read_flags(table.text("qcflag"), f"{table.path}, the column of flags", zero_is_good=False)
        )
    if "obs_flag" in table.columns:
        parts.append({"background": table.numbers("obs_flag") == 1})
    return combined(parts)
