"""Measured and modelled spectra of a retrieved sounding, for any algorithm."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.config import Format
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.retrieval.besd.retrieval import Besd
from carbonsim.simulator.sounding import Sounding

FITS_FORMAT = Format("fits", 1)
_ATTRIBUTES = {
    "wavelength": {"long_name": "vacuum wavelength", "units": "nm"},
    "measured": {"long_name": "pi radiance over solar irradiance", "units": "1"},
    "modelled": {"long_name": "the same from the fit", "units": "1"},
    "noise": {"long_name": "noise of the measured value, one sigma", "units": "1"},
}

_Curves = tuple[str, np.ndarray, np.ndarray, np.ndarray, np.ndarray]


def fit_dataset(chain: Chain, sounding: Sounding, row: int) -> xr.Dataset:
    """One sounding's fit along `point`. `row` is its place in the results."""
    retrieval = chain.retrieval.build(chain.forward_model())
    with np.errstate(all="ignore"):
        curves = list(
            _besd(retrieval, sounding) if isinstance(retrieval, Besd) else _doas(retrieval, sounding)
        )
    windows = []
    for window, *arrays in curves:
        size = arrays[0].size
        variables = {
            name: ("point", values, _ATTRIBUTES[name])
            for name, values in zip(_ATTRIBUTES, arrays, strict=True)
        }
        labels = {"row": ("point", np.full(size, row)), "window": ("point", np.full(size, window, object))}
        windows.append(xr.Dataset(labels).assign(variables))
    return xr.concat(windows, "point")


def _besd(retrieval: Besd, sounding: Sounding) -> Iterator[_Curves]:
    vector, _ = retrieval.state_vector(sounding)
    residual = retrieval.fit(vector, sounding).residual
    for band, pixels in vector.wavelength_nm.items():
        spectrum = sounding.spectra[band]
        own, residual = np.split(residual, [pixels.size])
        scale = np.pi / vector.model.channel(band).irradiance(pixels)
        measured, noise = scale * spectrum.radiance, scale * spectrum.noise
        yield band, pixels, measured, measured - own * noise, noise


def _doas(retrieval: Any, sounding: Sounding) -> Iterator[_Curves]:
    for curve in retrieval.curves(sounding):
        unknown = np.full(curve.measured.size, np.nan)
        yield curve.gas, curve.wavelength_nm, curve.measured, curve.modelled, unknown


def fit_windows(fit: xr.Dataset) -> dict[str, xr.Dataset]:
    """Each window, with its residual in percent of its brightest modelled pixel."""
    names, windows = fit["window"].values, {}
    for name in dict.fromkeys(names):
        window = fit.isel(point=names == name).sortby("wavelength")
        percent = 100 / window["modelled"].max()
        residual = window["measured"] - window["modelled"]
        windows[str(name)] = window.assign(residual=percent * residual, noise=percent * window["noise"])
    return windows


def misfit(window: xr.Dataset) -> tuple[float, float, float]:
    """The rms residual, the rms noise and the chi-square per pixel of one of the `fit_windows`."""
    residual, noise = window["residual"].values, window["noise"].values
    return np.sqrt(np.mean(residual**2)), np.sqrt(np.mean(noise**2)), np.mean((residual / noise) ** 2)
