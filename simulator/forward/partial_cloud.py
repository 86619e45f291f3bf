"""Thick cloud in part of a footprint: an opaque Lambertian surface at the cloud top."""

from dataclasses import replace

import numpy as np

from carbonsim.scenes import Scene
from carbonsim.scenes.atmosphere.column import Column
from carbonsim.scenes.particles.layer import Slab
from carbonsim.scenes.surface.reflection import Surface

# Droplets absorb more as the wavelength grows. These shares of the albedo in the NIR are assumed.
_ALBEDO_SHARE = {"nir": 1.0, "swir1": 0.7, "swir2": 0.45, "swir3": 0.45}


def cloud_top_hpa(column: Column, top_km: float) -> float:
    levels = np.log(column.grid.level_sigma[:0:-1])
    sigma = np.exp(np.interp(top_km, column.level_altitude_km()[:0:-1], levels))
    return float(sigma * column.surface_pressure_hpa)


def cut_off(column: Column, pressure_hpa: float) -> Column:
    """The same profiles against pressure, down to another surface pressure."""
    old, new = np.log(column.layer_pressure_hpa()), np.log(pressure_hpa * column.grid.layer_sigma)
    return replace(
        column,
        surface_pressure_hpa=pressure_hpa,
        temperature_k=np.interp(new, old, column.temperature_k),
        mole_fraction={gas: np.interp(new, old, values) for gas, values in column.mole_fraction.items()},
    )


def column_above_cloud(column: Column, scene: Scene) -> Column:
    """The air and particles above the scene's thick cloud, with the cloud as their surface."""
    return replace(
        cut_off(column, cloud_top_hpa(column, scene.cloud_top_km)),
        surface=Surface(
            {region: scene.cloud_albedo * _ALBEDO_SHARE[region] for region in column.surface.albedo}
        ),
        vcf=0.0,
        particles={name: _above(slab, scene.cloud_top_km) for name, slab in column.particles.items()},
    )


def _above(slab: Slab, height_km: float) -> Slab:
    bottom_km, top_km = max(slab.bottom_km - height_km, 0.0), slab.top_km - height_km
    if top_km <= 0:
        return replace(slab, optical_depth=0.0)
    share = (top_km - bottom_km) / (slab.top_km - slab.bottom_km)
    return replace(slab, optical_depth=share * slab.optical_depth, bottom_km=bottom_km, top_km=top_km)


def subpixel_cover(scene: Scene, subpixels: int) -> np.ndarray:
    """The cloudy share of each of a row of sub-pixels. Their mean is the scene's cloud fraction."""
    bank = np.clip(scene.cloud_fraction * subpixels - np.arange(subpixels), 0, 1)
    return bank + scene.cloud_patchiness * (scene.cloud_fraction - bank)
