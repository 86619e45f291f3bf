"""Quality flags, as numbers, words, NOAA's three marks or the letters of ICOS."""

import re
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from carbonsim.analysis.readers.units import known_gas
from carbonsim.config import warn
from carbonsim.config.table_layout import MISSING, NUMBER

Flags = dict[str, np.ndarray]
"""Any of `good` and `background`."""

TRUE, FALSE = ("1", "1.0", "1,0", "true", "t", "yes", "y"), ("0", "0.0", "0,0", "false", "f", "no", "n")
_FLAG_WORD = re.compile(r"((qc|qa|quality|data)?flags?|flagged|qc|qf)\d*")
_PERHAPS_FLAG_WORD = re.compile(
    r"\w*flag\w*|qa|qaqc|quality|status|valid|validity|invalid|good|bad|rejected|outlier"
)
_NEUTRAL_WORDS = {"quality", "qa", "data", "value", "mf", "status", "analysis", "dry", "code"}
_OTHER_QUANTITY = re.compile(r"x?(n2o|h2o|o3|sf6|no2?)|temp(erature)?|t|rh|wind|ws|wd|extrapolation|end")
_ICOS = {"u": True, "o": True, "r": True, "n": False, "k": False, "h": False}
_WORDS = dict.fromkeys(("ok", "good", "valid", "pass", "passed", "accepted", "false", "no"), True)
_WORDS |= dict.fromkeys(("bad", "invalid", "fail", "failed", "reject", "rejected", "true", "yes"), False)


def flag_role(words: Sequence[str], own: Collection[str], others: Collection[str]) -> str | None:
    """'ours' if a name is that of a flag of the values called `own`, 'doubtful' if it may be, else None.

    A flag of another gas, or of one of the `others`, is none of our concern.
    """
    rest = [word for word in words if not _FLAG_WORD.fullmatch(word)]
    if len(rest) == len(words) and not any(map(_PERHAPS_FLAG_WORD.fullmatch, words)):
        return None
    foreign = [
        word for word in rest if word not in own and word not in _NEUTRAL_WORDS and not word.isdecimal()
    ]
    if not foreign:
        return "ours" if len(rest) < len(words) else "doubtful"
    elsewhere = any(known_gas(word) or _OTHER_QUANTITY.fullmatch(word) for word in foreign)
    return None if elsewhere or "_".join(rest) in others else "doubtful"


def read_flags(cells: Sequence[str], where: str, *, zero_is_good: bool = True) -> Flags:
    """What a column of flags says. What is not understood is named in a warning.

    Without `zero_is_good`, numbers are a laboratory's own codes, and are not interpreted.
    """
    kinds = set(cells)
    filled = {cell for cell in kinds if cell.lower() not in MISSING}
    if any(len(cell) == 3 and "." in cell and not NUMBER.fullmatch(cell) for cell in filled):
        # NOAA: a mark in place 1 rejects, and one in place 2 deselects.
        return {
            name: _among(cells, {c for c in kinds if c not in filled or c[place : place + 1] == "."})
            for place, name in enumerate(("good", "background"))
        }
    meanings = {cell: _meaning(cell, zero_is_good) for cell in filled}
    unknown = sorted(cell for cell in filled if meanings[cell] is None)
    if len(unknown) == len(kinds) or (unknown and not zero_is_good and len(unknown) == len(filled)):
        if zero_is_good or len(kinds) > 1:
            warn_unused(where, kinds)
        return {}
    if unknown:
        warn(f"{where}: the flags {', '.join(unknown[:10])} are not known, and count as not good.")
    good = {cell for cell in filled if meanings[cell]}
    if good and len(filled) < len(kinds):
        warn(f"{where}: some flags are blank. Those samples count as good.")
    elif not good and len(filled) == len(kinds):
        warn(
            f"{where}: every sample is rejected, by the flags {', '.join(sorted(filled)[:10])}. "
            "Only 0 is good; give a column 'good' of true and false if yours mean otherwise."
        )
    return {"good": _among(cells, good | (kinds - filled))}


def warn_unused(where: str, values: Iterable[str]) -> None:
    warn(
        f"{where} looks like a flag, but its meaning is not known ({', '.join(sorted(set(values))[:10])}), "
        "so it rejects nothing. Remove the bad samples, or give a column 'good' of true and false."
    )


def combined(parts: Iterable[Flags]) -> Flags:
    """A sample has to pass every flag."""
    flags: Flags = {}
    for part in parts:
        flags |= {name: flags.get(name, True) & passed for name, passed in part.items()}
    return flags


def _meaning(cell: str, zero_is_good: bool) -> bool | None:
    if NUMBER.fullmatch(cell):
        return not re.search("[1-9]", re.split("[eEdD]", cell)[0]) if zero_is_good else None
    # ICOS may add the reasons after its letter, as in 'K-1'.
    return _WORDS.get(cell.lower(), _ICOS.get(re.split("[-,]", cell.lower())[0]))


def _among(cells: Sequence[str], chosen: Collection[str]) -> np.ndarray:
    return np.fromiter((cell in chosen for cell in cells), bool, len(cells))
