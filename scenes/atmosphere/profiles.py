"""A scene's profiles before they are put on layers, and correlations along them."""

import numpy as np

from carbonsim.config.units import UNIT_FRACTIONS
from carbonsim.scenes.atmosphere.afgl import afgl_atmosphere
from carbonsim.scenes.scene import ProfileName, Scene

SCALE_HEIGHT_KM = 7.5
"""Turns the logarithm of pressure into a nominal height."""


def profile_at(scene: Scene, name: ProfileName, more_hpa: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The scene's own profile, or else its atmosphere's unscaled one, with more levels; top first.

    The result is the pressures in hPa, and the values in the units of a `Profile`.
    """
    atmosphere = afgl_atmosphere(scene.atmosphere)
    if own := scene.profiles.get(name):
        pressure_hpa, values = np.array(own.pressure_hpa), np.array(own.values)
    elif name == "temperature":
        pressure_hpa, values = atmosphere.pressure_hpa, atmosphere.temperature_k
    else:
        pressure_hpa, values = atmosphere.pressure_hpa, atmosphere.mole_fraction[name.upper()]
        values = values / UNIT_FRACTIONS[name]
    levels, order = np.union1d(pressure_hpa, more_hpa), np.argsort(pressure_hpa)
    return levels, np.interp(np.log(levels), np.log(pressure_hpa[order]), values[order])


def nominal_height_km(sigma: np.ndarray) -> np.ndarray:
    """The height of a pressure, given as a share of the surface pressure, at a fixed scale height."""
    return -SCALE_HEIGHT_KM * np.log(sigma)


def vertical_correlation(height_km: np.ndarray, length_km: float) -> np.ndarray:
    """The correlation between every two heights, which falls by a factor e over `length_km`."""
    return np.exp(-np.abs(height_km[:, None] - height_km) / length_km)
