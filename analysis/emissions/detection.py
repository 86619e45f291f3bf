"""The smallest point source that an instrument can tell from its noise."""

import math

import numpy as np
import xarray as xr

from carbonsim.analysis.emissions.products import product_errors, product_name
from carbonsim.analysis.emissions.settings import EmissionSettings
from carbonsim.config import Format
from carbonsim.config.units import GASES, KG_S_PER_MT_YR
from carbonsim.errorparam import ErrorModel, proxy_errors
from carbonsim.errorparam.proxy import PROXY_INPUTS
from carbonsim.instrument.orbit.swath import Swath
from carbonsim.scenes import Scene
from carbonsim.scenes.dataset import scenes_to_dataset
from carbonsim.scenes.plumes.lattice import LATTICES, plume_lattice
from carbonsim.scenes.scene import with_albedo

DETECTION_FORMAT = Format("detection", 1)
FIT_SIGMAS = 3.0
PLUME_KM = 50.0
_LARGEST_MISFIT = 0.25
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


def misfit_cautions(
    retrieved: np.ndarray, model: ErrorModel, base: Scene, settings: EmissionSettings
) -> list[str]:
    """A warning if the error model misses the `retrieved` noise of the reference scene, floors aside."""
    own = table_albedos(settings) == settings.detection.albedo
    unfloored = model.with_corrections(model.corrections.model_copy(update={"floors": {}}))
    modelled, true = modelled_noise(unfloored, base, settings)[own].item(), retrieved[own].item()
    floored = modelled_noise(model, base, settings)[own].item() > modelled
    if floored or not abs(modelled / true - 1) > _LARGEST_MISFIT:
        return []
    return [
        f"At an albedo of {settings.detection.albedo:g}, the error model gives a noise of {modelled:.3g} "
        f"{GASES[settings.site.gas].units} where a retrieval gives {true:.3g}. The random errors of the "
        "overpasses may be off by as much. Narrow 'scenes' to the site's albedos and solar zenith angles."
    ]


def table_albedos(settings: EmissionSettings) -> np.ndarray:
    return np.union1d(settings.detection.albedos, [settings.detection.albedo])


def detection_scene(base: Scene, settings: EmissionSettings, albedo: float) -> Scene:
    """`base` under the Sun of `settings.detection`, with this albedo in all bands."""
    return with_albedo(base.replace(sza=settings.detection.sza), albedo)


def retrieved_noise(scenarios: xr.Dataset, settings: EmissionSettings) -> np.ndarray:
    """The noise of the first retrieval of `settings`; NaN where a fit failed or lacks the gas."""
    errors = {str(name): scenarios[name].to_numpy() for name in scenarios.data_vars}
    name = product_name(settings.site.gas, settings.retrievals[0])
    if set(PROXY_INPUTS) <= set(errors):
        errors = proxy_errors(errors) | errors
    return np.where(errors["converged"], errors.get(f"{name}_random", np.nan), np.nan)


def modelled_noise(model: ErrorModel, base: Scene, settings: EmissionSettings) -> np.ndarray:
    """The same from an error model, at `table_albedos`. A regression follows the albedo only roughly."""
    scenes = scenes_to_dataset([detection_scene(base, settings, a) for a in table_albedos(settings)], False)
    zeros = np.zeros(scenes.sizes["scenario"])
    soundings = {name: scenes[name].to_numpy() if name in scenes else zeros for name in model.inputs}
    return product_errors(model, soundings, settings.site.gas, settings.retrievals[0]).noise


def reference_limits(noise: float, settings: EmissionSettings, swath: Swath) -> dict[str, float]:
    """The limits of one pixel and of the whole plume for this noise, in the wind of `settings.detection`."""
    wanted, gas = settings.detection, settings.site.gas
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


def detection_table(noise: np.ndarray, settings: EmissionSettings, swath: Swath) -> xr.Dataset:
    """`detection_limit` against wind, albedo and pixel size, from the noise at `table_albedos`.

    The `reference_limits` are its attributes.
    """
    wanted, gas, side_km = settings.detection, settings.site.gas, pixel_side_km(swath)
    wind = np.union1d(wanted.winds_m_s, [wanted.wind_speed_m_s])
    albedo = table_albedos(settings)
    pixel = np.union1d(wanted.pixels_km or side_km * np.array(_PIXEL_FACTORS), [side_km])
    reference = reference_limits(noise[albedo == wanted.albedo].item(), settings, swath)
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
    return xr.Dataset(variables, coordinates, {"pixel_km": side_km} | reference)
