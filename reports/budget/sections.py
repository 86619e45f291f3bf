"""Report sections on an error budget."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.analysis.budget.totals import variance_shares
from carbonsim.config.statistics import spread
from carbonsim.reports.budget.chart import budget_chart, judged_rows
from carbonsim.reports.common.page import Grid, Section
from carbonsim.reports.common.style import GAS_LABELS
from carbonsim.reports.common.wording import counted, percent
from carbonsim.reports.mission.scenarios import mean_and_spread

_MOST_SCENES = 12
_LARGEST_NAMED = 3
_OVERALL = {"rms": "the rms over the scenes", "worst": "that of the worst scene"}
_TOLERANCES = {
    "found": "{}",
    "at_least": "{}. A larger one may pass too.",
    "none": "No size that was tried meets it.",
}
_TOTALS_CAPTION = (
    "Random is the noise alone; posterior adds smoothing and interference, as products do. Allocated is the "
    "root sum of squares of the terms' allocations."
)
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
    extent = (
        f"The budget has {counted(budget.sizes['term'], 'term')} and "
        f"{counted(budget.sizes['scene'], 'scene')}. The overall error is {_OVERALL[budget.attrs['judge']]}, "
        "without any bias correction."
    )
    blocks: list[str | Grid] = [_totals_table(gases), extent, *map(_largest_terms, gases)]
    return [
        Section("Totals", blocks),
        *([_tolerances(budget)] if "tolerance" in budget.dims else []),
        *(Section(f"{_name(one)} budget", [budget_chart(one), _terms_table(one)]) for one in gases),
        Section("Method and perturbations", [*_METHOD, _parts_table(budget)]),
    ]


def _tolerances(budget: xr.Dataset) -> Section:
    rows = []
    for number, name in enumerate(budget["tolerance_term"].to_numpy()):
        own = budget.isel(tolerance=number).sel(term=name)
        size, factor = own["tolerance_size"].item(), own["tolerance_factor"].item()
        errors = [
            (_number(error) or "–") + (f" of {limit:g}" if np.isfinite(limit) else "")
            for error, limit in zip(own["tolerance_error"].values, own["term_limit"].values, strict=True)
        ]
        text = _TOLERANCES[own["tolerance_verdict"].item()].format(size[:1].upper() + size[1:])
        rows.append([own["term_label"].item(), text, factor, *errors])
    names = ["{} error ({})".format(*GAS_LABELS[gas]) for gas in budget["gas"].to_numpy()]
    caption = (
        "Each size was itself retrieved in full, in every scene, and gave the errors shown beside their "
        "allocations. A term's perturbations are scaled together, and keep the sign that the study gives "
        "them. A size fails too if it makes the quality filter reject a scene."
    )
    header = ("Term", "Largest size that meets the allocation", "Times the study's size", *names)
    return Section("Instrument requirements", [Grid(header, rows, caption)])


def _name(one: xr.Dataset) -> str:
    return GAS_LABELS[one["gas"].item()][0]


def _number(value: Any, sign: str = "") -> str | None:
    decimals = 3 if abs(value) < 1 else 2 if abs(value) < 10 else 1
    return f"{float(value):{sign}.{decimals}f}".replace("-", "−") if np.isfinite(value) else None


def _judgement(one: xr.Dataset, row: str) -> list[str | None]:
    verdict = one[f"{row}_verdict"].item()
    shown = verdict if verdict == "pass" else verdict.upper() or None
    return [
        _number(one[f"{row}_overall"]),
        f"{limit:g}" if np.isfinite(limit := float(one[f"{row}_limit"])) else None,
        _number(one[f"{row}_margin"], "+"),
        shown,
    ]


def _totals_table(gases: list[xr.Dataset]) -> Grid:
    rows = []
    for one in gases:
        for name, own, row in judged_rows(one):
            more = [_number(own.get(f"{row}_{key}", np.nan)) for key in ("worst", "linear", "allocated")]
            rows.append([f"{_name(one)} {name} ({one['gas_units'].item()})", *_judgement(own, row), *more])
    header = (
        "Total",
        "Overall",
        "Assumed limit",
        "Margin",
        "Verdict",
        "Worst scene",
        "Plain sum",
        "Allocated",
    )
    return Grid(header, rows, _TOTALS_CAPTION)


def _largest_terms(one: xr.Dataset) -> str:
    if not (largest := variance_shares(one)[:_LARGEST_NAMED]):
        return f"The systematic {_name(one)} total is zero or incomplete."
    shares = ", ".join(f"{label} {percent(share)}" for label, share in largest)
    return f"Largest shares of the systematic {_name(one)} variance: {shares}."


def budget_cautions(budget: xr.Dataset) -> list[str]:
    """The terms whose retrievals failed or were flagged."""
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
    scatter = f" ± {_number(spread(errors))}" if errors.size > 1 else ""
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
