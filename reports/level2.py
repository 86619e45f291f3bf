"""The report on retrieved soundings along the orbit: counts, maps and the drift of the bias."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import xarray as xr
from matplotlib.axes import Axes

from carbonsim.analysis.level2.soundings import Footprints
from carbonsim.instrument.orbit.swath import Swath
from carbonsim.reports.algorithms.figures import ALGORITHM_NAMES
from carbonsim.reports.common.maps import INHABITED, draw_grid, map_figure
from carbonsim.reports.common.page import Answer, Grid, Picture, Section
from carbonsim.reports.common.series import date_axis
from carbonsim.reports.common.style import GAS_LABELS, new_figure, varies
from carbonsim.reports.common.wording import counted, listed, percent, period
from carbonsim.reports.mission.scenarios import mean_and_spread

_MEANS = "Inverse-variance means of the good soundings over the period."
_BY_O2 = (
    "Every gas is divided by the retrieved O₂ column. That comes out too low under cirrus and cloud and, "
    "with a table for one albedo, too high over bright ground, so the maps share one pattern. Buchwitz et "
    "al. (2004) scaled O₂ by 0.85; nothing is scaled here. Set retrieval.wfm_doas.normalisation to "
    "surface_pressure to leave O₂ out."
)


def level2_answer(maps: xr.Dataset, summary: Mapping[str, Any], footprints: Footprints) -> Answer:
    gases = [gas for gas in GAS_LABELS if f"{gas}_bias" in summary]
    thinned = f", from one scan line in {footprints.thinning}" * (footprints.thinning > 1)
    text = (
        f"{ALGORITHM_NAMES[summary['algorithm']]} gives "
        f"{counted(summary['good_soundings'], 'good sounding')} "
        f"{period(footprints.start, footprints.end)}{thinned}."
    )
    if not gases:
        return Answer(text, None, "The table of outcomes says why each retrieval was rejected.")
    errors = listed(
        f"{mean_and_spread(summary, gas)} {unit} for {label}"
        for gas, (label, unit) in GAS_LABELS.items()
        if gas in gases
    )
    caveat = (
        "The soundings are simulated, over assumed true columns. The ± is their scatter: noise and every "
        f"systematic error that varies. {percent(summary['good_with_cloud_share'])} of them have some thick "
        "cloud that the mask let through."
    )
    figure, axes = map_figure(2, 2, height=2.1)
    _draw_gas(axes, maps, gases[0], footprints)
    picture = Picture.of(figure, _MEANS)
    return Answer(
        f"{text} Retrieved minus true is {errors}.", picture, caveat + f" {_BY_O2}" * summary["divided_by_o2"]
    )


def level2_sections(
    soundings: xr.Dataset, maps: xr.Dataset, summary: Mapping[str, Any], footprints: Footprints, swath: Swath
) -> list[Section]:
    lines = "every scan line" if footprints.thinning == 1 else f"one scan line in {footprints.thinning}"
    text = (
        f"{ALGORITHM_NAMES[summary['algorithm']]} from {footprints.start} to {footprints.end}, on "
        f"footprints of {swath.pixel_across_km:g} × {swath.pixel_along_km:g} km in {lines}. The cloud mask "
        f"judged {summary['screened_soundings']:,} footprints of sunlit, snow-free land with at most "
        f"{percent(footprints.max_cloud_fraction)} cloud. The spectra of the "
        f"{summary['retrieved_soundings']:,} that it passed were simulated and retrieved, and "
        f"{summary['good_soundings']:,} are good."
    )
    outcomes = Grid(("Outcome", "Soundings"), Counter(soundings["status"].values).most_common())
    gases = [gas for gas in GAS_LABELS if f"{gas}_bias" in summary]
    if not gases:
        return [Section("Soundings", [text, outcomes])]
    rows = [
        (
            "{} ({})".format(*GAS_LABELS[gas]),
            summary[f"{gas}_posterior"],
            summary[f"{gas}_random"],
            mean_and_spread(summary, gas),
        )
        for gas in gases
    ]
    errors = Grid(
        ("Product", "Mean posterior error", "Mean noise error", "Retrieved − true, mean ± scatter"),
        rows,
        "Over the good soundings.",
    )
    return [
        Section("Soundings", [errors, text, outcomes]),
        Section("Maps", [_maps(maps, gases, footprints)]),
        Section("Day by day", [_days(maps, gases)]),
    ]


def _draw_gas(axes: list[Axes], maps: xr.Dataset, gas: str, footprints: Footprints) -> None:
    (label, unit), box = GAS_LABELS[gas], footprints.region or INHABITED
    draw_grid(axes[0], maps[gas], box, f"Retrieved {label} ({unit})")
    draw_grid(
        axes[1], maps[gas] - maps[f"{gas}_true"], box, f"Retrieved − true {label} ({unit})", signed=True
    )


def _maps(maps: xr.Dataset, gases: list[str], footprints: Footprints) -> Picture:
    """Of the gases after the first, which the answer shows."""
    box = footprints.region or INHABITED
    figure, axes = map_figure(2 * len(gases), 2, height=2.1)
    for index, gas in enumerate(gases[1:]):
        _draw_gas(axes[2 * index :], maps, gas, footprints)
    count, (label, unit) = maps[f"{gases[0]}_count"], GAS_LABELS[gases[0]]
    draw_grid(axes[-2], count.where(count > 0), box, "Good soundings")
    draw_grid(axes[-1], maps[f"{gases[0]}_random"], box, f"Noise error of the mean {label} ({unit})")
    return Picture.of(figure, _MEANS)


def _days(maps: xr.Dataset, gases: list[str]) -> Picture:
    iced = varies(maps["daily_ice_transmission"])
    figure, ((bias, *others),) = new_figure(1, 1 + iced, 3.2)
    for gas in gases:
        bias.plot(maps["time"], maps[f"daily_{gas}_bias_percent"], ".-", label=GAS_LABELS[gas][0])
    bias.set_ylabel("Retrieved − true (%)")
    bias.legend(fontsize=8)
    date_axis(bias)
    for ice in others:
        ice.plot(maps["time"], maps["daily_ice_transmission"], "k.-")
        ice.set_ylabel("Transmission of the ice")
        date_axis(ice)
    return Picture.of(
        figure, f"The mean bias of each day's good soundings{', and the ice on the detector' * iced}."
    )
