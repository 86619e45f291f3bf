"""The smallest point source that an instrument can tell from its noise."""

import math

import numpy as np
import xarray as xr

from carbonsim.analysis.emissions.products import product_errors
from carbonsim.analysis.emissions.settings import EmissionSettings
from carbonsim.config import Format
from carbonsim.config.units import GASES, KG_S_PER_MT_YR
from carbonsim.errorparam import ErrorModel
from carbonsim.instrument.orbit.swath import Swath
from carbonsim.scenes.plumes.lattice import LATTICES, plume_lattice

DETECTION_FORMAT = Format("detection", 1)
FIT_SIGMAS = 3.0
PLUME_KM = 50.0
# A clear day at sea level, seen from above. Any other input of an error model is 0.
_SCENE = {"aod": 0.1, "cod": 0.02, "cth": 10.0, "wind_speed": 3.0}
_PIXEL_FACTORS = (0.25, 0.5, 1.0, 2.0, 4.0)


def detection_limit_kg_h(
    gas: str,
    precision: float | np.ndarray,
    pixel_km: float | np.ndarray,
    wind_speed_m_s: float | np.ndarray,
    sigmas: float = 2.0,
) -> float | np.ndarray:
    """The emission that raises the pixel over a point source by `sigmas` times its noise.

    The wind flushes a pixel of side W in the time W / U, so an emission Q adds Q / (U W) to its column.

    Args:
        gas: "co2" or "ch4".
        precision: the noise of one sounding, in ppm (CO2) or ppb (CH4).
        pixel_km: the side of a square pixel.
        wind_speed_m_s: the wind that carries the plume.
        sigmas: how many standard deviations count as a detection.

    Returns:
        The limit at sea level in kg/h, broadcast over the arguments.
    """
    noise_kg_m2 = precision / float(GASES[gas].mole_fraction(np.array(1.0), 0.0))
    return 3600 * sigmas * noise_kg_m2 * wind_speed_m_s * 1000 * pixel_km


def pixel_side_km(swath: Swath) -> float:
    return math.sqrt(swath.pixel_along_km * swath.pixel_across_km)


def plume_length_km(swath: Swath, length_km: float = PLUME_KM) -> float:
    """How much of a plume an image can hold."""
    return min(length_km, swath.pointing.scene_km / 2) if swath.pointing.mode == "target" else length_km


def precision(model: ErrorModel, settings: EmissionSettings, albedo: np.ndarray) -> np.ndarray:
    """The noise of the first retrieval in the scene of `settings.detection`, at each albedo."""
    scene = _SCENE | {"sza": settings.detection.sza}
    soundings = {
        name: albedo if name.startswith("albedo") else np.full(albedo.shape, scene.get(name, 0.0))
        for name in model.inputs
    }
    return product_errors(model, soundings, settings.site.gas, settings.retrievals[0]).noise


def reference_limits(model: ErrorModel, settings: EmissionSettings, swath: Swath) -> dict[str, float]:
    """The noise, and the limits of one pixel and of the whole plume, at the reference wind and albedo."""
    wanted, gas = settings.detection, settings.site.gas
    noise = float(precision(model, settings, np.array([wanted.albedo]))[0])
    limit = detection_limit_kg_h(gas, noise, pixel_side_km(swath), wanted.wind_speed_m_s, wanted.sigmas)
    sizes_km = (swath.pixel_along_km, swath.pixel_across_km, plume_length_km(swath))
    columns = (plume_lattice(*sizes_km, "C", number)[2] for number in range(0, LATTICES, 5))
    signal = np.mean([np.linalg.norm(column - column.mean()) for column in columns])
    fitted_kg_s = FIT_SIGMAS * noise * wanted.wind_speed_m_s / float(GASES[gas].mole_fraction(signal, 0.0))
    return {
        "detection_precision": noise,
        "detection_limit_kg_h": float(limit),
        "detection_limit_fit_kg_h": 3600 * fitted_kg_s,
    }


def detection_table(model: ErrorModel, settings: EmissionSettings, swath: Swath) -> xr.Dataset:
    """`detection_limit` against wind, albedo and pixel size, with the reference limits as attributes."""
    wanted, gas, side_km = settings.detection, settings.site.gas, pixel_side_km(swath)
    wind = np.union1d(wanted.winds_m_s, [wanted.wind_speed_m_s])
    albedo = np.union1d(wanted.albedos, [wanted.albedo])
    pixel = np.union1d(wanted.pixels_km or side_km * np.array(_PIXEL_FACTORS), [side_km])
    noise = precision(model, settings, albedo)
    kg_h = detection_limit_kg_h(gas, noise[:, None], pixel, wind[:, None, None], wanted.sigmas)
    axes = {"wind": (wind, "m s-1"), "albedo": (albedo, "1"), "pixel": (pixel, "km")}
    meaning = f"emission that raises its pixel by {wanted.sigmas:g} times the noise"
    variables = {
        "detection_limit": (
            tuple(axes),
            kg_h / 3600 / KG_S_PER_MT_YR,
            {"long_name": meaning, "units": "Mt yr-1"},
        ),
        "precision": ("albedo", noise, {"long_name": "noise of one sounding", "units": GASES[gas].units}),
    }
    coordinates = {name: (name, values, {"units": units}) for name, (values, units) in axes.items()}
    return xr.Dataset(
        variables, coordinates, {"pixel_km": side_km} | reference_limits(model, settings, swath)
    )
