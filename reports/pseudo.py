"""Report sections on pseudo-observations."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.errorparam.l2e.regions import Box
from carbonsim.errorparam.pseudo.averaging import Cells
from carbonsim.errorparam.pseudo.statistics import CELL_DEG, TERMS
from carbonsim.reports.common.maps import draw_grid
from carbonsim.reports.common.page import Grid, Picture, Section
from carbonsim.reports.common.style import gas_name, new_figure

_MAPS = {"model": False, "observed": False, "smoothing": True, "bias": True, "noise": True, "error": True}
"""The mapped terms, and whether their colours are centred on zero."""


def pseudo_sections(statistics: xr.Dataset, summary: Mapping[str, Any], cells: Cells | None) -> list[Section]:
    """`statistics` comes from carbonsim.errorparam.pseudo.statistics."""
    gas, units = gas_name(statistics.attrs["gas"]), statistics["mean"].attrs["units"]
    rows = [
        (meaning.capitalize(), *(f"{float(statistics[m].sel(term=term)):z.3f}" for m in ("mean", "std")))
        for term, meaning in TERMS.items()
    ]
    caption = f"{gas} in {units}. An observation is the model column, plus kernel and prior, bias and noise."
    table = Grid(("Term", "Mean", "Standard deviation"), rows, caption)
    blocks: list[str | Grid | Picture] = [
        *_paragraphs(gas, summary, cells),
        table,
        _maps(statistics, gas, units),
    ]
    return [Section(f"Pseudo-observations of {gas}", blocks)]


def _paragraphs(gas: str, summary: Mapping[str, Any], cells: Cells | None) -> list[str]:
    texts = [
        f"The model's {gas} was sampled at {summary['soundings_used']:,} good soundings on "
        f"{summary['days']:,} day(s). Nothing here was measured. The files are in the folder 'observations'."
    ]
    if summary["soundings_outside_model"]:
        texts.append(f"{summary['soundings_outside_model']:,} more lie where the model has no data.")
    if cells is not None:
        texts.append(
            f"They were averaged over cells of {cells.degrees:g}° and {cells.hours:g} h into "
            f"{summary['observations']:,} super-observations, which the figures below describe. Averaging "
            "reduces noise but hardly the bias. The reported uncertainty includes the scatter of the bias, "
            "if the error model has one, but not the modelled bias."
        )
    if summary["thinning"] > 1:
        texts.append(
            f"The L2e files hold one scan line in {summary['thinning']:,}. The real mission would have that "
            "many times the soundings, so all averages here are noisier than its own would be."
        )
    return texts


def _maps(statistics: xr.Dataset, gas: str, units: str) -> Picture:
    box = _occupied_box(statistics["count"])
    figure, axes = new_figure(
        3, 2, height=float(np.clip(5.6 * (box.north - box.south) / box.width_deg, 2.2, 3.5))
    )
    for axis, (term, signed) in zip(axes.flat, _MAPS.items(), strict=True):
        draw_grid(
            axis, statistics["mean_map"].sel(term=term), box, f"{TERMS[term].capitalize()} ({units})", signed
        )
    return Picture.of(figure, f"Mean {gas} of the observations in cells of {CELL_DEG:g}°.")


def _occupied_box(count: xr.DataArray) -> Box:
    north = count["latitude"][count.any("longitude")].to_numpy()
    east = count["longitude"][count.any("latitude")].to_numpy()
    return Box(
        south=max(north.min() - CELL_DEG, -90),
        north=min(north.max() + CELL_DEG, 90),
        west=max(east.min() - CELL_DEG, -180),
        east=min(east.max() + CELL_DEG, 180),
    )
