"""Constants of the Earth and its air. Those of physics come from `scipy.constants`."""

import math

import numpy as np
from numpy.typing import ArrayLike

MEAN_RADIUS_KM = 6371.0088
KM_PER_DEG = math.radians(MEAN_RADIUS_KM)
O2_MOLE_FRACTION = 0.2095
# These three are those of the US Standard Atmosphere 1976.
DRY_AIR_KG_MOL = 0.0289644
STANDARD_GRAVITY_M_S2 = 9.80665
STANDARD_PRESSURE_HPA = 1013.25
WATER_KG_MOL = 0.0180153


def standard_pressure_hpa(altitude_m: ArrayLike) -> np.ndarray:
    """The US Standard Atmosphere: 288.15 K at sea level, 6.5 K/km less up to 11 km, isothermal above."""
    altitude = np.asarray(altitude_m, float)
    troposphere = (1 - 0.0065 * np.minimum(altitude, 11000) / 288.15) ** 5.25588
    return STANDARD_PRESSURE_HPA * troposphere * np.exp(-np.maximum(altitude - 11000, 0) / 6341.6)


def normal_gravity_m_s2(latitude_deg: float) -> float:
    """Gravity on the WGS 84 ellipsoid, the Earth's rotation included, by Somigliana's formula."""
    square = math.sin(math.radians(latitude_deg)) ** 2
    return 9.7803253359 * (1 + 0.00193185265241 * square) / math.sqrt(1 - 0.00669437999013 * square)


def air_mol_m2(elevation_m: ArrayLike) -> np.ndarray:
    """The column of a dry standard atmosphere above this elevation."""
    return 100 * standard_pressure_hpa(elevation_m) / (STANDARD_GRAVITY_M_S2 * DRY_AIR_KG_MOL)
