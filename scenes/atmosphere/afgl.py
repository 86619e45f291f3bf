"""The six AFGL reference atmospheres (Anderson et al. 1986)."""

import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import get_args

import numpy as np

from carbonsim.config import InputError, suggestion
from carbonsim.scenes.scene import AtmosphereName


@dataclass(frozen=True, eq=False)
class Atmosphere:
    """Profiles on levels, top first.

    Attributes:
        pressure_hpa: pressure in hPa.
        temperature_k: temperature in K.
        altitude_km: height above sea level in km.
        mole_fraction: mol per mol of moist air, by gas.
    """

    pressure_hpa: np.ndarray
    temperature_k: np.ndarray
    altitude_km: np.ndarray
    mole_fraction: dict[str, np.ndarray]


@cache
def afgl_atmosphere(name: AtmosphereName) -> Atmosphere:
    """One of the six AFGL standard atmospheres of Anderson et al. (1986).

    Args:
        name: "us_standard", "tropical", "midlatitude_summer", "midlatitude_winter", "subarctic_summer" or
            "subarctic_winter".

    Returns:
        Read-only profiles on 50 levels from 120 km to the ground, with H2O, CO2, N2O, CO, CH4 and O2. The
        amounts are those of 1986: 330 ppm CO2 and 1700 ppb CH4.
    """
    names = get_args(AtmosphereName)
    if name not in names:
        raise InputError(f"Unknown atmosphere '{name}'. {suggestion(str(name), names)}")
    table = json.loads((files("carbonsim.scenes") / "data" / "afgl.json").read_text())[name]
    return Atmosphere(
        pressure_hpa=_read_only(table["pressure_hpa"]),
        temperature_k=_read_only(table["temperature_k"]),
        altitude_km=_read_only(table["altitude_km"]),
        mole_fraction={gas: _read_only(values) for gas, values in table["mole_fraction"].items()},
    )


def _read_only(values: list[float]) -> np.ndarray:
    array = np.array(values)
    array.flags.writeable = False
    return array
