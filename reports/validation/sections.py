"""The report of a validation study: its main tables, and the order of its sections."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from carbonsim.analysis.validation.assessment import GridSettings
from carbonsim.analysis.validation.results import GasResult, StationResult
from carbonsim.analysis.validation.statistics import taylor_skill
from carbonsim.reports.common.page import Grid, Picture, Section
from carbonsim.reports.common.series import plus_minus
from carbonsim.reports.common.style import COLOURS, GAS_LABELS
from carbonsim.reports.validation.globe import global_section
from carbonsim.reports.validation.station import station_section

_LARGEST_RATIO = 4.0


def validation_sections(
    gases: Sequence[GasResult], stations: Sequence[StationResult], grid: GridSettings
) -> list[Section]:
    return [
        _summary(gases, stations),
        *(station_section(station) for station in stations),
        *(global_section(gas, grid) for gas in gases),
        *_taylor_section(gases, stations),
    ]


def _summary(gases: Sequence[GasResult], stations: Sequence[StationResult]) -> Section:
    blocks: list[str | Grid] = []
    if stations:
        header = (
            "Station",
            "Gas",
            "Limit",
            "Matches",
            "Satellite − station",
            "Scatter",
            "r",
            "Compared with",
        )
        caption = "Mean difference with its standard error, and the standard deviation of the differences."
        blocks.append(Grid(header, [_station_row(station) for station in stations], caption))
    rows = [(GAS_LABELS[gas.gas][0], gas.good, gas.kept, _north_minus_south(gas)) for gas in gases]
    blocks.append(Grid(("Gas", "Good soundings", "After the noise cut", "North − south"), rows))
    if planted := list(_planted_rows(gases, stations)):
        caption = (
            "Errors are 1 sigma. The planted north − south is that of the known field in the cells and "
            "months that the satellite saw. In a single year, trend and phase are hard to tell apart."
        )
        blocks.append(Grid(("Where", "Quantity", "Planted", "Recovered"), planted, caption))
    return Section("Differences and cycles", blocks)


def _station_row(station: StationResult) -> tuple[Any, ...]:
    match, (label, unit) = station.headline, GAS_LABELS[station.gas]
    return (
        station.name,
        f"{label} ({unit})",
        station.limit,
        f"{match['matches'].item()} {match['period'].item()}s",
        plus_minus(match["bias"], match["bias_error"]),
        match["scatter"].item(),
        match["correlation"].item(),
        "a column" if station.is_column else "air in situ, so the difference is no bias",
    )


def _north_minus_south(gas: GasResult) -> str:
    if np.isnan(gas.hemispheres["satellite"]):
        return "only one hemisphere seen"
    return f"{plus_minus(gas.hemispheres['satellite'], gas.hemispheres['error'])} {GAS_LABELS[gas.gas][1]}"


def _planted_rows(gases: Sequence[GasResult], stations: Sequence[StationResult]) -> Iterator[tuple[Any, ...]]:
    for station in stations:
        if station.planted is None:
            continue
        field, (label, unit) = station.planted.field, GAS_LABELS[station.gas]
        match, fit = station.headline, station.data["fits"].sel(source="satellite")
        amplitude, peak = field.cycle_at(station.latitude)
        for quantity, planted, value, error in (
            (f"bias ({unit})", station.planted_bias, match["bias"], match["bias_error"]),
            (f"amplitude, peak to peak ({unit})", amplitude, fit["amplitude"], fit["amplitude_error"]),
            ("day of the maximum", peak, fit["day_of_maximum"], fit["day_of_maximum_error"]),
            (f"trend ({unit} a year)", field.trend_per_year, fit["trend_per_year"], fit["trend_error"]),
        ):
            yield station.name, f"{label} {quantity}", planted, plus_minus(value, error)
    for gas in gases:
        if gas.planted and gas.model_is_truth:
            (label, unit), found = GAS_LABELS[gas.gas], gas.hemispheres
            recovered = plus_minus(found["satellite"], found["error"])
            yield "Globe", f"{label} north − south ({unit})", f"{found['model']:.2f}", recovered


def _comparisons(
    gases: Sequence[GasResult], stations: Sequence[StationResult]
) -> Iterator[tuple[str, xr.Dataset]]:
    for station in stations:
        label, sweep = (
            f"{station.name} {GAS_LABELS[station.gas][0]}",
            station.data["sweep"].sel(limit=station.limit),
        )
        for period in sweep["period"].values:
            yield f"{label}: satellite by {period}", sweep.sel(period=period)
        if "model" in station.data:
            yield f"{label}: model by month", station.data["model"]
    for gas in gases:
        if "agreement" in gas.data:
            yield f"{GAS_LABELS[gas.gas][0]} map: satellite against model", gas.data["agreement"]


def _taylor_section(gases: Sequence[GasResult], stations: Sequence[StationResult]) -> list[Section]:
    points = [(name, match) for name, match in _comparisons(gases, stations) if np.isfinite(match["skill"])]
    if not points:
        return []
    columns = ("matches", "correlation", "std_ratio", "centred_rms", "skill")
    rows = [(n, name, *(match[c].item() for c in columns)) for n, (name, match) in enumerate(points, 1)]
    header = ("No.", "Comparison", "Pairs", "r", "Ratio of standard deviations", "Centred RMS", "Skill")
    caption = (
        "Taylor diagram, numbered as in the table. The star is the reference; the distance from it is the "
        "centred RMS difference. Grey curves are the skill (1 + r)² / (ratio + 1/ratio)², which ignores a "
        f"bias. Ratios over {_LARGEST_RATIO:g} are in the table only."
    )
    return [
        Section("Skill", [Picture.of(_taylor_diagram([m for _, m in points]), caption), Grid(header, rows)])
    ]


def _taylor_diagram(matches: Sequence[xr.Dataset]) -> Figure:
    angles = np.arccos([match["correlation"].item() for match in matches])
    ratios = np.array([match["std_ratio"].item() for match in matches])
    widest, furthest = (
        np.pi if angles.max() > np.pi / 2 else np.pi / 2,
        np.clip(1.1 * ratios.max(), 1.5, _LARGEST_RATIO),
    )
    figure = Figure(figsize=(7.0, 5.0))
    axis: Any = figure.add_axes((0.05, 0.08, 0.9, 0.8), projection="polar")
    ticks = np.array([-0.99, -0.9, -0.7, -0.4, 0, 0.2, 0.4, 0.6, 0.8, 0.9, 0.95, 0.99])
    axis.set_thetagrids(np.degrees(np.arccos(ticks)), [f"{tick:g}" for tick in ticks])
    axis.set(xlim=(0, widest), ylim=(0, furthest))
    axis.set_title("Correlation (around the arc) and ratio of standard deviations (radius)", fontsize=10)
    axis.grid(color="0.9")
    angle, ratio = np.meshgrid(np.linspace(0, widest, 90), np.linspace(0.02, furthest, 90))
    skill = taylor_skill(np.cos(angle), ratio)
    axis.clabel(
        axis.contour(angle, ratio, skill, [0.2, 0.4, 0.6, 0.8, 0.9], colors="0.6", linewidths=0.7), fontsize=8
    )
    axis.plot(0, 1, "k*", markersize=13, clip_on=False)
    for number, place in enumerate(zip(angles, ratios, strict=True), 1):
        axis.plot(*place, "o", color=COLOURS[0], markersize=6)
        axis.annotate(str(number), place, xytext=(4, 4), textcoords="offset points", fontsize=9)
    return figure
