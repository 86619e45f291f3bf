"""Collision-induced absorption of O2 in air that depends on temperature.

Coefficients are (temperature, point) in cm5 molecule-2, and multiply the number densities of O2 and of air.
"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from carbonsim.config import InputError, read_table, read_text
from carbonsim.config.constants import O2_MOLE_FRACTION
from carbonsim.simulator.spectroscopy.continua import LOSCHMIDT_CM3
from carbonsim.simulator.spectroscopy.molecules import REFERENCE_TEMPERATURE_K

# Each partner's share of air. Argon counts as nitrogen.
_SHARES = {"O2-O2": O2_MOLE_FRACTION, "O2-N2": 1 - O2_MOLE_FRACTION, "O2-AIR": 1.0}
_PAIR = re.compile(r"\s*([A-Za-z]\w*-[A-Za-z]\w*)\s")
# The O2-N2 band has the shape of the spin-orbit part, and this area in cm-2 amagat-2 (Karman et al. 2018).
_NITROGEN_AREA = 7.96e-6


class CiaSet(NamedTuple):
    """One pair's spectrum at one temperature."""

    pair: str
    temperature_k: float
    wavenumber: np.ndarray
    coefficient: np.ndarray


def read_cia(path: Path) -> list[CiaSet]:
    """The spectra of O2 with air, O2 or N2 in one of HITRAN's `.cia` files."""
    rows = [(n, row) for n, row in enumerate(read_text(path).splitlines(), 1) if row.strip()[:1] not in "!#"]
    starts = [index for index, (_, row) in enumerate(rows) if _PAIR.match(row)]
    if not starts:
        raise InputError(f"{path} has no header such as 'O2-Air 12600.000 ...'. Give HITRAN's .cia file.")
    sets = []
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=True):
        line, header = rows[start]
        words = re.sub(r"(\.\d{3})(?=\d{4,}\.)", r"\1 ", header).split()
        if (pair := words[0].upper().replace("N2-O2", "O2-N2")) not in _SHARES:
            continue
        try:
            count, temperature = int(words[3]), float(words[4])
            values = np.array([row.split()[:2] for _, row in rows[start + 1 : end]], float).reshape(-1, 2)
        except (ValueError, IndexError):
            count, temperature, values = 0, np.nan, np.empty((0, 2))
        if len(values) != count or count < 2 or not np.isfinite(values).all() or not 10 < temperature < 5000:
            raise InputError(
                f"{path}, line {line}: the spectrum below is truncated or not in HITRAN's format. "
                "Download it again."
            )
        if values[:, 1].max() > 1e-40:
            raise InputError(
                f"{path}, line {line}: the values are too large for cm5 molecule-2. Convert them."
            )
        wavenumber, first = np.unique(values[:, 0], return_index=True)
        sets.append(CiaSet(pair, temperature, wavenumber, np.maximum(values[first, 1], 0.0)))
    return sets


def cia_in_air(sets: Sequence[CiaSet], wavenumber: np.ndarray, temperature_k: np.ndarray) -> np.ndarray:
    """From O2-air where it is tabulated, and elsewhere from O2-O2 and O2-N2; zero outside all of them."""
    parts = {
        pair: share * _one_pair([entry for entry in sets if entry.pair == pair], wavenumber, temperature_k)
        for pair, share in _SHARES.items()
    }
    air = parts.pop("O2-AIR")
    return np.where(np.isnan(air), np.nansum(list(parts.values()), axis=0), air)


def _one_pair(sets: Sequence[CiaSet], wavenumber: np.ndarray, temperature_k: np.ndarray) -> np.ndarray:
    """Linear in temperature between the sets that cover a point, constant beyond; NaN if none does."""
    result = np.full((temperature_k.size, wavenumber.size), np.nan)
    sets = [s for s in sets if s.wavenumber[0] <= wavenumber[-1] and s.wavenumber[-1] >= wavenumber[0]]
    if not sets:
        return result
    values = np.array([np.interp(wavenumber, s.wavenumber, s.coefficient, np.nan, np.nan) for s in sets])
    covers = np.isfinite(values)
    for points in np.split(np.arange(wavenumber.size), 1 + np.flatnonzero(np.diff(covers).any(axis=0))):
        if (rows := np.flatnonzero(covers[:, points[0]])).size:
            nodes, first = np.unique([sets[row].temperature_k for row in rows], return_index=True)
            weights = np.array([np.interp(temperature_k, nodes, unit) for unit in np.eye(nodes.size)])
            result[:, points] = weights.T @ values[np.ix_(rows[first], points)]
    return result


def read_karman(path: Path) -> list[CiaSet]:
    """The theoretical A band of Karman et al. (2018), from the table in NIST's code MATS."""
    table = read_table(path)
    wavenumber = table.numbers("wavenumber (cm-1)")
    temperatures = np.arange(200.0, 341.0, 10.0)
    parts = []
    for column, law in (("exchange", "exch"), ("spin orbit", "so")):
        terms = [table.numbers(f"{law} temp dep - {letter}") for letter in "abcd"]
        factor = np.polynomial.polynomial.polyval(temperatures - REFERENCE_TEMPERATURE_K, terms).T
        parts.append(np.maximum(factor, 0.0) * table.numbers(f"{column} (cm-1 amagat-2)"))
    exchange, spin_orbit = parts
    with_nitrogen = spin_orbit * _NITROGEN_AREA / table.numbers("spin orbit area")
    air = O2_MOLE_FRACTION * (exchange + spin_orbit) + (1 - O2_MOLE_FRACTION) * with_nitrogen
    rows = zip(temperatures, air / LOSCHMIDT_CM3**2, strict=True)
    return [CiaSet("O2-AIR", temperature, wavenumber, row) for temperature, row in rows]
