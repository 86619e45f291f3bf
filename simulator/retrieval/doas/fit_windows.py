"""Spectral fitting windows, and where they fall on an instrument's pixels."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from carbonsim.config import InputError, Model, key_error
from carbonsim.instrument import Instrument
from carbonsim.scenes.regions import Region, region_of

Absorber = Literal["CO2", "CH4", "CO", "N2O", "O2", "H2O"]
SPARE_PIXELS = 3
"""A fit needs this many more pixels than parameters."""

_LEAST_COVERED = 0.8


class FitWindow(Model):
    """A stretch of spectrum that is fitted on its own."""

    start_nm: float = Field(ge=500, le=2500)
    """Its shortest wavelength."""
    end_nm: float = Field(ge=500, le=2500)
    """Its longest wavelength."""
    gases: tuple[Literal["CO2", "CH4", "CO", "N2O", "O2"], ...] = Field(min_length=1)
    """The gases whose columns it gives. The first is its target."""
    interfering: tuple[Absorber, ...] = ()
    """Other gases that are fitted beside them."""
    polynomial_degree: int = Field(2, ge=0, le=8)
    """Degree of the polynomial in wavelength."""
    max_error: float = Field(0.1, gt=0)
    """The largest error of the target in a good sounding, as a share of its reference column."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.end_nm <= self.start_nm:
            raise key_error("end_nm", "it must lie above start_nm. Raise it.")
        if len(set(self.absorbers)) < len(self.absorbers):
            raise key_error("gases", "a gas is named twice, here or in 'interfering'. Name it once.")
        return self

    @property
    def absorbers(self) -> tuple[str, ...]:
        return (*self.gases, *self.interfering)

    @property
    def parameters(self) -> int:
        """The absorbers, the temperature and the polynomial."""
        return len(self.absorbers) + self.polynomial_degree + 2


@dataclass(frozen=True, eq=False)
class PlacedWindow:
    """A window within one band."""

    name: str
    settings: FitWindow
    band: str
    region: Region
    wavelength_nm: np.ndarray
    """The band's nominal pixels in the window."""

    def powers(self) -> np.ndarray:
        """The terms of the polynomial, shape (pixel, term)."""
        position = np.interp(self.wavelength_nm, self.wavelength_nm[[0, -1]], (-1, 1))
        return np.polynomial.legendre.legvander(position, self.settings.polynomial_degree)


@dataclass(frozen=True, eq=False)
class FitCurves:
    """One window of one fit, to look at. Spectra are pi I / F at the usable pixels."""

    gas: str
    wavelength_nm: np.ndarray
    measured: np.ndarray
    modelled: np.ndarray
    absorption: np.ndarray
    """The part of the modelled log radiance that the weighting function ascribes to the whole of `gas`."""


def place_window(instrument: Instrument, name: str, window: FitWindow) -> PlacedWindow | None:
    """The window in the first band that holds four fifths of it, with enough pixels."""
    for band_name, band in instrument.bands.items():
        covered_nm = min(band.end_nm, window.end_nm) - max(band.start_nm, window.start_nm)
        pixels = band.wavelengths_nm()
        pixels = pixels[(pixels >= window.start_nm) & (pixels <= window.end_nm)]
        wide = covered_nm >= _LEAST_COVERED * (window.end_nm - window.start_nm)
        if wide and pixels.size >= window.parameters + SPARE_PIXELS:
            return PlacedWindow(name, window, band_name, region_of(band.centre_nm), pixels)
    return None


def place_windows(
    instrument: Instrument, windows: Mapping[str, FitWindow | None], key: str
) -> list[PlacedWindow]:
    """For each target, the first window that the instrument has. `key` names the windows in an error."""
    wanted = {name: window for name, window in windows.items() if window is not None}
    placed: list[PlacedWindow] = []
    for name, window in wanted.items():
        taken = {gas for earlier in placed for gas in earlier.settings.gases}
        if window.gases[0] not in taken and (found := place_window(instrument, name, window)):
            placed.append(found)
    if all(window.settings.gases == ("O2",) for window in placed):
        spans = [f"{w.start_nm:g}-{w.end_nm:g} nm" for w in wanted.values() if w.gases != ("O2",)]
        raise InputError(
            f"{key}: no band of {instrument.name} holds a window of this algorithm ({', '.join(spans)}). "
            "Add such a band, move the window, or choose another retrieval.algorithm."
        )
    return placed


def with_default_windows(given: object, defaults: Mapping[str, FitWindow]) -> object:
    """A user's windows laid over the default ones, key by key."""
    if not isinstance(given, Mapping):
        return given
    merged: dict[str, object] = dict(defaults)
    for name, window in given.items():
        changes_default = name in defaults and isinstance(window, Mapping)
        merged[name] = {**dict(defaults[name]), **window} if changes_default else window
    return merged
