"""Simulated measurements: true spectra, calibration errors and noise."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from carbonsim.config import Model, UserPath
from carbonsim.instrument import Instrument
from carbonsim.scenes import Scene
from carbonsim.scenes.atmosphere.column import Column
from carbonsim.scenes.nature.model import Nature, NatureChoice
from carbonsim.simulator.forward.model import ForwardModel, Sun
from carbonsim.simulator.forward.neighbour import neighbouring_column
from carbonsim.simulator.forward.partial_cloud import column_above_cloud
from carbonsim.simulator.forward.pmd import pmd_readouts
from carbonsim.simulator.rt.settings import RadiativeTransferChanges
from carbonsim.simulator.sounding import Sounding, Spectrum
from carbonsim.simulator.spectroscopy.settings import Absorption

SpectroscopyChoice = Annotated[Literal["builtin"] | UserPath | None, Field(union_mode="left_to_right")]


class Truth(Model):
    """How the measurements are simulated."""

    nature: NatureChoice = Nature()
    """What the truth adds to each scene, unknown to the retrieval: `ideal` (nothing), `realistic`, a YAML
    file, the departures themselves, or `extends` with those that change."""
    solver: Literal["fast", "reference"] = "fast"
    """`reference` runs the discrete-ordinates solver at every grid point, a few hundred times slower."""
    noise: bool = False
    """Add seeded noise. Without it, retrieved minus true is the systematic error alone."""
    spectroscopy: SpectroscopyChoice = None
    """Lines and Sun of the truth, if they are not those of the retrieval: a folder, or `builtin`."""
    absorption: Absorption | None = None
    """The line shape and scale factors of the truth, if they are not those of the retrieval."""
    radiative_transfer: RadiativeTransferChanges = RadiativeTransferChanges()
    """Settings in which the truth's forward model differs from the retrieval's, such as `layers: 60`."""


def measure_nature(
    model: ForwardModel,
    nature: Nature,
    scene: Scene,
    seed: int,
    index: int,
    noise: np.random.Generator | None = None,
) -> Sounding:
    """`measure` the truth that nature draws for the scene with this index."""
    drawn = nature.draw(scene, seed, index)
    sun = model.sun if drawn.sun is None else Sun(*drawn.sun, model.sun.line_depth)
    return replace(
        measure(replace(model, sun=sun), drawn.true, noise),
        scene=drawn.known,
        truth=None if drawn.true == drawn.known else drawn.true,
        sun=sun if nature.sun and nature.sun.known else model.sun,
    )


def measure(
    model: ForwardModel, scene: Scene, noise: np.random.Generator | None = None, column: Column | None = None
) -> Sounding:
    """What the instrument as built reports for a scene, with noise drawn from `noise` if it is given.

    `column` is the true atmosphere, if that is not the scene's own.
    """
    column = column or model.column(scene)
    built = replace(model, as_built=True)

    def seen(column: Column, bands: list[str] | None = None) -> dict[str, np.ndarray]:
        spectra = built.spectra(column, bands=bands).items()
        return {
            band: spectrum.radiance + built.polarisation_error(band, column) for band, spectrum in spectra
        }

    radiance = seen(column)
    for band, spec in model.instrument.bands.items():
        if share := spec.calibration.coregistration:
            beside = seen(neighbouring_column(column, spec.calibration), [band])[band]
            radiance[band] = radiance[band] + share * (beside - radiance[band])
    if scene.cloud_fraction:
        for band, cloudy in seen(column_above_cloud(column, scene)).items():
            radiance[band] = radiance[band] + scene.cloud_fraction * (cloudy - radiance[band])
    spectra = record(model.instrument, radiance, noise)
    return Sounding(scene, spectra, model.sun, pmd_readouts(model.instrument, scene, column, noise))


def record(
    instrument: Instrument, radiance: Mapping[str, np.ndarray], noise: np.random.Generator | None = None
) -> dict[str, Spectrum]:
    """Apply the ice, radiometric errors, defects and noise to the true radiance in each band's pixels."""
    spectra = {}
    for name, true in radiance.items():
        band = instrument.bands[name]
        wavelength_nm = band.wavelengths_nm()
        light = true if band.ice is None else band.ice.scatter(wavelength_nm, true)
        # The calibration divides by the ice's transmission, which magnifies all that the detector adds.
        passed = 1.0 if band.ice is None else band.ice.transmission
        reported = band.calibration.distort(wavelength_nm, passed * light) / passed
        clean = Spectrum(wavelength_nm, reported, instrument.noise_sigma(name, passed * light) / passed)
        if band.defects is not None:
            factor = band.defects.noise_factor(wavelength_nm.size)
            clean = replace(clean, noise=factor * clean.noise).select(np.isfinite(factor))
        spectra[name] = clean if noise is None else clean.with_noise(noise)
    return spectra
