"""The page of `carbonsim compare`."""

import base64
import binascii
import html
import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from carbonsim.analysis.comparison import Curve, Results, column_error_units, differences, flattened
from carbonsim.config import read_text
from carbonsim.reports.common.page import Answer, Grid, Pair, Picture, Section, cell_text
from carbonsim.reports.common.style import COLOURS, GAS_LABELS, literal, new_figure
from carbonsim.reports.common.wording import counted, listed

KEYS_HEADING = "Keys that differ"
_COUNTS = ("converged_fraction", "good_scenarios", "good_soundings", "check_passed")
_LONGEST_VALUE = 200
_MOST_KEYS, _MOST_BARS = 3, 8
_ERROR = re.compile(r"(l2e_)?(x[a-z0-9]+)(_proxy)?_(posterior|random|bias_std|scatter)(?:_mean)?")
_ERROR_NAMES = {
    "posterior": "posterior error",
    "random": "noise error",
    "bias_std": "spread of the bias",
    "scatter": "unexplained scatter",
}
_PART = re.compile(r'<h2[^>]*>([^<]*)</h2>|<img alt="([^"]*)" src="data:image/png;base64,([\w+/=]*)"')


def comparison_report(a: Results, b: Results) -> tuple[Answer, list[str], list[Section]]:
    """The first screen, the warnings of both studies, and the sections."""
    pair = {"A": a, "B": b}
    about = [
        (name, str(run.folder), *(run.summary.get(key) for key in ("title", "kind", "carbonsim_version")))
        for name, run in pair.items()
    ]
    warnings = [f"{name}: {text}" for name, run in pair.items() for text in run.summary.get("warnings") or []]
    headline, others = _numbers(a, b)
    inputs = differences(*(flattened({"": run.summary.get("inputs") or {}}) for run in (a, b)))
    answers = [f"{name}: {run.summary['answer']}" for name, run in pair.items() if "answer" in run.summary]
    keys = differences(a.keys, b.keys)
    sections = [
        Section("The two studies", [*answers, Grid(("", "Folder", "Title", "Kind", "carbonsim"), about)]),
        Section(KEYS_HEADING, [_texts("Key", keys) or "None: the studies are the same."]),
        Section("Headline numbers", [headline or "The two studies have no number in common."]),
        Section("Curves", list(_overlays(a, b))),
        Section("Inputs that differ", [grid] if (grid := _texts("Input", inputs)) else []),
        Section("Figures that differ", list(_figure_pairs(a, b))),
        Section("Other numbers that differ", [others] if others else []),
    ]
    versions = len({run.summary.get("carbonsim_version") for run in (a, b)})
    answer = _answer(keys, headline, bool(inputs) or versions > 1)
    return answer, warnings, [section for section in sections if section.blocks]


def _in_words(key: str) -> str:
    """A key of summary.json, such as "XCO₂ noise error" for xco2_random."""
    found = _ERROR.fullmatch(key)
    if found is None or found[2] not in GAS_LABELS:
        return key.replace("_", " ")
    return (
        f"{'L2e ' * bool(found[1])}{'proxy ' * bool(found[3])}{GAS_LABELS[found[2]][0]} "
        f"{_ERROR_NAMES[found[4]]}"
    )


def _answer(keys: dict[str, tuple[Any, Any]], headline: Grid | None, other_causes: bool) -> Answer:
    changes = [f"{key.lstrip('.')} ({_text(a)} to {_text(b)})" for key, (a, b) in keys.items()]
    brief = 0 < len(keys) <= _MOST_KEYS and sum(map(len, changes)) < _LONGEST_VALUE
    text = f"From A to B, the studies differ in {listed(changes) if brief else counted(len(keys), 'key')}. "
    rows = headline.rows if headline else []
    # A mean bias may lie near zero, where a ratio says nothing.
    moved = [row for row in rows if row[5] not in (None, 1) and not row[0].endswith(("_bias", "_bias_mean"))]
    moved = sorted(moved, key=lambda row: -abs(np.log(row[5])))[:_MOST_BARS]
    caveat = "A difference may be chance, if a study draws noise or samples; another seed shows how much."
    if other_causes:
        caveat = f"Their inputs or versions of carbonsim differ too, which may be the cause. {caveat}"
    if not moved:
        differing = sum(row[2] != row[3] for row in rows)
        return Answer(
            f"{text}They share {counted(len(rows), 'headline number')}, {differing} differing.", None, caveat
        )
    name, unit, first, second, *_ = moved[0]
    text += (
        f"The largest relative change is in {_in_words(name)}, from {cell_text(first)} to "
        f"{cell_text(second)} {unit or ''}"
    )
    figure, ((axis,),) = new_figure(height=0.9 + 0.27 * len(moved))
    bars = axis.barh(
        [literal(_in_words(row[0])) for row in moved], [100 * (row[5] - 1) for row in moved], 0.7
    )
    axis.bar_label(
        bars, [f"{cell_text(row[2])} to {cell_text(row[3])}" for row in moved], padding=3, fontsize=8
    )
    axis.use_sticky_edges = False
    axis.margins(x=0.2)
    axis.invert_yaxis()
    axis.set_xlabel("Change from A to B (%)")
    return Answer(f"{text.rstrip()}.", Picture.of(figure, "The headline numbers that change most."), caveat)


def _text(value: Any) -> str:
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]} …"


def _texts(heading: str, pairs: dict[str, tuple[Any, Any]]) -> Grid | None:
    rows = [(key.lstrip("."), _text(a), _text(b)) for key, (a, b) in pairs.items()]
    return Grid((heading, "A", "B"), rows) if rows else None


def _numbers(a: Results, b: Results) -> tuple[Grid | None, Grid | None]:
    """The errors of columns and the main counts, or else the summary's top level; and the rest."""
    first, second = a.numbers(), b.numbers()
    common = [name for name in first if name in second]
    main = [name for name in common if column_error_units(name) or name in _COUNTS]
    if not main or a.summary.get("kind") not in ("mission", "budget"):
        main = [name for name in common if "." not in name]
    rest = [name for name in common if name not in main and first[name] != second[name]]

    def grid(names: list[str]) -> Grid | None:
        rows = [(n, column_error_units(n), first[n], second[n], *_change(first[n], second[n])) for n in names]
        header = ("Number", "Unit", "A", "B", "B − A", "B / A")
        return Grid(header, rows, "Named as in summary.json.") if rows else None

    return grid(main), grid(rest)


def _change(a: Any, b: Any) -> tuple[Any, Any]:
    if type(a) not in (int, float) or type(b) not in (int, float):
        return None, None
    return b - a, b / a if a * b > 0 else None


def _overlays(a: Results, b: Results) -> Iterator[Picture]:
    titles = [t for t, c in a.curves.items() if t in b.curves and c.along_label == b.curves[t].along_label]
    if not titles:
        return
    columns = 3 if len(titles) > 4 else min(len(titles), 2)
    figure, axes = new_figure(-(-len(titles) // columns), columns, height=3.0 if columns == 3 else 4.0)
    for axis, title in zip(axes.flat, titles, strict=False):
        _overlay(axis, title, a.curves[title], b.curves[title])
    for axis in axes.flat[len(titles) :]:
        axis.set_visible(False)
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    yield Picture.of(figure, "A in blue and B in orange, on the same axes.")


def _overlay(axis: Any, title: str, *curves: Curve) -> None:
    is_named = any(curve.along.dtype.kind not in "fiu" for curve in curves)
    names = list(dict.fromkeys(str(name) for curve in curves for name in curve.along)) if is_named else []
    for number, (label, curve) in enumerate(zip("AB", curves, strict=True)):
        if is_named:
            places = np.array([names.index(str(name)) for name in curve.along])
            axis.bar(places + 0.4 * number - 0.2, curve.values, 0.4, color=COLOURS[number], label=label)
        else:
            axis.plot(curve.along, curve.values, ("o-", "s--")[number], markersize=3, label=label)
    if is_named:
        step = -(-len(names) // 24)
        axis.set_xticks(
            range(len(names))[::step], map(literal, names[::step]), rotation=60, ha="right", size=8
        )
    else:
        axis.set_xlabel(literal(curves[0].along_label), size=9)
    axis.set_title(literal(title), size=9)
    axis.set_ylabel(literal(curves[0].units), size=9)


def _figure_pairs(a: Results, b: Results) -> Iterator[Pair]:
    """The figures of the sections that both reports have, where they are as many and not the same."""
    first, second = _figures(a), _figures(b)
    for heading, pictures in first.items():
        if len(pictures) == len(second.get(heading, [])):
            for one, other in zip(pictures, second.get(heading, []), strict=True):
                if one.png != other.png:
                    yield Pair(
                        Picture(one.png, f"A. {one.caption}"), Picture(other.png, f"B. {other.caption}")
                    )


def _figures(run: Results) -> dict[str, list[Picture]]:
    path, heading = run.folder / "report.html", ""
    found: dict[str, list[Picture]] = {}
    for title, caption, data in _PART.findall(read_text(path)) if path.is_file() else []:
        heading = title or heading
        try:
            if data:
                found.setdefault(heading, []).append(Picture(base64.b64decode(data), html.unescape(caption)))
        except binascii.Error:
            continue
    return found
