"""The maps and time series of an emission study."""

import numpy as np
import xarray as xr
from matplotlib import dates
from matplotlib.axes import Axes

from carbonsim.analysis.emissions.rates import PER_MT_YR, Unit
from carbonsim.analysis.emissions.settings import Site
from carbonsim.config.units import GASES
from carbonsim.reports.common.maps import draw_soundings, map_figure
from carbonsim.reports.common.page import Picture
from carbonsim.reports.common.style import COLOURS, GAS_LABELS, literal, new_figure, varies

CASES = {
    "H0_A": "the soundings' own errors",
    "H1_A": "aerosol in the plume",
    "H0_AB": "a biosphere",
    "H1_AB": "aerosol in the plume and a biosphere",
}
_CASE_TICKS = {"H0_A": "plume alone", "H1_A": "+ aerosol", "H0_AB": "+ biosphere", "H1_AB": "+ both"}
_MOST_SERIES = 6
_NARROW = ("plume", "aerosol_bias")
_FAINT = 0.01


def gas_label(site: Site) -> tuple[str, str]:
    return GAS_LABELS[GASES[site.gas].column]


def percent_text(value: float) -> str:
    return f"{value:.0f}" if value >= 3 else f"{value:.1f}"


def errors_picture(percents: xr.Dataset) -> Picture:
    """The parts of a good overpass's error, side by side for each scenario and case."""
    shown = percents.isel(scenario=slice(_MOST_SERIES)).stack(row=("scenario", "case"))
    figure, ((axis,),) = new_figure(height=2.8)
    places = np.arange(shown.sizes["row"])
    for number, (part, values) in enumerate(shown.where(shown["total"].notnull()).items()):
        colour = "0.25" if part == "total" else COLOURS[number]
        bars = axis.bar(
            places + 0.2 * (number - 1.5), values, 0.19, color=colour, label=str(part).capitalize()
        )
        axis.bar_label(bars, fmt=percent_text, fontsize=8)
    for place in places[shown["total"].isnull()]:
        axis.text(place, 0, "no good\noverpass\n", ha="center", va="bottom", fontsize=8)
    ticks = _CASE_TICKS if percents.sizes["case"] > 1 else _CASE_TICKS | {"H0_A": ""}
    axis.set_xticks(
        places, [f"{literal(scenario)}\n{ticks[case]}" for scenario, case in shown["row"].to_numpy()]
    )
    axis.set(ylabel="Error (% of the emission)", xlim=(-0.6, len(places) - 0.4))
    axis.margins(y=0.1)
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    caption = "The error of one good overpass, for each scenario of the table below."
    if percents.sizes["case"] > 1:
        caption += " The cases add aerosol in the plume, a biosphere's uptake around it, or both."
    return Picture.of(figure, caption)


def plume_picture(plumes: xr.Dataset, site: Site) -> Picture:
    label, units = gas_label(site)
    figure, axes = map_figure(plumes.sizes["scenario"], 3, height=3.9)
    for index, axis in enumerate(axes):
        own = plumes.isel(scenario=index)
        _draw([axis], own, {"plume": f"{literal(own['scenario'].item())}: {label} ({units})"}, site)
    caption = "The true enhancement at sea level, where above 1 % of its peak. The cross marks the source."
    return Picture.of(figure, caption)


def overpass_picture(image: xr.Dataset, site: Site) -> Picture:
    """Of the first scenario and retrieval."""
    label, units = gas_label(site)
    image = image.isel(scenario=0, retrieval=0)
    cases = {str(case): image.sel(case=case) for case in image["case"].to_numpy()}
    first = next(iter(cases))
    by_aerosol = {name[:2]: case["column_bias"].variable for name, case in cases.items()}
    panels = {
        "plume": (f"True plume ({units})", image["plume"].variable),
        "observed": (f"Observed ({units})", cases[first]["observed"].variable),
        "random": (f"Random error ({units})", cases[first]["column_random"].variable),
        "own_bias": (f"Bias ({units})", by_aerosol[first[:2]]),
    }
    if len(by_aerosol) == 2:
        panels["aerosol_bias"] = (
            f"Bias from the plume's aerosol ({units})",
            by_aerosol["H1"] - by_aerosol["H0"],
        )
    panels = {name: panel for name, panel in panels.items() if name == "observed" or varies(panel[1])}
    if any(name.endswith("_AB") for name in cases):
        panels["biosphere"] = (f"Biosphere ({units})", image["biosphere"].variable)
    figure, axes = map_figure(len(panels), 2 if len(panels) == 4 else 3, height=3.9)
    shown = image.assign({name: values for name, (_, values) in panels.items()})
    _draw(axes, shown, {name: title for name, (title, _) in panels.items()}, site)
    caption = (
        f"{label} in scenario {image['scenario'].item()}, with {CASES[first]}. The observed image holds the "
        "plume, the bias and one draw of noise. Its gaps are clouds, water, filtered soundings and the "
        "swath's edge. The plume and its bias are drawn where above 1 % of their peaks."
    )
    return Picture.of(figure, caption)


def _draw(axes: list[Axes], soundings: xr.Dataset, titles: dict[str, str], site: Site) -> None:
    # The colours leave out the top hundredth of the values, which for a whole box may be all of a plume.
    sizes = {name: abs(soundings[name]) for name in _NARROW if name in titles}
    plumes = {name: soundings[name].where(size >= _FAINT * size.max()) for name, size in sizes.items()}
    draw_soundings(axes, soundings.assign(plumes), titles, site.box)
    for axis in axes:
        axis.plot(*site.box.centre[::-1], "+", color=COLOURS[1], markersize=8)


def series_picture(results: xr.Dataset, case: str, unit: Unit) -> Picture:
    """Of the first retrieval, and of the scenarios that have a good overpass."""
    results = results.sel(case=case).isel(retrieval=0)
    results = results.isel(scenario=results["good"].any("overpass").to_numpy())
    rows = min(results.sizes["scenario"], _MOST_SERIES)
    figure, axes = new_figure(rows, 2, height=2.3 if rows > 1 else 3.0, sharex=True)
    widths = results["swath"].to_numpy()
    for index, (left, right) in enumerate(axes):
        scenario = results.isel(scenario=index)
        for number, width in enumerate(widths):
            good = scenario.isel(overpass=np.flatnonzero(scenario["good"] & (scenario["swath_km"] == width)))
            style = {"color": COLOURS[number], "markersize": 4 + 3 * number, "label": f"{width:g} km swath"}
            for axis, name in ((left, "random"), (right, "bias")):
                axis.plot(
                    good["time"],
                    good[name] * PER_MT_YR[unit],
                    "o",
                    fillstyle="none" if number else "full",
                    **style,
                )
        name = literal(scenario["scenario"].item())
        limit = float(scenario["emission"]) * PER_MT_YR[unit] * results.attrs["good_percent"] / 100
        left.axhline(limit, color="0.4", linestyle="--", linewidth=0.8)
        right.axhline(0, color="0.4", linewidth=0.8)
        left.set(ylim=(0, 1.08 * limit), ylabel=unit, title=f"{name}: random error")
        right.set(title=f"{name}: systematic error")
    locator = dates.AutoDateLocator()
    axes[0, 0].xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    return Picture.of(
        figure, f"The good overpasses, with {CASES[case]}. The dashed line is the limit for good."
    )
