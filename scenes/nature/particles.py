"""Aerosols and clouds that differ from the scene's in kind, size and height."""

from typing import Annotated

import numpy as np
from pydantic import Field

from carbonsim.scenes.nature.departure import Changes, Departure, Probability, log_normal, log_uniform, span
from carbonsim.scenes.particles.kinds import AEROSOL_FACTOR_RANGE, ICE_RADIUS_RANGE_UM
from carbonsim.scenes.particles.tabulated import AerosolType
from carbonsim.scenes.scene import Scene

_HIGHEST_KM = 30.0


class AerosolLayers(Departure):
    """The scene's aerosol optical depth at 550 nm, shared between its own layer and an elevated one."""

    size_spread: float = Field(0.0, ge=0, le=1)
    """Standard deviation of the logarithm of a factor on the particle radii, drawn for each layer."""
    depth_spread: float = Field(0.0, ge=0, le=1)
    """The same for a factor on the geometric depth of the scene's own layer."""
    elevated_share: Annotated[tuple[float, float], span(0, 1)] = (0.0, 0.0)
    """Range of the share of the optical depth that lies in the elevated layer."""
    elevated_types: tuple[AerosolType, ...] = Field(("desert",), min_length=1)
    """Its equally likely types. The lower layer keeps the scene's type."""
    elevated_bottom_km: Annotated[tuple[float, float], span(0, 20)] = (3.0, 3.0)
    """Range of the height of its bottom."""
    elevated_depth_km: Annotated[tuple[float, float], span(0.1, 10)] = (1.0, 1.0)
    """Range of its geometric depth."""

    def draw(self, scene: Scene, generator: np.random.Generator) -> Changes:
        lower_size, upper_size = (log_normal(generator, self.size_spread) for _ in range(2))
        depth_km = (scene.aerosol_top_km - scene.aerosol_bottom_km) * log_normal(generator, self.depth_spread)
        share, bottom_km = (
            generator.uniform(*self.elevated_share),
            generator.uniform(*self.elevated_bottom_km),
        )
        elevated = {
            "kind": self.elevated_types[int(generator.random() * len(self.elevated_types))],
            "optical_depth": share * scene.aod,
            "size_factor": float(np.clip(upper_size, *AEROSOL_FACTOR_RANGE)),
            "bottom_km": bottom_km,
            "top_km": bottom_km + generator.uniform(*self.elevated_depth_km),
        }
        name = "elevated_aerosol"
        while name in scene.particles:
            name += "_"
        return {
            "aod": (1 - share) * scene.aod,
            "aerosol_size_factor": float(
                np.clip(lower_size * scene.aerosol_size_factor, *AEROSOL_FACTOR_RANGE)
            ),
            "aerosol_top_km": float(np.clip(scene.aerosol_bottom_km + depth_km, 0.1, _HIGHEST_KM)),
            "particles": {**scene.particles, name: elevated},
        }


class CirrusSize(Departure):
    """The size of the ice crystals. The cirrus keeps its height, and its optical depth at 760 nm."""

    radius_um: Annotated[tuple[float, float], span(*ICE_RADIUS_RANGE_UM)]
    """Range of the effective radius in µm, which is drawn evenly in its logarithm."""

    def draw(self, scene: Scene, generator: np.random.Generator) -> Changes:
        return {"cirrus_radius_um": log_uniform(generator, self.radius_um)}


class WaterCloud(Departure):
    """The scene's thin water cloud is there in some soundings only, at another depth and height."""

    probability: Probability = 1.0
    """The chance that there is one."""
    spread: float = Field(0.0, ge=0, le=2)
    """Standard deviation of the logarithm of a factor on the scene's `wod`."""
    top_km: Annotated[tuple[float, float], span(0.5, 15)] | None = None
    """Range of the height of its top. Without one, the scene's `wth`."""

    def draw(self, scene: Scene, generator: np.random.Generator) -> Changes:
        present, factor = generator.random() < self.probability, log_normal(generator, self.spread)
        top_km = generator.uniform(*self.top_km) if self.top_km else scene.wth
        return {"wod": min(present * factor * scene.wod, 100.0), "wth": top_km}


class MissedCloud(Departure):
    """A small part of the footprint under thick cloud, which the cloud screening has let pass."""

    probability: Probability = 1.0
    """The chance that there is any."""
    fraction: Annotated[tuple[float, float], span(1e-6, 1)]
    """Range of the share of the clear footprint that it covers, which is drawn evenly in its logarithm."""
    top_km: Annotated[tuple[float, float], span(0.1, 10)] = (2.0, 2.0)
    """Range of the height of its top. A scene that has thick cloud already keeps its own."""

    def draw(self, scene: Scene, generator: np.random.Generator) -> Changes:
        present, fraction = generator.random() < self.probability, log_uniform(generator, self.fraction)
        top_km = generator.uniform(*self.top_km)
        return {
            "cloud_fraction": scene.cloud_fraction + present * fraction * (1 - scene.cloud_fraction),
            "cloud_top_km": scene.cloud_top_km if scene.cloud_fraction else top_km,
        }
