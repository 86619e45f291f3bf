"""The reference solver on `Optics`, with derivatives by differences."""

from dataclasses import replace

import numpy as np

from carbonsim.simulator.rt.optics import Optics
from carbonsim.simulator.rt.reference import solve_mixture, solve_stokes_mixture

_STEP = 1e-4


def solve_reference(
    optics: Optics, streams: int, azimuth_terms: int | range | None = None, vector: bool = False
) -> np.ndarray:
    """Reflectance and emission transmittance, shape (2, point), as the analyser of `optics` sees them.

    Unless `vector`, only light that is scattered or reflected once is polarised.
    """
    state = optics.gas[None], optics.particles[None], optics.albedo[None]
    return _solve(optics, *state, streams, azimuth_terms, vector)[:, 0]


def reference_slopes(
    optics: Optics, streams: int, azimuth_terms: int | None, vector: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """The same, and its derivatives (2, Jacobian column, point)."""
    gas, particles, albedo = optics.gas[None], optics.particles[None], optics.albedo[None]
    gas = np.concatenate([gas, np.maximum(gas + _STEP * optics.gas_changes(), 0)])
    particles = np.concatenate([particles, np.maximum(particles + _STEP * optics.particle_tangent, 0)])
    albedo = np.concatenate([albedo, albedo + _STEP * optics.albedo_tangent])
    solved = _solve(optics, gas, particles, albedo, streams, azimuth_terms, vector)
    slopes = (solved[:, 1:] - solved[:, :1]) / _STEP
    for index, change in enumerate(optics.kernel_changes):
        if change is not None:
            moved = solve_reference(replace(optics, kernels=change.kernels), streams, azimuth_terms, vector)
            slopes[:, index] += (moved - solved[:, 0]) / change.step
    return solved[:, 0], slopes


def _repeated(values: np.ndarray, states: int) -> np.ndarray:
    return values if states == 1 else np.concatenate([values] * states)


def _solve(
    optics: Optics,
    gas: np.ndarray,
    particles: np.ndarray,
    albedo: np.ndarray,
    streams: int,
    azimuth_terms: int | range | None,
    vector: bool,
) -> np.ndarray:
    """(2, state, point), for several states of the gas, the particles and the albedo at once."""
    states, layers, points = gas.shape
    scatterers, geometry = optics.scatterers, optics.geometry
    extinction = gas.transpose(0, 2, 1) + scatterers.extinction.T @ particles
    scattering = particles.transpose(0, 2, 1)[:, None] * scatterers.scattering.T[None, :, None]
    if vector:
        expansion, phase = scatterers.greek(streams + 1), scatterers.phase_matrix(geometry.scattering_cosine)
    else:
        expansion, phase = scatterers.moments(streams + 1), optics.phase().T
    solution = (solve_stokes_mixture if vector else solve_mixture)(
        extinction.reshape(states * points, layers),
        scattering.reshape(states * points, layers, -1),
        _repeated(expansion, states),
        _repeated(phase, states),
        albedo.ravel(),
        *geometry.angles,
        streams,
        beam_paths=geometry.beam_paths,
        azimuth_terms=azimuth_terms,
        surface=optics.kernels if vector else optics.as_seen(optics.kernels),
    )
    signal = np.array(solution) @ (1.0, *(optics.analyser or (0.0, 0.0))) if vector else np.array(solution)
    return signal.reshape(2, states, points)
