"""From perturbed retrievals to terms, totals and verdicts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.analysis.budget.perturbation import Perturbation
from carbonsim.analysis.budget.settings import TOTALS, BudgetSettings, Term
from carbonsim.config import Format
from carbonsim.config.units import COLUMN_UNITS

BUDGET_FORMAT = Format("budget", 1)
# The variable of the unperturbed retrieval behind each diagnostic, and what it is.
_DIAGNOSTICS = {
    "noise": ("random", "the instrument's noise, through the retrieval's gain"),
    "posterior": ("posterior", "noise, smoothing and interference together, as products report it"),
    "baseline": ("bias", "retrieved minus true without any perturbation"),
    "smoothing": ("smoothing", "linear, for the prior spread of the gas's own profile"),
    "interference": ("interference", "linear, for the prior spread of all other state elements"),
}
_MEANINGS = {
    "part_error": "signed error from one perturbation, before any mean is removed",
    "term_error": "size of a term's error in each scene",
    "total_error": "root sum of squares of the terms in each scene",
    "total_linear": "plain sum of the terms in each scene, overall",
    "total_allocated": "root sum of squares of the terms' allocations",
    "overall": "over the scenes, by the statistic in the attribute 'judge'",
    "worst": "in the worst scene",
    "limit": "allocation or requirement",
    "margin": "limit minus overall error",
    "verdict": "pass, fail, incomplete if a retrieval failed, or empty without a limit",
}


@dataclass(frozen=True)
class Part:
    """One perturbation of a term, which takes one retrieval of every scene; or the term's diagnostic."""

    term: str
    perturbation: Perturbation | None


def parts_of(settings: BudgetSettings, bands: Sequence[str]) -> list[Part]:
    parts = []
    for name, term in settings.terms.items():
        changes = [part for change in term.perturbations for part in change.independent_parts(bands)]
        parts += [Part(name, change) for change in changes] or [Part(name, None)]
    return parts


def assemble(
    settings: BudgetSettings, parts: Sequence[Part], baseline: xr.Dataset, results: Sequence[xr.Dataset]
) -> xr.Dataset:
    """The budget. `results` holds the retrievals of each part; for a diagnostic, that is `baseline`."""
    gases = [gas for gas in COLUMN_UNITS if f"{gas}_bias" in baseline]
    terms, pairs = settings.terms, list(zip(parts, results, strict=True))
    errors = np.array([[_part_error(p, terms[p.term], gas, baseline, r) for gas in gases] for p, r in pairs])
    owner = np.array([part.term for part in parts])
    by_term = np.array([_term_error(errors[owner == name], term) for name, term in terms.items()])
    members = [np.array([term.total == total for term in terms.values()]) for total in TOTALS]
    by_total = np.array([np.linalg.norm(by_term[member], axis=0) for member in members])
    allocations = _limits([term.allocation for term in terms.values()], gases)
    requirements = _limits([getattr(settings.requirements, total) for total in TOTALS], gases)
    linear = np.array([_overall(by_term[member].sum(axis=0), settings.judge) for member in members])
    allocated = np.array([np.sqrt(np.nansum(allocations[member] ** 2, axis=0)) for member in members])
    variables: dict[str, Any] = {
        "part_term": ("part", owner),
        "part_size": ("part", [_size(part, terms[part.term]) for part in parts]),
        "part_error": (("part", "gas", "scene"), errors),
        "part_converged": (("part", "scene"), [result["converged"].to_numpy() for result in results]),
        "part_good": (("part", "scene"), [result["good"].to_numpy() for result in results]),
        "term_label": ("term", [term.label or name for name, term in terms.items()]),
        "term_group": ("term", [term.group for term in terms.values()]),
        "term_size": ("term", [_size(Part(name, None), term) for name, term in terms.items()]),
        "term_diagnostic": ("term", [term.diagnostic or "" for term in terms.values()]),
        "term_total": ("term", [term.total for term in terms.values()]),
        "term_mean_removed": ("term", [term.remove_mean for term in terms.values()]),
        **_judged("term", by_term, allocations, settings.judge),
        **_judged("total", by_total, requirements, settings.judge),
        "total_linear": (("total", "gas"), linear),
        "total_allocated": (("total", "gas"), allocated),
    }
    coordinates = {"term": list(terms), "total": list(TOTALS), "gas": gases, "scene": _scene_names(baseline)}
    budget = xr.Dataset(variables, coordinates, {"judge": settings.judge})
    for name, values in budget.items():
        if meaning := _MEANINGS.get(str(name)) or _MEANINGS.get(str(name).partition("_")[2]):
            values.attrs["long_name"] = meaning
    return budget.assign_coords(gas_units=("gas", [COLUMN_UNITS[gas] for gas in gases]))


def _part_error(part: Part, term: Term, gas: str, baseline: xr.Dataset, result: xr.Dataset) -> np.ndarray:
    if part.perturbation is None:
        return _if_converged(baseline, f"{gas}_{_DIAGNOSTICS[str(term.diagnostic)][0]}")
    if part.perturbation.gases is not None and gas not in part.perturbation.gases:
        return np.zeros(baseline.sizes["scenario"])
    return _if_converged(result, f"{gas}_bias") - _if_converged(baseline, f"{gas}_bias")


def _if_converged(result: xr.Dataset, name: str) -> np.ndarray:
    return np.where(result["converged"], result.get(name, np.nan), np.nan)


def _term_error(errors: np.ndarray, term: Term) -> np.ndarray:
    """From signed errors (part, gas, scene) to their size (gas, scene)."""
    if term.remove_mean:
        errors = errors - errors.mean(axis=-1, keepdims=True)
    return np.linalg.norm(errors, axis=0)


def _limits(rows: Sequence[Mapping[Any, float]], gases: Sequence[str]) -> np.ndarray:
    return np.array([[row.get(gas, np.nan) for gas in gases] for row in rows])


def _overall(errors: np.ndarray, judge: str) -> np.ndarray:
    return errors.max(axis=-1) if judge == "worst" else np.sqrt(np.mean(errors**2, axis=-1))


def _judged(row: str, errors: np.ndarray, limits: np.ndarray, judge: str) -> dict[str, Any]:
    """A failed retrieval leaves NaN, so that it can never help a term or a total to pass."""
    overall = _overall(errors, judge)
    verdict = np.select(
        [np.isnan(overall), np.isnan(limits), overall <= limits], ["incomplete", "", "pass"], "fail"
    )
    columns = {"overall": overall, "worst": errors.max(axis=-1), "limit": limits, "margin": limits - overall}
    variables = {
        f"{row}_{name}": ((row, "gas"), values) for name, values in (columns | {"verdict": verdict}).items()
    }
    return {f"{row}_error": ((row, "gas", "scene"), errors), **variables}


def _size(part: Part, term: Term) -> str:
    if term.diagnostic is not None:
        return _DIAGNOSTICS[term.diagnostic][1]
    changes = term.perturbations if part.perturbation is None else [part.perturbation]
    return "; ".join(
        change.size() + (f" ({', '.join(change.gases)})" if change.gases else "") for change in changes
    )


def _scene_names(baseline: xr.Dataset) -> list[str]:
    """The case labels, numbered if they do not tell the scenes apart."""
    cases = baseline["case"].to_numpy().tolist()
    if all(cases) and len(set(cases)) == len(cases):
        return cases
    return [f"{case or 'scene'} {number}" for number, case in enumerate(cases, 1)]


def variance_shares(one_gas: xr.Dataset) -> list[tuple[str, float]]:
    """Each term's label and share of the systematic variance, largest first; none if that is 0 or unknown."""
    terms = one_gas.isel(term=one_gas["term_total"].to_numpy() == "systematic")
    labels, variance = terms["term_label"].to_numpy(), (terms["term_error"].to_numpy() ** 2).mean(axis=-1)
    total = variance.sum()
    return [(labels[n], variance[n] / total) for n in np.argsort(-variance)] if total > 0 else []
