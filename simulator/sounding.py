"""One sounding: its spectra and its scene."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from carbonsim.scenes import Scene
from carbonsim.simulator.forward.model import ForwardModel, Sun
from carbonsim.simulator.rt.optics import Analyser

NIGHT_SZA = 88.0


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The usable pixels of one band. Radiance and its noise are in photons s-1 cm-2 nm-1 sr-1."""

    wavelength_nm: np.ndarray
    radiance: np.ndarray
    noise: np.ndarray

    def select(self, pixels: np.ndarray) -> "Spectrum":
        return Spectrum(self.wavelength_nm[pixels], self.radiance[pixels], self.noise[pixels])

    def with_noise(self, generator: np.random.Generator) -> "Spectrum":
        noisy = self.radiance + self.noise * generator.standard_normal(self.noise.size)
        return Spectrum(self.wavelength_nm, noisy, self.noise)

    def between(self, low_nm: float, high_nm: float) -> "Spectrum":
        return self.select((self.wavelength_nm >= low_nm) & (self.wavelength_nm <= high_nm))


@dataclass(frozen=True, eq=False)
class Sounding:
    scene: Scene
    """What is known beforehand; for simulated spectra also the truth, unless `truth` is given."""
    spectra: Mapping[str, Spectrum]
    sun: Sun = Sun()
    pmd: np.ndarray | None = None
    """pi I / (mu0 F) in each sub-pixel, if the instrument has a PMD."""
    truth: Scene | None = None
    """The scene behind simulated spectra, where it departs from `scene`."""
    analysers: Mapping[str, Analyser] | None = None
    """The response of some bands to polarisation, where it changes from sounding to sounding."""

    def seen_by(self, model: ForwardModel) -> ForwardModel:
        """The model with this sounding's Sun and response to polarisation."""
        return replace(model, sun=self.sun, analysers=self.analysers)

    @property
    def true_scene(self) -> Scene:
        return self.truth or self.scene
