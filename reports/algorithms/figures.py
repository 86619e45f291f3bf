"""The figures of an algorithm comparison. Each algorithm keeps one colour."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullFormatter

from carbonsim.analysis.algorithms.sweeps import gases_in, percent, where
from carbonsim.reports.common.style import COLOURS, GAS_LABELS, literal, new_figure

ALGORITHM_NAMES = {"wfm_doas": "WFM-DOAS", "fsi": "FSI", "imlm": "IMLM", "besd": "BESD/C"}
_COLOURS = dict(zip(ALGORITHM_NAMES, COLOURS, strict=False))
_LINES = ("-", "--", ":", "-.", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 3)), (0, (1, 3)), (0, (3, 4)))
_AXES = {
    "albedo": "Albedo",
    "sza": "Solar zenith angle (°)",
    "aod": "AOD at 550 nm",
    "cod": "Cirrus optical depth",
    "cloud_fraction": "Cloud fraction",
    "elevation_km": "Elevation (km)",
    "ice_days": "Days of ice growth",
    "throughput": "Factor on throughput",
    "calibration": "Albedo",
}


def distinct(values: xr.DataArray) -> list[str]:
    return list(dict.fromkeys(values.values))


def _legend(figure: Figure, algorithms: list[str], lines: Mapping[str, Any]) -> None:
    keys = [Line2D([], [], color=_COLOURS[name], label=ALGORITHM_NAMES[name]) for name in algorithms]
    keys += [
        Line2D([], [], color="black", linestyle=line, label=name) for name, line in lines.items() if name
    ]
    figure.legend(handles=keys, loc="outside upper center", ncols=8, frameon=False, fontsize=9)


def _plain_log(axis: Axes, which: str) -> None:
    axis.set(**{f"{which}scale": "log"})
    scale = getattr(axis, f"{which}axis")
    low, high = scale.get_view_interval()
    steps = (1, 3) if high / low > 8 else (1, 2, 3, 5, 7)
    ticks = [step * 10.0**power for power in range(-4, 5) for step in steps]
    scale.set_ticks([tick for tick in ticks if low <= tick <= high])
    scale.set_major_formatter(lambda value, _: f"{value:g}")
    scale.set_minor_formatter(NullFormatter())


def overview_figure(summary: Mapping[str, Any], products: list[tuple[str, str]]) -> Figure:
    """A panel for each gas, with each algorithm's errors in percent."""
    parts = {"precision": "Noise\nerror", "bias": "Bias", "aerosol_bias": "Largest bias\nwith aerosol"}
    gases = [gas for gas in GAS_LABELS if any(gas == own for _, own in products)]
    figure, (axes,) = new_figure(1, len(gases), 3.2)
    for axis, gas in zip(axes, gases, strict=True):
        names = [name for name, own in products if own == gas]
        shown = [part for part in parts if f"{names[0]}_{gas}_{part}_percent" in summary]
        for number, name in enumerate(names):
            values = [summary.get(f"{name}_{gas}_{part}_percent", np.nan) for part in shown]
            places = np.arange(len(shown)) + 0.8 * ((number + 0.5) / len(names) - 0.5)
            bars = axis.bar(places, values, 0.76 / len(names), color=_COLOURS[name])
            axis.bar_label(bars, fmt=lambda value: f"{value:z.1f}".replace("-", "−"), fontsize=8)
        axis.set_xticks(range(len(shown)), [parts[part] for part in shown], fontsize=8)
        axis.axhline(0, color="0.5", linewidth=0.8)
        axis.set_title(GAS_LABELS[gas][0], fontsize=10)
        axis.margins(y=0.1)
    axes[0].set_ylabel("Percent of the column")
    _legend(figure, list(dict.fromkeys(name for name, _ in products)), {})
    return figure


def sweep_figure(sweeps: xr.Dataset, sweep: str) -> Figure:
    """Bias above precision, with a column for each gas. Crosses mark what a filter or mask rejects."""
    chosen = where(sweeps, sweep=sweep)
    gases, algorithms = gases_in(chosen), distinct(chosen["algorithm"])
    lines = dict(zip(distinct(chosen["variant"]), _LINES * 2, strict=False))
    figure, axes = new_figure(2, len(gases), 2.0, sharex=True)
    for algorithm in algorithms:
        for variant, line in lines.items():
            curve, colour = where(chosen, algorithm=algorithm, variant=variant), _COLOURS[algorithm]
            x, rejected = curve["value"].values, ~curve["good"].values
            for column, gas in zip(axes.T, gases, strict=True):
                for axis, part in zip(column, ("bias", "random"), strict=True):
                    y = percent(curve, gas, part)
                    if sweep == "calibration" and part == "bias" and x.size:
                        y -= percent(
                            where(sweeps, sweep="albedo", algorithm=algorithm, variant=""), gas, part
                        )
                    axis.plot(
                        x, y, color=colour, linestyle=line, linewidth=1.3, marker="." * (x.size == 1) or None
                    )
                    axis.plot(x[rejected], y[rejected], "x", color=colour, markersize=5)
    for (bias, precision), gas in zip(axes.T, gases, strict=True):
        bias.set_title(GAS_LABELS[gas][0], fontsize=10)
        bias.axhline(0, color="0.5", linewidth=0.8)
        if sweep == "albedo" and np.ptp(bias.get_ylim()) > 30:  # or one algorithm would flatten the others
            bias.set_yscale("symlog", linthresh=1)
            bias.yaxis.set_major_formatter(lambda value, _: f"{value:g}")
        precision.set_xlabel(_AXES[sweep], fontsize=9)
        errors = percent(chosen, gas, "random")
        errors = errors[errors > 0]
        if errors.size and errors.max() > 4 * errors.min():
            _plain_log(precision, "y")
        elif errors.size:
            precision.set_ylim(0, 1.15 * errors.max())
        if sweep in ("albedo", "calibration", "throughput") and chosen["value"].min() > 0:
            _plain_log(precision, "x")
    axes[0, 0].set_ylabel("Added bias (%)" if sweep == "calibration" else "Bias (%)")
    axes[1, 0].set_ylabel("Precision (%)")
    _legend(figure, algorithms, {name.replace("_", " "): line for name, line in lines.items()})
    return figure


def fit_figure(fits: xr.Dataset) -> Figure:
    """A row for each window: the spectrum, and the target's own absorption with the residual on it."""
    windows = list(dict.fromkeys(zip(fits["algorithm"].values, fits["gas"].values, strict=True)))
    figure, axes = new_figure(len(windows), 2, 1.8)
    for (spectrum, target), (algorithm, gas) in zip(axes, windows, strict=True):
        fit = fits.isel(pixel=(fits["algorithm"].values == algorithm) & (fits["gas"].values == gas))
        nm, residual = fit["wavelength_nm"], np.log(fit["measured"] / fit["modelled"])
        pairs = (
            (spectrum, fit["modelled"], fit["measured"]),
            (target, fit["absorption"], fit["absorption"] + residual),
        )
        for axis, modelled, measured in pairs:
            axis.plot(nm, modelled, color=_COLOURS[algorithm], linewidth=1)
            axis.plot(nm, measured, "k.", markersize=2.5)
        spectrum.set_title(f"{ALGORITHM_NAMES[algorithm]}, {gas} window: π I / F", fontsize=9)
        rms = 100 * float(np.sqrt((residual**2).mean()))
        target.set_title(f"{gas} alone, in log radiance; rms residual {rms:.2f} %", fontsize=9)
    for axis in axes[-1]:
        axis.set_xlabel("Wavelength (nm)")
    return figure


def kernel_figure(kernels: xr.Dataset) -> Figure:
    gases = [gas for gas in GAS_LABELS if f"{gas}_kernel" in kernels]
    lines = dict(zip(dict.fromkeys(kernels["sza"].values.tolist()), _LINES, strict=False))
    figure, axes = new_figure(1, len(gases), 4.0, sharey=True)
    for axis, gas in zip(axes[0], gases, strict=True):
        for index in range(kernels.sizes["scenario"]):
            one = kernels.isel(scenario=index)
            style = {"color": _COLOURS[one["algorithm"].item()], "linestyle": lines[one["sza"].item()]}
            axis.plot(one[f"{gas}_kernel"], one["surface_pressure"] * one["layer_sigma"], **style)
        axis.axvline(1, color="0.5", linewidth=0.8)
        axis.set(xlabel=f"{GAS_LABELS[gas][0]} kernel", xlim=(0, None), ylim=(1030, 0))
    axes[0, 0].set_ylabel("Pressure (hPa)")
    _legend(figure, distinct(kernels["algorithm"]), {f"SZA {sza:g}°": line for sza, line in lines.items()})
    return figure


def season_figure(months: xr.Dataset) -> Figure:
    cycles, algorithms = distinct(months["cycle"]), distinct(months["algorithm"])
    columns = min(len(cycles), 3)
    figure, axes = new_figure(-(-len(cycles) // columns), columns, 2.4)
    for axis in axes.flat[len(cycles) :]:
        axis.set_visible(False)
    for axis, cycle in zip(axes.flat, cycles, strict=False):
        for algorithm in algorithms:
            own = where(months, cycle=cycle, algorithm=algorithm)
            axis.plot(own["month"], own["xco2"] - own["xco2"].mean(), color=_COLOURS[algorithm])
        for name, line in (("co2_surface", ":"), ("xco2_true", "--")):
            axis.plot(own["month"], own[name] - own[name].mean(), line, color="black")
        axis.set(title=literal(cycle), xticks=range(1, 13, 2), xlabel="Month")
    for axis in axes[:, 0]:
        axis.set_ylabel("CO₂ anomaly (ppm)")
    _legend(figure, algorithms, {"surface": ":", "true column": "--"})
    return figure
