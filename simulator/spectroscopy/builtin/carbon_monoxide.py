"""The first and second overtones of CO, from Dunham coefficients."""

from collections.abc import Iterator

from carbonsim.simulator.spectroscopy.builtin.columns import Columns
from carbonsim.simulator.spectroscopy.builtin.linear import Broadening, LinearBand, State, band_lines

# Y(k, 0), Y(k, 1) and -Y(k, 2) of 12C16O in cm-1, for k = 0, 1, ...
VIBRATION = (0.0, 2169.81358, -13.288308, 1.05113e-2, 5.744e-5)
ROTATION = (1.93128087, -1.750441e-2, 5.487e-7)
DISTORTION = (6.12147e-6, -1.15e-9)

# HITRAN isotopologue number: atomic masses and abundance relative to 12C16O.
ISOTOPOLOGUES = {1: (12.0, 15.994915, 1.0), 2: (13.003355, 15.994915, 0.0112), 3: (12.0, 17.999160, 0.0020)}

# Upper vibrational level: strength of 12C16O (cm/molecule) and Herman-Wallis coefficient.
OVERTONES = {2: (7.5e-20, 2.6e-3), 3: (4.55e-22, 5.9e-3)}

BROADENING = Broadening(
    m=(1, 3, 6, 10, 20, 35),
    air=(0.080, 0.070, 0.062, 0.058, 0.052, 0.043),
    own=(0.087, 0.077, 0.069, 0.064, 0.055, 0.044),
    exponent=(0.76, 0.75, 0.75, 0.76, 0.69, 0.67),
    relative_shift=-1.1e-6,
)


def state(v: int, isotopologue: int = 1) -> State:
    """Vibrational level v, above v = 0. Y(k, l) scales as the reduced mass to the power -(k/2 + l)."""
    carbon, oxygen, _ = ISOTOPOLOGUES[isotopologue]
    main_carbon, main_oxygen, _ = ISOTOPOLOGUES[1]
    rho = ((1 / carbon + 1 / oxygen) / (1 / main_carbon + 1 / main_oxygen)) ** 0.5

    def series(coefficients: tuple[float, ...], level: int) -> float:
        return sum(y * (rho * (level + 0.5)) ** k for k, y in enumerate(coefficients))

    origin = series(VIBRATION, v) - series(VIBRATION, 0)
    return State(origin, rho**2 * series(ROTATION, v), rho**4 * series(DISTORTION, v))


def bands() -> Iterator[Columns]:
    """The lines of each band."""
    for number, (_, _, abundance) in ISOTOPOLOGUES.items():
        for v, (strength, herman_wallis) in OVERTONES.items():
            band = LinearBand(state(v, number), state(0, number), strength * abundance, herman_wallis, number)
            yield band_lines(band, BROADENING)
