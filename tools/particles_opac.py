"""The microphysics of OPAC at 80 % relative humidity (Hess, Koepke and Schult 1998, BAMS 79, 831)."""

from typing import NamedTuple

INDEX_WAVELENGTH_NM = (500, 550, 600, 650, 700, 750, 800, 900, 1000, 1250, 1500, 1750, 2000, 2500)


class Component(NamedTuple):
    """A truncated log-normal number distribution, and the refractive index at INDEX_WAVELENGTH_NM."""

    mode_radius_um: float
    sigma: float
    radius_range_um: tuple[float, float]
    real: tuple[float, ...]
    imaginary: tuple[float, ...]


# fmt: off
MINERAL_REAL = (1.53,) * 13 + (1.52,)
MINERAL_IMAGINARY = (
    7.8e-3, 5.5e-3, 4.5e-3, 4.5e-3, 4e-3, 4e-3, 4e-3, 4e-3, 4e-3, 5e-3, 5.7e-3, 6.4e-3, 7.6e-3, 1.4e-2,
)
SALT_REAL = (1.356, 1.354, 1.352, 1.351, 1.351, 1.35, 1.348, 1.347, 1.345, 1.342, 1.339, 1.33, 1.324, 1.282)
# That of the accumulation mode; the coarse mode's is within 0.6 % of it.
SALT_IMAGINARY = (
    2.839e-9, 2.98e-9, 1.155e-8, 1.97e-8, 5.461e-8, 2.732e-7, 3.564e-7,
    5.801e-6, 2.04e-5, 5.3e-5, 2.469e-4, 1.839e-4, 1.087e-3, 2.027e-3,
)
COMPONENTS = {
    "insoluble": Component(
        0.471, 2.51, (0.005, 20.0),
        (1.53, 1.53, 1.53, 1.53, 1.53, 1.53, 1.52, 1.52, 1.52, 1.46, 1.41, 1.34, 1.26, 1.18),
        (8e-3,) * 13 + (9e-3,),
    ),
    "water_soluble": Component(
        0.0306, 2.24, (0.0067, 29.8),
        (1.4, 1.399, 1.398, 1.397, 1.397, 1.397, 1.393, 1.392, 1.391, 1.385, 1.384, 1.365, 1.344, 1.314),
        (1.663e-3, 1.995e-3, 1.995e-3, 2.328e-3, 2.328e-3, 2.827e-3, 3.325e-3,
         4.323e-3, 5.156e-3, 6.324e-3, 7.616e-3, 5.886e-3, 3.395e-3, 5.152e-3),
    ),
    "soot": Component(
        0.0118, 2.0, (0.005, 20.0),
        (1.75,) * 8 + (1.76, 1.76, 1.77, 1.79, 1.8, 1.82),
        (0.45, 0.44, 0.435, 0.435, 0.43, 0.43, 0.43, 0.435, 0.44, 0.45, 0.46, 0.48, 0.49, 0.51),
    ),
    "salt_accumulation": Component(0.416, 2.03, (0.009, 39.9), SALT_REAL, SALT_IMAGINARY),
    "salt_coarse": Component(3.49, 2.03, (0.009, 100.0), SALT_REAL, SALT_IMAGINARY),
    "mineral_nucleation": Component(0.07, 1.95, (0.005, 20.0), MINERAL_REAL, MINERAL_IMAGINARY),
    "mineral_accumulation": Component(0.39, 2.0, (0.005, 20.0), MINERAL_REAL, MINERAL_IMAGINARY),
    "mineral_coarse": Component(1.9, 2.15, (0.005, 60.0), MINERAL_REAL, MINERAL_IMAGINARY),
}
# fmt: on

# Not OPAC's: two generic modes for a retrieval, with effective radii of 0.2 and 1.6 um. All is assumed.
MODES = {
    "fine_mode": Component(0.115, 1.6, (0.005, 5.0), (1.45,) * 14, (7e-3,) * 14),
    "coarse_mode": Component(0.481, 2.0, (0.005, 40.0), (1.48,) * 14, (3e-3,) * 14),
}

# Particles per cm3. "maritime" is OPAC's maritime clean.
MIXTURES = {
    "continental_clean": {"water_soluble": 2600, "insoluble": 0.15},
    "continental_average": {"water_soluble": 7000, "insoluble": 0.4, "soot": 8300},
    "continental_polluted": {"water_soluble": 15700, "insoluble": 0.6, "soot": 34300},
    "urban": {"water_soluble": 28000, "insoluble": 1.5, "soot": 130000},
    "desert": {
        "water_soluble": 2000,
        "mineral_nucleation": 269.5,
        "mineral_accumulation": 30.5,
        "mineral_coarse": 0.142,
    },
    "maritime": {"water_soluble": 1500, "salt_accumulation": 20, "salt_coarse": 3.2e-3},
}
