"""Beer-Lambert transmittance along one path, with its derivatives."""

import numpy as np

from carbonsim.simulator.rt.optics import Optics


def transmittance(optics: Optics, secants: np.ndarray, loss: np.ndarray) -> np.ndarray:
    """The transmittance and its Jacobian, shape (1 + Jacobian column, point).

    `secants` (layer,) is the path over the thickness; `loss` (kind, point) is the part of each scatterer's
    extinction that counts.
    """
    value = np.exp(-(secants @ optics.gas + (optics.particles @ secants) @ loss))
    fields, layers, points = optics.gas_fields.shape
    weights = (
        (optics.gas_tangent * secants).reshape(len(optics.gas_tangent), fields * layers).astype(np.float32)
    )
    depth_change = (
        weights @ optics.gas_fields.reshape(fields * layers, points)
        + (optics.particle_tangent @ secants) @ loss
    )
    return np.concatenate([value[None], -value * depth_change])


def direct_sun(optics: Optics) -> np.ndarray:
    """The transmittance of the direct solar beam to the surface."""
    secants = optics.geometry.beam_secants(len(optics.gas))
    return transmittance(optics, secants, optics.scatterers.extinction)
