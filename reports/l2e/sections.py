"""The report on a mission's soundings: counts, maps and distributions, beside the CarbonSat paper's."""

import collections
import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.errorparam.l2e.regions import Box
from carbonsim.errorparam.l2e.settings import L2eSettings
from carbonsim.errorparam.l2e.statistics import period_means
from carbonsim.errorparam.quantities import BIAS_LIMITS
from carbonsim.instrument import Instrument
from carbonsim.reports.common.maps import INHABITED, draw_grid, map_figure
from carbonsim.reports.common.page import Grid, Picture, Section
from carbonsim.reports.common.style import COLOURS, GAS_LABELS, gas_name, literal, new_figure, varies
from carbonsim.reports.common.wording import large_count, listed, rounded, span

PAPER_MILLIONS = (33, 47)
_PAPER_KM = (240, 2, 2)  # swath and pixel
# By summary key: the label, the factor for display, and Buchwitz et al. (2013), section 7.
COMPARED = {
    "l2e_xco2_posterior_mean": ("XCO₂ mean posterior error (ppm)", 1, None),
    "l2e_xco2_random_mean": (
        "XCO₂ mean noise error (ppm)",
        1,
        "typically 1.1; 0.5–0.8 over deserts",
    ),
    "l2e_xco2_scatter_mean": ("XCO₂ mean scatter about the modelled bias (ppm)", 1, None),
    "l2e_xch4_posterior_mean": ("XCH₄ mean posterior error (ppb)", 1, None),
    "l2e_xch4_random_mean": ("XCH₄ mean noise error (ppb)", 1, "typically 7; 4 over deserts"),
    "l2e_xch4_scatter_mean": ("XCH₄ mean scatter about the modelled bias (ppb)", 1, None),
    "xco2_bias_below_0p3": ("XCO₂ bias below 0.3 ppm (%)", 100, "about 85"),
    "xco2_bias_below_0p5": ("XCO₂ bias below 0.5 ppm (%)", 100, "99.5"),
    "xch4_bias_below_2": ("XCH₄ bias below 2 ppb (%)", 100, "most"),
    "xch4_bias_below_4": ("XCH₄ bias below 4 ppb (%)", 100, "99.3"),
    "l2e_xco2_random_at_floor": ("XCO₂ noise errors held at the floor (%)", 100, None),
    "l2e_xch4_random_at_floor": ("XCH₄ noise errors held at the floor (%)", 100, None),
    "l2e_out_of_range": ("Soundings with an input outside the training range (%)", 100, None),
    "clear_share": ("Cloud-free share of sunlit, snow-free land pixels (%)", 100, None),
}
_CAVEAT = (
    "The shares of small biases include the error model's scatter, if it has one. The maps show the modelled "
    "bias alone. A noise error held at the floor shows the floor, not the scene."
)
_ERRORS = {"random": "noise error", "posterior": "posterior error", "bias": "bias", "scatter": "scatter"}
_INPUT_TITLES = {
    "sza": "Solar zenith angle (degrees)",
    "albedo_nir": "NIR albedo",
    "albedo_swir1": "SWIR-1 albedo",
    "aod": "AOD at 550 nm",
    "cod": "Cirrus optical depth",
    "cth": "Cirrus top height (km)",
}


def error_titles(data: xr.Dataset) -> dict[str, str]:
    """A title for each error in `data`, gas by gas."""
    titles = {}
    for name in sorted(
        map(str, data), key=lambda name: (not name.startswith("xco2"), name.partition("_")[0])
    ):
        gas, _, part = name.partition("_")
        if part in _ERRORS:
            titles[name] = f"{gas_name(gas)} {_ERRORS[part]} ({data[name].attrs['units']})"
    return titles


def month_days(settings: L2eSettings) -> list[int]:
    """How many days of each of its months the period holds."""
    days: dict[tuple[int, int], float] = collections.defaultdict(float)
    for day, weight in settings.days().items():
        days[day.year, day.month] += weight
    return [round(count) for count in days.values()]


def _whole_months(settings: L2eSettings) -> bool:
    return settings.start.day == 1 == (settings.end + datetime.timedelta(1)).day


def like_the_paper(instrument: Instrument, settings: L2eSettings) -> bool:
    """Whether this is the mission of Buchwitz et al. (2013): one CarbonSat, the globe and whole months."""
    swath = instrument.swath
    return (
        instrument.name == "CarbonSat"
        and (swath.width_km, swath.pixel_across_km, swath.pixel_along_km) == _PAPER_KM
        and len(settings.orbits(instrument.orbit)) == 1
        and settings.region is None
        and _whole_months(settings)
    )


def l2e_sections(
    statistics: xr.Dataset, summary: Mapping[str, Any], settings: L2eSettings, instrument: Instrument
) -> list[Section]:
    sampling = _sampling(summary, settings, instrument)
    if not summary["simulated_soundings"]:
        return [Section("Soundings over land", [sampling])]
    means, box = period_means(statistics), mapped_box(settings.region)
    maps = [
        maps_of(means, error_titles(means), box, "Mean errors of single good soundings in 5° cells."),
        maps_of(means, _INPUT_TITLES, box, "Mean inputs of the error model over the same soundings."),
    ]
    return [
        Section("Soundings over land", [_comparison(summary, settings, instrument), sampling, _CAVEAT]),
        Section("Maps of errors and scenes", maps),
        Section("Bias by region", [*_distributions(statistics), _regions(statistics)]),
    ]


def _sampling(summary: Mapping[str, Any], settings: L2eSettings, instrument: Instrument) -> str:
    swath, satellites = instrument.swath, len(settings.orbits(instrument.orbit))
    text = (
        f"{settings.start} to {settings.end}, {satellites} satellite{'s' * (satellites > 1)}, a swath of "
        f"{swath.width_km:g} km and pixels of {swath.pixel_across_km:g} × {swath.pixel_along_km:g} km"
        f", over land{' in one region' * (settings.region is not None)}. "
        f"{summary['simulated_soundings']:,} good soundings were simulated"
    )
    if settings.thinning == settings.day_step == 1:
        return f"{text}, with no thinning."
    lines = "every scan line" if settings.thinning == 1 else f"one scan line in {settings.thinning}"
    return f"{text}, from {lines} on {len(settings.days())} days. All counts are scaled up for that."


def _comparison(summary: Mapping[str, Any], settings: L2eSettings, instrument: Instrument) -> Grid:
    rows: list[tuple[Any, ...]] = [("Good soundings", large_count(summary["good_soundings"]), None)]
    if _whole_months(settings):
        monthly = np.array(summary["good_soundings_per_month"])
        ours = span(monthly / 1e6, "million") if monthly.max() >= 1e6 else span(monthly)
        rows.append(("Good soundings a month", ours, "{} to {} million".format(*PAPER_MILLIONS)))
    rows += [
        (label, f"{factor * summary[key]:.{1 if factor == 100 else 2}f}", paper)
        for key, (label, factor, paper) in COMPARED.items()
        if key in summary
    ]
    if not like_the_paper(instrument, settings):
        return Grid(("Quantity", "This study"), [row[:2] for row in rows])
    caption = (
        "The paper is Buchwitz et al. (2013): one CarbonSat over the globe for whole months, with MODIS "
        "clouds and albedo, assimilated aerosol and CALIPSO cirrus. Our fields (see Inputs) and our "
        "coefficients differ from theirs; neither was adjusted to match these figures. Its shares of small "
        "biases are those of its regression alone, without scatter."
    )
    return Grid(("Quantity", "This study", "CarbonSat paper"), rows, caption)


def varying_titles(data: xr.Dataset, titles: Mapping[str, str]) -> tuple[dict[str, str], str]:
    """The titles of the variables that are worth a map, and a sentence with the values of the others."""
    varying = {name: title for name, title in titles.items() if varies(data[name])}
    constant = [
        f"{title}: {rounded(data[name].mean())}" for name, title in titles.items() if name not in varying
    ]
    return varying, f" The same everywhere, and so not drawn: {listed(constant)}." * bool(constant)


def maps_of(means: xr.Dataset, titles: Mapping[str, str], box: Box, caption: str) -> Picture | str:
    titles, constants = varying_titles(means, titles)
    if not titles:
        return caption + constants
    figure, axes = map_figure(len(titles), 2, height=2.1)
    for axis, (name, title) in zip(axes, titles.items(), strict=True):
        draw_grid(axis, means[name], box, title, signed=name.endswith("_bias"))
    return Picture.of(figure, caption + constants)


def mapped_box(region: Box | None) -> Box:
    if region is None:
        return INHABITED
    west = (region.west - 5 + 180) % 360 - 180
    east = west + min(region.width_deg + 10, 360)
    turn = 360 * (east > 360)
    return Box(
        south=max(region.south - 5, -90), north=min(region.north + 5, 90), west=west - turn, east=east - turn
    )


def _distributions(statistics: xr.Dataset) -> list[Picture]:
    titles = {name: title for name, title in error_titles(statistics).items() if name.endswith("_bias")}
    if not titles:
        return []
    seen = statistics.isel(region=statistics["region_soundings"] > 0)
    figure, axes = new_figure(1, len(titles), height=3.4)
    limits = np.append(0, seen["limit"])
    for axis, (name, title) in zip(axes.flat, titles.items(), strict=True):
        percent = np.pad(100 * seen[f"{name}_below"].to_numpy(), ((0, 0), (1, 0)))
        axis.plot(limits, percent[0], color="k", linewidth=2.5, label=f" {seen['region'].values[0]}")
        for n, (region, shares) in enumerate(zip(seen["region"].values[1:], percent[1:], strict=True)):
            axis.plot(
                limits,
                shares,
                "-" if n < 6 else "--",
                color=COLOURS[n % 6],
                linewidth=1.2,
                label=f" {literal(region)}",
            )
        marks = BIAS_LIMITS.get(name.removesuffix("_bias"), ())
        for mark in marks:
            axis.axvline(mark, color="0.4", linestyle=":", linewidth=1)
        widest = limits[np.count_nonzero(percent.min(axis=0)[:-1] < 99.5)]
        axis.set(xlim=(0, 1.1 * max([widest, *marks])), ylim=(0, 101), xlabel=f"Size of {title}")
    axes[0, 0].set_ylabel("Good soundings below (%)")
    figure.legend(
        handles=axes[0, 0].get_legend_handles_labels()[0],
        loc="outside right upper",
        fontsize=8,
        frameon=False,
    )
    return [Picture.of(figure, "Cumulative distributions of the absolute bias, with any scatter.")]


def _regions(statistics: xr.Dataset) -> Grid:
    columns: dict[str, list[Any]] = {
        "Region": statistics["region"].values.tolist(),
        "Good soundings": [large_count(count) for count in statistics["region_soundings"].values.tolist()],
    }
    for gas, (name, units) in GAS_LABELS.items():
        for limit in BIAS_LIMITS.get(gas, ()) if f"{gas}_bias_below" in statistics else ():
            shares = statistics[f"{gas}_bias_below"].sel(limit=limit).values
            columns[f"{name} < {limit:g} {units} (%)"] = [
                f"{100 * s:.1f}" if s >= 0 else None for s in shares
            ]
    rows = list(zip(*columns.values(), strict=True))
    return Grid(list(columns), rows, "Share of good soundings by size of bias. The regions' boxes are ours.")
