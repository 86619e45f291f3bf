"""Two-line element files, and their propagation with SGP4."""

import re
from pathlib import Path

import numpy as np
from sgp4.api import SGP4_ERRORS, Satrec
from sgp4.io import compute_checksum

from carbonsim.config import InputError, read_text, suggestion
from carbonsim.config.time import DAY_S

_JULIAN_DAY_OF_EPOCH = 2451544.5
_LINE_LENGTH = 69
_REMEDY = "Copy the two lines again, with their spaces unchanged."


def read_tle(path: Path, name: str | None = None) -> Satrec:
    """The satellite with this name or catalogue number, or the only one in the file."""
    entries = _entries(path)
    if not entries:
        raise InputError(f"{path} holds no two-line elements. They are two lines that start with 1 and 2.")
    titles = [title for title, _, _ in entries]
    if name is not None:
        wanted = name.strip().lower()
        entries = [e for e in entries if wanted == e[0].lower() or wanted.zfill(5) == e[1][2:7].lower()]
        if not entries:
            raise InputError(f"{path} has no satellite '{name}'. {suggestion(name, titles)}")
    if len(entries) > 1:
        found = ", ".join(title for title, _, _ in entries[:10])
        raise InputError(f"{path} holds several sets of elements ({found}). Set tle_name, or keep only one.")
    return Satrec.twoline2rv(*entries[0][1:])


def tle_positions_km(path: Path, name: str | None, seconds: np.ndarray) -> np.ndarray:
    """Positions in the frame of the equinox (TEME), shape (3, time)."""
    days, fraction = np.divmod(np.asarray(seconds, dtype=float) / DAY_S, 1.0)
    codes, positions, _ = read_tle(path, name).sgp4_array(days + _JULIAN_DAY_OF_EPOCH, fraction)
    if codes.any():
        reason = SGP4_ERRORS[int(codes.max())]
        raise InputError(f"{path} gives no orbit on these dates: {reason}. Use elements from nearer to them.")
    return positions.T


def _entries(path: Path) -> list[tuple[str, str, str]]:
    """The title and two lines of each satellite."""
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
            if text[-1] != str(compute_checksum(text)) or text[2:7] != line[2:7]:
                raise InputError(f"{path}, line {place}: the checksum or satellite is wrong. {_REMEDY}")
        entries.append((title or line[2:7], line, second[1]))
        title = ""
    return entries
