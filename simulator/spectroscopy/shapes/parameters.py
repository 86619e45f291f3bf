"""The parameters of the full line shape: which apply, and their values at one temperature."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from carbonsim.config.constants import DRY_AIR_KG_MOL
from carbonsim.simulator.spectroscopy.linelist import MIXING_COLUMNS, WIDTH_COLUMNS, LineList
from carbonsim.simulator.spectroscopy.molecules import (
    MOLECULE_IDS,
    REFERENCE_TEMPERATURE_K,
    isotopologue_data,
)
from carbonsim.simulator.spectroscopy.shapes.carbon_dioxide import mixing_from_widths


class Collisions(NamedTuple):
    """What one atmosphere of air does to each line: three values in cm-1, and the mixing coefficient."""

    width: np.ndarray
    shift: np.ndarray
    speed_width: np.ndarray
    mixing: np.ndarray


def with_shapes(lines: LineList, speed_dependence: bool, line_mixing: bool) -> LineList:
    """The lines of one gas with only the chosen extra parameters, and for CO2 with any that they lack."""
    names = WIDTH_COLUMNS * speed_dependence + MIXING_COLUMNS * line_mixing
    extra = {name: lines.given(name) for name in names}
    if len(lines) and lines.molecule[0] == MOLECULE_IDS["CO2"]:
        if speed_dependence:
            estimate = lines.given("gamma_0", lines.gamma_air) * _speed_dependence(lines)
            extra["gamma_2"] = lines.given("gamma_2", estimate)
        if line_mixing:
            computed = mixing_from_widths(lines)
            # A listed coefficient without a temperature law of its own changes as the computed one does.
            own_law = np.isfinite(extra["y"] + extra["n_y"])
            extra |= {name: np.where(own_law, extra[name], values) for name, values in computed.items()}
            extra |= {"y": lines.given("y", computed["y"]), "whole": computed["whole"]}
    return replace(lines, extra=extra)


def _speed_dependence(lines: LineList) -> np.ndarray:
    """gamma_2 / gamma_0 from the width's temperature exponent, for a potential that is a power of distance.

    HITRAN's widths of CO2 are those of the speed-dependent profile, so they need no change. Those of the
    other gases were fitted with Voigt profiles, and would.
    """
    air_share = 1 / (1 + isotopologue_data(int(lines.molecule[0]), 1).mass_u / (1000 * DRY_AIR_KG_MOL))
    return 2 / 3 * air_share * np.clip(1 - lines.n_air, 0.0, 1.0)


def collisions(lines: LineList, temperature_k: float, self_fraction: float) -> Collisions:
    """The parameters at one temperature. An exponent that is not given is that of the width."""
    cooling = REFERENCE_TEMPERATURE_K / temperature_k
    if not lines.extra:
        width = (1.0 - self_fraction) * lines.gamma_air + self_fraction * lines.gamma_self
        return Collisions(width * cooling**lines.n_air, lines.delta_air, *np.zeros((2, len(lines))))
    exponent = lines.given("n_0", lines.n_air)
    air = lines.given("gamma_0", lines.gamma_air) * cooling**exponent
    width = (1.0 - self_fraction) * air + self_fraction * lines.gamma_self * cooling**lines.n_air
    warming = temperature_k - REFERENCE_TEMPERATURE_K
    shift = lines.given("delta_0", lines.delta_air) + lines.given("delta_slope", 0.0) * warming
    speed_width = lines.given("gamma_2", 0.0) * cooling ** lines.given("n_2", exponent)
    terms = [lines.given(name, 0.0) for name in ("y", "y_linear", "y_square")]
    mixing = np.polynomial.polynomial.polyval(cooling - 1.0, terms) * cooling ** lines.given("n_y", exponent)
    return Collisions(width, shift, np.minimum(speed_width, width / 1.5), mixing)
