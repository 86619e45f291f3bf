"""The pressure grid of a column."""

import functools
from dataclasses import dataclass

import numpy as np

FEWEST_LAYERS, MOST_LAYERS = 24, 100

# The layers are about 1 km deep where cirrus is found, and there are levels at 0.2 and 0.5, the boundaries
# of the retrieval's sub-columns.
_STANDARD_LEVELS = (
    *(0.0, 0.004, 0.012, 0.025, 0.042, 0.062, 0.085, 0.11, 0.138, 0.167, 0.2, 0.24, 0.28),
    *(0.33, 0.38, 0.44, 0.5, 0.57, 0.64, 0.71, 0.78, 0.85, 0.91, 0.96, 1.0),
)
_TOP_SIGMA = 2e-4  # gives the top level a finite altitude
_SAMPLES = 8


@dataclass(frozen=True, eq=False)
class PressureGrid:
    """Levels and layers as pressure over surface pressure (sigma), top first. See `pressure_grid`."""

    level_sigma: np.ndarray

    @property
    def layers(self) -> int:
        return self.level_sigma.size - 1

    @functools.cached_property
    def layer_sigma(self) -> np.ndarray:
        return (self.level_sigma[1:] + self.level_sigma[:-1]) / 2

    @functools.cached_property
    def depth(self) -> np.ndarray:
        return np.diff(self.level_sigma)

    @functools.cached_property
    def log_depth(self) -> np.ndarray:
        return np.diff(np.log(np.maximum(self.level_sigma, _TOP_SIGMA)))

    def layer_means(self, surface_hpa: float, pressure_hpa: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Each layer's mean of a profile that is linear in the logarithm of its ascending pressures."""
        samples = self.level_sigma[:-1, None] + self.depth[:, None] * (np.arange(_SAMPLES) + 0.5) / _SAMPLES
        return np.interp(np.log(surface_hpa * samples), np.log(pressure_hpa), values).mean(axis=1)


@functools.cache
def pressure_grid(layers: int) -> PressureGrid:
    """The standard 24 layers, with those that hold the most air divided evenly until there are `layers`.

    Every grid therefore has the levels of the standard one.
    """
    levels = np.array(_STANDARD_LEVELS)
    parts = np.ones(FEWEST_LAYERS, int)
    for _ in range(layers - FEWEST_LAYERS):
        parts[np.argmax(np.diff(levels).round(9) / parts)] += 1
    tops = [np.linspace(levels[i], levels[i + 1], count, endpoint=False) for i, count in enumerate(parts)]
    return PressureGrid(np.concatenate([*tops, [1.0]]))


STANDARD_GRID = pressure_grid(FEWEST_LAYERS)
