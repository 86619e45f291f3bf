"""Profiles of temperature and gases, as the leading eigenvectors of their prior covariances."""

import functools
from collections.abc import Iterable

import numpy as np

from carbonsim.scenes.atmosphere.column import Column
from carbonsim.scenes.atmosphere.grid import PressureGrid
from carbonsim.scenes.atmosphere.profiles import nominal_height_km, vertical_correlation
from carbonsim.simulator.retrieval import state
from carbonsim.simulator.retrieval.besd.extended.settings import ExtendedState, ProfilePrior
from carbonsim.simulator.retrieval.state import Element

_TRACE = 1e-12
_LARGEST_STEP = 2.0


@functools.lru_cache(maxsize=32)
def leading_shapes(prior: ProfilePrior, grid: PressureGrid) -> np.ndarray:
    """(shape, layer): independent changes of one standard deviation, orthogonal over the mass of the air."""
    local = np.interp(grid.layer_sigma, *np.transpose(prior.local))
    correlation = vertical_correlation(nominal_height_km(grid.layer_sigma), prior.correlation_km)
    covariance, root = prior.common**2 + np.outer(local, local) * correlation, np.sqrt(grid.depth)
    variances, vectors = np.linalg.eigh(covariance * np.outer(root, root))
    kept = np.flatnonzero(variances > _TRACE * variances[-1])[::-1][: prior.shapes]
    shapes = (vectors[:, kept] * np.sqrt(variances[kept])).T / root
    return shapes * np.where(shapes[:, -1:] < 0, -1, 1)


def profile_elements(prior: Column, settings: ExtendedState, gases: Iterable[str]) -> list[Element]:
    """Each is in units of its prior standard deviation."""

    def shapes(name: str) -> np.ndarray:
        return leading_shapes(getattr(settings, name.lower()), prior.grid)

    changes = {
        "temperature": [state.shift_temperature(shape) for shape in shapes("temperature")],
        "h2o": [state.scale_gas("H2O", shape) for shape in shapes("H2O")],
    }
    for gas in gases:
        changes[gas.lower()] = [state.add_gas(gas, shape * prior.mole_fraction[gas]) for shape in shapes(gas)]
    return [
        Element(f"{name}_shape{number}", 1.0, change, largest_step=_LARGEST_STEP)
        for name, own in changes.items()
        for number, change in enumerate(own)
    ]
