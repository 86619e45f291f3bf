"""Line parameters in named columns, as HITRANonline, HAPI and NIST's MATS write them."""

import csv
import re
import warnings
from collections.abc import Sequence

import numpy as np

from carbonsim.config import InputError

RECORD_COLUMN = "par_line"
"""HITRANonline's name for the whole 160-character record."""
# Our name, then the names that files use, best first.
_VOIGT = {
    "molecule": ("molec_id",),
    "isotopologue": ("local_iso_id",),
    "wavenumber": ("nu",),
    "intensity": ("sw",),
    "gamma_air": ("gamma_air", "gamma0_air"),
    "gamma_self": ("gamma_self", "gamma0_self"),
    "lower_energy": ("elower",),
    "n_air": ("n_air", "n_gamma0_air"),
    "delta_air": ("delta_air", "delta0_air"),
}
# The same, with the largest believable size.
_SHAPES = {
    "gamma_0": (("gamma_sdv_0_air_296", "gamma0_air"), 1.0),
    "n_0": (("n_sdv_air_296", "n_gamma0_air"), 10.0),
    "gamma_2": (("gamma_sdv_2_air_296",), 0.5),
    "n_2": (("n_gamma_sdv_2_air_296", "n_sd_air", "n_gamma2_air"), 10.0),
    "delta_0": (("delta_sdv_0_air_296", "delta0_air"), 1.0),
    "delta_slope": (("deltap_sdv_air_296", "deltap_air", "n_delta0_air"), 0.01),
    "y": (("y_sdv_air_296", "y_air", "y_air_296"), 1000.0),
    "n_y": (("n_y_sdv_air_296", "n_y_air"), 100.0),
}
# What HAPI appends for the groups Voigt_air, SDVoigt_air and their line mixing, after the states' labels.
_HAPI_LAYOUT = (
    *("trans_id", "statep", "statepp", "deltap_air", "y_air", "gamma_sdv_0_air_296", "gamma_sdv_2_air_296"),
    *("delta_sdv_0_air_296", "deltap_sdv_air_296", "sd_air", "y_sdv_air_296"),
)
_QUANTA = ("global_upper_quanta", "global_lower_quanta", "local_upper_quanta", "local_lower_quanta")
_MISSING = frozenset(("", "#", "nan", "na", "n/a", "none", "null"))
_HEADING_ROWS = 50


def split_cells(row: str) -> list[str]:
    """The cells of a row, by the first of tab, comma and semicolon that divides it, or else by spaces."""
    first = re.search(r"[\t,;]", row)
    if first is None:
        return re.split(r" +", row.rstrip())
    return next(csv.reader([row], delimiter=first[0])) if '"' in row else row.split(first[0])


def column_names(text: str) -> tuple[int, list[str]] | None:
    """The number of the line that names a line list's columns, and those names in lower case."""
    for number, row in enumerate(text[:20_000].splitlines()[:_HEADING_ROWS], 1):
        names = [name.strip().lower() for name in split_cells(row.lstrip("# "))]
        if names[0] == RECORD_COLUMN or {"nu", "sw"} <= set(names):
            return number, names
    return None


def guessed_names(cells: Sequence[str]) -> Sequence[str]:
    """The names of unnamed columns after a record, if they are in a layout that gives itself away."""
    is_known = len(cells) == len(_HAPI_LAYOUT) and all("ElecStateLabel=" in cell for cell in cells[1:3])
    return _HAPI_LAYOUT if is_known else ()


class NamedColumns:
    """Rows of cells under names. `numbers` and `origin` place each row in messages."""

    def __init__(
        self, names: Sequence[str], rows: list[list[str]], numbers: Sequence[int], origin: str
    ) -> None:
        for number, row in zip(numbers, rows, strict=True):
            if len(row) == len(names) + 1 and not row[0]:  # aligned with spaces
                del row[0]
            if len(row) < len(names) or any(cell.strip() for cell in row[len(names) :]):
                raise InputError(
                    f"{origin}, line {number}: {len(row)} value(s) where {len(names)} columns are named. "
                    "The list is truncated, or the names are not its own; download it again."
                )
        self._cells = dict(zip(names, zip(*rows, strict=False), strict=False))
        self._numbers, self._origin = numbers, origin

    def required(self, ours: str, low: float, high: float) -> np.ndarray:
        """A Voigt parameter, which every line must have."""
        name = next((name for name in _VOIGT[ours] if name in self._cells), None)
        if name is None:
            needed = ", ".join(names[0] for names in _VOIGT.values())
            raise InputError(f"{self._origin} has no column '{_VOIGT[ours][0]}'. A line list needs {needed}.")
        values = self._first([name])
        for row in np.flatnonzero(~((values >= low) & (values <= high)))[:1]:
            raise InputError(f"{self._place(row, name)} is not a valid {ours}. Correct it.")
        return values

    def quantum_numbers(self) -> list[str]:
        """For each line, the four fields as they stand in a record; blank if the table has none."""
        fields = [self._cells.get(name, [""] * len(self._numbers)) for name in _QUANTA]
        return ["".join(cell.rjust(15)[:15] for cell in cells) for cells in zip(*fields, strict=True)]

    def shapes(self, gamma_air: np.ndarray) -> dict[str, np.ndarray]:
        """The columns for `LineList.extra`. Lists write 0 for a width or coefficient that they lack."""
        extra = {ours: self._first(names, largest) for ours, (names, largest) in _SHAPES.items()}
        width = np.where(extra["gamma_0"] > 0, extra["gamma_0"], gamma_air)
        relative = self._first(("sd_air", "sd_gamma_air"), 2 / 3)
        extra["gamma_2"] = np.where(extra["gamma_2"] > 0, extra["gamma_2"], relative * width)
        # Widths that were fitted together with Dicke narrowing are wrong without it.
        usable = (extra["gamma_2"] > 0) & ~(self._first(("nuvc_air",)) > 0)
        extra["gamma_0"] = width
        for name in ("gamma_0", "n_0", "gamma_2", "n_2", "delta_0"):
            extra[name] = np.where(usable, extra[name], np.nan)
        for name in ("n_y", "y"):
            extra[name] = np.where(np.abs(extra["y"]) > 0, extra[name], np.nan)
        return extra

    def _first(self, names: Sequence[str], largest: float = np.inf) -> np.ndarray:
        """For each line the value in the first of these columns that has one."""
        result = np.full(len(self._numbers), np.nan)
        for name in (name for name in names if name in self._cells):
            values = np.array([self._number(row, name) for row in range(result.size)])
            if (absurd := np.flatnonzero(np.abs(values) > largest)).size:
                warnings.warn(
                    f"{self._place(absurd[0], name)} is not believable. Left out: {absurd.size} such.",
                    stacklevel=4,
                )
                values[absurd] = np.nan
            result = np.where(np.isnan(result), values, result)
        return result

    def _number(self, row: int, name: str) -> float:
        cell = self._cells[name][row].strip().lower()
        try:
            return np.nan if cell in _MISSING else float(cell.replace(",", ".").replace("d", "e"))
        except ValueError:
            raise InputError(f"{self._place(row, name)} is not a number. Correct it.") from None

    def _place(self, row: int, name: str) -> str:
        return f"{self._origin}, line {self._numbers[row]}: {self._cells[name][row].strip()!r} under '{name}'"
