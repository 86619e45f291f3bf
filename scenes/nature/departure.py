"""What all departures of the truth from a scene have in common."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, Field

from carbonsim.config import Model
from carbonsim.scenes.scene import Scene

Changes = dict[str, Any]
"""New values of scene keys."""


def span(lowest: float, highest: float) -> AfterValidator:
    """The check of a pair of numbers between which a value is drawn."""

    def check(ends: tuple[float, float]) -> tuple[float, float]:
        if not lowest <= ends[0] <= ends[1] <= highest:
            raise ValueError(f"give two values from {lowest:g} to {highest:g}, the lower one first.")
        return ends

    return AfterValidator(check)


Probability = Annotated[float, Field(ge=0, le=1)]


class Departure(Model):
    """One way in which the truth differs from the scene."""

    source: str = Field("assumed", max_length=1000)
    """Where the sizes come from."""

    def draw(self, scene: Scene, generator: np.random.Generator) -> Changes:
        """The keys of the true scene. The random numbers that it uses do not depend on the scene."""
        return {}


def log_normal(generator: np.random.Generator, spread: float) -> float:
    """A factor with the median 1, whose logarithm has this standard deviation; within three of them."""
    return math.exp(spread * np.clip(generator.standard_normal(), -3, 3))


def log_uniform(generator: np.random.Generator, ends: tuple[float, float]) -> float:
    return float(np.clip(math.exp(generator.uniform(*np.log(ends))), *ends))
