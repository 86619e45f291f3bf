"""Atmospheres, particles, surfaces, sets of scenes, global fields and plumes."""

from carbonsim.scenes.atmosphere.afgl import Atmosphere, afgl_atmosphere
from carbonsim.scenes.generators import SceneSet
from carbonsim.scenes.particles.interface import ParticleOptics
from carbonsim.scenes.particles.tabulated import particle_optics
from carbonsim.scenes.particles.user_table import ParticleTable
from carbonsim.scenes.scene import Scene
from carbonsim.scenes.surface.uniform import LandSurface, OceanSurface

__all__ = [
    "Atmosphere",
    "LandSurface",
    "OceanSurface",
    "ParticleOptics",
    "ParticleTable",
    "Scene",
    "SceneSet",
    "afgl_atmosphere",
    "particle_optics",
]
