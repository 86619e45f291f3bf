"""Report sections on an error budget."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.analysis.budget.totals import variance_shares
from carbonsim.config.statistics import spread
from carbonsim.reports.budget.chart import budget_chart
from carbonsim.reports.common.page import Grid, Section
from carbonsim.reports.common.style import GAS_LABELS
from carbonsim.reports.mission.scenarios import mean_and_spread

_MOST_SCENES = 12
_LARGEST_NAMED = 3
_OVERALL = {"rms": "the rms over the scenes", "worst": "that of the worst scene"}
_METHOD = (
    "Each perturbation changes the truth or the instrument, and not the retrieval's prior. Its error is "
    "retrieved minus true, less the same without the perturbation, from full retrievals of noise-free "
    "spectra. In each scene, the perturbations of a term add in quadrature, and so do the terms of a "
    "total: they are taken as independent, and their sizes as one sigma. The plain sum shows what would "
    "happen if all terms had the same sign.",
    "A term that is shown only enters no total. The linear smoothing and interference errors cover the "
    "same ground as the perturbations of gases, particles and meteorology, so only one or the other can "
    "count. Where the mean is removed, each perturbation counts with its departure from its mean over "
    "these scenes: the mean is what a comparison with ground stations would find and subtract. The last "
    "table has those means.",
)


def budget_sections(budget: xr.Dataset) -> list[Section]:
    """`budget` comes from carbonsim.analysis.budget.totals."""
    gases = [budget.sel(gas=gas) for gas in budget["gas"].to_numpy()]
    opening = (
        f"The budget has {_counted(budget, 'term')} and {_counted(budget, 'scene')}. The overall "
        f"error is {_OVERALL[budget.attrs['judge']]}. The verdicts hold for the sizes and limits that the "
        "study sets."
    )
    blocks: list[str | Grid] = [
        opening,
        _totals_table(gases),
        *map(_largest_terms, gases),
        *_warnings(budget),
    ]
    return [
        Section("Summary", blocks),
        *(Section(f"{_name(one)} budget", [budget_chart(one), _terms_table(one)]) for one in gases),
        Section("Method and perturbations", [*_METHOD, _parts_table(budget)]),
    ]


def _counted(budget: xr.Dataset, dimension: str) -> str:
    return f"{budget.sizes[dimension]} {dimension}{'' if budget.sizes[dimension] == 1 else 's'}"


def _name(one: xr.Dataset) -> str:
    return GAS_LABELS[one["gas"].item()][0]


def _number(value: Any, sign: str = "") -> str | None:
    return f"{float(value):{sign}.3f}".replace("-", "−") if np.isfinite(value) else None


def _judgement(one: xr.Dataset, row: str) -> list[str | None]:
    verdict = one[f"{row}_verdict"].item()
    shown = verdict if verdict == "pass" else verdict.upper() or None
    return [
        _number(one[f"{row}_overall"]),
        _number(one[f"{row}_limit"]),
        _number(one[f"{row}_margin"], "+"),
        shown,
    ]


def _totals_table(gases: list[xr.Dataset]) -> Grid:
    rows = []
    for one in gases:
        for name in one["total"].to_numpy():
            total = one.sel(total=name)
            more = [_number(total[f"total_{key}"]) for key in ("worst", "linear", "allocated")]
            rows.append(
                [f"{_name(one)} {name} ({one['gas_units'].item()})", *_judgement(total, "total"), *more]
            )
    header = ("Total", "Overall", "Requirement", "Margin", "Verdict", "Worst scene", "Plain sum", "Allocated")
    return Grid(header, rows, "Allocated is the root sum of squares of the terms' allocations.")


def _largest_terms(one: xr.Dataset) -> str:
    if not (largest := variance_shares(one)[:_LARGEST_NAMED]):
        return f"The systematic {_name(one)} total is zero or incomplete."
    shares = ", ".join(f"{label} {share:.0%}" for label, share in largest)
    return f"Largest shares of the systematic {_name(one)} variance: {shares}."


def _warnings(budget: xr.Dataset) -> list[str]:
    converged, good = budget["part_converged"].to_numpy(), budget["part_good"].to_numpy()
    problems = {
        "Some retrievals did not converge, so these terms and their totals have no verdict": ~converged,
        "The quality filter would reject some retrievals of these terms, and they are counted all the same": (
            converged & ~good
        ),
    }
    owners = budget["term_label"].sel(term=budget["part_term"]).to_numpy()
    return [
        f"{text}: {', '.join(dict.fromkeys(owners[found.any(axis=1)]))}."
        for text, found in problems.items()
        if found.any()
    ]


def _terms_table(one: xr.Dataset) -> Grid:
    scenes = one["scene"].to_numpy()[:_MOST_SCENES].tolist()
    rows = []
    for total in (*one["total"].to_numpy(), "none"):
        for name in one["term"].to_numpy()[one["term_total"].to_numpy() == total]:
            term = one.sel(term=name)
            role = "shown only" if total == "none" else total
            role += ", mean removed" if term["term_mean_removed"] else ""
            by_scene = map(_number, term["term_error"].to_numpy()[:_MOST_SCENES])
            rows.append([term["term_label"].item(), role, *by_scene, *_judgement(term, "term")])
        if total != "none":
            whole = one.sel(total=total)
            by_scene = map(_number, whole["total_error"].to_numpy()[:_MOST_SCENES])
            rows.append([f"{total} total".upper(), "", *by_scene, *_judgement(whole, "total")])
    caption = f"{_name(one)} errors in {one['gas_units'].item()}."
    if len(scenes) < one.sizes["scene"]:
        caption += f" These are the first {len(scenes)} scenes; budget.csv has all."
    return Grid(("Term", "Counts as", *scenes, "Overall", "Limit", "Margin", "Verdict"), rows, caption)


def _parts_table(budget: xr.Dataset) -> Grid:
    labels = budget["term_label"].sel(term=budget["part_term"]).to_numpy()
    rows = [
        [label, size, *(_signed_range(by_scene) for by_scene in errors)]
        for label, size, errors in zip(
            labels, budget["part_size"].values, budget["part_error"].values, strict=True
        )
    ]
    names = ["{} ({})".format(*GAS_LABELS[gas]) for gas in budget["gas"].to_numpy()]
    caption = "Signed errors before any mean is removed: mean ± standard deviation over the scenes."
    return Grid(("Term", "Perturbation", *names), rows, caption)


def _signed_range(errors: np.ndarray) -> str | None:
    scatter = f" ± {spread(errors):.3f}" if errors.size > 1 else ""
    return f"{_number(errors.mean(), '+z')}{scatter}" if np.isfinite(errors).all() else None


def comparison_section(
    title: str,
    cases: Mapping[str, Mapping[str, Any]],
    published: Mapping[str, Mapping[Any, tuple[float, float]]],
    source: str,
    note: str,
) -> Section:
    """`cases` holds the statistics of each case, and `published` the mean and scatter of its biases."""
    gases = [gas for gas in GAS_LABELS if any(f"{gas}_bias" in case for case in cases.values())]
    header = ["Case", "Good scenes"]
    for gas in gases:
        header += ["{} ({}), ours".format(*GAS_LABELS[gas]), "Published"]
    rows = []
    for name, case in cases.items():
        row = [name, f"{case['good_scenarios']} of {case['scenarios']}"]
        for gas in gases:
            mean, spread = published.get(name, {}).get(gas, (np.nan, np.nan))
            theirs = {f"{gas}_bias": mean, f"{gas}_bias_std": spread}
            row += [mean_and_spread(case, gas), mean_and_spread(theirs, gas)]
        rows.append(row)
    table = Grid(header, rows, f"Bias of the good scenes, mean ± standard deviation. Published: {source}.")
    return Section(title, [table, note] if note else [table])
