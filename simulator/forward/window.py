"""One spectral window at line-by-line resolution. Nothing here depends on an instrument."""

import functools
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from pydantic import Field
from scipy import sparse

from carbonsim.config import Model, cached_arrays, content_key
from carbonsim.scenes.scene import REGIONS, region_of
from carbonsim.scenes.surface.fluorescence import FLUORESCENCE_END_NM
from carbonsim.simulator.rt.anchors import Anchors, choose_anchors
from carbonsim.simulator.rt.direct import direct_sun
from carbonsim.simulator.rt.fast import solve_fast
from carbonsim.simulator.rt.gas_optics import GasOptics
from carbonsim.simulator.rt.layers import Layers, layers_of
from carbonsim.simulator.rt.optics import Geometry, Optics, Scatterers, solve_reference
from carbonsim.simulator.rt.reference import spherical_beam_paths
from carbonsim.simulator.rt.sampling import choose_points, rebuilding_matrix
from carbonsim.simulator.rt.training import training_columns
from carbonsim.simulator.spectroscopy import Spectroscopy, absorption_table

Solver = Literal["fast", "reference", "direct_sun"]

# Raise this with any change to the sampling or the correction, so that stored ones are not used again.
_TRAINING_VERSION = 3
_REFERENCE_CHUNK = 8192


class RadiativeTransfer(Model):
    """Numerical settings of the forward model."""

    streams: Literal[4, 6, 8, 12, 16, 24, 32] = 16
    """Discrete ordinates of the reference solver, also where it corrects the fast one."""
    pseudo_spherical: bool = False
    """Follow the solar beam through a curved atmosphere."""
    step_cm1: float = Field(0.01, ge=0.001, le=0.05)
    """Spacing of the line-by-line grid."""
    tolerance: float = Field(1e-4, ge=1e-6, le=1e-2)
    """The rms error, as a share of the continuum, allowed at a grid point that the fast solver skips."""
    anchor_tolerance: float = Field(2e-4, ge=1e-5, le=1e-1)
    """The rms error allowed in the correction between anchors, as a share of that correction."""


@dataclass(frozen=True, eq=False)
class Monochromatic:
    """A window's solution at its computed points. Rows are the value, then one for each of `directions`."""

    directions: np.ndarray
    """The indices of the directions that change anything in this window."""
    sunlight: np.ndarray
    """Radiance for unit solar irradiance; for the direct Sun, transmittance."""
    fluorescence: np.ndarray | None
    """Fluorescence at the sensor, in units of the emitted spectrum for a VCF of 1."""


class Window:
    """Solves radiative transfer from `low_cm1` to `high_cm1`. Get one from `load_window`."""

    def __init__(
        self,
        spectroscopy: Spectroscopy,
        low_cm1: float,
        high_cm1: float,
        settings: RadiativeTransfer,
        solver: Solver,
    ) -> None:
        self._settings = settings
        self._solver = solver
        self._region = REGIONS.index(region_of((1e7 / low_cm1 + 1e7 / high_cm1) / 2))
        self.fluoresces = solver != "direct_sun" and 1e7 / high_cm1 < FLUORESCENCE_END_NM
        self.table = absorption_table(spectroscopy, low_cm1, high_cm1, settings.step_cm1)
        self._gas = GasOptics(self.table)
        self._scatterers = functools.lru_cache(maxsize=8)(self._new_scatterers)
        self.rebuild = sparse.eye_array(self.table.wavenumber.size, format="csr")
        """Sparse (grid, computed point): gives a spectrum on the whole grid."""
        if solver != "fast":
            return
        if spectroscopy.perturbations:  # the same points and weights, so that their small errors cancel
            plain = load_window(replace(spectroscopy, perturbations=()), low_cm1, high_cm1, settings, solver)
            self._points: np.ndarray = plain._points
            self._anchors: Anchors = plain._anchors
            self.rebuild, self._gas = plain.rebuild, self._gas.subset(self._points)
            return
        key = content_key(_TRAINING_VERSION, self.table.key, settings.tolerance)
        chosen = cached_arrays("sampling", key, lambda: choose_points(self._gas, settings.tolerance))
        self._points, self.rebuild = chosen["points"], rebuilding_matrix(chosen)
        self._gas = self._gas.subset(self._points)
        key = content_key(key, settings.anchor_tolerance)
        self._anchors = Anchors(**cached_arrays("anchors", key, self._choose_anchors))

    def solve(self, layers: Layers) -> Monochromatic:
        optics, directions = self.optics(layers)
        if self._solver == "direct_sun":
            return Monochromatic(directions, direct_sun(optics), None)
        if self._solver == "fast":
            parts = solve_fast(optics, self._anchors, self._settings.streams, self.fluoresces)
        elif directions.size:
            raise ValueError("the reference solver gives no derivatives")
        else:
            parts = list(self._solve_reference(optics))
        sunlight = parts[0] * (optics.geometry.sun_cosine / np.pi)
        if not self.fluoresces:
            return Monochromatic(directions, sunlight, None)
        fluorescence = layers.value.vcf * parts[1]
        fluorescence[1:] += layers.tangent.vcf[directions, None] * parts[1][0]
        return Monochromatic(directions, sunlight, fluorescence)

    def optics(self, layers: Layers) -> tuple[Optics, np.ndarray]:
        """The optical properties at the computed points, and the directions that change them."""
        column, value, tangent = layers.column, layers.value, layers.tangent
        gas, particles = tangent.gas[:, self._gas.rows], tangent.particles[:, self._region]
        albedo = tangent.albedo[:, self._region]
        moves = gas.any(axis=(1, 2)) | particles.any(axis=(1, 2)) | (albedo != 0)
        directions = np.flatnonzero(moves | (self.fluoresces & (tangent.vcf != 0)))
        curved = self._settings.pseudo_spherical
        paths = spherical_beam_paths(column.level_altitude_km(), column.sza) if curved else None
        depth, fields = self._gas.optical_depth(layers)
        optics = Optics(
            geometry=Geometry(column.sza, column.vza, column.raa, paths),
            gas=depth,
            scatterers=self._scatterers(layers.kinds),
            particles=value.particles[self._region],
            albedo=float(value.albedo[self._region]),
            gas_fields=fields,
            gas_tangent=np.ascontiguousarray(gas[directions]),
            particle_tangent=np.ascontiguousarray(particles[directions]),
            albedo_tangent=albedo[directions],
        )
        return optics, directions

    def _new_scatterers(self, kinds: tuple[str, ...]) -> Scatterers:
        return Scatterers(kinds, 1e7 / self._gas.table.wavenumber)

    def _solve_reference(self, optics: Optics) -> np.ndarray:
        points = np.arange(optics.gas.shape[1])
        chunks = np.split(points, points[_REFERENCE_CHUNK::_REFERENCE_CHUNK])
        return np.concatenate(
            [solve_reference(optics.subset(c), self._settings.streams) for c in chunks], axis=-1
        )

    def _choose_anchors(self) -> dict[str, np.ndarray]:
        scenes = (self.optics(layers_of(column))[0] for column in training_columns())
        # A point matters as much as the part of the grid that is rebuilt from it.
        reach = np.abs(self.rebuild).sum(axis=0)
        return vars(choose_anchors(scenes, np.sqrt(reach / reach.mean()), self._settings.anchor_tolerance))


@functools.lru_cache(maxsize=16)
def load_window(
    spectroscopy: Spectroscopy, low_cm1: float, high_cm1: float, settings: RadiativeTransfer, solver: Solver
) -> Window:
    """A window, kept in memory. Its tables come from the disk cache, or are computed and stored there."""
    return Window(spectroscopy, low_cm1, high_cm1, settings, solver)
