"""IMLM (de Laat et al. 2007): CO, CH4, H2O and albedo by iterative maximum likelihood, without particles."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from carbonsim.config import InputError, Model, key_error
from carbonsim.config.units import UNIT_FRACTIONS
from carbonsim.scenes import Scene
from carbonsim.scenes.atmosphere.column import Column
from carbonsim.simulator.forward.model import ForwardModel
from carbonsim.simulator.measurement import measure
from carbonsim.simulator.retrieval.doas.fit import gas_column_cm2
from carbonsim.simulator.retrieval.doas.fit_windows import SPARE_PIXELS, FitCurves, FitWindow, place_windows
from carbonsim.simulator.retrieval.estimation import Estimate, StateOutOfRangeError, optimal_estimate
from carbonsim.simulator.retrieval.prior import Prior
from carbonsim.simulator.retrieval.results import Result
from carbonsim.simulator.retrieval.state import Change, add_albedo, add_gas, layer_elements
from carbonsim.simulator.sounding import Sounding, Spectrum

_GASES = ("CO", "CH4", "H2O")
_ALBEDO = len(_GASES)
# So wide that the most probable state is the most likely one, yet a gas without lines stays finite.
_FLAT_PRIOR = 1e3
_ALBEDO_RANGE = (1e-4, 1.0)
_CALIBRATION_STEPS, _CALIBRATION_TOLERANCE, _LARGEST_SHARE = 12, 1e-5, 0.9
_DESERT = Scene(sza=30, albedo_swir2=0.5, aod=0.2, aerosol_type="desert", cod=0, wod=0)


class ImlmSettings(Model):
    """IMLM: an iterative fit of the radiance itself, weighted by the instrument's noise."""

    window_nm: tuple[Annotated[float, Field(ge=2200, le=2500)], Annotated[float, Field(ge=2200, le=2500)]] = (
        2324.5,
        2337.9,
    )
    """The ends of the window."""
    albedo_degree: int = Field(0, ge=0, le=4)
    """Degree of the albedo's polynomial in wavelength."""
    ice_correction: Literal["calibrated"] | Annotated[float, Field(ge=0, le=_LARGEST_SHARE)] = "calibrated"
    """The share of the slit function that the fit spreads evenly over the window; 0 for none. `calibrated`
    takes, for a band with ice, the share that retrieves the known CH4 of a simulated `calibration_scene`."""
    calibration_scene: Scene = _DESERT
    """A cloudless, dusty desert by default. What its dust does to CH4 is taken for ice."""
    calibration_ch4_error: float = Field(0.0, ge=-0.2, le=0.2)
    """Relative error of the CH4 that is believed to lie over that scene."""
    max_error_cm2: float = Field(1.5e18, gt=0)
    """The largest noise error of the CO column in a good sounding. Negative columns are kept."""
    max_iterations: int = Field(15, ge=1, le=200)
    """Calls of the forward model before a fit is flagged as not converged."""
    convergence: float = Field(0.01, gt=0)
    """A fit has converged when a full step would lower chi-square by less than this."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.window_nm[0] >= self.window_nm[1]:
            raise key_error("window_nm", "write the shorter wavelength first.")
        if self.calibration_scene.sza > 80:
            raise key_error("calibration_scene.sza", "the calibration needs a high Sun. Give 80 or less.")
        return self


@dataclass(frozen=True, eq=False)
class _Problem:
    """One sounding's forward model. The state is the relative change of each gas and of the albedo."""

    model: ForwardModel
    band: str
    spectrum: Spectrum
    prior: Column
    changes: Sequence[Change]
    tilts: np.ndarray
    """(pixel, term): the albedo's polynomial beyond its constant."""
    ice_share: float

    def __call__(self, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        radiance, jacobian = self.spectra(state, self.changes)
        # Amounts below zero have no radiative transfer: the model goes on from zero in a straight line.
        radiance = radiance + jacobian @ np.minimum(1 + state[: _ALBEDO + 1], 0)
        gain = 1 + self.tilts @ state[_ALBEDO + 1 :]
        jacobian = np.hstack([gain[:, None] * jacobian, radiance[:, None] * self.tilts])
        return self.through_ice(gain * radiance), self.through_ice(jacobian)

    def spectra(self, state: np.ndarray, changes: Sequence[Change]) -> tuple[np.ndarray, np.ndarray]:
        if not (np.isfinite(state).all() and state[_ALBEDO] > -1):
            raise StateOutOfRangeError
        column = self.prior
        for change, amount in zip(self.changes, state, strict=False):
            column = change(column, max(amount, -1.0))
        directions = [functools.partial(change, column) for change in changes]
        pixels = {self.band: self.spectrum.wavelength_nm}
        spectrum = self.model.spectra(column, directions, [self.band], pixels)[self.band]
        return spectrum.radiance, spectrum.jacobian

    def through_ice(self, values: np.ndarray) -> np.ndarray:
        return values + self.ice_share * (values.mean(axis=0) - values)


class Imlm:
    """The algorithm for one instrument."""

    gases: tuple[str, ...] = ("CO", "CH4")

    def __init__(self, model: ForwardModel, prior: Prior, settings: ImlmSettings) -> None:
        self.model, self.prior, self.settings = model, prior, settings
        low, high = settings.window_nm
        window = FitWindow(start_nm=low, end_nm=high, gases=("CO",), polynomial_degree=settings.albedo_degree)
        (self.window,) = place_windows(model.instrument, {"co": window}, "retrieval.imlm.window_nm")
        self.bands: tuple[str, ...] = (self.window.band,)

    @functools.cached_property
    def ice_share(self) -> float:
        if self.settings.ice_correction != "calibrated":
            return self.settings.ice_correction
        ice = self.model.instrument.bands[self.window.band].ice
        if ice is None or ice.transmission == 1:
            return 0.0
        scene = self.settings.calibration_scene
        believed = self.model.column(scene).column_average("CH4") * (1 + self.settings.calibration_ch4_error)
        return self.calibrate_ice([measure(self.model, scene)], believed)

    def calibrate_ice(self, soundings: Sequence[Sounding], xch4_ppb: float) -> float:
        """The `ice_correction` with which the mean XCH4 of these soundings is `xch4_ppb`, by secant steps."""

        def excess(share: float) -> float:
            fits = [self._fit(sounding, share) for sounding in soundings]
            values = [problem.prior.column_average("CH4") * (1 + fit.state[1]) for problem, fit in fits]
            return float(np.mean(values)) / xch4_ppb - 1

        shares, excesses = [0.0, 0.05], [excess(0.0), excess(0.05)]
        for _ in range(_CALIBRATION_STEPS):
            if abs(excesses[-1]) < _CALIBRATION_TOLERANCE:
                return shares[-1]
            step = -excesses[-1] * (shares[-1] - shares[-2]) / (excesses[-1] - excesses[-2] or np.nan)
            if not abs(shares[-1] + step) <= _LARGEST_SHARE:
                break
            shares.append(shares[-1] + step)
            excesses.append(excess(shares[-1]))
        raise InputError("retrieval.imlm.ice_correction: no share gives the expected CH4. Give a number.")

    def __call__(self, sounding: Sounding) -> Result:
        problem, estimate = self._fit(sounding, self.ice_share)
        prior, state, posterior = problem.prior, estimate.state, estimate.posterior
        errors = np.sqrt(np.diag(posterior.noise_covariance))
        result: Result = {"pressure_weight": prior.pressure_weights()}
        # The fitted water displaces dry air, since the surface pressure is fixed.
        water = max(1 + state[_GASES.index("H2O")], 0) * prior.mole_fraction["H2O"]
        air_cm2 = prior.with_gas("H2O", water).dry_air_cm2()
        for index, gas in enumerate(_GASES):
            result[f"{gas.lower()}_column"] = air_cm2 @ prior.mole_fraction[gas] * (1 + state[index])
        by_layer = [element.change for gas in self.gases for element in layer_elements(gas, prior)]
        tilt = 1 + problem.tilts @ state[_ALBEDO + 1 :]
        layers = problem.through_ice(tilt[:, None] * problem.spectra(state, by_layer)[1])
        for index, jacobian in enumerate(np.split(layers, len(self.gases), axis=1)):
            gas = self.gases[index]
            name, average = f"x{gas.lower()}", prior.column_average(gas)
            result |= {
                name: average * (1 + state[index]),
                f"{name}_random": average * errors[index],
                f"{name}_posterior": average * np.sqrt(posterior.covariance[index, index]),
                f"{name}_kernel": posterior.gain[index] @ jacobian / result["pressure_weight"],
                f"{name}_prior": average,
                f"{name}_prior_profile": prior.mole_fraction[gas] / UNIT_FRACTIONS[gas.lower()],
            }
        noisy = errors[0] * gas_column_cm2(prior, "CO") > self.settings.max_error_cm2
        status = "not converged" if not estimate.converged else "CO error too large" if noisy else "ok"
        return result | {
            "albedo_retrieved": prior.surface.albedo[self.window.region] * (1 + state[_ALBEDO]),
            "ice_correction": self.ice_share,
            "iterations": estimate.iterations,
            "chi2": np.mean(estimate.residual**2),
            "converged": estimate.converged,
            "good": status == "ok",
            "status": status,
        }

    def curves(self, sounding: Sounding) -> list[FitCurves]:
        problem, estimate = self._fit(sounding, self.ice_share)
        pixels = problem.spectrum.wavelength_nm
        scale = np.pi / problem.model.channel(problem.band).irradiance(pixels)
        radiance, jacobian = problem(estimate.state)
        absorption = (1 + estimate.state[0]) * jacobian[:, 0] / radiance
        return [FitCurves("CO", pixels, scale * problem.spectrum.radiance, scale * radiance, absorption)]

    def _fit(self, sounding: Sounding, ice_share: float) -> tuple[_Problem, Estimate]:
        problem = self._problem(sounding, ice_share)
        size = _ALBEDO + 1 + self.settings.albedo_degree
        return problem, optimal_estimate(
            problem,
            problem.spectrum.radiance,
            problem.spectrum.noise,
            np.zeros(size),
            np.full(size, _FLAT_PRIOR),
            self.settings.max_iterations,
            self.settings.convergence,
        )

    def _problem(self, sounding: Sounding, ice_share: float) -> _Problem:
        band, region, degree = self.window.band, self.window.region, self.settings.albedo_degree
        model = sounding.seen_by(self.model)
        spectrum = sounding.spectra[band].between(*self.settings.window_nm)
        if spectrum.radiance.size < _ALBEDO + 1 + degree + SPARE_PIXELS:
            raise InputError("too few usable pixels in the window")
        column = self.model.column(
            self.prior.scene(sounding.scene).replace(aod=0.0, cod=0.0, wod=0.0, vcf=0.0)
        )
        sunlight = model.channel(band).irradiance(spectrum.wavelength_nm) * np.cos(np.radians(column.sza))
        albedo = float(np.clip(np.quantile(np.pi * spectrum.radiance / sunlight, 0.9), *_ALBEDO_RANGE))
        column = replace(column, surface=column.surface.matt(region, albedo))
        changes = [*(add_gas(gas, column.mole_fraction[gas]) for gas in _GASES), add_albedo(region, albedo)]
        position = np.interp(spectrum.wavelength_nm, self.settings.window_nm, (-1, 1))
        tilts = np.polynomial.legendre.legvander(position, degree)[:, 1:]
        return _Problem(model, band, spectrum, column, changes, tilts, ice_share)
