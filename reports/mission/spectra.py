"""Spectra, SNR and Jacobians of one scene."""

import numpy as np
import xarray as xr

from carbonsim.reports.common.page import Picture, Section
from carbonsim.reports.common.style import COLOURS, new_figure

_ROWS = {
    "radiance": "Radiance\n(photons s⁻¹ cm⁻² nm⁻¹ sr⁻¹)",
    "irradiance": "Solar irradiance\n(photons s⁻¹ cm⁻² nm⁻¹)",
    "sun_normalised": "π radiance / irradiance",
    "snr": "Signal-to-noise ratio",
}


def spectra_section(example: xr.Dataset) -> Section:
    scene = example.attrs
    text = (
        f"One of the scenes: SZA {scene['sza']:g}°, albedo {scene['albedo_nir']:.3g} (NIR), "
        f"{scene['albedo_swir1']:.3g} (SWIR-1) and {scene['albedo_swir2']:.3g} (SWIR-2), "
        f"AOD {scene['aod']:.3g}, and cirrus of optical depth {scene['cod']:.3g} at {scene['cth']:.3g} km."
    )
    names = example["band"].values
    bands = {str(name): example.isel(pixel=names == name) for name in dict.fromkeys(names)}
    return Section(
        "Spectra", [text, _spectra(bands), *([_jacobians(example, bands)] if "jacobian" in example else [])]
    )


def _spectra(bands: dict[str, xr.Dataset]) -> Picture:
    figure, axes = new_figure(len(_ROWS), len(bands), 2.1, sharex="col")
    for column, (name, band) in zip(axes.T, bands.items(), strict=True):
        for axis, variable in zip(column, _ROWS, strict=True):
            axis.plot(band["wavelength"], band[variable], linewidth=0.6)
        column[0].set_title(name)
        column[-1].set_xlabel("Wavelength (nm)")
    for axis, label in zip(axes[:, 0], _ROWS.values(), strict=True):
        axis.set_ylabel(label, fontsize=9)
    return Picture.of(
        figure, "The noise-free spectrum in each band, and the signal-to-noise ratio of one pixel."
    )


def _jacobians(example: xr.Dataset, bands: dict[str, xr.Dataset]) -> Picture:
    elements = example["element"].values
    figure, axes = new_figure(1, len(bands), 1 + 0.27 * elements.size, sharey=True)
    # Over each band's brightest pixel, so that a dim band shows as much as a bright one.
    scaled = [(band["jacobian"] / band["radiance"].max()).values for band in bands.values()]
    largest = np.abs(np.concatenate(scaled)).max(axis=0)
    for axis, (name, band), jacobian in zip(axes[0], bands.items(), scaled, strict=True):
        for row, curve in enumerate((jacobian / np.where(largest > 0, largest, 1)).T):
            axis.plot(band["wavelength"], 0.7 * curve - row, linewidth=0.5, color=COLOURS[row % 3])
        axis.set(title=name, xlabel="Wavelength (nm)", ylim=(-elements.size, 1))
    axes[0, 0].set_yticks(-np.arange(elements.size), elements)
    for row, label in enumerate(axes[0, 0].get_yticklabels()):
        label.set_color(COLOURS[row % 3])
    return Picture.of(
        figure,
        f"The Jacobian of the {elements.size} state elements, each scaled to its largest value. "
        "lt, ut and st are the lower troposphere, upper troposphere and stratosphere.",
    )
