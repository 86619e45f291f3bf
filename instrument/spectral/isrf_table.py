"""Reading a table of the ISRF: one shape, or one for each of several wavelengths or pixels."""

import functools
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from carbonsim.config import InputError, Table, read_table

_MAX_ROWS = 1_000_000


@dataclass(frozen=True, eq=False)
class IsrfTable:
    """The shapes of a file. The same object is returned until the file changes."""

    path: Path
    shapes: tuple[tuple[np.ndarray, np.ndarray], ...]
    """Each has ascending offsets in nm, and the response with a peak of 1."""
    centres: np.ndarray
    """The ascending wavelengths in nm, or pixel numbers, at which the shapes hold. Empty for one shape."""
    by_pixel: bool = False

    @functools.cached_property
    def widths_nm(self) -> np.ndarray:
        return np.array([full_width(*shape) for shape in self.shapes])


def read_isrf(path: Path) -> IsrfTable:
    """Read offsets in nm and responses, grouped by a column of wavelengths or pixels if there is one."""
    status = path.stat() if path.is_file() else None
    return _read_isrf(path, status and (status.st_mtime_ns, status.st_size))


@functools.lru_cache(maxsize=16)
def _read_isrf(path: Path, _state: object) -> IsrfTable:
    table = read_table(path, _MAX_ROWS)
    axis, response = _first(table, "offset|delta", "wavel|lambda"), table.find("resp|isrf|ils")
    if axis is None or response is None or axis == response:
        if table.width != 2:
            raise InputError(
                f"{path} has {table.width} column(s). Give two: offset in nm, and response. For several "
                "shapes, name the columns wavelength_nm (or pixel), offset_nm and response."
            )
        axis, response = 0, 1
    if "band" in table.columns and len(set(table.text("band"))) > 1:
        raise InputError(f"{path} holds the ISRFs of several bands. Give each band a file of its own.")
    offset, value = table.numbers(axis), table.numbers(response)

    def shape(rows: np.ndarray, name: str) -> tuple[np.ndarray, np.ndarray]:
        rows = rows[np.argsort(offset[rows], kind="stable")]
        if (repeated := np.flatnonzero(np.diff(offset[rows]) == 0)).size:
            raise InputError(
                f"{table.where(rows[repeated[0] + 1], axis)}: this offset appears twice. Keep one, or tell "
                "the shapes apart in a column wavelength_nm or pixel."
            )
        return _checked(offset[rows], value[rows], name)

    for pattern in ("cent(re|er)|wavel|lambda", "pixel"):
        for index, name in enumerate(table.columns):
            # A column that differs in every row only labels the rows of one shape.
            if index in (axis, response) or not re.search(pattern, name):
                continue
            if 1 < len(set(table.text(index))) < len(table):
                centres, member, counts = np.unique(
                    table.numbers(index), return_inverse=True, return_counts=True
                )
                groups = np.split(np.argsort(member, kind="stable"), np.cumsum(counts)[:-1])
                shapes = tuple(
                    shape(rows, f"{path}, {name} {centre:g}")
                    for rows, centre in zip(groups, centres, strict=True)
                )
                return IsrfTable(path, shapes, centres, by_pixel=pattern == "pixel")
    return IsrfTable(path, (shape(np.arange(len(table)), str(path)),), np.empty(0))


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
