"""Land and sea for the reference solvers, described without a wavelength."""

from dataclasses import dataclass
from numbers import Real

from numpy.typing import ArrayLike

from carbonsim.config import InputError
from carbonsim.scenes.surface.kernels import CoxMunk, Kernels, RossLi

VOLUMETRIC, GEOMETRIC = 0.35, 0.13
"""Assumed weights of the two MODIS kernels, as for moderately rough vegetated land."""
MOST_VOLUMETRIC, MOST_GEOMETRIC, MOST_WIND_M_S = 5.0, 1.0, 30.0


@dataclass(frozen=True, eq=False)
class LandSurface:
    """Land with the Ross-Thick Li-Sparse reflectance of MODIS (Lucht et al. 2000). It does not polarise.

    Attributes:
        albedo: the white-sky albedo, as a number or one for each spectral point.
        volumetric: the weight of the volume-scattering kernel over the isotropic weight, f_vol / f_iso.
        geometric: the same for the geometric kernel, f_geo / f_iso.
    """

    albedo: ArrayLike
    volumetric: float = VOLUMETRIC
    geometric: float = GEOMETRIC

    def __post_init__(self) -> None:
        _check("volumetric", self.volumetric, 0.0, MOST_VOLUMETRIC)
        _check("geometric", self.geometric, 0.0, MOST_GEOMETRIC)

    def kernels(self) -> Kernels:
        """The shape of the reflectance, as the solvers take it."""
        return Kernels(RossLi(self.volumetric, self.geometric))


@dataclass(frozen=True, eq=False)
class OceanSurface:
    """A rough sea: Fresnel reflection from facets with the slopes of Cox and Munk (1954).

    Attributes:
        wind_m_s: wind speed in m s-1.
        refractive_index: that of the water. Sea water has 1.336 at 760 nm, 1.323 at 1600 nm and 1.309 at 2060
            nm.
        albedo: a Lambertian part for whitecaps and light from below, as a number or one for each spectral
            point.
        shadowing: whether waves hide one another from the Sun and the sensor.
    """

    wind_m_s: float
    refractive_index: float = 1.334
    albedo: ArrayLike = 0.0
    shadowing: bool = True

    def __post_init__(self) -> None:
        _check("wind_m_s", self.wind_m_s, 0.0, MOST_WIND_M_S)
        _check("refractive_index", self.refractive_index, 1.0, 2.0)

    def kernels(self) -> Kernels:
        """The shape of the reflectance, as the solvers take it."""
        return Kernels(added=CoxMunk(self.wind_m_s, self.refractive_index, bool(self.shadowing)))


def _check(name: str, value: float, lowest: float, highest: float) -> None:
    if not isinstance(value, Real) or not lowest <= float(value) <= highest:
        raise InputError(f"{name} is {value!r}; give one number from {lowest:g} to {highest:g}.")
