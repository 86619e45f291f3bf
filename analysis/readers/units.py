"""The units that files state, turned into ours: ppm for CO2, ppb for CH4 and CO, hPa and metres."""

import re

import numpy as np

from carbonsim.config import InputError, suggestion, warn
from carbonsim.config.units import (
    GAS_WORDS,
    GASES,
    HECTOPASCALS,
    MASS_FRACTIONS,
    METRES,
    MOLE_FRACTIONS,
    spelling,
)

# Wide enough for any record of ambient air, and narrow enough to expose a factor of 1000.
_PLAUSIBLE_MEDIAN = {"co2": (100.0, 5000.0), "ch4": (300.0, 50000.0), "co": (5.0, 5000.0)}
GAS_UNITS = {gas: GASES[gas].units for gas in _PLAUSIBLE_MEDIAN}
# No single sample of air lies outside these, from the stratosphere to the plume of a leak.
_POSSIBLE = {"co2": (100.0, 20000.0), "ch4": (50.0, 1e6), "co": (0.0, 1e5)}
_LOGGER_FILLS = (7999, 32767, 65535)
_SURFACE_HPA = (300.0, 1100.0)
_UNITS = {*MOLE_FRACTIONS, *MASS_FRACTIONS, *HECTOPASCALS, *METRES} - {"1", "vmr", "mmr"}
_OTHER_UNITS = re.compile(r"[a-zµμ]+(/|[_ ]?[a-z]+-)[a-z\d].*|%|°.?|deg(rees?)?(_?[a-z]+)?|m_?agl|s|sec")


def known_gas(word: str) -> str | None:
    """'co2', 'ch4' or 'co' if `word` names one of them, as 'XCO2' or 'Methane' do."""
    name = word.strip().lower().replace(" ", "_")
    return next((gas for gas in GAS_UNITS if name in (gas, f"x{gas}", GAS_WORDS[gas])), None)


def is_unit(text: str) -> bool:
    """Whether the end of a column's name is a unit, even one that we cannot convert."""
    return spelling(text) in _UNITS or bool(_OTHER_UNITS.fullmatch(text))


def gas_name(gas: str) -> str:
    """'co2', 'ch4' or 'co', from that name or from the name of its column, such as 'XCO2'."""
    if (name := known_gas(gas)) is None:
        raise InputError(
            f"The gas '{gas}' is not known. {suggestion(gas.lower().removeprefix('x'), GAS_UNITS)}"
        )
    return name


def is_column_density(unit: str) -> bool:
    """Whether `unit` is molecules per square centimetre."""
    return bool(re.fullmatch(r"(molec(ules)?|1)?(/cm2|cm-2)", spelling(unit)))


def gas_factor(unit: str | None, gas: str, where: object) -> float:
    """What turns a mole fraction in `unit` into our unit for `gas`."""
    if not unit:
        raise InputError(f"{where} states no unit. State it in the file, or set 'units'.")
    return _factor(unit, GASES[gas].factors(), "a mole fraction in ppm, ppb, ppt or mol/mol", where)


def pressure_factor(unit: str | None, where: object) -> float:
    """What turns a pressure in `unit` into hPa."""
    return _factor(unit, HECTOPASCALS, "hPa, Pa, kPa or atm", where)


def pressure_hpa(values: np.ndarray, unit: str | None, where: object) -> np.ndarray:
    """A station's pressures in hPa, with NaN for those that no air has. Their size shows a missing unit."""
    low, high = _SURFACE_HPA
    usual = np.median(values[values > 0]) if (values > 0).any() else high
    if not unit and (low <= usual <= high or low <= usual / 100 <= high):
        unit = "hPa" if usual <= high else "Pa"
    factor = pressure_factor(unit, where)
    if factor != 1 and low <= usual <= high and (values > 0).any():
        warn(
            f"{where} is said to be in {unit}, but values such as {usual:g} can only be hPa, and are read so."
        )
        factor = 1.0
    if (impossible := (values < 0) | (factor * values > high)).any():
        warn(
            f"{where}: {impossible.sum()} value(s) such as {values[impossible][0]:g} {unit} are "
            "impossible, and left out."
        )
    return np.where(impossible, np.nan, factor * values)


def length_factor(unit: str | None, where: object) -> float:
    """What turns a height in `unit` into metres."""
    return _factor(unit, METRES, "m, km or ft", where)


def _factor(unit: str | None, known: dict[str, float], choices: str, where: object) -> float:
    if not unit:
        raise InputError(f"{where} states no unit. State it as {choices}.")
    if spelling(unit) not in known:
        raise InputError(f"{where}: the unit '{unit}' is not known. Use {choices}.")
    return known[spelling(unit)]


def check_plausible(values: np.ndarray, gas: str, where: object) -> None:
    """Refuse values, in our unit, that the atmosphere cannot have: their stated unit or gas is wrong."""
    finite = values[np.isfinite(values)]
    low, high = _PLAUSIBLE_MEDIAN[gas]
    if finite.size and not low <= np.median(finite) <= high:
        raise InputError(
            f"{where}: the median {gas.upper()} is {np.median(finite):.4g} {GAS_UNITS[gas]}, outside "
            f"{low:g} to {high:g}. Check the gas and the unit that are stated."
        )


def is_fill(values: np.ndarray) -> np.ndarray:
    """Which numbers are of the kind that marks a gap: 99.9, -999, 9999.99, 32767 and the like."""
    size = np.abs(values)
    with np.errstate(invalid="ignore", divide="ignore"):
        gap = 10 ** np.ceil(np.log10(size)) - size
    nines = np.isclose(gap[..., None], (1, 0.1, 0.01, 0.001), rtol=0.05).any(axis=-1)
    return (nines & (size > 90)) | np.isin(size, _LOGGER_FILLS)


def impossible(values: np.ndarray, gas: str) -> np.ndarray:
    """Which values, in our unit, no air has, or are a fill value that stands far out from the rest."""
    low, high = _POSSIBLE[gas]
    found = (values <= low) | (values > high)
    if (usual := values[np.isfinite(values) & ~found]).size:
        far = np.flatnonzero(values > max(2 * np.quantile(usual, 0.25, method="lower"), 900))
        # Values in ppm may have become ppb.
        found[far] |= is_fill(values[far]) | (is_fill(values[far] / 1000) & (GAS_UNITS[gas] == "ppb"))
    return found


def checked_position(
    latitude: np.ndarray, longitude: np.ndarray, where: object
) -> tuple[np.ndarray, np.ndarray]:
    """Latitude, and longitude from -180 to 180 degrees. Fill values become NaN."""
    latitude, longitude = np.array(latitude, float), np.array(longitude, float)
    for values, most in ((latitude, 90), (longitude, 360)):
        beyond = np.flatnonzero(np.abs(values) > most)
        values[beyond[is_fill(values[beyond])]] = np.nan
    if np.any(np.abs(latitude) > 90) or np.any((longitude < -180) | (longitude > 360)):
        raise InputError(
            f"{where}: a position is off the globe. Give latitude from -90 to 90 and longitude from "
            "-180 to 360 degrees, and check that the two are not swapped."
        )
    return latitude, np.where(longitude >= 180, longitude - 360, longitude)
