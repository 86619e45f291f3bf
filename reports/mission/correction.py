"""The quality filter and the bias correction, and the errors that they leave."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from carbonsim.analysis.correction.breakdown import IDEAL, Table
from carbonsim.analysis.correction.judging import Judged
from carbonsim.analysis.correction.predictors import PREDICTORS
from carbonsim.config.units import GAS_LABELS
from carbonsim.reports.common.page import Answer, Grid, Picture, Section
from carbonsim.reports.common.style import COLOURS, new_figure
from carbonsim.reports.common.wording import listed, percent, rounded

_KINDS = {"raw": ("As retrieved", COLOURS[1]), "corrected": ("Corrected", COLOURS[0])}


def correction_answer(judged: Judged, instrument: str) -> Answer:
    """The systematic error that filter and correction leave."""
    errors = judged.errors
    sizes = listed(
        f"{rounded(errors[f'{gas}_error_std_corrected'], unit)} in {label} "
        f"({rounded(errors[f'{gas}_error_std_raw'])} before the correction, "
        f"{rounded(errors[f'{gas}_total_std_corrected'])} with noise)"
        for gas, (label, unit) in GAS_LABELS.items()
        if gas in judged.gases
    )
    text = (
        f"After a filter that passes {percent(errors['pass_share'])} of "
        f"{judged.scenarios.sizes['scenario']:,} soundings and a bias correction, {instrument} keeps a "
        f"systematic error of {sizes}."
    )
    caveat = (
        "These are standard deviations against a modelled truth, most of whose departures are of assumed "
        "size. The correction is fitted to the true columns, which a real mission has only at a few "
        "stations. The noise comes from each fit's last linear step; full noisy fits can scatter 10 to 20 % "
        "more."
    )
    return Answer(text, _curve(judged), caveat)


def correction_sections(
    judged: Judged, tables: Mapping[str, Table], summary: Mapping[str, Any], folds: int
) -> list[Section]:
    """The first holds the headline figures."""
    sections = [_headline(judged, folds)]
    if "departure" in tables:
        sections.append(Section("What causes the errors", [_departures(judged, tables["departure"])]))
    if "region" in tables:
        groups = [_groups(judged, kind, tables[kind], summary) for kind in ("region", "season")]
        text = (
            "The departures are drawn anew for each sounding, so these biases come only from the geography "
            "of albedo, aerosol, cirrus and Sun. Errors that persist over a region, such as a weather "
            "model's over mountains, would add to them."
        )
        sections.append(Section("Regions and seasons", [text, *groups]))
    return [*sections, _recipe(judged)]


def _label(gas: str) -> str:
    return "{} ({})".format(*GAS_LABELS[gas])


def _headline(judged: Judged, folds: int) -> Section:
    errors, count = judged.errors, judged.scenarios.sizes["scenario"]
    rows = [
        (
            _label(gas),
            label,
            f"{errors[f'{gas}_error_mean_{kind}']:+z.2f}".replace("-", "−"),
            f"{errors[f'{gas}_error_std_{kind}']:.2f} ± {errors[f'{gas}_error_std_uncertainty_{kind}']:.2f}",
            *(f"{errors[f'{gas}_{key}_{kind}']:.2f}" for key in ("noise", "total_std")),
        )
        for gas in judged.gases
        for kind, (label, _) in _KINDS.items()
    ]
    header = ("Product", "", "Systematic error, mean", "Its standard deviation", "Noise", "Both together")
    text = (
        f"Filter and correction use retrieved quantities alone, with their noise. The {count:,} soundings "
        f"were split into {folds} parts, and each was judged by a fit to the others."
    )
    caption = (
        "Over the good soundings. The systematic error is retrieved minus true without noise; ± is the "
        "uncertainty from the size of the sample."
    )
    return Section("Errors after filter and bias correction", [Grid(header, rows, caption), text])


def _curve(judged: Judged) -> Picture:
    figure, (axes,) = new_figure(1, len(judged.gases), 3.3)
    shares = [100 * row["pass_share"] for row in judged.curve]
    for axis, gas in zip(axes, judged.gases, strict=True):
        for kind, (label, colour) in _KINDS.items():
            size, margin = (
                [row[f"{gas}_error_std{end}_{kind}"] for row in judged.curve] for end in ("", "_uncertainty")
            )
            axis.errorbar(
                shares, size, margin, color=colour, marker="o", markersize=4, capsize=2, label=label
            )
            total = [row[f"{gas}_total_std_{kind}"] for row in judged.curve]
            axis.plot(shares, total, ":", color=colour, label=f"{label}, with noise")
        axis.axvline(100 * judged.errors["pass_share"], color="0.5", linewidth=0.8)
        axis.set(
            xlabel="Soundings that pass (%)", ylabel=f"Standard deviation, {_label(gas)}", ylim=(0, None)
        )
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    caption = (
        "Errors of unseen soundings as the filter tightens. The point on the right has only the retrieval's "
        "own flags, and the vertical line is the filter of this study."
    )
    return Picture.of(figure, caption)


def _departures(judged: Judged, table: Table) -> Grid:
    keys = [f"{gas}_{kind}" for gas in judged.gases for kind in _KINDS]
    names = sorted(table, key=lambda name: (name != IDEAL, -np.nan_to_num(table[name][keys[0]])))
    rows = [
        (
            "None: the scenes as they are"
            if name == IDEAL
            else name.replace("_", " ").capitalize().replace("Brdf", "BRDF"),
            *(f"{table[name][key]:.2f}".replace("nan", "–") for key in keys),
            table[name]["soundings"],
        )
        for name in names
    ]
    header = [f"{_label(gas)}, {label.lower()}" for gas in judged.gases for label, _ in _KINDS.values()]
    caption = (
        "The first row is the rms error without any departure. Each other row is the rms change that one "
        "departure makes alone. Few soundings give only the order of size, above all for a rare departure "
        "such as missed cloud: raise bias_correction.attribution_soundings for more."
    )
    return Grid(("Departure", *header, "Good soundings"), rows, caption)


def _groups(judged: Judged, kind: str, table: Table, summary: Mapping[str, Any]) -> Grid:
    keys = [f"{gas}_{each}" for gas in judged.gases for each in _KINDS]
    rows = [
        (
            name[0].upper() + name[1:],
            row["good"],
            percent(row["pass_share"]),
            *(f"{row[key]:+.2f} ± {row[f'{key}_uncertainty']:.2f}".replace("-", "−") for key in keys),
        )
        for name, row in table.items()
    ]
    header = [f"{_label(gas)}, {label.lower()}" for gas in judged.gases for label, _ in _KINDS.values()]
    caption = "Mean systematic errors with their standard errors"
    caption += ", by the season of each sounding's hemisphere." if kind == "season" else "."
    for gas in judged.gases if len(table) > 1 else ():
        (label, unit), size = GAS_LABELS[gas], summary[f"{gas}_{kind}al_bias_std"]
        more = f"by {size:.2f} {unit} more" if size else "no more"
        caption += f" The corrected {label} spreads {more} than those errors explain."
    return Grid((kind.capitalize(), "Good", "Pass", *header), rows, caption)


def _recipe(judged: Judged) -> Section:
    limits, corrections = judged.recipe.limits, judged.recipe.corrections.values()
    rows: list[tuple[Any, ...]] = [
        (predictor.meaning, *limits.get(name, (None, None)), *(own.terms.get(name) for own in corrections))
        for name, predictor in PREDICTORS.items()
        if name in limits or any(name in own.terms for own in corrections)
    ]
    rows.append(("offset", None, None, *(own.offset for own in corrections)))
    header = ("Retrieved quantity", "Lowest", "Highest", *(f"Term for {_label(gas)}" for gas in judged.gases))
    caption = "Fitted to all soundings. The offset and each term times its quantity are subtracted."
    return Section("The filter and the correction", [Grid(header, rows, caption)])
