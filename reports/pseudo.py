"""Report sections on pseudo-observations."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.errorparam.l2e.regions import Box
from carbonsim.errorparam.pseudo.averaging import Cells
from carbonsim.errorparam.pseudo.statistics import CELL_DEG, TERMS
from carbonsim.reports.common.maps import draw_grid, map_figure
from carbonsim.reports.common.page import Answer, Grid, Picture, Section
from carbonsim.reports.common.style import gas_name, varies
from carbonsim.reports.common.wording import counted, rounded

_SIGNED = ("smoothing", "bias", "noise", "error")


def pseudo_answer(statistics: xr.Dataset, summary: Mapping[str, Any], cells: Cells | None) -> Answer:
    """`statistics` comes from carbonsim.errorparam.pseudo.statistics."""
    gas, units = gas_name(statistics.attrs["gas"]), statistics["mean"].attrs["units"]
    error, reported = statistics.sel(term="error"), statistics["mean"].sel(term="uncertainty")
    observations = counted(summary["observations"], "super-observation" if cells else "observation")
    text = (
        f"The {observations} of {gas} on {counted(summary['days'], 'day')} differ from the model by "
        f"{rounded(error['mean'], signed=True)} ± {rounded(error['std'], units)}, and report an uncertainty "
        f"of {rounded(reported, units)}."
    )
    caveat = (
        "Nothing here was measured. The reported uncertainty leaves out the modelled bias, which averaging "
        "hardly reduces."
    )
    if summary["thinning"] > 1:
        caveat += (
            f" The L2e files hold one scan line in {summary['thinning']:,}. The real mission would have that "
            "many times the soundings, so all averages here are noisier than its own would be."
        )
    return Answer(text, _maps(statistics, ["observed", "error"]), caveat)


def pseudo_sections(statistics: xr.Dataset, summary: Mapping[str, Any], cells: Cells | None) -> list[Section]:
    """`statistics` comes from carbonsim.errorparam.pseudo.statistics."""
    gas, units = gas_name(statistics.attrs["gas"]), statistics["mean"].attrs["units"]
    rows = [
        (meaning.capitalize(), *(f"{float(statistics[m].sel(term=term)):z.3f}" for m in ("mean", "std")))
        for term, meaning in TERMS.items()
    ]
    caption = f"{gas} in {units}. An observation is the model column, plus kernel and prior, bias and noise."
    table = Grid(("Term", "Mean", "Standard deviation"), rows, caption)
    sections = [Section(f"Pseudo-observations of {gas}", [*_paragraphs(gas, summary, cells), table])]
    terms = ("model", "smoothing", "bias", "noise")
    if mapped := [term for term in terms if varies(statistics["mean_map"].sel(term=term))]:
        sections.append(Section("Maps of the terms", [_maps(statistics, mapped)]))
    return sections


def _paragraphs(gas: str, summary: Mapping[str, Any], cells: Cells | None) -> list[str]:
    texts = [
        f"The model's {gas} was sampled at {summary['soundings_used']:,} good soundings on "
        f"{counted(summary['days'], 'day')}. The files are in the folder 'observations'."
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
    return texts


def _maps(statistics: xr.Dataset, terms: list[str]) -> Picture:
    gas, units = gas_name(statistics.attrs["gas"]), statistics["mean"].attrs["units"]
    box = _occupied_box(statistics["count"])
    height = float(np.clip(5.6 * (box.north - box.south) / box.width_deg, 2.2, 3.5))
    figure, axes = map_figure(len(terms), 2, height)
    for axis, term in zip(axes, terms, strict=True):
        title = f"{TERMS[term].capitalize()} ({units})"
        draw_grid(axis, statistics["mean_map"].sel(term=term), box, title, signed=term in _SIGNED)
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
