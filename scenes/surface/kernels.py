"""How a surface's reflection depends on the directions of the light. See docs/physics/surfaces.md.

A kernel is a reflectance factor: a white Lambertian surface has 1. The relative azimuth is 0 where the light
travels on forwards. Stokes vectors follow docs/physics/reference-solver.md.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import erfc

_ZENITH_NODES = 32
# A facet counts as absent where its probability has fallen by this many factors of e.
_FAINTEST_FACET = 18.0


class Kernel(ABC):
    """A reflectance against the cosines of the outgoing and the incoming zenith angle, and the azimuth.

    Kernels are immutable and hashable, so that all that follows from one can be cached.
    """

    _azimuth_nodes = 64

    @abstractmethod
    def intensity(self, outgoing: np.ndarray, incoming: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
        """The reflectance for unpolarised light. The arguments broadcast; the azimuth is in radians."""

    def mueller(self, outgoing: np.ndarray, incoming: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
        """The matrix for I, Q and U between the two meridian planes, shape (3, 3, ...)."""
        intensity = self.intensity(outgoing, incoming, azimuth)
        matrix = np.zeros((3, 3, *intensity.shape))
        matrix[0, 0] = intensity
        return matrix

    def direct(self, sza_deg: float, vza_deg: float, raa_deg: float) -> np.ndarray:
        """I, Q and U of the sunlight that is reflected straight to the sensor."""
        return _direct(self, sza_deg, vza_deg, raa_deg)

    def black_sky(self, zenith_deg: float) -> float:
        """The albedo for a beam at this zenith angle, which is also the reflectance of a uniform sky."""
        return _black_sky(self, zenith_deg)

    def white_sky(self) -> float:
        """The albedo under a uniform sky."""
        return _white_sky(self)

    def fourier(self, cosines: np.ndarray, terms: int, stokes: int) -> np.ndarray:
        """The azimuth terms, shape (term, Stokes out, cosine out, Stokes in, cosine in), for 1 or 3 Stokes.

        Term m acts on light whose I and Q go as cos(m azimuth), and whose U goes as sin(m azimuth).
        """
        outgoing, incoming = cosines[:, None, None], cosines[:, None]
        azimuth, weight = self._azimuths(outgoing, incoming, self._azimuth_nodes + terms // 2)
        waves = np.empty((terms, *azimuth.shape), dtype=complex)
        waves[0], step = weight, np.exp(1j * azimuth)
        for order in range(1, terms):
            waves[order] = waves[order - 1] * step
        size = len(cosines)
        values = (self.mueller if stokes > 1 else self.intensity)(outgoing, incoming, azimuth)
        values = values.reshape(stokes**2, size, size, -1).transpose(1, 2, 0, 3)
        waves = np.ascontiguousarray(np.moveaxis(waves, 0, -1)).view(float)
        both = (values @ waves).reshape(size, size, stokes, stokes, terms, 2).transpose(5, 4, 2, 0, 3, 1)
        even, odd = both
        even[:, 2:, :, :2], even[:, :2, :, 2:] = odd[:, 2:, :, :2], -odd[:, :2, :, 2:]
        return even

    def _azimuths(
        self, outgoing: np.ndarray, incoming: np.ndarray, count: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Nodes and weights for the mean over the azimuth of a function that is even in it."""
        share = self._azimuth_reach(outgoing, incoming) / math.pi
        return share * (np.arange(count) + 0.5) * (math.pi / count), share / count

    def _azimuth_reach(self, outgoing: np.ndarray, incoming: np.ndarray) -> np.ndarray:
        """The azimuth beyond which nothing is reflected."""
        return np.full((1, 1, 1), math.pi)

    def _albedos(self, incoming: np.ndarray) -> np.ndarray:
        cosines, weights = _hemisphere()
        pair = cosines[:, None], incoming[:, None, None]
        azimuth, weight = self._azimuths(*pair, self._azimuth_nodes)
        return (self.intensity(*pair, azimuth) * weight).sum(axis=-1) @ weights


@dataclass(frozen=True)
class Lambertian(Kernel):
    """The same radiance in all directions, unpolarised, with an albedo of 1."""

    def intensity(self, outgoing: np.ndarray, incoming: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
        return np.ones(np.broadcast(outgoing, incoming, azimuth).shape)

    def black_sky(self, zenith_deg: float) -> float:
        return 1.0

    def white_sky(self) -> float:
        return 1.0


@dataclass(frozen=True)
class RossLi(Kernel):
    """The MODIS model of land, unpolarised, scaled to a white-sky albedo of 1.

    The weights are those of the Ross-Thick and the reciprocal Li-Sparse kernel over the isotropic weight.
    Near the horizon their sum can be negative, and is then taken as 0.
    """

    volumetric: float
    geometric: float

    def intensity(self, outgoing: np.ndarray, incoming: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
        return self.unscaled(*_ross_li(outgoing, incoming, azimuth)) / _unscaled_white_sky(self)

    def unscaled(self, ross: np.ndarray, li: np.ndarray) -> np.ndarray:
        """The reflectance for an isotropic weight of 1, from the values of the two kernels."""
        return np.maximum(1 + self.volumetric * ross + self.geometric * li, 0.0)

    def white_sky(self) -> float:
        return 1.0


@dataclass(frozen=True)
class CoxMunk(Kernel):
    """Fresnel reflection from the facets of a sea, whose slopes are Gaussian and the same in all azimuths."""

    wind_m_s: float
    refractive_index: float
    shadowing: bool = True

    _azimuth_nodes = 14

    @property
    def slope_variance(self) -> float:
        """The mean square slope of a clean sea (Cox and Munk, 1954)."""
        return 0.003 + 0.00512 * self.wind_m_s

    def intensity(self, outgoing: np.ndarray, incoming: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
        facets, parallel, perpendicular = self._facets(outgoing, incoming, azimuth)
        return facets * (parallel**2 + perpendicular**2) / 2

    def mueller(self, outgoing: np.ndarray, incoming: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
        facets, parallel, perpendicular = self._facets(outgoing, incoming, azimuth)
        mean = facets * (parallel**2 + perpendicular**2) / 2
        split = facets * (parallel**2 - perpendicular**2) / 2
        cross = facets * parallel * perpendicular
        c_out, s_out = plane_rotation(outgoing, incoming, azimuth)
        c_in, s_in = plane_rotation(incoming, outgoing, azimuth)
        cc, cs, sc, ss = c_out * c_in, c_out * s_in, s_out * c_in, s_out * s_in
        return np.array(
            [
                [mean, split * c_in, split * s_in],
                [split * c_out, mean * cc + cross * ss, mean * cs - cross * sc],
                [split * s_out, mean * sc - cross * cs, mean * ss + cross * cc],
            ]
        )

    def _facets(
        self, outgoing: np.ndarray, incoming: np.ndarray, azimuth: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The reflectance if facets were perfect mirrors, and Fresnel's two amplitude coefficients."""
        variance, index_squared = self.slope_variance, self.refractive_index**2
        incidence_squared = (1 + _phase_cosine(outgoing, incoming, azimuth)) / 2
        tilt_secant_squared = incidence_squared * (4 / (outgoing + incoming) ** 2)
        scale = 4 * variance * outgoing * incoming
        if self.shadowing:
            scale = scale * (1 + self._hidden(outgoing) + self._hidden(incoming))
        facets = np.exp((1 - tilt_secant_squared) / variance) * tilt_secant_squared**2 / scale
        incidence, refracted = np.sqrt(incidence_squared), np.sqrt(index_squared - 1 + incidence_squared)
        parallel = (index_squared * incidence - refracted) / (index_squared * incidence + refracted)
        return facets, parallel, (incidence - refracted) / (incidence + refracted)

    def _hidden(self, cosine: np.ndarray) -> np.ndarray:
        """Smith's function: the area that waves hide from a direction, over the area seen."""
        steepness = cosine / np.sqrt(self.slope_variance * np.maximum(1 - cosine**2, 1e-30))
        return (np.exp(-(steepness**2)) / (math.sqrt(math.pi) * steepness) - erfc(steepness)) / 2

    def _azimuth_reach(self, outgoing: np.ndarray, incoming: np.ndarray) -> np.ndarray:
        sines = np.maximum(_sine(outgoing) * _sine(incoming), 1e-30)
        fall = _FAINTEST_FACET * self.slope_variance * (outgoing + incoming) ** 2 / (2 * sines)
        return np.arccos(np.maximum(1 - fall, -1.0))


@dataclass(frozen=True)
class Dimmed(Kernel):
    """Another kernel's intensity times a factor, without its polarisation."""

    kernel: Kernel
    factor: float

    def intensity(self, outgoing: np.ndarray, incoming: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
        return self.factor * self.kernel.intensity(outgoing, incoming, azimuth)

    def black_sky(self, zenith_deg: float) -> float:
        return self.factor * self.kernel.black_sky(zenith_deg)

    def white_sky(self) -> float:
        return self.factor * self.kernel.white_sky()

    def fourier(self, cosines: np.ndarray, terms: int, stokes: int) -> np.ndarray:
        return (
            self.factor * self.kernel.fourier(cosines, terms, 1)
            if stokes == 1
            else super().fourier(cosines, terms, stokes)
        )


class Kernels(NamedTuple):
    """A surface within one spectral window: its reflectance is albedo * `scaled` + `added`."""

    scaled: Kernel = Lambertian()
    added: Kernel | None = None


LAMBERTIAN = Kernels()


def plane_rotation(
    outgoing: np.ndarray, incoming: np.ndarray, azimuth: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Cosine and sine of twice the angle from the outgoing meridian plane to the plane of both rays.

    The incoming ray descends and the outgoing one rises. Swapping the cosines gives the incoming ray's angle.
    """
    along = _sine(incoming) * outgoing * np.cos(azimuth) + incoming * _sine(outgoing)
    across = _sine(incoming) * np.sin(azimuth)
    # Exact backscattering singles out no plane, and any will do.
    along = np.where(along**2 + across**2 > 0, along, 1.0)
    norm = along**2 + across**2
    return (along**2 - across**2) / norm, 2 * along * across / norm


def cosines_and_azimuth(
    sza_deg: float, vza_deg: float, raa_deg: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A sounding's angles as the arguments of a kernel."""
    return np.cos(np.radians(vza_deg)), np.cos(np.radians(sza_deg)), np.radians(raa_deg)


def _sine(cosine: np.ndarray) -> np.ndarray:
    return np.sqrt(1 - cosine**2)


def _phase_cosine(outgoing: np.ndarray, incoming: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
    """Cosine of the angle between the directions to the source and to the observer."""
    return outgoing * incoming - _sine(outgoing) * _sine(incoming) * np.cos(azimuth)


def _ross_li(
    outgoing: np.ndarray, incoming: np.ndarray, azimuth: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Ross-Thick, and Li-Sparse for round crowns whose centres are two radii above the ground."""
    phase = np.minimum(_phase_cosine(outgoing, incoming, azimuth), 1.0)
    ross = (np.arcsin(phase) * phase + _sine(phase)) / (outgoing + incoming) - math.pi / 4
    # For round crowns, the distance between the shadow and the hidden ground reduces to this.
    parting = np.minimum(2 * _sine(phase) / (outgoing + incoming), 1.0)
    overlap = (np.arccos(parting) - parting * _sine(parting)) / math.pi
    return ross, ((overlap - 1) * (outgoing + incoming) + (1 + phase) / 2) / (outgoing * incoming)


@cache
def _hemisphere() -> tuple[np.ndarray, np.ndarray]:
    """Cosines and weights for a mean over the flux, Gaussian in the zenith angle."""
    roots, weights = np.polynomial.legendre.leggauss(_ZENITH_NODES)
    zenith = (roots + 1) * math.pi / 4
    return np.cos(zenith), weights * np.sin(2 * zenith) * math.pi / 4


@cache
def _ross_li_everywhere() -> tuple[np.ndarray, np.ndarray]:
    cosines, _ = _hemisphere()
    azimuth = (np.arange(_ZENITH_NODES) + 0.5) * math.pi / _ZENITH_NODES
    return _ross_li(cosines[:, None, None], cosines[:, None], azimuth)


@lru_cache(maxsize=64)
def _unscaled_white_sky(kernel: RossLi) -> float:
    _, weights = _hemisphere()
    return float(weights @ kernel.unscaled(*_ross_li_everywhere()).mean(axis=-1) @ weights)


@lru_cache(maxsize=64)
def _direct(kernel: Kernel, sza_deg: float, vza_deg: float, raa_deg: float) -> np.ndarray:
    stokes = kernel.mueller(*cosines_and_azimuth(sza_deg, vza_deg, raa_deg))[:, 0].copy()
    stokes.flags.writeable = False
    return stokes


@lru_cache(maxsize=64)
def _black_sky(kernel: Kernel, zenith_deg: float) -> float:
    return float(kernel._albedos(np.cos(np.radians([zenith_deg])))[0])


@lru_cache(maxsize=64)
def _white_sky(kernel: Kernel) -> float:
    cosines, weights = _hemisphere()
    return float(kernel._albedos(cosines) @ weights)
