"""What a reader must be told about an instrument and its lines before trusting a study of them."""

from collections.abc import Iterable

from carbonsim.instrument import Instrument
from carbonsim.simulator.spectroscopy.source import Spectroscopy

# Where the built-in CH4 and H2O lines correlate with HITRAN's by under 0.25.
# See docs/physics/absorption.md.
_STATISTICAL_CM1 = (4165.0, 4450.0)
_NOTABLE_GROWTH = 2.0


def line_cautions(spectroscopy: Spectroscopy, windows_cm1: Iterable[tuple[float, float]]) -> list[str]:
    """A warning if built-in lines serve a window in which they are only statistical."""
    first, last = _STATISTICAL_CM1
    if all(high < first or last < low or spectroscopy.line_files(low, high) for low, high in windows_cm1):
        return []
    return [
        "At 2.3 µm the built-in lines of CH₄ and H₂O are only statistical: they absorb about as much as the "
        "real ones, but in other places. CH₄ precision from there may be 20 % off, and biases and the "
        "interference between gases are not those of real spectra. Give HITRAN lines with --spectroscopy, "
        "or run 'carbonsim data fetch'."
    ]


def swath_cautions(instrument: Instrument) -> list[str]:
    """A warning if a swath is so wide that pixels of one size flatter it."""
    swath, altitude_km = instrument.swath, instrument.orbit.mean_altitude_km
    growing = swath.model_copy(update={"pixel_growth": True})
    growth = growing.widest_km(altitude_km) / swath.pixel_across_km
    if swath.grows or growth < _NOTABLE_GROWTH:
        return []
    return [
        f"All pixels of this {swath.width_km:g} km swath have one size. Pixels of equal angle would be "
        f"{growth:.1f} times as wide at its edge, and so fewer and more often cloudy. Set "
        "instrument.swath.pixel_growth to true for that."
    ]
