"""14N2 16O between 1.5 and 2.4 um. States are named v1 v2 l2 v3; constants are assumed (recalled) values."""

from collections.abc import Iterator

from carbonsim.simulator.spectroscopy.builtin.columns import Columns
from carbonsim.simulator.spectroscopy.builtin.linear import (
    Broadening,
    LinearBand,
    State,
    band_lines,
    hot_band,
)

GROUND = State(0.0, 0.4190110, 1.761e-7)
BEND = State(588.768, 0.419178, 1.785e-7, 1, 7.92e-4)

BAND_0002 = LinearBand(State(4417.377, 0.412097, 1.75e-7), GROUND, 6.0e-20)
BAND_2001 = LinearBand(State(4730.825, 0.41216, 1.63e-7), GROUND, 3.6e-20)
BANDS = (
    BAND_0002,
    BAND_2001,
    hot_band(BAND_0002, State(4977.69, 0.41234, 1.78e-7, 1, 7.7e-4), BEND),  # 0112
    hot_band(BAND_2001, State(5319.18, 0.41242, 1.65e-7, 1, 9.5e-4), BEND),  # 2111
    LinearBand(State(4911.0, 0.4172, 3.5e-7), GROUND, 4.4e-22),  # 2400
    LinearBand(State(5026.30, 0.4143, 2.7e-7), GROUND, 2.5e-21),  # 3200
    LinearBand(State(5105.68, 0.4131, 0.3e-7), GROUND, 2.5e-21),  # 4000
    LinearBand(State(5974.845, 0.41065, 1.4e-7), GROUND, 8.8e-22),  # 3001
    LinearBand(State(6295.45, 0.4124, 2e-7), GROUND, 1.5e-22),  # 4200
    LinearBand(State(6373.31, 0.4123, 0.0), GROUND, 7e-23),  # 5000
)

BROADENING = Broadening(
    m=(1, 5, 10, 20, 30, 50, 80),
    air=(0.096, 0.088, 0.082, 0.075, 0.072, 0.069, 0.066),
    own=(0.125, 0.115, 0.107, 0.098, 0.091, 0.080, 0.070),
    exponent=(0.75,) * 7,
    relative_shift=-0.85e-6,
)


def bands() -> Iterator[Columns]:
    """The lines of each band."""
    for band in BANDS:
        yield band_lines(band, BROADENING)
