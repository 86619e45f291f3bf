"""A solar spectrometer on the ground: columns by scaling the prior profiles, as in TCCON."""

from dataclasses import dataclass, field, replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from carbonsim.config import InputError, Model
from carbonsim.scenes.atmosphere.afgl import afgl_atmosphere
from carbonsim.scenes.atmosphere.column import Column
from carbonsim.scenes.scene import AtmosphereName
from carbonsim.simulator.forward.model import ForwardModel
from carbonsim.simulator.retrieval import state
from carbonsim.simulator.retrieval.besd.elements import polynomial_elements
from carbonsim.simulator.retrieval.besd.retrieval import column_results, gases_seen
from carbonsim.simulator.retrieval.estimation import optimal_estimate
from carbonsim.simulator.retrieval.prior import Prior
from carbonsim.simulator.retrieval.results import Result
from carbonsim.simulator.retrieval.state import Element, PixelElement, StateVector
from carbonsim.simulator.sounding import Sounding

_FEWEST_STEPS_PER_FWHM = 2.5
_FREE = 1000.0


class FtsSettings(Model):
    """Profile scaling: one factor for each gas and for water, and each band's continuum and shift."""

    prior: Prior = Prior()
    """What is assumed about the scene."""
    scale_sigma: Annotated[float, Field(gt=0)] = 1.0
    """Prior standard deviation of each factor."""
    profile_sigma: dict[Literal["CO2", "CH4", "CO"], Annotated[float, Field(ge=0, le=1)]] = {}
    """Also fit the profile of each gas named here: every layer on its own, with this relative deviation."""
    temperature_sigma_k: float = Field(0.0, ge=0)
    """The same for a shift of the temperature profile. 0 holds it at its prior."""
    shift_sigma_nm: float = Field(0.01, ge=0)
    """The same for each band's spectral shift."""
    polynomial_degree: int = Field(2, ge=0, le=8)
    """Degree of each band's continuum, a polynomial in the logarithm of the signal."""


def site_pressure_hpa(atmosphere: AtmosphereName, altitude_km: float) -> float:
    """The pressure of a reference atmosphere at a height above sea level."""
    levels = afgl_atmosphere(atmosphere)
    return float(np.exp(np.interp(altitude_km, levels.altitude_km[::-1], np.log(levels.pressure_hpa[::-1]))))


@dataclass(frozen=True, eq=False)
class ProfileScaling:
    """The retrieval for a model with the `direct_sun` solver, whose spectra are irradiances."""

    model: ForwardModel
    settings: FtsSettings = field(default_factory=FtsSettings)

    def __post_init__(self) -> None:
        for name, band in self.model.instrument.bands.items():
            fwhm_cm1 = 1e7 * band.fwhm_nm / band.centre_nm**2
            if self.model.settings.step_cm1 > (largest := fwhm_cm1 / _FEWEST_STEPS_PER_FWHM):
                raise InputError(
                    f"radiative_transfer.step_cm1: the band '{name}' resolves {fwhm_cm1:.3g} cm-1. "
                    f"Give a step below {largest:.2g}."
                )

    @property
    def gases(self) -> tuple[str, ...]:
        return gases_seen(self.model.instrument, self.model.instrument.bands)

    def __call__(self, sounding: Sounding) -> Result:
        prior = self.model.column(self.settings.prior.scene(sounding.scene))
        pixels = {band: spectrum.wavelength_nm for band, spectrum in sounding.spectra.items()}
        vector = StateVector(replace(self.model, sun=sounding.sun), prior, self._elements(prior), pixels)
        signal, noise = np.hstack(
            [(spectrum.radiance, spectrum.noise) for spectrum in sounding.spectra.values()]
        )
        estimate = optimal_estimate(vector, signal, noise, np.zeros(vector.sigma.size), vector.sigma)
        return column_results(vector, estimate, self.gases) | {
            "converged": estimate.converged,
            "good": estimate.converged,
            "iterations": estimate.iterations,
            "chi2": np.mean(estimate.residual**2),
        }

    def _elements(self, prior: Column) -> list[Element | PixelElement]:
        settings = self.settings
        elements: list[Element | PixelElement] = [
            Element(
                f"{gas.lower()}_scale", settings.scale_sigma, state.add_gas(gas, prior.mole_fraction[gas])
            )
            for gas in (*self.gases, "H2O")
        ]
        for gas in self.gases:
            sigma = dict[str, float](settings.profile_sigma.items()).get(gas, 0.0)
            for layer, profile in enumerate(np.diag(prior.mole_fraction[gas])):
                elements.append(Element(f"{gas.lower()}_{layer}", sigma, state.add_gas(gas, profile)))
        elements.append(Element("temperature", settings.temperature_sigma_k, state.shift_temperature(1.0)))
        for name, band in self.model.instrument.bands.items():
            elements.append(
                PixelElement(f"shift_{name}", settings.shift_sigma_nm, name, "wavelength", np.ones_like)
            )
            elements += polynomial_elements(name, band, settings.polynomial_degree, _FREE)
        return elements
