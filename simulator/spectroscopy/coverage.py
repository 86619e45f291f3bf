"""Whether a set of lines covers a spectral window.

A line file does not say what range it was meant to hold, so it is compared with where the main
absorbers are known to have lines.
"""

import warnings
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from carbonsim.config import InputError
from carbonsim.simulator.spectroscopy.absorption import CUTOFF_CM1

EDGE_TOLERANCE_CM1 = 5.0
WIDEST_GAP_CM1 = 20.0


class AbsorptionRange(NamedTuple):
    """A range in which any complete list has lines of `gas` from end to end."""

    gas: str
    low_cm1: float
    high_cm1: float
    main: bool = True


BANDS = (
    AbsorptionRange("CO", 2060.0, 2200.0),
    AbsorptionRange("CH4", 4100.0, 4600.0),
    AbsorptionRange("CO", 4180.0, 4340.0),
    AbsorptionRange("CO2", 4760.0, 5135.0),
    AbsorptionRange("CH4", 5550.0, 6180.0),
    AbsorptionRange("CO2", 6170.0, 6270.0),
    AbsorptionRange("CO2", 6290.0, 6385.0),
    AbsorptionRange("O2", 7780.0, 7980.0),
    AbsorptionRange("O2", 12960.0, 13164.0),
    AbsorptionRange("H2O", 4100.0, 7600.0, main=False),
)


def bands_in(low_cm1: float, high_cm1: float) -> list[AbsorptionRange]:
    """The known bands that a window overlaps."""
    return [band for band in BANDS if band.low_cm1 < high_cm1 and band.high_cm1 > low_cm1]


def check_positions(
    positions: Mapping[str, np.ndarray],
    low_cm1: float,
    high_cm1: float,
    source: str,
    tabulated: Collection[str] = (),
) -> None:
    """Refuse lines that leave part of a window empty.

    Args:
        positions: for each gas, the ascending positions of its lines within the cut-off of the window.
        low_cm1, high_cm1: the window.
        source: names the lines in messages.
        tabulated: the gases that need no lines, because a table of cross sections spans the window.
    """
    window = f"{low_cm1:g}-{high_cm1:g} cm-1"
    needed = f"{np.floor(low_cm1 - CUTOFF_CM1):g}-{np.ceil(high_cm1 + CUTOFF_CM1):g} cm-1"
    every_line = np.sort(np.concatenate(list(positions.values())))
    if every_line.size == 0 and not tabulated:
        raise InputError(f"{source} does not cover {window}: it has no lines there. Add lines for {needed}.")
    bands = bands_in(low_cm1, high_cm1)
    for band in sorted((band for band in bands if band.gas not in tabulated), key=lambda band: not band.main):
        remedy = f"Add the {band.gas} lines of {needed}."
        if positions[band.gas].size == 0:
            if band.main:
                raise InputError(f"{source} has no {band.gas} lines in {window}, a {band.gas} band. {remedy}")
            warnings.warn(f"{source} has no {band.gas} lines in {window}. {remedy}", stacklevel=2)
            continue
        start = max(band.low_cm1, low_cm1 + EDGE_TOLERANCE_CM1)
        end = min(band.high_cm1, high_cm1 - EDGE_TOLERANCE_CM1)
        if hole := _first_hole(positions[band.gas], start, end):
            raise InputError(
                f"{source} is truncated or does not cover {window}: it has no {band.gas} lines in "
                f"{hole[0]:.0f}-{hole[1]:.0f} cm-1. {remedy}"
            )
    if not (bands or tabulated) and (
        every_line[0] > low_cm1 + CUTOFF_CM1 or every_line[-1] < high_cm1 - CUTOFF_CM1
    ):
        warnings.warn(
            f"{source} has lines only in {every_line[0]:.0f}-{every_line[-1]:.0f} cm-1 of {window}. "
            f"Check that it holds all of {needed}.",
            stacklevel=2,
        )


def _first_hole(position: np.ndarray, start: float, end: float) -> tuple[float, float] | None:
    if position[0] > start:
        return start, position[0]
    if position[-1] < end:
        return position[-1], end
    wide = (np.diff(position) > WIDEST_GAP_CM1) & (position[1:] > start) & (position[:-1] < end)
    return (position[:-1][wide][0], position[1:][wide][0]) if wide.any() else None
