"""The bar chart of one gas's error budget."""

import textwrap
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from carbonsim.reports.common.page import Picture
from carbonsim.reports.common.style import COLOURS, GAS_LABELS, literal, new_figure
from carbonsim.reports.common.wording import rounded

_GROUP_COLOURS = tuple(colour for colour in COLOURS if colour not in ("#D55E00", "#000000"))
_FAIL_COLOUR, _TOTAL_COLOUR = "#B2182B", "0.3"
_SCENE_STYLE: dict[str, Any] = {
    "marker": "o",
    "markersize": 3.5,
    "color": "black",
    "markerfacecolor": "white",
    "linestyle": "",
}
_LIMIT_STYLE: dict[str, Any] = {
    "marker": "|",
    "markersize": 15,
    "markeredgewidth": 2.2,
    "color": _FAIL_COLOUR,
    "linestyle": "",
}
_LARGEST_DRAWN = 6


def judged_rows(one: xr.Dataset) -> list[tuple[str, xr.Dataset, str]]:
    """The posterior error, if it is a term, and the totals: a name, its data, and their variables' prefix."""
    posterior = one["term"].to_numpy()[one["term_diagnostic"] == "posterior"][:1]
    totals = [(str(name), one.sel(total=name), "total") for name in one["total"].to_numpy()]
    return [*(("posterior", one.sel(term=name), "term") for name in posterior), *totals]


def overview_chart(gases: list[xr.Dataset]) -> Picture:
    """For the first two gases, the totals and the largest systematic terms."""
    figure, (axes,) = new_figure(1, len(gases[:2]), 3.2)
    for axis, one in zip(axes, gases, strict=False):
        rows = [(f"{name.capitalize()} error", own, row) for name, own, row in judged_rows(one)]
        colours = [_TOTAL_COLOUR] * len(rows) + [COLOURS[0]] * _LARGEST_DRAWN
        terms = one.isel(term=one["term_total"].to_numpy() == "systematic")
        for index in np.argsort(-terms["term_overall"].to_numpy(), kind="stable")[:_LARGEST_DRAWN]:
            term = terms.isel(term=index)
            rows.append(
                (literal(textwrap.shorten(term["term_label"].item(), 28, placeholder=" …")), term, "term")
            )
        for place, (_, own, row) in enumerate(rows):
            _draw_row(axis, place, own, row, colours[place], with_verdict=False)
        axis.set_yticks(range(len(rows)), [label for label, _, _ in rows])
        name, units = GAS_LABELS[one["gas"].item()]
        axis.set(xlim=(0, None), ylim=(len(rows) - 0.4, -0.6), xlabel=f"{name} error ({units})")
        axis.grid(False, axis="y")
    caption = (
        "The totals (grey) and the largest systematic terms (blue). Rings are single scenes, and red marks "
        "the assumed limits."
    )
    return Picture.of(figure, caption)


def budget_chart(one: xr.Dataset) -> Picture:
    """Each total under its terms, largest first."""
    name, units = GAS_LABELS[one["gas"].item()]
    counted = one["term_total"].to_numpy() != "none"
    groups = dict.fromkeys(one["term_group"].to_numpy()[counted].tolist())
    colours = {group: _GROUP_COLOURS[n % len(_GROUP_COLOURS)] for n, group in enumerate(groups)}
    figure, axes = new_figure(height=1.9 + 0.27 * (counted.sum() + one.sizes["total"]))
    axis, place, labels = axes[0, 0], 0.0, {}
    for total in one["total"].to_numpy():
        terms = one.isel(term=one["term_total"].to_numpy() == total)
        for index in np.argsort(-terms["term_overall"].to_numpy(), kind="stable"):
            term = terms.isel(term=index)
            labels[place] = literal(term["term_label"].item()) + (" *" if term["term_mean_removed"] else "")
            _draw_row(axis, place, term, "term", colours[term["term_group"].item()])
            place += 1
        labels[place] = f"{total.capitalize()} total"
        _draw_row(axis, place, one.sel(total=total), "total", _TOTAL_COLOUR)
        axis.axhspan(place - 0.5, place + 0.5, color="0.93", zorder=0)
        place += 1.6
    axis.set_yticks(list(labels), list(labels.values()))
    axis.set(xlim=(0, None), ylim=(place - 1, -0.7), xlabel=f"{name} error ({units})")
    axis.grid(False, axis="y")
    handles: list[Patch | Line2D] = [
        Patch(color=colour, label=literal(group)) for group, colour in colours.items()
    ]
    handles += [
        Line2D([], [], label="One scene", **_SCENE_STYLE),
        Line2D([], [], label="Assumed limit", **_LIMIT_STYLE),
    ]
    figure.legend(
        handles=handles, loc="outside upper center", ncols=min(len(handles), 4), frameon=False, fontsize=9
    )
    caption = f"{name}: each term against its allocation, and each total against its requirement."
    starred = (
        " * After the mean over the scenes is removed." if one["term_mean_removed"][counted].any() else ""
    )
    return Picture.of(figure, caption + starred)


def _draw_row(
    axis: Axes, place: float, one: xr.Dataset, row: str, colour: str, with_verdict: bool = True
) -> None:
    overall, limit, verdict = (one[f"{row}_{key}"].item() for key in ("overall", "limit", "verdict"))
    axis.barh(place, np.nan_to_num(overall), 0.68, color=colour)
    axis.plot(one[f"{row}_error"], np.full(one.sizes["scene"], place), **_SCENE_STYLE)
    axis.plot(limit, place, **_LIMIT_STYLE)
    text = (
        f"{overall:.3f}"
        if overall < 0.01
        else rounded(overall, figures=2 + (rounded(overall) == rounded(limit)))
    )
    text += f" of {limit:g}" if np.isfinite(limit) else ""
    passes = verdict in ("pass", "")
    axis.text(
        1.01,
        place,
        f"{text}  {verdict if passes else verdict.upper()}" if with_verdict else text,
        transform=axis.get_yaxis_transform(),
        verticalalignment="center",
        fontsize=9,
        color="black" if passes else _FAIL_COLOUR,
        fontweight="bold" if row == "total" else "normal",
    )
