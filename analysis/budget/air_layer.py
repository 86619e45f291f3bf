"""An error of temperature or humidity in part of the column, which no uniform shift or factor can fit."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from carbonsim.config import Model, key_error
from carbonsim.scenes import Scene
from carbonsim.scenes.atmosphere.profiles import profile_at
from carbonsim.scenes.scene import ProfileName

_EDGE = 1e-6  # the depth of the layer's edges, as a share of their pressure


class AirLayer(Model):
    """The air between two pressures is warmer or wetter than the retrieval believes."""

    top_hpa: float = Field(ge=1, le=1100)
    """Pressure at the top of the layer."""
    bottom_hpa: float = Field(1100.0, ge=1, le=1100)
    """Pressure at its bottom. By default it reaches the ground."""
    temperature_k: float = Field(0.0, ge=-40, le=40)
    """Added to its temperature."""
    humidity: float = Field(0.0, ge=-1, le=1)
    """Relative change of its water vapour: 0.1 is 10 % more."""

    @model_validator(mode="after")
    def _changes_some_air(self) -> Self:
        if self.top_hpa >= self.bottom_hpa:
            raise key_error("top_hpa", "the top has the lower pressure. Make it less than bottom_hpa.")
        if not (self.temperature_k or self.humidity):
            raise ValueError("nothing is perturbed. Add 'temperature_k' or 'humidity'.")
        return self

    def size(self) -> str:
        changes = [f"temperature {self.temperature_k:+g} K"] if self.temperature_k else []
        changes += [f"humidity {100 * self.humidity:+g} %"] if self.humidity else []
        return f"{' and '.join(changes)} from {self.top_hpa:g} to {self.bottom_hpa:g} hPa"

    def applied_to(self, scene: Scene) -> Scene:
        changes: dict[ProfileName, tuple[float, float]] = {
            "temperature": (1.0, self.temperature_k),
            "h2o": (1 + self.humidity, 0.0),
        }
        edges = [self.top_hpa * (1 - _EDGE), self.top_hpa, self.bottom_hpa, self.bottom_hpa * (1 + _EDGE)]
        profiles = {}
        for name, (factor, added) in changes.items():
            levels, plain = profile_at(scene, name, np.array(edges))
            inside = (self.top_hpa <= levels) & (levels <= self.bottom_hpa)
            changed = np.where(inside, factor * plain + added, plain)
            profiles[name] = {"pressure_hpa": levels.tolist(), "values": changed.tolist()}
        return scene.replace(profiles={**scene.profiles, **profiles})
