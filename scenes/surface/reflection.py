"""The surface under a column."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from carbonsim.scenes.regions import REFERENCE_NM, Region

Table = tuple[np.ndarray, np.ndarray]
"""Ascending wavelengths in nm, and a value at each."""


@dataclass(frozen=True, eq=False)
class Surface:
    """A Lambertian surface, whose albedo is a level in each spectral region times a shape within it."""

    albedo: Mapping[Region, float]
    """The level."""
    shape: Mapping[Region, Table] = field(default_factory=dict)
    """A factor against wavelength, in the regions that have one."""
    slope: Mapping[Region, float] = field(default_factory=dict)
    """A further change of the albedo's logarithm for each 100 nm from the region's reference wavelength."""
    bands: Mapping[Region, Mapping[float, float]] = field(default_factory=dict)
    """Further factors by a band's centre in nm, where bands share a region. A band takes the nearest."""

    def spectrum(self, wavelength_nm: np.ndarray, region: Region) -> np.ndarray:
        """The albedo at the wavelengths of one band in `region`."""
        albedo = np.full(wavelength_nm.shape, self.albedo[region])
        if region in self.shape:
            albedo *= np.interp(wavelength_nm, *self.shape[region])
        if factors := self.bands.get(region):
            centre_nm = (wavelength_nm[0] + wavelength_nm[-1]) / 2
            albedo *= factors[min(factors, key=lambda nm: abs(nm - centre_nm))]
        if slope := self.slope.get(region):
            albedo *= np.exp(slope * (wavelength_nm - REFERENCE_NM[region]) / 100)
        return albedo

    def with_albedo(self, region: Region, albedo: float) -> Self:
        """The same with another level in one region."""
        return replace(self, albedo={**self.albedo, region: albedo})

    def flat(self) -> Self:
        """The same without any change within a region."""
        return replace(self, shape={}, slope={}, bands={})
