"""Curves, contours and bars of a trade study, against its requirement lines."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis as PlotAxis
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, FuncFormatter, LogLocator, NullFormatter

from carbonsim.analysis.trade.axes import Axis
from carbonsim.analysis.trade.metrics import METRICS
from carbonsim.analysis.trade.results import Trade
from carbonsim.analysis.trade.sweep import Point
from carbonsim.reports.common.page import Picture
from carbonsim.reports.common.style import COLOURS, literal, new_figure, varies

_COLUMNS = 3
_MOST_CURVES = len(COLOURS)
_MOST_MAPS = 4
_MOST_BARS = 24


def _panels(names: Sequence[str], height: float = 2.7) -> tuple[Figure, Iterator[tuple[str, Axes]]]:
    figure, axes = new_figure(-(-len(names) // _COLUMNS), min(max(len(names), 2), _COLUMNS), height)
    for unused in axes.flat[len(names) :]:
        unused.remove()
    for name, panel in zip(names, axes.flat, strict=False):
        panel.set_title(METRICS[name].title, fontsize=10)
    return figure, zip(names, axes.flat, strict=False)


def _mark_axis(panel: Axes, which: str, name: str, axis: Axis) -> None:
    scale: PlotAxis = getattr(panel, f"{which}axis")
    if axis.logarithmic:
        panel.set(**{f"{which}scale": "log"})
        scale.set_major_locator(LogLocator(subs=(1, 2, 5)))
        scale.set_minor_formatter(NullFormatter())
    scale.set_major_formatter(FuncFormatter(lambda position, _: axis.text(position)))
    scale.set_label_text(literal(axis.title(name)), fontsize=9)


def _slices(trade: Trade, names: Sequence[str], most: int) -> list[Point]:
    """Up to `most` combinations on these axes: each choice, at the ends and middle of numeric axes."""
    picks = []
    for name in names:
        axis = trade.sweep.axes[name]
        positions = axis.positions()
        few = dict.fromkeys([positions[0], positions[len(positions) // 2], positions[-1]])
        picks.append(positions if axis.kind == "choice" or len(positions) <= 4 else list(few))
    return [dict(zip(names, own, strict=True)) for own in itertools.islice(itertools.product(*picks), most)]


def _label(trade: Trade, point: Point) -> str:
    parts = (p if isinstance(p, str) else trade.sweep.describe({name: p}) for name, p in point.items())
    return ", ".join(parts)


def _limits(trade: Trade, name: str, values: np.ndarray) -> list[float]:
    """A requirement limits a size, so a metric that goes negative has a line on that side too."""
    if name not in trade.requirements:
        return []
    limit = trade.requirements[name].limit
    return [limit, -limit] if (values < 0).any() else [limit]


def _number_format(values: np.ndarray) -> EngFormatter | FuncFormatter:
    return EngFormatter() if (values > 1e5).any() else FuncFormatter(lambda value, _: f"{value:.4g}")


def curve_figure(trade: Trade, data: xr.Dataset, along: str, names: Sequence[str]) -> Picture:
    others = [str(name) for name in data["point"].dims if name != along]
    slices = _slices(trade, others, _MOST_CURVES)
    figure, panels = _panels(names)
    for name, panel in panels:
        curves = [panel.plot(data[along], data[name].sel(own), ".-")[0] for own in slices]
        for limit in _limits(trade, name, data[name].values):
            panel.axhline(limit, color="black", linestyle="--", linewidth=1)
        for solution in trade.solutions:
            found = solution.answer.verdict in ("at_least", "at_most")
            if (
                found
                and (solution.axis, solution.requirement) == (along, name)
                and solution.choices in slices
            ):
                panel.plot(solution.answer.position, solution.achieved, "o", color="black", fillstyle="none")
        _mark_axis(panel, "x", along, trade.sweep.axes[along])
        panel.yaxis.set_major_formatter(_number_format(data[name].values))
        if name == "good_share":
            panel.set_ylim(-0.05, 1.05)
    if others:
        labels = [literal(_label(trade, own)) for own in slices]
        figure.legend(curves, labels, loc="outside upper center", ncols=min(len(slices), 4), frameon=False)
    caption = "Dashed lines are requirements, and rings the values that the root search found."
    if len(slices) < data["point"].size / data.sizes[along]:
        caption = "Some of the grid's curves. Dashed lines are requirements."
    return Picture.of(figure, caption)


def contour_figures(trade: Trade, data: xr.Dataset, x: str, y: str, names: Sequence[str]) -> list[Picture]:
    """One figure for each instrument or case."""
    others = [str(name) for name in data["point"].dims if name not in (x, y)]
    pictures = []
    for own in _slices(trade, others, _MOST_MAPS):
        plane = data.sel(own).transpose(y, x)
        varying = [name for name in names if varies(plane[name])]
        if not varying:
            continue
        figure, panels = _panels(varying, 2.9)
        for name, panel in panels:
            values = plane[name].values
            filled = panel.contourf(plane[x], plane[y], values, 12, cmap="viridis")
            figure.colorbar(filled, ax=panel, format=_number_format(values)).ax.tick_params(labelsize=8)
            if name in trade.requirements:
                _draw_requirement(panel, plane[x].values, plane[y].values, values, trade, name)
            _mark_axis(panel, "x", x, trade.sweep.axes[x])
            _mark_axis(panel, "y", y, trade.sweep.axes[y])
        caption = (
            "Red lines are requirements, interpolated between the designs; crosses are designs that miss "
            "them. A metric that does not vary is left out."
        )
        pictures.append(Picture.of(figure, f"{_label(trade, own)}. {caption}" if own else caption))
    return pictures


def _draw_requirement(
    panel: Axes, x: np.ndarray, y: np.ndarray, values: np.ndarray, trade: Trade, name: str
) -> None:
    margin = np.vectorize(trade.requirements[name].margin)(values)
    missed = ~(margin >= 0)
    if (margin > 0).any() and (margin < 0).any():
        panel.contour(x, y, margin, [0.0], colors="red", linewidths=2)
    rows, columns = missed.nonzero()
    panel.plot(x[columns], y[rows], "x", color="white", markersize=3, scalex=False, scaley=False)


def bar_figure(trade: Trade, data: xr.Dataset, names: Sequence[str]) -> Picture:
    slices = _slices(trade, [str(name) for name in data["point"].dims], _MOST_BARS)
    labels = [literal(_label(trade, own)) for own in slices]
    figure, panels = _panels(names, 1.0 + 0.3 * len(slices))
    for number, (name, panel) in enumerate(panels):
        values = np.array([float(data[name].sel(own)) for own in slices])
        panel.barh(range(len(slices)), np.nan_to_num(values), color=COLOURS[: len(slices)])
        for row in np.flatnonzero(np.isnan(values)).tolist():
            panel.text(0, row, " no result", va="center", fontsize=8)
        for limit in _limits(trade, name, values):
            panel.axvline(limit, color="black", linestyle="--", linewidth=1)
        panel.set_yticks(range(len(slices)), labels if number % _COLUMNS == 0 else [])
        panel.xaxis.set_major_formatter(_number_format(values))
        panel.invert_yaxis()
    return Picture.of(figure, "Dashed lines are requirements.")


def agreement_figure(both: xr.Dataset) -> Picture:
    names = [str(name) for name in both.data_vars if np.isfinite(both[name]).any()]
    figure, (panels,) = new_figure(1, len(names), 2.9)
    for name, panel in zip(names, panels, strict=True):
        linear, full = both[name].values
        panel.plot(full, linear, "o", markersize=4)
        middle = float(np.nanmean(full))
        panel.axline((middle, middle), slope=1, color="0.5", linewidth=0.8)
        panel.set_title(METRICS[name].title.replace("mean ", ""), fontsize=9)
        panel.set_xlabel("Full retrieval")
    panels[0].set_ylabel("Linear analysis")
    return Picture.of(figure, "Each dot is one scene at one design. The line is 1:1.")
