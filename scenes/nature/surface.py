"""A surface whose albedo changes within the bands, and with the angles of Sun and view."""

from typing import Annotated

import numpy as np
from pydantic import Field

from carbonsim.scenes.nature.departure import Changes, Departure, span
from carbonsim.scenes.regions import REFERENCE_NM, Region, region_of
from carbonsim.scenes.scene import Scene
from carbonsim.scenes.surface.uniform import MOST_GEOMETRIC, MOST_VOLUMETRIC

# The albedo is drawn this far to each side of a region's reference wavelength, and is constant beyond.
_OFFSETS_NM = np.arange(-100.0, 101.0, 5.0)
_LIMITS_NM = np.array([999.99, 1000.0, 1799.99, 1800.0, 2199.99, 2200.0])
_WAVES = 8


class SpectralAlbedo(Departure):
    """The albedo keeps the scene's value at 760, 1630, 2010 and 2330 nm. A scene's own spectrum is kept."""

    slope: dict[Region, Annotated[tuple[float, float], span(-1, 1)]] = {}
    """By spectral region, the range of the change of the albedo's logarithm per 100 nm."""
    structure: float = Field(0.0, ge=0, le=0.3)
    """Standard deviation of smooth features in the albedo's logarithm."""
    structure_nm: float = Field(50.0, ge=10, le=1000)
    """Their width: the standard deviation of their Gaussian correlation in wavelength."""

    def draw(self, scene: Scene, generator: np.random.Generator) -> Changes:
        if scene.albedo_spectrum is not None:
            return {}
        wavelength_nm = np.union1d(np.add.outer(list(REFERENCE_NM.values()), _OFFSETS_NM), _LIMITS_NM)
        regions = np.array([region_of(nm) for nm in wavelength_nm])
        albedo = np.empty(wavelength_nm.size)
        for region, reference_nm in REFERENCE_NM.items():
            offset_nm = (wavelength_nm[regions == region] - reference_nm).clip(*_OFFSETS_NM[[0, -1]])
            slope = generator.uniform(*self.slope.get(region, (0.0, 0.0))) / 100
            # Cosines whose frequencies are normally distributed add up to a Gaussian correlation.
            frequency = generator.standard_normal(_WAVES) / self.structure_nm
            phase = generator.uniform(0, 2 * np.pi, _WAVES)
            waves = (np.cos(np.outer(offset_nm, frequency) + phase) - np.cos(phase)).sum(axis=1)
            logarithm = slope * offset_nm + self.structure * np.sqrt(2 / _WAVES) * waves
            albedo[regions == region] = np.minimum(scene.albedo(region) * np.exp(logarithm), 1)
        return {"albedo_spectrum": {"wavelength_nm": wavelength_nm.tolist(), "values": albedo.tolist()}}


class LandReflection(Departure):
    """Land reflects by the MODIS kernels, with the scene's albedo as its white-sky albedo. Sea is kept."""

    volumetric: Annotated[tuple[float, float], span(0, MOST_VOLUMETRIC)]
    """Range of the weight of the Ross-Thick kernel over the isotropic weight."""
    geometric: Annotated[tuple[float, float], span(0, MOST_GEOMETRIC)]
    """The same for the Li-Sparse kernel."""

    def draw(self, scene: Scene, generator: np.random.Generator) -> Changes:
        if scene.surface_kind() == "ocean" or scene.water_share > 0.5:
            return {}
        weights = generator.uniform(*self.volumetric), generator.uniform(*self.geometric)
        return {"surface": "land", "brdf_volumetric": weights[0], "brdf_geometric": weights[1]}
