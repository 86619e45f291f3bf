"""The Earth's shape and motion, and the detail in which the truth's radiative transfer is solved."""

import math

import numpy as np
from pydantic import Field

from carbonsim.scenes.atmosphere.grid import FEWEST_LAYERS, MOST_LAYERS
from carbonsim.scenes.nature.departure import Changes, Departure
from carbonsim.scenes.scene import Scene

_LATITUDES_DEG = {"tropical": (0, 25), "midlatitude": (25, 55), "subarctic": (55, 70), "us": (0, 70)}
_ECCENTRICITY = 0.0167
_ORBITAL_SPEED_M_S = 29_780.0


class Gravity(Departure):
    """Gravity by latitude. A scene without a latitude gets one that suits its atmosphere, even by area."""

    known: bool = True
    """The retrieval is told the latitude, as a real one is. If false, it assumes standard gravity."""

    def draw(self, scene: Scene, generator: np.random.Generator) -> Changes:
        sines = np.sin(np.radians(_LATITUDES_DEG[scene.atmosphere.partition("_")[0]]))
        drawn = math.degrees(math.asin(generator.uniform(*sines)))
        return {"latitude": drawn if scene.latitude is None else scene.latitude}


class SunMotion(Departure):
    """The Sun's distance and Doppler shift on a random day of the year."""

    rotation_m_s: float = Field(0.0, ge=0, le=465)
    """The Earth's rotation adds a velocity of up to this, towards the Sun or away from it."""
    known: bool = True
    """The retrieval is told both, as Level 1 files tell it. If false, it assumes 1 AU and no shift."""

    def distance_and_velocity(self, generator: np.random.Generator) -> tuple[float, float]:
        """In AU, and in m/s away from the footprint; to first order in the orbit's eccentricity."""
        anomaly, rotation = generator.uniform(0, 2 * math.pi), generator.uniform(-1, 1) * self.rotation_m_s
        velocity = _ECCENTRICITY * _ORBITAL_SPEED_M_S * math.sin(anomaly) + rotation
        return 1 - _ECCENTRICITY * math.cos(anomaly), velocity


class FinerLayers(Departure):
    """The truth has more layers than the retrieval."""

    count: int = Field(ge=FEWEST_LAYERS, le=MOST_LAYERS)
    """Their number."""
