"""Land and sea side by side: the coverage and errors of a mission that looks at the glint."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.errorparam.l2e.regions import Box
from carbonsim.errorparam.l2e.settings import L2eSettings
from carbonsim.errorparam.l2e.statistics import headline, period_means
from carbonsim.instrument import Instrument
from carbonsim.instrument.orbit.swath import Pointing
from carbonsim.reports.common.maps import draw_grid, map_figure
from carbonsim.reports.common.page import Answer, Grid, Picture, Section
from carbonsim.reports.common.style import COLOURS, GAS_LABELS, new_figure
from carbonsim.reports.common.wording import large_count, period
from carbonsim.reports.l2e.answer import gives, mean_errors
from carbonsim.reports.l2e.sections import COMPARED, error_titles, mapped_box, maps_of

_TITLE = "Land and sea"
_WITH_OCEANS = Box(south=-75, north=85, west=-180, east=180)
_BIASES = {"l2e_xco2_bias_mean": "XCO₂ mean bias (ppm)", "l2e_xch4_bias_mean": "XCH₄ mean bias (ppb)"}
_SEA_INPUTS = {
    "albedo_swir1": "Reflectance of the glint in SWIR-1",
    "sza": "Solar zenith angle (degrees)",
    "aod": "AOD at 550 nm",
    "cod": "Cirrus optical depth",
}


def land_and_sea_answer(
    land: xr.Dataset, sea: xr.Dataset, settings: L2eSettings, instrument: Instrument
) -> Answer:
    """From the statistics of the two kinds of sounding."""
    over_land, over_sea = headline(land), headline(sea)
    text = (
        f"{gives(instrument, settings)} {large_count(over_land['good_soundings'])} good soundings over land "
        f"and {large_count(over_sea['good_soundings'])} in the glint over the sea "
        f"{period(settings.start, settings.end)}."
    )
    if over_sea["simulated_soundings"]:
        text += f" Those of the sea have {mean_errors(over_sea)}."
    for gas, (label, unit) in GAS_LABELS.items():
        biases = [own.get(f"l2e_{gas}_bias_mean", np.nan) for own in (over_sea, over_land)]
        if np.isfinite(biases).all():
            at_sea, on_land = (f"{bias:+z.2f}".replace("-", "−") for bias in biases)
            text += f" Their mean {label} bias is {at_sea} {unit}, against {on_land} over land."
            break
    caveat = (
        "The sea's built-in clouds, wind and ice are assumed, not fitted to data, so take its counts as "
        "rough unless Inputs names your own fields."
    )
    return Answer(text, _coverage(land, sea, _box(settings)), caveat)


def _box(settings: L2eSettings) -> Box:
    return _WITH_OCEANS if settings.region is None else mapped_box(settings.region)


def land_and_sea_section(
    land: xr.Dataset, sea: xr.Dataset, settings: L2eSettings, pointing: Pointing
) -> Section:
    """From the statistics of the two kinds of sounding."""
    offset = f"a point {pointing.glint_offset_deg:g}° short of " if pointing.glint_offset_deg else ""
    text = (
        f"The instrument looks at nadir until the track is {pointing.turn_s:g} s from land. It then looks at "
        f"{offset}the Sun's mirror image, up to a viewing zenith angle of {pointing.glint_max_vza_deg:g}°. "
        "Land and sea each have an error model. The sections below are about land, unless their title ends "
        "in '(sea)'."
    )
    if not sea.attrs["simulated_soundings"]:
        return Section(_TITLE, [text, "No sounding over the sea passed the filters."])
    box = _box(settings)
    shared = [name for name in land if name in sea and "latitude" in land[name].dims]
    both = period_means(xr.concat([land[shared], sea[shared]], "surface"), ("month", "surface"))
    titles = {name: title for name, title in error_titles(both).items() if not name.endswith("_random")}
    return Section(
        _TITLE,
        [
            text,
            _table({"Land": headline(land), "Sea": headline(sea)}),
            maps_of(both, titles, box, "Mean errors of single good soundings in 5° cells, land and sea."),
            _by_latitude({"Land": land, "Sea": sea}),
            maps_of(period_means(sea), _SEA_INPUTS, box, "Means over the good soundings of the sea."),
        ],
    )


def _table(summaries: Mapping[str, Mapping[str, Any]]) -> Grid:
    rows = [("Good soundings", *(large_count(own["good_soundings"]) for own in summaries.values()))]
    labels = {key: (label, 1) for key, label in _BIASES.items()}
    labels |= {key: (label, factor) for key, (label, factor, _) in COMPARED.items() if "floor" not in key}
    labels["clear_share"] = ("Cloud-free share of sunlit pixels without snow or ice (%)", 100)
    for key, (label, factor) in labels.items():
        values = [factor * summary.get(key, np.nan) for summary in summaries.values()]
        if np.isfinite(values).any():
            rows.append(
                (
                    label,
                    *(
                        f"{v:.{1 if factor == 100 else 2}f}".replace("nan", "–").replace("-", "−")
                        for v in values
                    ),
                )
            )
    caption = (
        "A difference in mean bias between land and sea would look like a flux across the coasts. Only the "
        "land's biases can have a correction in the solar zenith angle."
    )
    return Grid(("Quantity", *summaries), rows, caption)


def _coverage(land: xr.Dataset, sea: xr.Dataset, box: Box) -> Picture:
    figure, axes = map_figure(2, 2, height=2.1)
    for axis, (name, statistics) in zip(axes, {"over land": land, "in the glint": sea}.items(), strict=True):
        count = statistics["count"].sum("month") / 1e3
        draw_grid(axis, count.where(count > 0), box, f"Good soundings {name} (thousands)")
    return Picture.of(figure, "Counts in 5° cells over the period, scaled up for any thinning.")


def _by_latitude(statistics: Mapping[str, xr.Dataset]) -> Picture:
    zonal = {name: period_means(each, ("month", "longitude")) for name, each in statistics.items()}
    titles = error_titles(zonal["Sea"])
    shown = [name for name in titles if name.endswith(("_posterior", "_bias"))][:2]
    figure, axes = new_figure(1, 1 + len(shown), height=3.2)
    for colour, (label, means) in zip(COLOURS, zonal.items(), strict=False):
        count = means["count"].where(means["count"] > 0) / 1e6
        for axis, values in zip(axes.flat, [count, *(means.get(name) for name in shown)], strict=True):
            if values is not None:
                axis.plot(values, means["latitude"], color=colour, label=label)
    for axis, title in zip(axes.flat, ["Good soundings (millions)", *map(titles.get, shown)], strict=True):
        axis.set_xlabel(title)
    axes[0, 0].set_ylabel("Latitude (degrees north)")
    axes[0, 0].legend(frameon=False)
    return Picture.of(figure, "Counts and mean errors in bands of 5° of latitude.")
