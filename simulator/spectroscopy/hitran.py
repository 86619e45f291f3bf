"""Reader of HITRAN's line lists: fixed-width records, maybe with more columns, or tables of named columns."""

import json
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from carbonsim.config import InputError, read_text
from carbonsim.simulator.spectroscopy.hitran_columns import (
    RECORD_COLUMN,
    NamedColumns,
    column_names,
    guessed_names,
    split_cells,
)
from carbonsim.simulator.spectroscopy.linelist import LineList
from carbonsim.simulator.spectroscopy.molecules import MOLECULE_IDS

RECORD_LENGTH = 160
# Name: first column, end column, lowest and highest believable value. Fields touch, so they cannot be split.
_FIELDS = {
    "molecule": (0, 2, 1.0, 99.0),
    "wavenumber": (3, 15, 1e-9, 1e5),
    "intensity": (15, 25, 0.0, 1e-12),
    "gamma_air": (35, 40, 0.0, 10.0),
    "gamma_self": (40, 45, 0.0, 10.0),
    "lower_energy": (45, 55, -2.0, 1e5),
    "n_air": (55, 59, -10.0, 10.0),
    "delta_air": (59, 67, -1.0, 1.0),
}
_LIMITS = {**_FIELDS, "isotopologue": (2, 3, 1.0, 99.0)}
_USED_COLUMNS = 67
_LABELLED_COLUMNS = 121
_ISOTOPOLOGUE_CODES = "1234567890AB"
_STARTS_LIKE_A_RECORD = re.compile(r"\s*\d+[A-B]?\s*\d*[.,]\d{3}")
_RECORD = re.compile(r"[ \d]\d[\dAB][ \d]{5}\.\d{6} ")
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[+-]\d)")


def read_hitran(path: Path | str) -> LineList:
    """Read a line list in one of HITRAN's formats, plain or gzipped.

    Args:
        path: a `.par` file, a HAPI `.data` file beside its `.header`, or a table from HITRANonline with a row
            of column names.

    Returns:
        The lines in the order of the file, in HITRAN's units. Parameters of the speed-dependent profile and
        of line mixing are in `LineList.extra`.
    """
    path = Path(path)
    text, header = read_text(path), _hapi_header(path)
    order, names = ([str(name).lower() for name in header.get(key) or ()] for key in ("order", "extra"))
    if names and text.strip() and not text.endswith("\n"):
        raise InputError(f"{path} is truncated: HAPI ends every record with a new line. Download it again.")
    if names and not order:
        lines = _from_table(names, _numbered(text), str(path))
    else:
        lines = parse_hitran(text, str(path), names)
    # A fetch by HAPI notes -1 here. Only tables that it has rewritten have their length.
    if isinstance(promised := header.get("number_of_rows"), int) and len(lines) < promised:
        raise InputError(
            f"{path} is truncated: it has {len(lines)} lines, but its .header promises {promised}. "
            "Download it again."
        )
    return lines


def parse_hitran(text: str, origin: str, extra_names: Sequence[str] = ()) -> LineList:
    """The lines in `text`; `origin` names it in messages. A record that is repeated counts once.

    `extra_names` are those of the columns after each record, if the text has no row of names.
    """
    if heading := column_names(text):
        line, names = heading
        if names[0] != RECORD_COLUMN:
            return _from_table(names, [row for row in _numbered(text) if row[0] > line], origin)
        extra_names = names[1:]
    numbers, records = _records(text, origin, heading[0] if heading else 0)
    _check_lengths(numbers, records, origin)
    first_seen = dict(zip(reversed(records), reversed(range(len(records))), strict=True))
    repeats = len(records) - len(first_seen)
    # Without quantum numbers, distinct degenerate transitions can have identical records.
    if repeats > len(records) // 100:
        warnings.warn(f"{origin} repeats {repeats} of its records; each counts once.", stacklevel=2)
        kept = sorted(first_seen.values())
        numbers, records = [numbers[k] for k in kept], [records[k] for k in kept]

    used = "".join([record[:_LABELLED_COLUMNS].ljust(_LABELLED_COLUMNS) for record in records])
    characters = np.frombuffer(used.encode("ascii", "replace"), dtype=np.uint8).reshape(-1, _LABELLED_COLUMNS)
    columns = {name: _numbers(characters[:, first:end]) for name, (first, end, _, _) in _FIELDS.items()}
    by_code = np.zeros(256)
    for number, code in enumerate(_ISOTOPOLOGUE_CODES, start=1):
        by_code[[ord(code), ord(code.lower())]] = number
    columns["isotopologue"] = by_code[characters[:, 2]]

    for name, (first, end, low, high) in _LIMITS.items():
        bad = np.flatnonzero(~((columns[name] >= low) & (columns[name] <= high)))
        if bad.size:
            raise InputError(
                f"{origin}, line {numbers[bad[0]]}: columns {first + 1}-{end} hold "
                f"{records[bad[0]][first:end]!r}, which is not a valid {name}. "
                "Use HITRAN's 160-character format, with its spaces unchanged."
            )
    extra = _band_labels(characters[:, _USED_COLUMNS:], columns["molecule"])
    if extra_names or any(len(record) > RECORD_LENGTH for record in records):
        extra |= _appended(extra_names, numbers, records, origin, columns["gamma_air"])
    return LineList(**columns, extra=extra)


def _appended(
    names: Sequence[str], numbers: list[int], records: list[str], origin: str, gamma_air: np.ndarray
) -> dict[str, np.ndarray]:
    """The line-shape parameters in the columns after the records."""
    rows = [split_cells(record[RECORD_LENGTH:])[1:] for record in records]
    if not (names := names or guessed_names(rows[0])):
        if any(cell not in ("", "#") for cell in rows[0]):
            warnings.warn(
                f"{origin} has unnamed columns after its records, which are not used. Keep HAPI's .header "
                f"beside it, or start it with a row of names such as '{RECORD_COLUMN},y_air'.",
                stacklevel=3,
            )
        return {}
    return NamedColumns(names, rows, numbers, origin).shapes(gamma_air)


def _from_table(names: Sequence[str], rows: list[tuple[int, str]], origin: str) -> LineList:
    if not rows:
        raise InputError(f"{origin} holds no HITRAN records, only column names. Download it again.")
    table = NamedColumns(names, [split_cells(row) for _, row in rows], [n for n, _ in rows], origin)
    columns = {name: table.required(name, low, high) for name, (_, _, low, high) in _LIMITS.items()}
    labels = "".join(table.quantum_numbers()).encode("ascii", "replace")
    characters = np.frombuffer(labels, dtype=np.uint8).reshape(len(rows), -1)
    extra = _band_labels(characters, columns["molecule"]) | table.shapes(columns["gamma_air"])
    return LineList(**columns, extra=extra)


def _band_labels(quanta: np.ndarray, molecule: np.ndarray) -> dict[str, np.ndarray]:
    """Band and J of the CO2 lines that have l2 = 0 in both states, from the characters of their quanta."""
    digits = np.where((quanta >= ord("0")) & (quanta <= ord("9")), quanta - ord("0"), 0).astype(float)
    step = (quanta[:, 50] == ord("R")).astype(float) - (quanta[:, 50] == ord("P"))
    j_lower = digits[:, 51:54] @ [100.0, 10.0, 1.0]
    labelled = (molecule == MOLECULE_IDS["CO2"]) & (step != 0) & (j_lower + step >= 0)
    labelled &= (quanta[:, [10, 11, 25, 26]] == np.frombuffer(b" 0 0", np.uint8)).all(axis=1)
    band = digits[:, [7, 8, 9, 13, 14, 22, 23, 24, 28, 29]] @ 10.0 ** np.arange(10)
    labels = {"band": band, "j_lower": j_lower, "j_upper": j_lower + step}
    return {name: np.where(labelled, values, np.nan) for name, values in labels.items()}


def _numbered(text: str) -> list[tuple[int, str]]:
    """The rows that are neither blank nor comments."""
    return [(n, row) for n, row in enumerate(text.splitlines(), 1) if row.strip(" \t,;") and row[0] != "#"]


def _records(text: str, origin: str, skipped: int) -> tuple[list[int], list[str]]:
    """Line numbers and text of the records, without blank rows, comments and a title."""
    numbers: list[int] = []
    records: list[str] = []
    for number, row in enumerate(text.splitlines()[skipped:], start=skipped + 1):
        row = row.rstrip(" ") if row.strip() else ""
        if (
            row
            and row[0] != "#"
            and (records or len(row) == RECORD_LENGTH or _STARTS_LIKE_A_RECORD.match(row))
        ):
            numbers.append(number)
            records.append(row)
    if not records:
        raise InputError(f"{origin} holds no HITRAN records. Give a 160-character .par or HAPI .data file.")
    return numbers, records


def _check_lengths(numbers: list[int], records: list[str], origin: str) -> None:
    """Records may all lack their unused tail, but one that is shorter than the others was cut."""
    lengths = np.array([len(record) for record in records])
    expected = RECORD_LENGTH if lengths.max() >= RECORD_LENGTH else _USED_COLUMNS
    short = np.flatnonzero(lengths < expected)
    if short.size:
        raise InputError(
            f"{origin}, line {numbers[short[0]]}: the record has {lengths[short[0]]} characters, not "
            f"{RECORD_LENGTH}. The list is truncated or not in HITRAN's format; download it again."
        )
    joined = [
        k
        for k in np.flatnonzero(lengths > RECORD_LENGTH)
        if records[k][RECORD_LENGTH] not in ",;\t " or _RECORD.match(records[k], RECORD_LENGTH)
    ]
    if joined:
        raise InputError(
            f"{origin}, line {numbers[joined[0]]}: the record has {lengths[joined[0]]} characters, not "
            f"{RECORD_LENGTH}. Put each record on a line of its own."
        )


def _numbers(characters: np.ndarray) -> np.ndarray:
    """One number for each row of ASCII codes; NaN where there is none."""
    words = np.ascontiguousarray(characters).view(f"S{characters.shape[1]}").ravel()
    try:
        return words.astype(float)
    except ValueError:
        return np.array([_fortran_number(word.decode()) for word in words])


def _fortran_number(word: str) -> float:
    """Also reads 1.0D-23, and 2.700-164, which is how Fortran prints a three-digit exponent."""
    try:
        return float(_BARE_EXPONENT.sub("E", word.upper().replace("D", "E")))
    except ValueError:
        return np.nan


def _hapi_header(path: Path) -> Mapping[str, Any]:
    """What HAPI noted beside its `.data` file; empty if there is no such note."""
    stem = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    beside = stem.with_suffix(".header")
    if stem.suffix.lower() != ".data" or not beside.is_file():
        return {}
    try:
        header = dict(json.loads(read_text(beside)))
    except (ValueError, TypeError):
        header = {"extra": 0}
    if not all(isinstance(header.get(key, []), list) for key in ("order", "extra")):
        warnings.warn(f"{beside} is not a header by HAPI, and is not used. Copy it again.", stacklevel=3)
        return {}
    return header
