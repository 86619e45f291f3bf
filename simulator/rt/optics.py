"""The optical properties that every solver starts from."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from carbonsim.scenes.particles.kinds import Kind
from carbonsim.scenes.particles.tabulated import particle_optics
from carbonsim.simulator.rt.reference import azimuth_terms_needed, scattering_cosine, solve_mixture


@dataclass(frozen=True, eq=False)
class Geometry:
    sza: float
    vza: float
    raa: float
    beam_paths: np.ndarray | None = None
    """The slant paths of a pseudo-spherical beam; None for a plane-parallel one."""

    @property
    def sun_cosine(self) -> float:
        return math.cos(math.radians(self.sza))

    @property
    def view_cosine(self) -> float:
        return math.cos(math.radians(self.vza))

    @property
    def scattering_cosine(self) -> float:
        return float(scattering_cosine(self.sza, self.vza, self.raa))

    @property
    def azimuth_terms(self) -> int:
        return azimuth_terms_needed(self.sza, self.vza) if self.sza and self.vza else 1

    def beam_secants(self, layers: int) -> np.ndarray:
        """Slant path over thickness in each layer, for the sunlight that reaches the surface."""
        return np.full(layers, 1 / self.sun_cosine) if self.beam_paths is None else self.beam_paths[-1].copy()


class Scatterers:
    """The spectra of some kinds of scatterer at fixed wavelengths, for unit optical depth at 550 nm."""

    def __init__(self, kinds: tuple[Kind, ...], wavelength_nm: np.ndarray) -> None:
        self._kinds = kinds
        self._optics = [particle_optics(kind) for kind in kinds]
        self._wavelength_nm = wavelength_nm
        self.extinction = np.array([optics.extinction(wavelength_nm) for optics in self._optics])
        """(kind, point)"""
        albedo = np.array([optics.single_scattering_albedo(wavelength_nm) for optics in self._optics])
        self.scattering = self.extinction * albedo
        """(kind, point)"""
        self.moments = functools.lru_cache(maxsize=4)(self._moments)
        self.phase = functools.lru_cache(maxsize=2)(self._phase)
        self.subset = functools.lru_cache(maxsize=2)(self._subset)

    def _moments(self, count: int) -> np.ndarray:
        """(point, kind, count)"""
        return np.stack([optics.moments(self._wavelength_nm, count) for optics in self._optics], axis=1)

    def _phase(self, cosine: float) -> np.ndarray:
        """(kind, point)"""
        return np.array([optics.phase_function(self._wavelength_nm, cosine) for optics in self._optics])

    def _subset(self, points: tuple[int, ...]) -> "Scatterers":
        return Scatterers(self._kinds, self._wavelength_nm[list(points)])


@dataclass(frozen=True, eq=False)
class Optics:
    """One window's atmosphere and surface, top layer first, and their change along some directions."""

    geometry: Geometry
    gas: np.ndarray
    """(layer, point): absorption optical depth."""
    scatterers: Scatterers
    particles: np.ndarray
    """(kind, layer): optical depth at 550 nm."""
    albedo: np.ndarray
    """(point,)"""
    gas_fields: np.ndarray
    """(field, layer, point): `gas` changes by the sum of these, weighted by `gas_tangent`."""
    gas_tangent: np.ndarray
    """(direction, field, layer)"""
    particle_tangent: np.ndarray
    """(direction, kind, layer)"""
    albedo_tangent: np.ndarray
    """(direction, point)"""

    def along(self, directions: np.ndarray) -> "Optics":
        """With only some of the directions."""
        return replace(
            self,
            gas_tangent=self.gas_tangent[directions],
            particle_tangent=self.particle_tangent[directions],
            albedo_tangent=self.albedo_tangent[directions],
        )

    def by_absorption(self) -> "Optics":
        """With one Jacobian column for the absorption optical depth of each layer."""
        layers, points = self.gas.shape
        return replace(
            self,
            gas_fields=np.ones((1, layers, points), np.float32),
            gas_tangent=np.eye(layers)[:, None].copy(),
            particle_tangent=np.zeros((layers, *self.particles.shape)),
            albedo_tangent=np.zeros((layers, points)),
        )

    def merged(self, starts: np.ndarray) -> "Optics":
        """With the layers from each of `starts` to the next mixed into one, and the gas held fixed."""
        return replace(
            self,
            gas=np.add.reduceat(self.gas, starts),
            particles=np.add.reduceat(self.particles, starts, axis=-1),
            particle_tangent=np.add.reduceat(self.particle_tangent, starts, axis=-1),
            gas_fields=self.gas_fields[:0, : starts.size],
            gas_tangent=self.gas_tangent[:, :0, : starts.size],
        )

    def subset(self, points: np.ndarray) -> "Optics":
        scatterers = self.scatterers.subset(tuple(points.tolist()))
        return replace(
            self,
            gas=self.gas[:, points],
            gas_fields=self.gas_fields[..., points],
            scatterers=scatterers,
            albedo=self.albedo[points],
            albedo_tangent=self.albedo_tangent[:, points],
        )


def solve_reference(
    optics: Optics, streams: int, step: float = 0.0, azimuth_terms: int | None = None
) -> np.ndarray:
    """Reflectance and emission transmittance by the reference solver, shape (2, state, point).

    The first state is `optics` itself. Given a `step`, one follows for each direction, moved that far.
    """
    gas, particles, albedo = optics.gas[None], optics.particles[None], optics.albedo[None]
    if step:
        gas_change = np.matmul(optics.gas_tangent.transpose(2, 0, 1), optics.gas_fields.transpose(1, 0, 2))
        gas = np.concatenate([gas, np.maximum(gas + step * gas_change.transpose(1, 0, 2), 0)])
        particles = np.concatenate([particles, np.maximum(particles + step * optics.particle_tangent, 0)])
        albedo = np.concatenate([albedo, albedo + step * optics.albedo_tangent])
    states, layers, points = gas.shape
    scatterers, geometry = optics.scatterers, optics.geometry
    extinction = gas.transpose(0, 2, 1) + scatterers.extinction.T @ particles
    scattering = particles.transpose(0, 2, 1)[:, None] * scatterers.scattering.T[None, :, None]
    solution = solve_mixture(
        extinction.reshape(states * points, layers),
        scattering.reshape(states * points, layers, -1),
        np.tile(scatterers.moments(streams + 1), (states, 1, 1)),
        np.tile(scatterers.phase(geometry.scattering_cosine).T, (states, 1)),
        albedo.ravel(),
        geometry.sza,
        geometry.vza,
        geometry.raa,
        streams,
        beam_paths=geometry.beam_paths,
        azimuth_terms=azimuth_terms,
    )
    return np.reshape(solution, (2, states, points))
