"""DVCF: fluorescence from the filling-in of Fraunhofer lines, by a linear fit with no radiative transfer."""

import functools
from dataclasses import dataclass, replace

import numpy as np
from pydantic import Field

from carbonsim.config import Model
from carbonsim.scenes import Scene
from carbonsim.scenes.atmosphere.column import build_column
from carbonsim.scenes.surface.fluorescence import fluorescence_radiance
from carbonsim.simulator.forward.model import Channel, ForwardModel
from carbonsim.simulator.retrieval.estimation import linear_posterior
from carbonsim.simulator.rt.layers import layers_of
from carbonsim.simulator.sounding import Sounding

_DEGREE = 2
FEWEST_PIXELS = 20
_UNCONSTRAINED = 1e3
_ABSORPTION_SIGMA = 1.0


class DvcfSettings(Model):
    """The dedicated fluorescence fit."""

    window_nm: tuple[float, float] = (749.0, 759.0)
    """The window of clear Fraunhofer lines."""
    prior: float = 0.8
    """Prior VCF in mW m-2 nm-1 sr-1. It is the result if no band covers the window."""
    uncertainty: float = Field(10.0, gt=0)
    """Its standard deviation."""


@dataclass(frozen=True, eq=False)
class DvcfFit:
    vcf: float
    """Fluorescence at the top of the atmosphere at 755 nm, in mW m-2 nm-1 sr-1."""
    error: float
    """Posterior standard deviation."""
    wavelength_nm: np.ndarray
    measured: np.ndarray
    fitted: np.ndarray
    irradiance: np.ndarray


def fit_dvcf(sounding: Sounding, model: ForwardModel, settings: DvcfSettings) -> DvcfFit:
    """Fit sunlight times a polynomial, its shift, weak absorption and fluorescence to the window."""
    windows = {band: spectrum.between(*settings.window_nm) for band, spectrum in sounding.spectra.items()}
    band = max(windows, key=lambda name: windows[name].radiance.size)
    spectrum = windows[band]
    wavelength = spectrum.wavelength_nm
    if wavelength.size < FEWEST_PIXELS:
        return DvcfFit(settings.prior, settings.uncertainty, *[np.empty(0)] * 4)
    channel = replace(model, sun=sounding.sun).channel(band)
    sunlight, slope = channel.spectrometer.sample(_templates(channel), wavelength)
    irradiance, absorption = sunlight.T
    level = np.abs(spectrum.radiance).mean() / irradiance.mean() or 1.0
    x = (wavelength - wavelength.mean()) / np.ptp(wavelength)
    columns = [fluorescence_radiance(wavelength), level * absorption, level * slope]
    columns += [level * irradiance * x**power for power in range(_DEGREE + 1)]
    jacobian = np.transpose(columns)
    sigma = np.array([settings.uncertainty, _ABSORPTION_SIGMA, *[_UNCONSTRAINED] * (_DEGREE + 2)])
    posterior = linear_posterior(jacobian, spectrum.noise, sigma)
    state = posterior.gain @ (spectrum.radiance - settings.prior * columns[0])
    state[0] += settings.prior
    error = float(np.sqrt(posterior.covariance[0, 0]))
    return DvcfFit(float(state[0]), error, wavelength, spectrum.radiance, jacobian @ state, irradiance)


@functools.lru_cache(maxsize=4)
def _templates(channel: Channel) -> np.ndarray:
    """Sunlight, and what a standard clear atmosphere absorbs of it, gathered for the channel's ISRF."""
    optics, _ = channel.window.medium.optics(layers_of(build_column(Scene())))
    absorbed = channel.window.solver.rebuild @ -np.expm1(-3 * optics.gas.sum(axis=0))
    solar = channel.solar_irradiance
    return channel.spectrometer.gather @ np.transpose([solar, solar * absorbed])
