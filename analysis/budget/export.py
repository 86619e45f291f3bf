"""A budget as the rows of budget.csv, and as headline numbers."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.analysis.budget.totals import BUDGET_FORMAT

CSV_HEADER = (
    *("gas", "units", "row", "term", "label", "group", "total", "size", "mean_removed"),
    *("scene", "error", "limit", "margin", "verdict", "format_version"),
)


def csv_rows(budget: xr.Dataset) -> Iterator[list[Any]]:
    """For each gas: the totals and the terms, overall and by scene, parts, and tolerances."""
    for gas in budget["gas"].to_numpy().tolist():
        one = budget.sel(gas=gas)
        common = {"gas": gas, "units": one["gas_units"].item(), "format_version": BUDGET_FORMAT.version}
        for record in _records(one):
            yield [_cell((common | record).get(column, "")) for column in CSV_HEADER]


def _records(budget: xr.Dataset) -> Iterator[dict[str, Any]]:
    for total in budget["total"].to_numpy().tolist():
        about = {"label": f"{total.capitalize()} total", "total": total}
        yield from _judged_records(budget.sel(total=total), "total", about)
    for name in budget["term"].to_numpy().tolist():
        term = budget.sel(term=name)
        about = {
            key: term[f"term_{key}"].item() for key in ("label", "group", "total", "size", "mean_removed")
        }
        yield from _judged_records(term, "term", about | {"term": name})
    for name, size, errors in zip(
        *(budget[f"part_{k}"].to_numpy() for k in ("term", "size", "error")), strict=True
    ):
        for scene, error in zip(budget["scene"].to_numpy(), errors, strict=True):
            yield {"row": "part_scene", "term": name, "size": size, "scene": scene, "error": error}
    for number in range(budget.sizes.get("tolerance", 0)):
        row = {key: budget[f"tolerance_{key}"][number].item() for key in ("term", "size", "verdict", "error")}
        label, limit = (budget[f"term_{key}"].sel(term=row["term"]).item() for key in ("label", "limit"))
        yield row | {"row": "tolerance", "label": label, "limit": limit, "margin": limit - row["error"]}


def _judged_records(one: xr.Dataset, row: str, about: dict[str, Any]) -> Iterator[dict[str, Any]]:
    judged = {key: one[f"{row}_{key}"].item() for key in ("limit", "margin", "verdict")}
    yield about | judged | {"row": row, "error": one[f"{row}_overall"].item()}
    for scene, error in zip(one["scene"].to_numpy(), one[f"{row}_error"].to_numpy(), strict=True):
        yield about | {"row": f"{row}_scene", "scene": scene, "error": error}


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return float(f"{value:.6g}") if np.isfinite(value) else ""
    return value


def headline(budget: xr.Dataset) -> dict[str, Any]:
    """The numbers for summary.json."""
    summary: dict[str, Any] = {
        "scenes": budget.sizes["scene"],
        "judge": budget.attrs["judge"],
        "all_converged": bool(budget["part_converged"].all()),
    }
    gases = budget["gas"].to_numpy().tolist()
    suffixes = {
        "overall": "",
        "worst": "_worst",
        "limit": "_requirement",
        "margin": "_margin",
        "verdict": "_verdict",
    }
    for gas in gases:
        for total in budget["total"].to_numpy().tolist():
            one = budget.sel(gas=gas, total=total)
            summary |= {
                f"{gas}_{total}{suffix}": one[f"total_{key}"].item() for key, suffix in suffixes.items()
            }
        for name in budget["term"].to_numpy()[budget["term_diagnostic"] == "posterior"][:1]:
            one = budget.sel(gas=gas, term=name)
            summary |= {f"{gas}_posterior{end}": one[f"term_{key}"].item() for key, end in suffixes.items()}
    if "tolerance" in budget.dims:
        summary["tolerances"] = {
            name: {key: budget[f"tolerance_{key}"][n].item() for key in ("factor", "size", "verdict")}
            | dict(zip(gases, budget["tolerance_error"].to_numpy()[n].tolist(), strict=True))
            for n, name in enumerate(budget["tolerance_term"].to_numpy().tolist())
        }
    names = budget["term"].to_numpy()
    summary["terms_over_allocation"] = names[(budget["term_verdict"] == "fail").any("gas")].tolist()
    overall = budget["term_overall"].to_numpy().tolist()
    summary["terms"] = {
        name: dict(zip(gases, row, strict=True)) for name, row in zip(names.tolist(), overall, strict=True)
    }
    return summary
