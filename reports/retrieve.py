"""Retrievals of stored spectra: results by time and place, fits and residuals."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.analysis.fits import fit_windows, misfit
from carbonsim.reports.algorithms.figures import ALGORITHM_NAMES
from carbonsim.reports.common.page import Answer, Grid, Picture, Section
from carbonsim.reports.common.series import date_axis
from carbonsim.reports.common.style import COLOURS, GAS_LABELS, literal, new_figure
from carbonsim.reports.common.wording import counted, listed, rounded

_MOST_ROWS = 50
_COLUMNS = {
    "latitude": "Latitude (°)",
    "longitude": "Longitude (°)",
    "sza": "SZA (°)",
    "chi2": "χ²",
    "aod_nir_retrieved": "AOD (760 nm)",
    "cod_retrieved": "COD",
    "status": "Outcome",
}


def retrieve_answer(results: xr.Dataset, summary: Mapping[str, Any]) -> Answer:
    gases = [gas for gas in GAS_LABELS if gas in results]
    algorithm, converged = results.attrs["algorithm"], int(results["converged"].sum())
    soundings = counted(summary["scenarios"], f"{results.attrs['origin']} sounding")
    text = f"Of {soundings}, {ALGORITHM_NAMES.get(algorithm, algorithm)} fits {converged:,}"
    if not converged:
        return Answer(f"{text}.", None, "The table of outcomes says why each failed.")
    columns = listed(
        f"{GAS_LABELS[gas][0]} is {rounded(summary[f'{gas}_mean'], GAS_LABELS[gas][1], 4)} "
        f"(posterior error {rounded(summary[f'{gas}_posterior_mean'])})"
        for gas in gases
    )
    text += (
        f", with {summary['good_scenarios']:,} passing the quality filter. On average over those fitted, "
        f"{columns}."
    )
    caveat = "No bias correction is applied, and the stated errors leave out any fault of the model."
    if np.isfinite(summary.get("chi2_mean", np.nan)):
        caveat += f" The fits have a mean χ² of {rounded(summary['chi2_mean'])}; noise alone gives 1."
    return Answer(text, _series(results, gases), caveat)


def retrieve_sections(
    results: xr.Dataset, summary: Mapping[str, Any], fits: xr.Dataset | None
) -> list[Section]:
    gases = [gas for gas in GAS_LABELS if gas in results]
    soundings: list[str | Grid | Picture] = [_table(results, gases)]
    if results["converged"].any() and _has_places(results):
        soundings.append(_places(results, gases[0]))
    sections = [_summary(results, summary, gases), Section("Soundings", soundings)]
    if fits is not None:
        rows = {int(row): fits.isel(point=fits["row"].values == row) for row in np.unique(fits["row"])}
        pictures = [
            _fit(fit, f"Sounding {row}: {results['status'].values[row]}.") for row, fit in rows.items()
        ]
        sections.append(Section("Fits and residuals", [_residuals(rows), *pictures]))
    return sections


def _summary(results: xr.Dataset, summary: Mapping[str, Any], gases: list[str]) -> Section:
    simulated = results.attrs["origin"] == "simulated"
    columns = {"_mean": "Mean of the converged", "_posterior_mean": "Their mean posterior error"}
    columns |= {"_random_mean": "Of which noise"}
    columns |= {"_bias": "Retrieved − true, mean of the good"} if simulated else {}
    rows = [[_label(gas), *(_fixed(summary[gas + part]) for part in columns)] for gas in gases]
    outcomes = Grid(("Outcome", "Soundings"), Counter(results["status"].values).most_common())
    return Section("Means and outcomes", [Grid(["", *columns.values()], rows), outcomes])


def _label(gas: str) -> str:
    return "{} ({})".format(*GAS_LABELS[gas])


def _fixed(value: float) -> str:
    return f"{value:.2f}" if np.isfinite(value) else "–"


def _has_times(results: xr.Dataset) -> bool:
    return "time" in results and results["time"].dtype.kind == "M" and bool(results["time"].notnull().all())


def _has_places(results: xr.Dataset) -> bool:
    return all(name in results and results[name].dtype.kind in "fi" for name in ("latitude", "longitude"))


def _table(results: xr.Dataset, gases: list[str]) -> Grid:
    first = results.isel(scenario=slice(_MOST_ROWS))
    columns: dict[str, Any] = {"Sounding": range(first.sizes["scenario"])}
    if _has_times(first):
        columns["Time (UTC)"] = [text.replace("T", " ") for text in np.datetime_as_string(first["time"], "m")]
    for gas in gases:
        pairs = zip(first[gas].values, first[f"{gas}_random"].values, strict=True)
        columns[_label(gas)] = [
            f"{x:.2f}\xa0±\xa0{error:.2f}" if np.isfinite(x) else None for x, error in pairs
        ]
    columns |= {label: first[name].values for name, label in _COLUMNS.items() if name in first}
    caption = "Errors are from noise alone. scenarios.nc has every sounding, with its kernels."
    return Grid(list(columns), list(zip(*columns.values(), strict=True)), caption)


def _series(results: xr.Dataset, gases: list[str]) -> Picture:
    figure, axes = new_figure(1, len(gases), 3.2)
    timed, good = _has_times(results), results["good"].values
    x = results["time"].values if timed else np.arange(good.size)
    groups = {"good": (good, "o"), "converged, but flagged": (results["converged"].values & ~good, "x")}
    for axis, gas in zip(axes[0], gases, strict=True):
        values, errors = results[gas].values, results[f"{gas}_random"].values
        for colour, (label, (rows, mark)) in zip(COLOURS, groups.items(), strict=False):
            if rows.any():
                axis.errorbar(x[rows], values[rows], errors[rows], fmt=mark, ms=4, color=colour, label=label)
        if f"{gas}_true" in results:
            axis.plot(x, results[f"{gas}_true"], "_", color="black", label="true")
        axis.set(xlabel="Time (UTC)" if timed else "Sounding", ylabel=_label(gas))
        if timed:
            date_axis(axis)
    axes[0, 0].legend(fontsize=8)
    return Picture.of(figure, "Retrieved columns with their noise errors, one sigma.")


def _places(results: xr.Dataset, gas: str) -> Picture:
    converged = results.isel(scenario=results["converged"].values)
    figure, ((axis,),) = new_figure(1, 1, 3.6)
    dots = axis.scatter(converged["longitude"], converged["latitude"], c=converged[gas], s=30)
    axis.set(xlabel="Longitude (°)", ylabel="Latitude (°)")
    figure.colorbar(dots, label=_label(gas))
    return Picture.of(figure, "Where the converged soundings lie.")


def _residuals(fits: Mapping[int, xr.Dataset]) -> Grid:
    rows = [
        (row, name, window.sizes["point"], *misfit(window))
        for row, fit in fits.items()
        for name, window in fit_windows(fit).items()
    ]
    header = ("Sounding", "Window", "Pixels", "Residual (%)", "Noise (%)", "χ²")
    caption = "Root mean squares, in percent of the window's brightest pixel. χ² is 1 if only noise is left."
    return Grid(header, rows, caption)


def _fit(fit: xr.Dataset, caption: str) -> Picture:
    windows = fit_windows(fit)
    figure, axes = new_figure(2, len(windows), 1.9, sharex="col")
    for (top, bottom), (name, window) in zip(axes.T, windows.items(), strict=True):
        x = window["wavelength"]
        top.plot(x, window["measured"], color="black", linewidth=0.9, label="spectrum")
        top.plot(x, window["modelled"], color=COLOURS[1], linewidth=0.5, label="fit")
        top.set_title(literal(name), fontsize=10)
        bottom.plot(x, window["residual"], linewidth=0.5)
        bottom.fill_between(x, -window["noise"], window["noise"], color="0.3", alpha=0.25, lw=0, zorder=3)
        bottom.set_xlabel("Wavelength (nm)")
        bottom.ticklabel_format(axis="x", useOffset=False)
        bottom.locator_params(axis="x", nbins=4)
    axes[0, 0].set_ylabel("π radiance / irradiance", fontsize=9)
    axes[1, 0].set_ylabel("Spectrum − fit (%)", fontsize=9)
    axes[0, 0].legend(fontsize=8, loc="lower right")
    return Picture.of(
        figure, caption + (" The grey band is the noise." if fit["noise"].notnull().any() else "")
    )
