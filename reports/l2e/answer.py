"""The first screen of a report on a mission's soundings."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from carbonsim.errorparam.l2e.settings import L2eSettings
from carbonsim.errorparam.l2e.statistics import period_means
from carbonsim.errorparam.quantities import BIAS_LIMITS, share_name
from carbonsim.instrument import Instrument
from carbonsim.reports.common.maps import draw_grid, map_figure
from carbonsim.reports.common.page import Answer, Picture
from carbonsim.reports.common.style import COLOURS, GAS_LABELS
from carbonsim.reports.common.wording import large_count, listed, percent, period, rounded
from carbonsim.reports.l2e.sections import (
    PAPER_MILLIONS,
    error_titles,
    like_the_paper,
    mapped_box,
    month_days,
)

_NOTABLE_SHARE = 0.1
_LONGEST_MONTH = 31


def l2e_answer(
    statistics: xr.Dataset, summary: Mapping[str, Any], settings: L2eSettings, instrument: Instrument
) -> Answer:
    """How many good soundings there are over land, and how good they are."""
    where = (
        f"over land {'in the region ' * (settings.region is not None)}{period(settings.start, settings.end)}"
    )
    if not summary["simulated_soundings"]:
        reason = "No sounding passed the filters. Check the region, dates, orbit, fields and filters."
        return Answer(f"{gives(instrument, settings)} no good sounding {where}.", None, reason)
    text = f"{gives(instrument, settings)} {large_count(summary['good_soundings'])} good soundings {where}"
    text += f", with {errors}." if (errors := mean_errors(summary)) else "."
    for gas, limits in BIAS_LIMITS.items():
        if (name := share_name(gas, limits[-1])) in summary:
            label, unit = GAS_LABELS[gas]
            text += f" The {label} bias is below {limits[-1]:g} {unit} in {percent(summary[name])} of them."
            break
    return Answer(text, _counts(statistics, settings, instrument), _caveat(summary, settings))


def gives(instrument: Instrument, settings: L2eSettings) -> str:
    """The subject and verb of an answer."""
    satellites = len(settings.orbits(instrument.orbit))
    return f"{satellites} {instrument.name} satellites give" if satellites > 1 else f"{instrument.name} gives"


def mean_errors(summary: Mapping[str, Any]) -> str:
    """The posterior errors; the noise, for a model that has none."""
    for part, name in (("posterior", "posterior"), ("random", "noise")):
        if sizes := [
            f"{rounded(summary[key], unit)} in {label}"
            for gas, (label, unit) in GAS_LABELS.items()
            if (key := f"l2e_{gas}_{part}_mean") in summary
        ]:
            return f"a mean {name} error of {listed(sizes)}"
    return ""


def _caveat(summary: Mapping[str, Any], settings: L2eSettings) -> str:
    clouds = (
        "the study's cloud field" if settings.fields.cloud_fraction else "modelled clouds, not real weather"
    )
    text = f"The count rests on {clouds}"
    if settings.thinning > 1 or settings.day_step > 1:
        text += f", and is scaled up from {large_count(summary['simulated_soundings'])} simulated soundings"
    text += ". The errors are those of an error model"
    if summary["l2e_out_of_range"] > _NOTABLE_SHARE:
        text += (
            f", and {percent(summary['l2e_out_of_range'])} of the soundings lie outside the range of its fit"
        )
    return f"{text}."


def _counts(statistics: xr.Dataset, settings: L2eSettings, instrument: Instrument) -> Picture:
    """Their map, beside the count by month; for a month or less, beside the map of the first error."""
    means, box = period_means(statistics), mapped_box(settings.region)
    figure, (cells, other) = map_figure(2, 2, height=2.5)
    size, unit = _unit(float(means["count"].max()))
    draw_grid(cells, means["count"].where(means["count"] > 0) / size, box, f"Good soundings in a cell{unit}")
    caption = f"Good soundings {period(settings.start, settings.end)}, in 5° cells"
    if (settings.end - settings.start).days > _LONGEST_MONTH:
        return Picture.of(figure, caption + _draw_months(other, statistics, settings, instrument))
    titles = error_titles(means)
    name = min(titles, key=lambda name: not name.endswith("_posterior"))
    draw_grid(other, means[name], box, f"Mean {titles[name]}")
    return Picture.of(figure, f"{caption}, and their mean error.")


def _unit(largest: float) -> tuple[float, str]:
    return (1e6, " (millions)") if largest > 1e6 else (1e3, " (thousands)") if largest > 1e3 else (1, "")


def _draw_months(axis: Axes, statistics: xr.Dataset, settings: L2eSettings, instrument: Instrument) -> str:
    """Returns the end of the caption."""
    counts, caption = statistics["good_soundings"].to_numpy(), " and by month."
    size, unit = _unit(counts.max())
    whole = np.array(month_days(settings)) == statistics["month"].dt.days_in_month.to_numpy()
    axis.bar(range(counts.size), counts / size, color=np.where(whole, COLOURS[0], COLOURS[5]).tolist())
    if not whole.all():
        caption += " A pale bar holds only part of its month."
    if like_the_paper(instrument, settings):
        for millions in PAPER_MILLIONS:
            axis.axhline(1e6 * millions / size, color="k", linestyle="--", linewidth=0.8)
        caption += " Dashed lines are the range of Buchwitz et al. (2013)."
    one_year = settings.start.year == settings.end.year
    step = 1 if one_year else math.ceil(counts.size / 4)
    names = statistics["month"].dt.strftime("%b" if one_year else "%b %Y").to_numpy()
    axis.set_xticks(range(counts.size)[::step], names[::step])
    axis.tick_params(labelsize=7)
    axis.set_title(f"Good soundings by month{unit}", fontsize=10)
    return caption
