"""Training a network with one hidden layer, by Levenberg-Marquardt with analytic derivatives.

The weight decay is not a setting: it is re-estimated on the way, from the number of weights that the data
determine (the evidence approximation).
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

_STEPS = 120
_FIXED_DECAY_STEPS, _DECAY_EVERY = 20, 5
_FIRST_DECAY, _LEAST_DECAY, _MOST_DECAY = 0.03, 1e-6, 1e3
_MOST_DAMPING = 1e8


@dataclass(frozen=True, eq=False)
class Layers:
    """``linear @ x + output @ activation(hidden @ x)``, where x is 1 followed by the features."""

    linear: np.ndarray
    hidden: np.ndarray
    output: np.ndarray

    @classmethod
    def unpacked(cls, vector: np.ndarray, width: int) -> "Layers":
        units = (vector.size - width) // (width + 1)
        linear, hidden, output = np.split(vector, [width, width * (units + 1)])
        return cls(linear, hidden.reshape(units, width), output)

    def evaluate(self, x: np.ndarray) -> np.ndarray:
        z = x @ self.hidden.T
        return x @ self.linear + (z / np.sqrt(1 + z * z)) @ self.output

    def jacobian(self, x: np.ndarray) -> np.ndarray:
        """(scene, weight), in the order of `unpacked`."""
        z = x @ self.hidden.T
        root = 1 / np.sqrt(1 + z * z)
        by_hidden = (self.output * root**3)[:, :, None] * x[:, None, :]
        return np.hstack([x, by_hidden.reshape(len(x), -1), z * root])


def train_committee(
    x: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
    units: int,
    members: int,
    generator: np.random.Generator,
) -> Layers:
    """The mean of several networks from different starts, which is itself one wider network.

    `x` is (scene, 1 + feature), with features from -1 to 1. `weight` multiplies each scene's residual.
    """
    mean, spread = target.mean(), target.std()
    scaled, weight = (target - mean) / (spread or 1.0), weight / np.sqrt(np.mean(weight**2))
    networks = [_train(x, scaled, weight, units, generator) for _ in range(members)]
    linear = spread * np.mean([network.linear for network in networks], axis=0)
    linear[0] += mean
    output = spread / members * np.concatenate([network.output for network in networks])
    return Layers(linear, np.vstack([network.hidden for network in networks]), output)


def _train(
    x: np.ndarray, target: np.ndarray, weight: np.ndarray, units: int, generator: np.random.Generator
) -> Layers:
    count, width = x.shape
    vector = generator.normal(0, 0.3, width + units * (width + 1))
    identity, decay, damping = np.eye(vector.size), _FIRST_DECAY, 1.0

    def residuals(trial: np.ndarray) -> np.ndarray:
        return weight * (target - Layers.unpacked(trial, width).evaluate(x))

    for step in range(_STEPS):
        residual, jacobian = residuals(vector), weight[:, None] * Layers.unpacked(vector, width).jacobian(x)
        curvature = jacobian.T @ jacobian
        if step >= _FIXED_DECAY_STEPS and step % _DECAY_EVERY == 0:
            determined = vector.size - decay * np.trace(np.linalg.inv(curvature + decay * identity))
            noise = residual @ residual / max(count - determined, 1.0)
            decay = float(np.clip(noise * determined / (vector @ vector + 1e-30), _LEAST_DECAY, _MOST_DECAY))
        cost, descent = residual @ residual + decay * vector @ vector, jacobian.T @ residual - decay * vector
        while damping < _MOST_DAMPING:
            factor = linalg.cho_factor(curvature + (decay + damping) * identity, check_finite=False)
            trial = vector + linalg.cho_solve(factor, descent, check_finite=False)
            if np.sum(residuals(trial) ** 2) + decay * trial @ trial < cost:
                vector, damping = trial, damping / 3
                break
            damping *= 4
        else:
            break
    return Layers.unpacked(vector, width)
