"""The section of a validation report on one gas over the globe, and against a model."""

import numpy as np
import xarray as xr

from carbonsim.analysis.validation.assessment import GridSettings
from carbonsim.analysis.validation.results import GasResult
from carbonsim.errorparam.l2e.regions import Box
from carbonsim.reports.common.maps import draw_grid
from carbonsim.reports.common.page import Picture, Section
from carbonsim.reports.common.series import date_axis, mid_month
from carbonsim.reports.common.style import COLOURS, GAS_LABELS, new_figure
from carbonsim.reports.common.wording import rounded

_MAP_MARGIN_DEG = 8.0


def global_section(gas: GasResult, settings: GridSettings) -> Section:
    label, unit = GAS_LABELS[gas.gas]
    cells = gas.data["map"]
    filled = int(cells["satellite"].count())
    wide, high = settings.cell_deg
    text = f"Inverse-variance means in {filled:,} cells of {wide:g}° × {high:g}°."
    if gas.max_error is not None:
        text += f" Soundings with a noise error over {gas.max_error:g} {unit} are left out."
    if "agreement" in gas.data:
        bias, scatter = (gas.data["agreement"][name].item() for name in ("bias", "scatter"))
        model = "The model is the known field," if gas.model_is_truth else "The model is"
        text += (
            f" {model} sampled at each sounding and averaged with the same weights. Over the cells, "
            f"satellite minus model is {rounded(bias, unit)} with a scatter of {rounded(scatter, unit)}, "
            f"and the difference is significant in {int(cells['significant'].sum()):,} of them."
        )
    blocks: list[str | Picture] = [text, _maps(cells, label, unit, settings)]
    if gas.data["zonal"].sizes["time"] > 1:
        blocks.append(_cycles(gas, settings))
    if "noise" in gas.data:
        blocks += [_noise(gas), _distributions(gas.data["distributions"], label, unit)]
    return Section(f"{label} over the globe", blocks)


def covered_box(cells: xr.Dataset) -> Box:
    rows, columns = np.nonzero(cells["count"].values)
    north, east = cells["latitude"].values[rows], cells["longitude"].values[columns]
    return Box(
        south=max(north.min() - _MAP_MARGIN_DEG, -90),
        north=min(north.max() + _MAP_MARGIN_DEG, 90),
        west=max(east.min() - _MAP_MARGIN_DEG, -180),
        east=min(east.max() + _MAP_MARGIN_DEG, 180),
    )


def _maps(cells: xr.Dataset, label: str, unit: str, settings: GridSettings) -> Picture:
    box, width = covered_box(cells), settings.boxcar_cells
    has_model = "difference" in cells
    figure, axes = new_figure(1 + has_model, 2, height=2.6)
    smoothing = f", {width} × {width} box-car" if width > 1 else ""
    draw_grid(axes[0, 0], cells["smoothed"], box, f"Satellite {label} ({unit}){smoothing}")
    draw_grid(axes[0, 1], cells["error"], box, f"Noise error of the mean ({unit})")
    caption = "Means over the whole period."
    if has_model:
        draw_grid(axes[1, 0], cells["difference"], box, f"Satellite − model ({unit})", signed=True)
        significant = cells["difference_percent"].where(cells["significant"])
        draw_grid(axes[1, 1], significant, box, "Significant differences (%)", signed=True)
        floor = settings.min_difference_percent
        caption += " A significant difference exceeds twice its noise error"
        caption += f" and {floor:g} % of the model." if floor else "."
    return Picture.of(figure, caption)


def _cycles(gas: GasResult, settings: GridSettings) -> Picture:
    label, unit = GAS_LABELS[gas.gas]
    zonal, hemispheres = gas.data["zonal"], gas.data["hemispheres"]
    figure, axes = new_figure(1, 2, height=3.4, width_ratios=(3, 2))
    bands, difference = axes[0]
    for name in zonal["band"].values[::-1]:
        band = zonal.sel(band=name)
        if not band["count"].any():
            continue
        (line,) = bands.plot(mid_month(zonal), band["satellite"], "o-", markersize=3, label=name)
        if "model" in band:
            bands.plot(mid_month(zonal), band["model"], "--", color=line.get_color(), linewidth=1)
    bands.set_ylabel(f"{label} ({unit})")
    if bands.lines:
        figure.legend(loc="outside upper left", ncols=6, fontsize=8, frameon=False)
    months = mid_month(hemispheres)
    difference.errorbar(
        months, hemispheres["satellite"], hemispheres["error"], fmt="o-", color="k", markersize=3
    )
    if "model" in hemispheres:
        difference.plot(months, hemispheres["model"], "--", color="0.5")
    difference.set_ylabel(f"North − south ({unit})")
    if not hemispheres["satellite"].count():
        difference.text(0.5, 0.5, "Only one hemisphere seen", ha="center", transform=difference.transAxes)
        difference.set_yticks([])
    for axis in axes.flat:
        axis.set_xlim(months[0] - np.timedelta64(15, "D"), months[-1] + np.timedelta64(15, "D"))
        date_axis(axis)
    caption = (
        "Left: monthly means in latitude bands. Right: the difference across latitude "
        f"{settings.hemisphere_boundary_deg:g}°, from area-weighted means of the cells seen in each month."
    )
    return Picture.of(figure, caption + (" Dashed: the model, sampled alike." if "model" in zonal else ""))


def _noise(gas: GasResult) -> Picture:
    unit, classes = GAS_LABELS[gas.gas][1], gas.data["noise"]
    figure, axes = new_figure(1, 2, height=3.0)
    scatter, bias = axes[0]
    scatter.plot(classes["noise"], classes["scatter"], "o", label="satellite − model")
    scatter.plot(classes["noise"], classes["noise"], color=COLOURS[1], label="noise alone")
    scatter.set_ylabel(f"Standard deviation ({unit})")
    bias.errorbar(classes["noise"], classes["bias"], classes["bias_error"], fmt="o")
    bias.set_ylabel(f"Mean difference ({unit})")
    for axis in axes.flat:
        axis.set_xlabel(f"Stated noise error ({unit})")
        if gas.max_error is not None and gas.max_error < classes["error_to"].max():
            axis.axvline(gas.max_error, color="0.5", linestyle=":", label="noise cut")
    scatter.legend(fontsize=8)
    caption = (
        "Single soundings minus the model, in equally full classes of noise error and before the noise cut. "
        "Points above the line mean that the stated errors are too small, or that the model is imperfect."
    )
    return Picture.of(figure, caption)


def _distributions(densities: xr.Dataset, label: str, unit: str) -> Picture:
    figure, axes = new_figure(1, densities.sizes["noise_class"], height=2.8)
    for index, axis in enumerate(axes.flat):
        one = densities.isel(noise_class=index)
        axis.plot(one["value"], one["satellite"], color=COLOURS[1], label="satellite")
        axis.plot(one["value"], one["model"], color=COLOURS[0], label="model")
        axis.plot(one["value"], one["convolved"], "--", color=COLOURS[5], label="model with noise")
        axis.set_title(
            f"Noise {one['error_from'].item():.3g} to {one['error_to'].item():.3g} {unit}", fontsize=10
        )
        axis.set_xlabel(f"{label} ({unit})")
    axes[0, 0].set_ylabel(f"Probability per {unit}")
    axes[0, 0].legend(fontsize=8)
    caption = (
        "Distributions of single soundings, and of the model before and after the soundings' noise is added. "
        "A shift from the dashed curve is a bias; a change of width is unexplained scatter."
    )
    return Picture.of(figure, caption)
