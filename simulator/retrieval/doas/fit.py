"""The linear fit of log radiance that WFM-DOAS and FSI share (Buchwitz et al. 2004, equations 1 and 2)."""

import functools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from carbonsim.config import InputError
from carbonsim.scenes.atmosphere.column import Column
from carbonsim.simulator.forward.model import ForwardModel
from carbonsim.simulator.retrieval.doas.fit_windows import SPARE_PIXELS, FitCurves, PlacedWindow
from carbonsim.simulator.retrieval.state import Change, layer_elements, scale_gas
from carbonsim.simulator.sounding import Sounding

NO_FIT = "too few usable pixels at the instrument's wavelengths"

_SAME_PIXEL = 0.01
# Relative to the diagonal. It holds at its reference value a gas that does not absorb in the window.
_RIDGE = 1e-12
_WEAKEST_ABSORPTION = 1e-7


@dataclass(frozen=True, eq=False)
class Observed:
    """Many soundings in one window. All are (sounding, pixel), and zero where a pixel is not usable."""

    log_radiance: np.ndarray
    """ln(pi I / F)"""
    noise: np.ndarray
    """Of that logarithm."""
    usable: np.ndarray

    def select(self, soundings: np.ndarray) -> "Observed":
        return Observed(self.log_radiance[soundings], self.noise[soundings], self.usable[soundings])


@dataclass(frozen=True, eq=False)
class LinearFit:
    """Each is (sounding, parameter): the absorbers' relative changes, then the temperature."""

    change: np.ndarray
    noise_error: np.ndarray
    """The instrument's noise, carried through the fit."""
    fit_error: np.ndarray
    """The papers' estimate from the residual."""
    gain: np.ndarray
    """(sounding, parameter, pixel)"""
    residual: np.ndarray
    """(sounding, pixel)"""
    rms: np.ndarray
    """(sounding,); NaN where there are too few pixels for a fit."""

    def put(self, soundings: np.ndarray, other: "LinearFit") -> None:
        """Overwrite some soundings with another fit of them."""
        for name, values in vars(other).items():
            getattr(self, name)[soundings] = values

    def target_error(self) -> np.ndarray:
        """What the filters test. The residual alone would let every noise-free spectrum through."""
        return np.maximum(self.noise_error[:, 0], self.fit_error[:, 0])


def observe(model: ForwardModel, window: PlacedWindow, soundings: Sequence[Sounding]) -> Observed:
    """The soundings on the window's pixels. A missing, displaced or non-positive pixel is unusable."""
    pixels = window.wavelength_nm
    radiance, noise = np.zeros((2, len(soundings), pixels.size))
    alike = defaultdict(list)
    for row, sounding in enumerate(soundings):
        alike[sounding.spectra[window.band].wavelength_nm.tobytes(), sounding.sun].append(row)
    for (_, sun), rows in alike.items():
        spectra = [soundings[row].spectra[window.band] for row in rows]
        place = np.interp(spectra[0].wavelength_nm, pixels, np.arange(pixels.size))
        nearest = np.rint(place).astype(int)
        same = np.abs(spectra[0].wavelength_nm - pixels[nearest]) < _SAME_PIXEL * (pixels[1] - pixels[0])
        scale = np.pi / replace(model, sun=sun).channel(window.band).irradiance(pixels)[nearest[same]]
        cells = np.ix_(rows, nearest[same])
        radiance[cells] = scale * np.array([spectrum.radiance for spectrum in spectra])[:, same]
        noise[cells] = scale * np.array([spectrum.noise for spectrum in spectra])[:, same]
    usable = radiance > 0
    radiance[~usable] = 1.0
    return Observed(np.log(radiance), usable * noise / radiance, usable)


def reference_spectra(model: ForwardModel, window: PlacedWindow, column: Column, warm: Change) -> np.ndarray:
    """Rows (row, pixel): ln(pi I / F), its derivative for a scaling of each absorber, and that for `warm`."""
    changes = [*(scale_gas(gas) for gas in window.settings.absorbers), warm]
    log_radiance, derivatives = log_spectrum(model, window, column, changes)
    for gas, derivative in zip(window.settings.gases, derivatives, strict=False):
        if np.abs(derivative).max() < _WEAKEST_ABSORPTION:
            raise InputError(
                f"{gas} does not absorb in the window '{window.name}'. Move the window, or give lines for it."
            )
    return np.vstack([log_radiance, derivatives])


def layer_spectra(
    model: ForwardModel, window: PlacedWindow, column: Column, gases: Sequence[str]
) -> np.ndarray:
    """(gas, layer, pixel): the change of log radiance when molecules are added to one layer, per column."""
    changes = [element.change for gas in gases for element in layer_elements(gas, column)]
    derivatives = log_spectrum(model, window, column, changes)[1]
    shape = (len(gases), column.grid.layers, window.wavelength_nm.size)
    return derivatives.reshape(shape) / column.pressure_weights()[:, None]


def log_spectrum(
    model: ForwardModel, window: PlacedWindow, column: Column, changes: Sequence[Change] = ()
) -> tuple[np.ndarray, np.ndarray]:
    """ln(pi I / F) in the window, and its derivatives (change, pixel)."""
    directions = [functools.partial(change, column) for change in changes]
    band, pixels = window.band, window.wavelength_nm
    spectrum = model.spectra(column, directions, [band], {band: pixels})[band]
    irradiance = model.channel(band).irradiance(pixels)
    return np.log(np.pi * spectrum.radiance / irradiance), spectrum.jacobian.T / spectrum.radiance


def fit_linear(observed: Observed, reference: np.ndarray, powers: np.ndarray) -> LinearFit:
    """Unweighted least squares for each sounding against its own `reference` (sounding, row, pixel)."""
    count, rows, pixels = reference.shape
    own, parameters = rows - 1, rows - 1 + powers.shape[1]
    design = np.empty((count, parameters, pixels))
    design[:, :own], design[:, own:] = reference[:, 1:], powers.T
    design *= observed.usable[:, None]
    difference = (observed.log_radiance - reference[:, 0]) * observed.usable
    normal = design @ design.transpose(0, 2, 1)
    diagonal = np.arange(parameters)
    normal[:, diagonal, diagonal] += _RIDGE * normal[:, diagonal, diagonal] + _WEAKEST_ABSORPTION**2
    covariance = np.linalg.inv(normal)
    solution = covariance @ (design @ difference[..., None])
    residual = difference - (solution.transpose(0, 2, 1) @ design)[:, 0]
    gain = covariance[:, :own] @ design
    used = observed.usable.sum(axis=1)
    freedom = np.where(used >= parameters + SPARE_PIXELS, used - parameters, np.nan)
    squares = np.einsum("sp,sp->s", residual, residual)
    failed = 0 * freedom[:, None]
    return LinearFit(
        change=solution[:, :own, 0] + failed,
        noise_error=np.sqrt((gain**2 @ observed.noise[..., None] ** 2)[..., 0]) + failed,
        fit_error=np.sqrt(covariance[:, diagonal, diagonal][:, :own] * (squares / freedom)[:, None]),
        gain=gain,
        residual=residual,
        rms=np.sqrt(squares / (freedom + parameters)),
    )


def fit_curves(window: PlacedWindow, observed: Observed, reference: np.ndarray, fit: LinearFit) -> FitCurves:
    """The first sounding's fit."""
    usable, measured = observed.usable[0], observed.log_radiance[0]
    return FitCurves(
        window.settings.gases[0],
        window.wavelength_nm[usable],
        np.exp(measured[usable]),
        np.exp((measured - fit.residual[0])[usable]),
        (1 + fit.change[0, 0]) * reference[0, 1, usable],
    )


def gas_column_cm2(column: Column, gas: str) -> float:
    return float(column.dry_air_cm2() @ column.mole_fraction[gas])
