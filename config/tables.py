"""The one reader of text tables: CSV, spreadsheet exports and whitespace columns."""

import contextlib
import functools
import itertools
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from carbonsim.config.errors import InputError, suggestion, warn
from carbonsim.config.table_header import find_header, header_in_comment, is_units
from carbonsim.config.table_layout import (
    DATE,
    MISSING,
    NUMBER,
    SAMPLE_ROWS,
    SHEET_ERROR,
    count_numbers,
    find_delimiter,
    is_data,
    last_whole_row,
    records,
    split_line,
    usual_width,
)
from carbonsim.config.text import read_text

MAX_ROWS = 5_000_000
MAX_CELLS = 50_000_000
MAX_LINE_CHARACTERS = 100_000

_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = re.compile(r"[-+.eE0-9]*")
_TO_PYTHON = str.maketrans({",": ".", "d": "e", "D": "e", "−": "-"})
_COMMENT = re.compile(r"\s*(#|%( +[^\s,;]|-|%|\s*$))")
_NUMBERED_LABEL = re.compile(r"\s*#\d+\w*\s*[,;\t| ]")
_FILLED_LINE = re.compile(r'[^\s,;"].*')


@dataclass(frozen=True, eq=False)
class Table:
    """The cells of a text table, with the line that each row came from."""

    path: Path
    columns: tuple[str, ...]
    """Header names in lower case; empty if the file has no header row."""
    rows: np.ndarray
    """Text, by row and column. An array takes a fifth of the memory of lists."""
    lines: list[int]
    preamble: tuple[str, ...]
    """Comments and titles above the data."""
    units: tuple[str, ...] = ()
    """The cells of a row of units under the header."""

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def width(self) -> int:
        return self.rows.shape[1]

    def text(self, column: str | int) -> list[str]:
        """One column, by name or by position from 0."""
        return self.rows[:, self._index(column)].tolist()

    def take(self, rows: Sequence[int] | np.ndarray) -> "Table":
        """The table with these rows only."""
        return replace(self, rows=self.rows[np.asarray(rows, int)], lines=[self.lines[row] for row in rows])

    def numbers(self, column: str | int, *, allow_missing: bool = False) -> np.ndarray:
        """One column as finite numbers; with `allow_missing`, blank and NA cells become NaN."""
        cells = self.text(column)
        joined = "".join(cells)
        if "," in joined or ("." in joined and self._has_decimal_commas):
            self._refuse_ambiguous_marks(column, cells)
        if _PLAIN.fullmatch(joined):  # nearly always, and ten times faster
            with contextlib.suppress(ValueError):
                if np.isfinite(plain := np.array(cells, float)).all():
                    return plain
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            if NUMBER.fullmatch(cell):
                values[row] = float(cell.translate(_TO_PYTHON))
            if not np.isfinite(values[row]) and not (allow_missing and cell.lower() in MISSING):
                raise InputError(f"{self.where(row, column)}: '{cell}' is not a finite number. Correct it.")
        return values

    def unit(self, column: str | int) -> str:
        """The column's cell in the row of units, without brackets; empty if there is none."""
        index = self._index(column)
        return self.units[index].strip("([]) ").lstrip("-") if index < len(self.units) else ""

    def find(self, pattern: str) -> int | None:
        """The position of the only column whose name holds the regular expression `pattern`."""
        found = [index for index, name in enumerate(self.columns) if re.search(pattern, name)]
        return found[0] if len(found) == 1 else None

    def with_joined_names(self) -> "Table":
        """The same table with 'co2_error' for 'CO2 Error'."""
        return replace(self, columns=tuple(map(column_name, self.columns)))

    def where(self, row: int, column: str | int) -> str:
        """File, line and column of a cell, for a message."""
        index = self._index(column)
        name = f"'{self.columns[index]}'" if self.columns else index + 1
        return f"{self.path}, line {self.lines[row]}, column {name}"

    def _index(self, column: str | int) -> int:
        if isinstance(column, int):
            if column >= self.width:
                raise InputError(f"{self.path} has {self.width} column(s). It needs {column + 1}.")
            return column
        if column.lower() not in self.columns:
            hint = suggestion(column, self.columns) if self.columns else "Add a header row."
            raise InputError(f"{self.path} has no column '{column}'. {hint}")
        if self.columns.count(column.lower()) > 1:
            raise InputError(f"{self.path}: column '{column.lower()}' appears twice. Keep one.")
        return self.columns.index(column.lower())

    @functools.cached_property
    def _has_decimal_commas(self) -> bool:
        commas = self.rows[np.strings.find(self.rows, ",") >= 0]
        return any(NUMBER.fullmatch(cell) and not _GROUPED.fullmatch(cell) for cell in commas)

    def _refuse_ambiguous_marks(self, column: str | int, cells: list[str]) -> None:
        """1,013 may be a thousand, unless a cell such as 0,25 shows decimal commas. Then 1.013 may be."""
        mark = "." if self._has_decimal_commas else ","
        for row, cell in enumerate(cells):
            if mark in cell and _GROUPED.fullmatch(cell):
                raise InputError(
                    f"{self.where(row, column)}: the '{mark}' in '{cell}' may mark decimals or thousands. "
                    "Write all numbers with a decimal point and no thousands separator."
                )


def column_name(text: str) -> str:
    """One spelling for 'CO2 Error' and 'co2_error'."""
    return re.sub(r"(?<=\w) +(?=\w)", "_", text.lower())


def table_of(
    path: Path, names: tuple[str, ...], rows: Iterable[tuple[int, list[str]]], most: int, width: int
) -> Table:
    """A table of up to `most` numbered rows, without the headers that joining files leaves among them."""
    if most * width > MAX_CELLS:
        raise InputError(
            f"{path} is over the limit of {MAX_CELLS:,} cells. Keep the rows and columns you need."
        )
    cells, last = np.empty((most, width), np.dtypes.StringDType()), names[-1] if names else None
    lines: list[int] = []
    for n, row in rows:
        if len(row) != width:
            if len(row) < width or any(row[width:]):
                raise InputError(
                    f"{path}, line {n}: {len(row)} value(s) where the table has {width} columns. "
                    "Complete or remove the row."
                )
            del row[width:]
        if row[-1].lower() != last or tuple(cell.lower() for cell in row) != names:
            cells[len(lines)] = row
            lines.append(n)
    if not lines:
        raise InputError(f"{path} holds a header but no rows. Check that it is the right file.")
    return Table(path, names, cells[: len(lines)], lines, ())


def read_table(
    path: Path | str, max_rows: int = MAX_ROWS, *, known: str | None = None, label: str | None = None
) -> Table:
    """Read a table separated by commas, semicolons, tabs or spaces.

    Lines that start with # are comments. Blank rows, titles above the header and a row of units below it
    are passed over. `known` is a regular expression for the start of names that the caller expects, which
    tells the header from other rows and finds it in a comment. If the first column is called `label`,
    its cells may be '#1', '#2' and so on.
    """
    path = Path(path)
    lines, texts, comments = _body(path, max_rows, label)
    delimiter = find_delimiter(texts[:SAMPLE_ROWS])

    def split(start: int, stop: int) -> list[list[str]]:
        part = zip(lines[start:stop], texts[start:stop], strict=True)
        return [split_line(line, delimiter, path, n) for n, line in part]

    typical = last_whole_row(
        split(0, SAMPLE_ROWS) + split(max(SAMPLE_ROWS, len(texts) - SAMPLE_ROWS), len(texts))
    )
    each = (split(n, n + 1)[0] for n in range(len(texts)))
    first = next(
        (n for n, row in enumerate(each) if is_data(row, typical) and not (n and is_units(row))), None
    )
    if first is None:
        raise InputError(f"{path} holds no rows of numbers. Check that it is the right file.")
    skipped = max(0, first - SAMPLE_ROWS)
    head, pattern = split(skipped, first + SAMPLE_ROWS), re.compile(known) if known else None
    header = find_header(head, first - skipped, pattern)
    if pattern and not any(map(pattern.match, header.names)):
        above = [(n, line.strip()[1:]) for n, line in comments if n < lines[first]][-5:]
        commented = [split_line(line, delimiter, path, n) for n, line in above]
        header = header_in_comment(commented, head, first - skipped, pattern) or header
    start, end = skipped + header.start, lines[skipped + header.row]
    width = len(header.names) or usual_width(head[header.start :])
    rows = (
        split_line(line, delimiter, path, n)
        for n, line in itertools.islice(zip(lines, texts, strict=True), start, None)
    )
    table = table_of(path, header.names, zip(lines[start:], rows, strict=True), len(texts) - start, width)
    titles = sorted([*zip(lines[:start], texts[:start], strict=True), *comments])
    preamble = tuple(line.lstrip("#% ").rstrip() for n, line in titles if n < end)
    table = replace(table, preamble=preamble, units=header.units)
    _warn_of_hidden_rows(
        table, [(n, line) for n, line in comments if n > end], delimiter, header.names[:1] == (label,)
    )
    return table


def _body(path: Path, max_rows: int, label: str | None) -> tuple[list[int], list[str], list[tuple[int, str]]]:
    """The numbers and texts of the lines that are neither blank nor comments, and the comments."""
    text = read_text(path)
    _check_length(text, path, max_rows)
    lines: list[int] = []
    texts, comments, labelled = [], [], False
    for n, line in records(text, path):
        if not line.strip(' \t,;"'):
            continue
        if ("#" in line or "%" in line) and _COMMENT.match(line) and not SHEET_ERROR.match(line.lstrip()):
            if not (labelled and _NUMBERED_LABEL.match(line)):
                comments.append((n, line))
                continue
        elif label and len(lines) < SAMPLE_ROWS and re.match(rf'(?i)[ "]*{label}\b', line):
            labelled = True
        lines.append(n)
        texts.append(line)
    return lines, texts, comments


def _warn_of_hidden_rows(
    table: Table, comments: list[tuple[int, str]], delimiter: str | None, labelled: bool
) -> None:
    """In a first column of names, a # may belong to the name: spreadsheets do not quote it."""
    first = table.rows[0].tolist()
    if not labelled and (NUMBER.fullmatch(first[0]) or DATE.match(first[0])):
        return
    rows = ((n, split_line(line, delimiter, table.path, n)) for n, line in comments)
    numbers = count_numbers(first[1:])
    hidden = [n for n, row in rows if len(row) == table.width and count_numbers(row[1:]) == numbers > 0]
    if hidden:
        warn(
            f"{table.path}, line {hidden[0]}: {len(hidden)} row(s) start with # and are left out as "
            "comments. "
            "If the # belongs to a name, put the name in quotation marks."
        )


def _check_length(text: str, path: Path, max_rows: int) -> None:
    """Refuse a long table before its cells take memory. Titles and comments get some room."""
    # Any such line covers a whole block of half that length, which is far quicker to look for.
    half = MAX_LINE_CHARACTERS // 2
    suspect = any(text.find("\n", at, at + half) < 0 for at in range(0, len(text) - half + 1, half))
    if suspect and re.search(f"(?m)^.{{{MAX_LINE_CHARACTERS}}}.", text):
        raise InputError(
            f"{path} has a line over the limit of {MAX_LINE_CHARACTERS:,} characters. Split it into rows."
        )
    most = max_rows + SAMPLE_ROWS
    if text.count("\n") > most and next(itertools.islice(_FILLED_LINE.finditer(text), most, None), None):
        raise InputError(f"{path} is over the limit of {max_rows:,} rows. Cut it to the part you need.")
