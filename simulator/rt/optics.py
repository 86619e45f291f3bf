"""The optical properties that every solver starts from."""

import functools
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from carbonsim.scenes.particles.kinds import Kind
from carbonsim.scenes.particles.tabulated import particle_optics
from carbonsim.scenes.surface.kernels import Dimmed, Kernels
from carbonsim.simulator.rt.reference import azimuth_terms_needed, meridian_rotation, scattering_cosine

Analyser = tuple[float, float]
"""(q, u) of a detector that reports I + q Q + u U, where Q and U refer to the meridian plane."""


class KernelChange(NamedTuple):
    """The shape of the surface's reflectance after a small step along one Jacobian column."""

    kernels: Kernels
    step: float


@dataclass(frozen=True, eq=False)
class Geometry:
    sza: float
    vza: float
    raa: float
    beam_paths: np.ndarray | None = None
    """The slant paths of a pseudo-spherical beam; None for a plane-parallel one."""

    @property
    def angles(self) -> tuple[float, float, float]:
        return self.sza, self.vza, self.raa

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
        self.greek = functools.lru_cache(maxsize=4)(self._greek)
        self.phase_matrix = functools.lru_cache(maxsize=2)(self._phase_matrix)
        self.delta_scaled = functools.cache(self._delta_scaled)
        self.subset = functools.lru_cache(maxsize=4)(self._subset)

    def _moments(self, count: int) -> np.ndarray:
        """(point, kind, count)"""
        return np.stack([optics.moments(self._wavelength_nm, count) for optics in self._optics], axis=1)

    def _phase(self, cosine: float) -> np.ndarray:
        """(kind, point)"""
        return np.array([optics.phase_function(self._wavelength_nm, cosine) for optics in self._optics])

    def _delta_scaled(self) -> np.ndarray:
        """(3, kind, point): extinction, scattering, and scattering times asymmetry, less the forward peak."""
        asymmetry = self.moments(2)[..., 1].T
        return (
            np.array([self.extinction, self.scattering, self.scattering * asymmetry])
            - self.scattering * asymmetry**2
        )

    def _greek(self, count: int) -> np.ndarray:
        """(point, kind, count, 4)"""
        return np.stack([optics.greek(self._wavelength_nm, count) for optics in self._optics], axis=1)

    def _phase_matrix(self, cosine: float) -> np.ndarray:
        """(point, kind, 2)"""
        return np.stack([optics.phase_matrix(self._wavelength_nm, cosine) for optics in self._optics], axis=1)

    def _subset(self, points: tuple[int, ...]) -> "Scatterers":
        part, indices = Scatterers(self._kinds, self._wavelength_nm[list(points)]), np.array(points)
        # Every sounding has its own scattering angle, and the whole window's values are there already.
        part.phase = functools.lru_cache(maxsize=2)(lambda cosine: self.phase(cosine)[:, indices])
        return part


@dataclass(frozen=True, eq=False)
class Optics:
    """The optical properties in one spectral window, top layer first, and their derivatives."""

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
    """(Jacobian column, field, layer)"""
    particle_tangent: np.ndarray
    """(Jacobian column, kind, layer)"""
    albedo_tangent: np.ndarray
    """(Jacobian column, point)"""
    kernels: Kernels
    kernel_changes: tuple[KernelChange | None, ...]
    """(Jacobian column,)"""
    analyser: Analyser | None
    """None for scalar radiative transfer."""

    def phase(self) -> np.ndarray:
        """(kind, point): the phase function towards the sensor, as the analyser sees it."""
        cosine = self.geometry.scattering_cosine
        if self.analyser is None:
            return self.scatterers.phase(cosine)
        passed = np.dot(self.analyser, meridian_rotation(*self.geometry.angles))
        return (self.scatterers.phase_matrix(cosine) @ (1.0, passed)).T

    def as_seen(self, kernels: Kernels) -> Kernels:
        """A surface for a scalar solver, whose glint is dimmed as the analyser dims its direct reflection."""
        if self.analyser is None or kernels.added is None:
            return kernels
        intensity, *polarised = kernels.added.direct(*self.geometry.angles)
        factor = 1 + np.dot(self.analyser, polarised) / intensity if intensity > 1e-100 else 1.0
        return Kernels(kernels.scaled, Dimmed(kernels.added, float(factor)))

    def peaked_and_broad(self) -> tuple[np.ndarray, np.ndarray]:
        """The Jacobian columns that change only particles or the wind, and those of gases or albedo."""
        broad = self.gas_tangent.any(axis=(1, 2)) | self.albedo_tangent.any(axis=1)
        windy = np.array([change is not None for change in self.kernel_changes], bool)
        return np.flatnonzero((self.particle_tangent.any(axis=(1, 2)) | windy) & ~broad), np.flatnonzero(
            broad
        )

    def along(self, directions: np.ndarray) -> "Optics":
        """The same optics with only the Jacobian columns of these indices."""
        return replace(
            self,
            gas_tangent=self.gas_tangent[directions],
            particle_tangent=self.particle_tangent[directions],
            albedo_tangent=self.albedo_tangent[directions],
            kernel_changes=tuple(self.kernel_changes[index] for index in directions),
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
            kernel_changes=(None,) * layers,
        )

    def gas_changes(self) -> np.ndarray:
        """(Jacobian column, layer, point): the derivatives of `gas`."""
        return np.matmul(self.gas_tangent.transpose(2, 0, 1), self.gas_fields.transpose(1, 0, 2)).transpose(
            1, 0, 2
        )

    def merged(self, starts: np.ndarray) -> "Optics":
        """The same on fewer layers. Each new one mixes the old layers from one of `starts` to the next."""
        geometry, moves = self.geometry, self.gas_tangent.any(axis=(1, 2))
        if geometry.beam_paths is not None:
            air, bottoms = self.particles[0], np.append(starts[1:], len(self.gas)) - 1
            paths = np.add.reduceat(geometry.beam_paths[bottoms] * air, starts, axis=1) / np.add.reduceat(
                air, starts
            )
            geometry = replace(geometry, beam_paths=paths)
        changes = self.gas_changes()[moves] if moves.any() else self.gas_fields[:0]
        return replace(
            self,
            geometry=geometry,
            gas=np.add.reduceat(self.gas, starts),
            particles=np.add.reduceat(self.particles, starts, axis=-1),
            particle_tangent=np.add.reduceat(self.particle_tangent, starts, axis=-1),
            gas_fields=np.add.reduceat(changes, starts, axis=1),
            gas_tangent=np.eye(moves.size)[:, moves, None].repeat(starts.size, axis=2),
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
