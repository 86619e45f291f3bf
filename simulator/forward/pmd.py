"""Simulated PMD read-outs: the ultraviolet reflectance of each sub-pixel of a partly cloudy footprint."""

import numpy as np

from carbonsim.instrument import Instrument
from carbonsim.scenes import Scene
from carbonsim.scenes.atmosphere.column import Column
from carbonsim.scenes.particles.rayleigh import rayleigh_cross_section
from carbonsim.scenes.particles.tabulated import particle_optics
from carbonsim.simulator.forward.partial_cloud import column_above_cloud, subpixel_cover
from carbonsim.simulator.rt.reference import reflectance

UV_ALBEDO = 0.05
"""Of land and sea without snow; assumed."""

_SHORTEST_TABULATED_NM = 550.0
_STREAMS, _MOMENTS = 8, 32


def pmd_readouts(
    instrument: Instrument, scene: Scene, column: Column, noise: np.random.Generator | None = None
) -> np.ndarray | None:
    """pi I / (mu0 F) in each sub-pixel of the footprint, or None for an instrument without a PMD."""
    pmd = instrument.pmd
    if pmd is None:
        return None
    cover = subpixel_cover(scene, pmd.subpixels(instrument.swath.pixel_across_km))
    readouts = (1 - cover) * uv_reflectance(column, pmd.wavelength_nm, UV_ALBEDO)
    if cover.any():
        readouts += cover * uv_reflectance(
            column_above_cloud(column, scene), pmd.wavelength_nm, scene.cloud_albedo
        )
    return readouts if noise is None else readouts * (1 + pmd.noise * noise.standard_normal(cover.size))


def uv_reflectance(column: Column, wavelength_nm: float, albedo: float) -> float:
    """Air above the layers of particles, without ozone or polarisation.

    Air scatters as the inverse fourth power of wavelength; particles keep their optics of 550 nm.
    """
    green = np.array([_SHORTEST_TABULATED_NM])
    air_cm2 = rayleigh_cross_section(green)[0] * (_SHORTEST_TABULATED_NM / wavelength_nm) ** 4
    slabs = sorted(column.particles.values(), key=lambda slab: -slab.top_km)
    depth = [air_cm2 * column.dry_air_cm2().sum()]
    depth += [slab.depth_550 for slab in slabs]
    optics = [particle_optics("air"), *(particle_optics(slab.kind) for slab in slabs)]
    scattering = np.array([kind.single_scattering_albedo(green)[0] for kind in optics])
    moments = np.array([kind.moments(green, _MOMENTS)[0] for kind in optics])
    angles = (column.sza, column.vza, column.raa)
    return float(
        reflectance(np.array([depth]), scattering[None], moments[None], albedo, *angles, _STREAMS)[0]
    )
