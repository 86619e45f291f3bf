"""Report sections on the error model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from carbonsim.errorparam.model import ErrorModel
from carbonsim.errorparam.regression.model import TERMS, Regression
from carbonsim.reports.common.page import Grid, Picture, Section
from carbonsim.reports.common.style import COLOURS, gas_name, literal, new_figure
from carbonsim.reports.common.wording import percent

_MOST_CASES = 16


def regression_sections(
    comparison: xr.Dataset, model: ErrorModel, statistics: Mapping[str, Mapping[str, Any]]
) -> list[Section]:
    """`comparison` and `statistics` (by gas) come from carbonsim.errorparam.assessment."""
    used = int(comparison["usable"].sum())
    blocks: list[str | Grid | Picture] = [
        f"The error model gives errors and averaging kernels from {len(model.inputs)} properties of a scene "
        f"({model.source}). It is compared here with {used} good retrievals out of "
        f"{comparison.sizes['scenario']} scenarios. Where these are the scenarios that it was fitted to, the "
        "residuals show how well it fits them, not how well it predicts other scenes.",
        *model.notes,
    ]
    if statistics:
        blocks += [_residual_table(statistics), *_floor_warnings(statistics)]
        blocks += [_errors_picture(comparison, gas, row["units"]) for gas, row in statistics.items()]
        blocks += _kernel_pictures(comparison, list(statistics))
    sections = [Section("Error parameterization", blocks)]
    if statistics:
        sections.append(_sza_section(comparison, model, statistics))
    if isinstance(model, Regression):
        sections.append(_coefficient_section(model))
    return sections


def _residual_table(statistics: Mapping[str, Mapping[str, Any]]) -> Grid:
    header = (
        "Gas",
        "Retrieved bias, std",
        "Bias residual, rms",
        "Retrieved noise error, median",
        "Noise error residual, rms",
        "Floor",
        "Floor binds",
    )
    keys = ("bias_std", "bias_residual_rms", "random_median", "random_residual_rms", "floor")
    rows = [
        (f"{gas_name(gas)} ({row['units']})", *(row[key] for key in keys), percent(row["floor_binds"]))
        for gas, row in statistics.items()
    ]
    return Grid(header, rows, "Error model minus retrieval, before floors and SZA correction.")


def _floor_warnings(statistics: Mapping[str, Mapping[str, Any]]) -> list[str]:
    return [
        f"The floor of {row['floor']:g} {row['units']} sets the {gas_name(gas)} random error in "
        f"{percent(row['floor_binds'])} of the good scenarios. There, results made with this error model "
        f"show the floor and not the instrument. Lower error_model.floors.{gas} to see the instrument."
        for gas, row in statistics.items()
        if row["floor_binds"] > 0.5
    ]


def _errors_picture(comparison: xr.Dataset, gas: str, units: str) -> Picture:
    figure, axes = new_figure(2, 1, height=2.4, sharex=True)
    for axis, part, label in zip(axes[:, 0], ("random", "bias"), ("noise error", "bias"), strict=True):
        _plot_scenarios(axis, comparison, f"{gas}_{part}")
        axis.set_ylabel(literal(f"{gas_name(gas)} {label} ({units})"))
    floor = comparison[f"{gas}_random_model"].attrs["floor"]
    axes[0, 0].axhline(floor, color=COLOURS[2], linestyle="--", linewidth=1, label="floor")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper right", ncols=4, frameon=False)
    label_cases(axes[:, 0], comparison)
    caption = (
        f"{gas_name(gas)} errors of each scenario, and the error model before floors and SZA correction. "
        "Flagged retrievals outside the range of the good ones are not shown."
    )
    return Picture.of(figure, caption)


def _kernel_pictures(comparison: xr.Dataset, gases: Sequence[str]) -> list[Picture]:
    gases = [gas for gas in gases if f"{gas}_kernel_surface" in comparison]
    if not gases:
        return []
    figure, axes = new_figure(len(gases), 2, height=2.4, sharex=True)
    for row, gas in zip(axes, gases, strict=True):
        for axis, level in zip(row, ("surface", "middle"), strict=True):
            name = f"{gas}_kernel_{level}"
            _plot_scenarios(axis, comparison, name)
            axis.set_ylabel(f"{gas_name(gas)} at p/p₀ = {comparison[name].attrs['sigma']:.2f}")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper right", ncols=3, frameon=False)
    for column in axes.T:
        label_cases(column, comparison)
    caption = "Column averaging kernels in the lowest layer and half-way up, and the error model's parabola."
    return [Picture.of(figure, caption)]


def _plot_scenarios(axis: Axes, comparison: xr.Dataset, name: str) -> None:
    usable = comparison["usable"].to_numpy()
    number, retrieved = np.arange(usable.size), comparison[name].to_numpy()
    modelled = comparison[f"{name}_model"].to_numpy()
    axis.plot(number[usable], retrieved[usable], "D", color=COLOURS[1], markersize=3.5, label="retrieved")
    axis.plot(number[usable], modelled[usable], ".", color="black", markersize=3.5, label="error model")
    flagged = (number[~usable], retrieved[~usable])
    axis.plot(*flagged, "x", color="0.7", markersize=3, label="flagged", zorder=1, scaley=False)
    low, high = np.min([retrieved[usable], modelled[usable]]), np.max([retrieved[usable], modelled[usable]])
    if name.endswith("_random"):
        low, high = min(low, 0.0), max(high, comparison[f"{name}_model"].attrs["floor"])
    margin = 0.08 * (high - low) or 0.1
    axis.set_ylim(low - margin, high + margin)


def label_cases(column: np.ndarray, comparison: xr.Dataset) -> None:
    """Name each run of scenarios with one case label, if there are few enough to read."""
    cases = comparison["case"].to_numpy() if "case" in comparison else np.array([""])
    starts = np.flatnonzero(np.append(True, cases[1:] != cases[:-1]))
    if not 1 < len(starts) <= _MOST_CASES:
        column[-1].set_xlabel("Scenario")
        return
    edges = np.append(starts, len(cases)) - 0.5
    for axis in column:
        axis.grid(False, axis="x")
        axis.set_xlim(edges[0], edges[-1])
        for edge in edges[1:-1]:
            axis.axvline(edge, color="0.8", linewidth=0.8)
    column[-1].set_xticks((edges[1:] + edges[:-1]) / 2, [literal(case)[:12] for case in cases[starts]])


def _sza_section(
    comparison: xr.Dataset, model: ErrorModel, statistics: Mapping[str, Mapping[str, Any]]
) -> Section:
    header = ("Gas", "Subtracted", "Mean without", "Mean with", "Rms without", "Rms with")
    keys = ("bias_mean_uncorrected", "bias_mean_corrected", "bias_rms_uncorrected", "bias_rms_corrected")
    rows = []
    for gas, row in statistics.items():
        term = model.corrections.sza_terms.get(gas)
        formula = f"{term.offset:.3g} {term.slope_per_deg:+.3g} × SZA" if term else "nothing"
        rows.append((f"{gas_name(gas)} ({row['units']})", formula, *(_fixed(row[key]) for key in keys)))
    text = (
        "A bias that follows the solar zenith angle would be found in real data and removed, so a straight "
        "line in SZA can be subtracted from the biases (error_model.sza_correction). The model's own line is "
        "fitted to the scenarios that pass the L2e quality filters, and also removes their mean bias. There "
        "is none if those scenarios hardly differ in SZA."
    )
    count = int(comparison["passes_filters"].sum())
    caption = f"Retrieved bias of the {count} good scenarios that pass the filters, without and with it."
    return Section("SZA bias correction", [text, Grid(header, rows, caption)])


def _fixed(value: float) -> str | None:
    return f"{value:z.3f}" if np.isfinite(value) else None


def _coefficient_section(model: Regression) -> Section:
    rows = [(name, *values) for name, values in model.coefficients.items()]
    terms = "; ".join(f"{term} = {meaning}" for term, meaning in TERMS.items())
    ranges, trained = (
        ", ".join(f"{name} {low:g} to {high:g}" for name, (low, high) in ends.items())
        for ends in (model.valid_ranges, model.training_ranges or {})
    )
    extent = f" The scenes of the fit cover {trained}." if model.training_ranges else ""
    return Section(
        "Regression coefficients",
        [
            Grid(
                ("Quantity", *TERMS),
                rows,
                f"{terms}. For posterior errors and the proxy's noise they give the logarithm. "
                "Full precision is in error_model.json.",
            ),
            f"Inputs are held within their valid ranges: {ranges}.{extent}",
        ],
    )
