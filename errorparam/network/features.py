"""The physical features that the networks read."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from carbonsim.scenes.fields.sources import Ground
from carbonsim.scenes.fields.world import AEROSOL_TYPES
from carbonsim.scenes.regions import REFERENCE_NM
from carbonsim.scenes.surface.reflection import glint_reflectance

DARKEST_ALBEDO = 1e-3
"""Features take the logarithm of albedos, so darker scenes are not trained on."""

_RADIANS = math.pi / 180
_THIN_CIRRUS, _USUAL_CTH_KM = 0.03, 10.0
_CALM_M_S = 0.6  # with this added, the wind is in proportion to the variance of the sea's slopes
# Peaks in the scattering angle that a small network cannot learn from a few scenes: centre and width in
# degrees. Cloud droplets have a rainbow that moves and broadens with wavelength, and all spheres a glory.
_PEAKS = {"rainbow_nir": (141.0, 6.0), "rainbow_swir": (140.0, 11.0), "glory": (180.0, 5.0)}

FEATURES = (
    "log_air_mass",
    "scattering_angle",
    *_PEAKS,
    "log_albedo_nir",
    "log_albedo_swir1",
    "log_albedo_swir2",
    "log_cod",
    "cth",
    "cod_times_height",
    "elevation",
    "aod",
    *(f"aod_{name}" for name in AEROSOL_TYPES[1:]),
)
_NOT_MARITIME = ("continental_polluted", "desert")
SEA_FEATURES = (
    "log_air_mass",
    "scattering_angle",
    *_PEAKS,
    "glint_angle",
    "log_glint",
    "log_wind",
    "log_cod",
    "cth",
    "cod_times_height",
    "aod",
    *(f"aod_{name}" for name in _NOT_MARITIME),
)
FEATURES_OVER: dict[Ground, tuple[str, ...]] = {"land": FEATURES, "sea": SEA_FEATURES}


def features_of(inputs: Mapping[str, np.ndarray], surface: Ground = "land") -> list[np.ndarray]:
    """The FEATURES_OVER this surface, in the precision of the inputs.

    The aerosol type acts only through its optical depth, so that all types agree in clean air.
    """
    sza, vza = inputs["sza"] * _RADIANS, inputs["vza"] * _RADIANS
    sun, view = np.cos(sza), np.cos(vza)
    azimuth = np.cos((inputs["saa"] - inputs["vaa"]) * _RADIANS)
    backscatter = sun * view + np.sin(sza) * np.sin(vza) * azimuth
    angle = np.arccos(-backscatter.clip(-1, 1)) / _RADIANS
    kind = inputs["aerosol_type"]
    aod = inputs["aod"] + 0 * kind  # NaN for a missing type
    peaks = (1 / (1 + ((angle - centre) / width) ** 2) for centre, width in _PEAKS.values())
    geometry = [np.log(1 / sun + 1 / view), angle, *peaks]
    cirrus = [
        np.log(inputs["cod"] + _THIN_CIRRUS),
        inputs["cth"],
        inputs["cod"] * (inputs["cth"] - _USUAL_CTH_KM),
    ]
    if surface == "sea":
        return [
            *geometry,
            np.arccos((2 * sun * view - backscatter).clip(-1, 1)) / _RADIANS,
            np.log(glint_reflectance(REFERENCE_NM["swir1"], inputs) + DARKEST_ALBEDO),
            np.log(inputs["wind_speed"] + _CALM_M_S),
            *cirrus,
            aod,
            *(aod * (kind == AEROSOL_TYPES.index(name)) for name in _NOT_MARITIME),
        ]
    return [
        *geometry,
        *(np.log(inputs[f"albedo_{band}"]) for band in ("nir", "swir1", "swir2")),
        *cirrus,
        inputs["elevation"],
        aod,
        *(aod * (kind == code) for code in range(1, len(AEROSOL_TYPES))),
    ]


def scaled_features(
    features: Sequence[np.ndarray], ranges: Mapping[str, tuple[float, float]], surface: Ground = "land"
) -> np.ndarray:
    """(1 + feature, sounding): ones, then each feature held within its range and scaled to -1 to 1."""
    x = np.ones((1 + len(features), features[0].size), features[0].dtype)
    for row, name, values in zip(x[1:], FEATURES_OVER[surface], features, strict=True):
        low, high = ranges[name]
        np.clip(values, low, high, out=row)
        row -= (low + high) / 2
        row *= 2 / (high - low) if high > low else 0.0
    return x
