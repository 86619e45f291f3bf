"""Finding the names and units of a table's columns among the rows above its data."""

import re
from collections import Counter
from dataclasses import dataclass

from carbonsim.config.table_layout import (
    DATE,
    MISSING,
    NUMBER,
    SAMPLE_ROWS,
    SHEET_ERROR,
    trimmed,
    usual_width,
)
from carbonsim.config.units import HECTOPASCALS, MASS_FRACTIONS, METRES, MOLE_FRACTIONS, spelling

_UNITS = {*MOLE_FRACTIONS, *MASS_FRACTIONS, *HECTOPASCALS, *METRES}
_ATOM = r"(?:[nkµμucmh]?(?:mol|m|g|w|pa|s|l)|molec(?:ules)?|ph(?:otons)?|sr|h|k|1|amagat)\^?-?\d?"
_UNIT = re.compile(
    rf"[(\[].*[)\]]|%|°[a-z]?|deg(rees?)?[_ ]?(c|k|n|e|north|east)?|[nµμuc]m|cm-1|ts|rn"
    r"|(utc|gmt)([-+][\d:]+)?"
    rf"|{_ATOM}([ ./*]+{_ATOM})+|(yy|yyyy|mm|dd|hh)[-/.:][-/.:ymdhst z]+|yyyymm\w*|hhmm(ss)?|\w+ since \d.*",
    re.IGNORECASE,
)
# These are units only in the company of others, since they may be names as well.
_PERHAPS_UNIT = re.compile(
    r"-*|[1mkscdh]|mm|yy|yyyy|dd|hh|ss|none|n/?a|unitless|text|local|(year|month|day|hour|minute)s?",
    re.IGNORECASE,
)
_QUANTITY = re.compile(rf"[<>~]?\s*{NUMBER.pattern}\s*[%°]?|\d\d?:\d\d.*")


@dataclass(frozen=True)
class Header:
    names: tuple[str, ...]
    """In lower case; empty if the table has none."""
    units: tuple[str, ...]
    row: int
    """The row of the names, or else the first of data."""
    start: int
    """The first row of data."""


def find_header(cells: list[list[str]], first_numbers: int, known: re.Pattern[str] | None) -> Header:
    """The header among the first rows of a table.

    It is the row with the most `known` names, or else the last above the numbers that is made of names.
    """
    least = usual_width(cells[first_numbers:])
    most = max(len(row) for row in cells[first_numbers : first_numbers + SAMPLE_ROWS])
    numbered = [row[0] for row in cells[-3:]]
    rows = [_fitted(trimmed(row), least, most, numbered) for row in cells]
    index = _best_known(rows, cells, known) if known else None
    if index is None and known and first_numbers:
        # A header that does not fit its rows is still the header, so that the message can name a row.
        names = trimmed(cells[first_numbers - 1])
        if _score(names, known) > 1 and all(map(_is_name, names)):
            return _with_rows_below(_with_clock(names, cells[first_numbers]), cells, first_numbers - 1)
    if index is None:
        plain = [n for n in range(first_numbers) if rows[n] and all(rows[n][1:])]
        named = [n for n in plain if not (n and is_units(rows[n]) and n - 1 in plain)]
        if not named:
            return Header((), (), first_numbers, first_numbers)
        index = named[-1]
    return _with_rows_below(rows[index], cells, index)


def header_in_comment(
    comments: list[list[str]], cells: list[list[str]], start: int, known: re.Pattern[str]
) -> Header | None:
    """Names in one of the last comments above the data, and maybe units in the next."""
    least, most = usual_width(cells[start:]), max(map(len, cells[start:]))
    rows = [_fitted(trimmed(row), least, most, []) for row in comments]
    index = _best_known(rows, comments, known)
    # One known word may as well be part of a sentence.
    if index is None or _score(rows[index], known) < min(2, least):
        return None
    units = next((row for row in comments[index + 1 : index + 2] if is_units(row)), [])
    return Header(tuple(name.lower() for name in rows[index]), tuple(units), start, start)


def is_units(row: list[str]) -> bool:
    """Whether a row states units, as the one under a header may."""
    filled = [cell for cell in row if cell]
    doubtful = [cell for cell in filled if _PERHAPS_UNIT.fullmatch(cell)]
    others = [cell for cell in filled if cell not in doubtful]
    if any(_QUANTITY.fullmatch(cell) or DATE.match(cell) for cell in others):
        return False
    sure = sum(bool(_UNIT.fullmatch(cell)) or spelling(cell) in _UNITS for cell in others)
    if not others:
        return "1" not in filled and any(cell.lower() not in MISSING for cell in filled)
    return 2 * sure >= len(others)


def _fitted(row: list[str], least: int, most: int, first_cells: list[str]) -> list[str]:
    """The row as a name for each column, or nothing if it cannot be that."""
    if len(row) > most:  # between spaces, a unit in brackets belongs to the name before it
        row = re.sub(r"\n(?=[(\[])", " ", "\n".join(row)).split("\n")
    if len(row) == least - 1 and _are_row_numbers(first_cells):  # R gives their column no name
        row = ["", *row]
    return row if least <= len(row) <= most and all(map(_is_name, filter(None, row))) else []


def _with_clock(names: list[str], row: list[str]) -> list[str]:
    """Between spaces, '2020-01-01 10:00' is two cells under one name."""
    for at, name in enumerate(names if len(row) == len(names) + 1 else ()):
        if DATE.match(row[at]) and re.match(r"\d\d?:\d\d", row[at + 1]):
            return [
                *names[:at],
                "date",
                re.sub("(?i)^(date_?time|time_?stamp|date)", "time", name),
                *names[at + 1 :],
            ]
    return names


def _are_row_numbers(cells: list[str]) -> bool:
    numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 4]
    return bool(numbers) and numbers == list(range(numbers[0], numbers[0] + len(numbers))) and numbers[0] > 0


def _is_name(cell: str) -> bool:
    return not (
        cell.lower() in MISSING or SHEET_ERROR.match(cell) or DATE.match(cell) or _QUANTITY.fullmatch(cell)
    )


def _score(row: list[str], known: re.Pattern[str]) -> int:
    return sum(bool(known.match(name.lower())) for name in row)


def _best_known(rows: list[list[str]], cells: list[list[str]], known: re.Pattern[str]) -> int | None:
    scores = [_score(row, known) for row in rows]
    if not any(scores):
        return None
    index = scores.index(max(scores))
    while scores[index + 1 : index + 2] == [scores[index]] and not is_units(cells[index + 1]):
        index += 1
    return index


def _with_rows_below(names: list[str], cells: list[list[str]], index: int) -> Header:
    """Under the names may stand units, and beside those a row that continues the names."""

    def continues(row: list[str]) -> bool:
        return not row[0] and all(map(_is_name, filter(None, row)))

    below = cells[index + 1 : index + 4]
    at = next((n for n, row in enumerate(below[:2]) if is_units(row)), None)
    if at is None or (at and (all(below[0]) or not all(map(_is_name, filter(None, below[0]))))):
        return Header(tuple(name.lower() for name in names), (), index, index + 1)
    if at:
        counts, more = Counter(names), below[0] + [""] * len(names)
        names = [f"{name} {more[n]}".strip() if counts[name] > 1 else name for n, name in enumerate(names)]
    start = index + at + 2 + any(map(continues, below[at + 1 : at + 2]))
    return Header(tuple(name.lower() for name in names), tuple(below[at]), index, start)
