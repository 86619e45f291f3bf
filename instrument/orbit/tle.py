"""Two-line element files, and their propagation with SGP4."""

import functools
import re
from pathlib import Path

import numpy as np
from sgp4.api import SGP4_ERRORS, Satrec
from sgp4.io import compute_checksum

from carbonsim.config import InputError, read_text, suggestion
from carbonsim.config.files import file_stamp
from carbonsim.config.time import DAY_S

_JULIAN_DAY_OF_EPOCH = 2451544.5
_LINE_LENGTH = 69
_REMEDY = "Copy the two lines again, with their spaces unchanged."


def read_tle(path: Path, name: str | None = None) -> Satrec:
    """The latest elements of the satellite with this name or catalogue number, or of the file's only one."""
    return _history(path, name, file_stamp(path))[1][-1]


def tle_positions_km(path: Path, name: str | None, seconds: np.ndarray) -> np.ndarray:
    """Positions in the frame of the equinox (TEME), shape (3, time), from the elements nearest to each."""
    epochs, elements = _history(path, name, file_stamp(path))
    elapsed = np.asarray(seconds, dtype=float) / DAY_S
    days, fraction = np.divmod(elapsed, 1.0)
    nearest = np.searchsorted((epochs[1:] + epochs[:-1]) / 2, elapsed)
    positions = np.empty((len(elapsed), 3))
    for index in np.unique(nearest):
        own = nearest == index
        codes, positions[own], _ = elements[index].sgp4_array(days[own] + _JULIAN_DAY_OF_EPOCH, fraction[own])
        if codes.any():
            reason = SGP4_ERRORS[int(codes.max())]
            raise InputError(
                f"{path} gives no orbit on these dates: {reason}. Use elements from nearer to them."
            )
    return positions.T


@functools.lru_cache(maxsize=8)
def _history(path: Path, name: str | None, _stamp: object) -> tuple[np.ndarray, list[Satrec]]:
    """One satellite's epochs in days since 2000, ascending, and its elements at each."""
    entries = _entries(path)
    if not entries:
        raise InputError(f"{path} holds no two-line elements. They are two lines that start with 1 and 2.")
    titles = {(_number(line[2:7]), title) for title, line, _ in entries}
    if name is not None:
        wanted = " ".join(name.lower().split())
        found = {
            (n, title)
            for n, title in titles
            if n == _number(wanted) or wanted == " ".join(title.lower().split())
        }
        if not found:
            raise InputError(f"{path} has no satellite '{name}'. {suggestion(name, {t for _, t in titles})}")
        titles = found
    satellites = dict(sorted(titles))
    if len(satellites) > 1:
        listed = ", ".join(f"{title} ({number})" for number, title in list(satellites.items())[:10])
        remedy = "one of these names or numbers" if name is None else "the catalogue number"
        raise InputError(f"{path} holds several satellites: {listed}. Set tle_name to {remedy}.")
    sets = (Satrec.twoline2rv(*lines) for _, *lines in entries if _number(lines[0][2:7]) in satellites)
    # Of two sets for one epoch, the later in the file is a correction.
    by_epoch = {one.jdsatepoch - _JULIAN_DAY_OF_EPOCH + one.jdsatepochF: one for one in sets}
    epochs = sorted(by_epoch)
    return np.array(epochs), [by_epoch[epoch] for epoch in epochs]


def _number(text: str) -> str:
    """A catalogue number without the zeros or spaces that pad it."""
    return text.strip().lstrip("0").upper()


def _entries(path: Path) -> list[tuple[str, str, str]]:
    """The title and two lines of each set of elements."""
    numbered = [(n, line.strip()) for n, line in enumerate(read_text(path).splitlines(), 1) if line.strip()]
    entries, title = [], ""
    lines = iter(numbered)
    for number, line in lines:
        if not re.match(r"[12]\s+\w?\d{1,5}", line):
            title = "" if line.startswith("#") else line.removeprefix("0 ")
            continue
        second = next(lines, (number + 1, ""))
        for digit, (place, text) in zip("12", [(number, line), second], strict=True):
            if not (text.isascii() and text.startswith(digit) and len(text) == _LINE_LENGTH):
                raise InputError(f"{path}, line {place}: this is not line {digit} of a TLE. {_REMEDY}")
            if text[-1] != str(compute_checksum(text)) or _number(text[2:7]) != _number(line[2:7]):
                raise InputError(f"{path}, line {place}: the checksum or satellite is wrong. {_REMEDY}")
        entries.append((title or line[2:7].strip(), line, second[1]))
        title = ""
    return entries
