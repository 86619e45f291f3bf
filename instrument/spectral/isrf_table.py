"""Reading a table of the ISRF: one shape, or one for each of several wavelengths or pixels."""

import functools
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from carbonsim.config import InputError, Table, read_table
from carbonsim.config.files import file_stamp

_MAX_ROWS = 1_000_000
_NAMES = "offset|delta|wave|lambda|resp|isrf|ils|pixel|cent|freq"
_PER_CM = {r"ghz": 1 / 29.9792458, r"cm\W{0,3}1|cm⁻¹|/ ?cm|wave.?number|(?<![a-z])d?nu(?![a-z])|kayser": 1.0}
_NM = {
    r"(?<![a-z])[uµμ]m(?![a-z])|micro": 1e3,
    r"å|angstr": 0.1,
    r"(?<![a-z])pm(?![a-z])|picomet": 1e-3,
    r"(?<![a-z])nm(?![a-z])|nanomet": 1.0,
}


@dataclass(frozen=True, eq=False)
class IsrfTable:
    """The shapes of a file. The same object is returned until the file changes."""

    path: Path
    shapes: tuple[tuple[np.ndarray, np.ndarray], ...]
    """Each has ascending offsets in nm, and the response with a peak of 1."""
    centres: np.ndarray
    """The ascending wavelengths in nm, or pixel numbers, at which the shapes hold. Empty for one shape."""
    by_pixel: bool = False
    in_nm: bool = True
    """False for offsets in wavenumber at no known wavelength. They have the right direction, but no size."""

    @functools.cached_property
    def widths_nm(self) -> np.ndarray:
        return np.array([full_width(*shape) for shape in self.shapes])


def read_isrf(path: Path, centre_nm: float | None = None) -> IsrfTable:
    """Read offsets and responses, grouped by a column of wavelengths or pixels if there is one.

    Offsets in wavenumber become nm at the wavelength of their shape, or else at `centre_nm`.
    """
    stamp = file_stamp(path)
    table = _read_isrf(path, None, stamp)
    return table if table.in_nm else _read_isrf(path, centre_nm, stamp)


@functools.lru_cache(maxsize=16)
def _read_isrf(path: Path, centre_nm: float | None, _stamp: object) -> IsrfTable:
    table = read_table(path, _MAX_ROWS, known=_NAMES)
    axis = _first(table, "offset|delta", "wavel|lambda", "wave.?number|cm-1|freq")
    response = table.find("resp|isrf|ils")
    if axis is None or response is None or axis == response:
        if table.width != 2:
            raise InputError(
                f"{path} has {table.width} column(s). Give two: offset in nm, and response. For several "
                "shapes, name the columns wavelength_nm (or pixel), offset_nm and response."
            )
        axis, response = (1, 0) if axis == 1 != response or (response == 0 and axis is None) else (0, 1)
    if "band" in table.columns and len(set(table.text("band"))) > 1:
        raise InputError(f"{path} holds the ISRFs of several bands. Give each band a file of its own.")
    size, in_wavenumber = _unit(table, axis)
    # A higher wavenumber is a shorter wavelength.
    offset, value = (-size if in_wavenumber else size) * table.numbers(axis), table.numbers(response)

    def shape(rows: np.ndarray, name: str, at_nm: float | None) -> tuple[np.ndarray, np.ndarray]:
        rows = rows[np.argsort(offset[rows], kind="stable")]
        if (repeated := np.flatnonzero(np.diff(offset[rows]) == 0)).size:
            raise InputError(
                f"{table.where(rows[repeated[0] + 1], axis)}: this offset appears twice. Keep one, or tell "
                "the shapes apart in a column wavelength_nm or pixel."
            )
        to_nm = at_nm**2 / 1e7 if in_wavenumber and at_nm else 1.0
        return _checked(to_nm * offset[rows], value[rows], name)

    in_nm = not in_wavenumber or centre_nm is not None
    for pattern in ("cent(re|er)|wavel|lambda|wave.?number", "pixel"):
        for index, name in enumerate(table.columns):
            # A column that differs in every row only labels the rows of one shape.
            if index in (axis, response) or not re.search(pattern, name):
                continue
            if 1 < len(set(table.text(index))) < len(table):
                by_pixel, places = pattern == "pixel", table.numbers(index)
                if not by_pixel:
                    places = _wavelengths_nm(table, index, places)
                centres, member, counts = np.unique(places, return_inverse=True, return_counts=True)
                groups = np.split(np.argsort(member, kind="stable"), np.cumsum(counts)[:-1])
                shapes = tuple(
                    shape(
                        rows,
                        f"{path}, {name} {table.rows[rows[0], index]}",
                        centre_nm if by_pixel else centre,
                    )
                    for rows, centre in zip(groups, centres, strict=True)
                )
                return IsrfTable(path, shapes, centres, by_pixel, in_nm or not by_pixel)
    return IsrfTable(path, (shape(np.arange(len(table)), str(path), centre_nm),), np.empty(0), in_nm=in_nm)


def _unit(table: Table, column: int) -> tuple[float, bool]:
    """The size of a column's unit in nm or in cm-1, and whether it is the latter."""
    if table.columns:
        stated = f"{table.columns[column]} {table.unit(column)}".lower()
    else:
        stated = next(
            (line.lower() for line in table.preamble[::-1] if re.search("(?i)offset|unit", line)), ""
        )
    for units in (_NM, _PER_CM):
        for pattern, size in units.items():
            if re.search(pattern, stated):
                return size, units is _PER_CM
    return 1.0, False


def _wavelengths_nm(table: Table, column: int, values: np.ndarray) -> np.ndarray:
    size, in_wavenumber = _unit(table, column)
    if in_wavenumber and values.min() <= 0:
        raise InputError(
            f"{table.where(int(values.argmin()), column)}: a wavenumber is positive. Correct it."
        )
    return 1e7 / (size * values) if in_wavenumber else size * values


def _first(table: Table, *patterns: str) -> int | None:
    return next((index for index in map(table.find, patterns) if index is not None), None)


def _checked(offset: np.ndarray, value: np.ndarray, name: str) -> tuple[np.ndarray, np.ndarray]:
    if offset.size < 5 or value.max() <= 0 or max(value[0], value[-1]) > 0.05 * value.max():
        raise InputError(
            f"{name}: the response must rise to a peak and fall below 5 % of it on both sides, over at "
            "least 5 rows. Check that the table is whole and has the offsets first."
        )
    if abs(offset[value.argmax()]) > full_width(offset, value):
        raise InputError(
            f"{name}: the peak is at {offset[value.argmax()]:g}. "
            "Give offsets from the pixel centre, around 0."
        )
    return offset, value / value.max()


def full_width(offset: np.ndarray, value: np.ndarray) -> float:
    """The full width at half maximum of a tabulated peak."""
    half = value.max() / 2
    first, last = np.flatnonzero(value >= half)[[0, -1]]
    left = np.interp(half, value[[first - 1, first]], offset[[first - 1, first]])
    right = np.interp(half, value[[last + 1, last]], offset[[last + 1, last]])
    return float(right - left)
