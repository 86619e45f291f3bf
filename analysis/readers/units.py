"""The units that files state, turned into ours: ppm for CO2, ppb for CH4 and CO, hPa and metres."""

import re

import numpy as np

from carbonsim.config import InputError, suggestion
from carbonsim.config.units import GASES, HECTOPASCALS, METRES, spelling

# Wide enough for any record of ambient air, and narrow enough to expose a factor of 1000.
_PLAUSIBLE_MEDIAN = {"co2": (100.0, 5000.0), "ch4": (300.0, 50000.0), "co": (5.0, 5000.0)}
GAS_UNITS = {gas: GASES[gas].units for gas in _PLAUSIBLE_MEDIAN}


def gas_name(gas: str) -> str:
    """'co2', 'ch4' or 'co', from that name or from the name of its column, such as 'XCO2'."""
    name = gas.strip().lower().removeprefix("x")
    if name not in GAS_UNITS:
        raise InputError(f"The gas '{gas}' is not known. {suggestion(name, GAS_UNITS)}")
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


def checked_position(
    latitude: np.ndarray, longitude: np.ndarray, where: object
) -> tuple[np.ndarray, np.ndarray]:
    """Latitude, and longitude from -180 to 180 degrees. NaN stays NaN."""
    if np.any(np.abs(latitude) > 90) or np.any((longitude < -180) | (longitude > 360)):
        raise InputError(
            f"{where}: a position is off the globe. Give latitude from -90 to 90 and longitude from "
            "-180 to 360 degrees, and check that the two are not swapped."
        )
    return latitude, np.where(longitude >= 180, longitude - 360, longitude)
