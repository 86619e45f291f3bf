"""Telling how a text table is laid out: its separator, its cells, and where its data start."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from carbonsim.config.errors import InputError

NUMBER = re.compile(r"[-+−]?(\d+([.,]\d*)?|[.,]\d+)([eEdD][-+]?\d+)?")
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)
_OPEN_QUOTE = re.compile(r'(^|[,;\t|]) *"')
SHEET_ERROR = re.compile(r"#(N/A|NV|DIV/0!|VALUE!|WERT!|REF!|NAME\?|NUM!|NULL!)")
MISSING = {"", "na", "n/a", "nan", "null", "#n/a"}
DATE = re.compile(r"\d+[-./]\d+[-./]\d")
_WORD = re.compile(r'(?:"[^"]{0,200}"|\([^)]{0,80}\)|\[[^\]]{0,80}\]|\S)+')
SAMPLE_ROWS = 200


def records(text: str, path: Path) -> Iterator[tuple[int, str]]:
    """The lines with their numbers. A quoted cell may run over several lines."""
    lines = enumerate(text.split("\n"), 1)
    for n, line in lines:
        if (
            '"' in line
            and not line.lstrip().startswith("#")
            and _OPEN_QUOTE.search(line)
            and line.count('"') % 2
        ):
            parts = [line]
            for _, more in lines:
                parts.append(more)
                if more.count('"') % 2:
                    break
            else:
                raise InputError(f"{path}, line {n}: a quotation mark is never closed. Close or remove it.")
            line = " ".join(parts)
        yield n, line


def find_delimiter(sample: list[str]) -> str | None:
    """The separator of most lines; None stands for runs of white space."""
    unquoted = [re.sub(r'"[^"]*"', "", line).strip(" ") for line in sample]
    unquoted = [line for line in unquoted if line]
    for mark in (";", "\t", ",", "|"):
        marked = [line for line in unquoted if mark in line]
        if 2 * len(marked) <= len(unquoted):
            continue
        words = marked[-1].split()
        # Among words of text, commas count as decimal ones only if a line without any, the header, shows it.
        numbers = [word for word in words if "," in word] if len(marked) < len(unquoted) else words
        decimal_commas = len(words) > 1 and all(NUMBER.fullmatch(w) and w[-1] != "," for w in numbers)
        return None if mark == "," and decimal_commas else mark
    return None


def split_line(line: str, delimiter: str | None, path: Path, number: int) -> list[str]:
    if delimiter is None:
        grouped = '"' in line or "(" in line or "[" in line
        return [word.strip('"') for word in _WORD.findall(line)] if grouped else line.split()
    if '"' not in line:
        cells = line.split(delimiter)
        return [cell.strip() for cell in cells] if " " in line or "\t" in line else cells
    try:
        row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"{path}, line {number}: {error}. Correct the row.") from None
    return [cell.strip() for cell in row]


def count_numbers(row: list[str]) -> int:
    return sum(bool(NUMBER.fullmatch(cell) or _NOT_FINITE.fullmatch(cell)) for cell in row)


def last_whole_row(cells: list[list[str]]) -> list[str]:
    """The last row with numbers, or the one before if only that is as wide as a row of names."""
    last = [row for row in cells[-SAMPLE_ROWS:] if count_numbers(row)][:-3:-1]
    widths = {len(row) for row in cells[:SAMPLE_ROWS] if not count_numbers(row)}
    return next((row for row in last if len(row) in widths), last[0] if last else [])


def is_data(row: list[str], last_row: list[str]) -> bool:
    """Whether a row is data. A title may hold a number too, but it is not shaped like the last row."""
    numbers = count_numbers(row)
    return numbers > 0 and (len(row) == len(last_row) or numbers == len(trimmed(row)))


def trimmed(row: list[str]) -> list[str]:
    end = len(row)
    while end and not row[end - 1]:
        end -= 1
    return row[:end]


def usual_width(rows: list[list[str]]) -> int:
    """The usual number of cells, not counting empty columns that a spreadsheet left at the right."""
    usual = Counter(map(len, rows)).most_common(1)[0][0]
    return (
        usual
        if any(len(row) >= usual and row[usual - 1] for row in rows)
        else max(len(trimmed(row)) for row in rows)
    )
