"""The first screen of a study of retrieved scenes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from carbonsim.reports.common.page import Answer, Picture
from carbonsim.reports.common.style import COLOURS, GAS_LABELS, literal, new_figure
from carbonsim.reports.common.terms import surface_of_case
from carbonsim.reports.common.wording import counted, listed, rounded
from carbonsim.reports.mission.scenarios import ERROR_PARTS, mean_and_spread
from carbonsim.simulator.chain import Chain

_MOST_CASES = 10
_MOST_GASES = 2


def truth_caveat(chain: Chain) -> str:
    """What the biases of a study with this truth do and do not hold."""
    if chain.truth.nature.departures():
        return "The biases follow from the departures in truth.nature, most of which are of assumed size."
    return (
        "The biases come only from the differences between truth and retrieval that this study sets, such as "
        "aerosol and cloud. Real ones will be larger; setting truth.nature to realistic adds more causes."
    )


def retrieval_answer(scenarios: xr.Dataset, summary: Mapping[str, Any], chain: Chain) -> Answer:
    """`summary` comes from carbonsim.analysis.scenario_statistics, with its `cases`."""
    count, good, name = summary["scenarios"], summary["good_scenarios"], chain.instrument.name
    gases = [gas for gas in GAS_LABELS if np.isfinite(summary.get(f"{gas}_random", np.nan))]
    if not good or not gases:
        text = f"{name} gives no good retrieval in {counted(count, 'scene')}."
        return Answer(text, None, "The section on retrievals says why each was rejected.")
    error = "an error" if chain.truth.noise else "a bias"
    clauses = [
        f"{GAS_LABELS[gas][0]} to {rounded(summary[f'{gas}_posterior'], GAS_LABELS[gas][1])} with {error} of "
        f"{mean_and_spread(summary, gas)} {GAS_LABELS[gas][1]}"
        for gas in gases
    ]
    over = "In this scene" if count == 1 else f"Over the {good:,} good scenes of {count:,}"
    caveat = (
        "The first figure of each gas is the posterior error of one sounding, which depends on the priors."
    )
    shown, cases = gases[:_MOST_GASES], summary["cases"]
    if 1 < len(cases) <= _MOST_CASES:
        picture = _by_case(cases, shown)
    else:
        picture = _parts(scenarios.isel(scenario=scenarios["good"].to_numpy()), shown)
    return Answer(f"{over}, {name} retrieves {listed(clauses)}.", picture, f"{caveat} {truth_caveat(chain)}")


def _by_case(cases: Mapping[str, Mapping[str, Any]], gases: list[str]) -> Picture:
    figure, (axes,) = new_figure(1, len(gases), 3.4, sharey=True)
    for axis, gas in zip(axes, gases, strict=True):
        _draw_cases(axis, cases, gas)
    names = [f"{name}: {surface}" if (surface := surface_of_case(name)) else name for name in cases]
    axes[0].set_yticks(range(len(cases)), [literal(name[:30]) for name in names])
    axes[0].invert_yaxis()
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    caption = "The errors of one sounding, over the good scenes of each case."
    if any(map(surface_of_case, cases)):
        caption += " The number in a case's name is its solar zenith angle."
    return Picture.of(figure, caption)


def _draw_cases(axis: Axes, cases: Mapping[str, Mapping[str, Any]], gas: str) -> None:
    posterior, noise, bias, scatter = (
        [case.get(f"{gas}_{part}", np.nan) for case in cases.values()]
        for part in ("posterior", "random", "bias", "bias_std")
    )
    rows = np.arange(len(cases))
    axis.barh(rows - 0.15, posterior, 0.45, color=COLOURS[5], label="Posterior error")
    axis.barh(rows - 0.15, noise, 0.45, color=COLOURS[0], label="Noise alone")
    axis.errorbar(
        bias, rows + 0.25, xerr=scatter, fmt="o", ms=4, color=COLOURS[1], label="Bias ± its scatter"
    )
    axis.axvline(0, color="0.4", linewidth=0.8)
    axis.set_xlabel("{} ({})".format(*GAS_LABELS[gas]))


def _parts(good: xr.Dataset, gases: list[str]) -> Picture:
    figure, (axes,) = new_figure(1, len(gases), 2.6)
    for axis, gas in zip(axes, gases, strict=True):
        sizes = {
            label: float(good[f"{gas}_{part}"].mean())
            for part, label in ERROR_PARTS.items()
            if f"{gas}_{part}" in good
        }
        sizes["Bias, rms"] = float(np.sqrt((good[f"{gas}_bias"] ** 2).mean()))
        colours = [COLOURS[0]] * (len(sizes) - 1) + [COLOURS[1]]
        axis.bar_label(axis.barh(list(sizes), list(sizes.values()), color=colours), fmt=rounded, padding=3)
        axis.margins(x=0.15)
        axis.invert_yaxis()
        axis.set_xlabel("{} error ({})".format(*GAS_LABELS[gas]))
    return Picture.of(figure, "The parts of the error of one sounding, over the good scenes.")
