"""Retrieved scenarios: headline errors, scatterers and kernels."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.reports.common.page import Grid, Picture, Section
from carbonsim.reports.common.style import COLOURS, GAS_LABELS, literal, new_figure, varies
from carbonsim.reports.common.terms import surface_of_case
from carbonsim.reports.common.wording import counted, percent
from carbonsim.reports.error_model.regression import label_cases

_KINDS = {"": "", "_proxy": "Proxy ", "_proxy_formula": "Proxy by conversion formula, "}
_SCATTERERS = {"cod": "Cirrus optical depth", "cth": "Cirrus top height (km)", "aod_nir": "AOD at 760 nm"}
_MOST_CASES = 24
ERROR_PARTS = {
    "random": "Noise",
    "smoothing": "Smoothing",
    "interference": "Interference",
    "posterior": "Together (posterior)",
}


def mean_and_spread(statistics: Mapping[str, Any], product: str) -> str:
    mean, spread = statistics.get(f"{product}_bias", np.nan), statistics.get(f"{product}_bias_std", np.nan)
    size = spread if np.isfinite(spread) else abs(mean)
    decimals = 0 if size >= 10 else 1 if size >= 4 else 2
    text = f"{mean:+.{decimals}f}" + f" ± {spread:.{decimals}f}" * bool(np.isfinite(spread))
    return text.replace("-", "−") if np.isfinite(mean) else "–"


def summary_section(scenarios: xr.Dataset, summary: Mapping[str, Any], noisy: bool) -> Section:
    text = (
        f"Of {counted(summary['scenarios'], 'scenario')}, {percent(summary['converged_fraction'])} converged "
        f"and {summary['good_scenarios']:,} passed the filter. The posterior error holds noise, smoothing "
        "and interference, as real products report it. Errors are one sigma. Bias is retrieved minus true"
    )
    text += (
        "; the spectra were noisy, so its scatter includes that noise."
        if noisy
        else ", on noise-free spectra."
    )
    rows = [
        (
            f"{prefix}{label} ({unit})",
            summary.get(f"{gas}{kind}_posterior"),
            summary[f"{gas}{kind}_random"],
            mean_and_spread(summary, gas + kind),
        )
        for kind, prefix in _KINDS.items()
        for gas, (label, unit) in GAS_LABELS.items()
        if f"{gas}{kind}_random" in summary
    ]
    caption = "Over the good scenarios."
    if "xco2_proxy_random" in summary:
        caption += (
            " The proxy retrieval ignores aerosol and cloud, and keeps what does not cancel between the "
            "gases. The formula converts the errors of the full retrieval, which has already fitted them."
        )
    blocks: list[str | Grid] = [
        text,
        Grid(("Product", "Mean posterior error", "Mean noise error", "Bias, mean ± scatter"), rows, caption),
    ]
    if 1 < len(summary["cases"]) <= _MOST_CASES:
        gases = [gas for gas in GAS_LABELS if f"{gas}_random" in summary]
        blocks.append(_case_table(scenarios, summary["cases"], gases))
    return Section("Errors of the scenes", blocks)


def case_text(scenarios: xr.Dataset, name: str) -> str:
    """A case's surface and Sun, where its scenes share them."""
    own = scenarios.isel(scenario=scenarios["case"].to_numpy() == name)
    forms = {"albedo_swir1": "albedo {:.2g}", "sza": "SZA {:.3g}°"}
    shared = [form.format(float(own[key][0])) for key, form in forms.items() if not varies(own[key])]
    return ", ".join(filter(None, [surface_of_case(name), *shared]))


def _case_table(scenarios: xr.Dataset, cases: Mapping[str, Mapping[str, Any]], gases: list[str]) -> Grid:
    header = ["Case", "Which is", "Good"]
    for label, unit in map(GAS_LABELS.__getitem__, gases):
        header += [f"{label} posterior ({unit})", f"{label} noise ({unit})", f"{label} bias ({unit})"]
    rows = []
    for name, case in cases.items():
        errors = [
            cell
            for gas in gases
            for cell in (case.get(f"{gas}_posterior"), case[f"{gas}_random"], mean_and_spread(case, gas))
        ]
        rows.append(
            [name, case_text(scenarios, name), f"{case['good_scenarios']} of {case['scenarios']}", *errors]
        )
    return Grid(header, rows, "The same for each case. The albedo is that at 1.6 µm.")


def retrieval_sections(scenarios: xr.Dataset) -> list[Section]:
    blocks: list[str | Grid | Picture] = [
        Grid(("Outcome", "Scenarios"), Counter(scenarios["status"].values).most_common())
    ]
    gases = [gas for gas in GAS_LABELS if f"{gas}_kernel" in scenarios]
    if "cod_retrieved" in scenarios and "aod_nir" in scenarios:
        names = [name for name in _SCATTERERS if varies(scenarios[f"{name}_retrieved"])]
        blocks += [_scatterers(scenarios, names)] if names else []
    good = scenarios.isel(scenario=scenarios["good"].values)
    if good.sizes["scenario"] and gases:
        blocks += [_error_parts(good, gases), _kernels(good, gases)]
    return [Section("Retrievals", blocks)]


def _scatterers(scenarios: xr.Dataset, names: list[str]) -> Picture:
    figure, axes = new_figure(len(names), 1, 2.0, sharex=True)
    index, good = np.arange(scenarios.sizes["scenario"]), scenarios["good"].values
    for axis, name in zip(axes[:, 0], names, strict=True):
        retrieved = scenarios[f"{name}_retrieved"].values
        axis.plot(index, scenarios[name], "_", color=COLOURS[2], label="true")
        axis.plot(index[good], retrieved[good], ".", color="black", markersize=3, label="retrieved, good")
        axis.plot(
            index[~good], retrieved[~good], "x", color=COLOURS[1], markersize=3, label="retrieved, flagged"
        )
        axis.set_ylabel(_SCATTERERS[name], fontsize=9)
    label_cases(axes[:, 0], scenarios)
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    return Picture.of(figure, "Retrieved against true scatterers.")


def _error_parts(good: xr.Dataset, gases: list[str]) -> Grid:
    parts = ERROR_PARTS | {"dofs": "Degrees of freedom"}
    rows = [
        ["{} ({})".format(*GAS_LABELS[gas])]
        + [float(good[f"{gas}_{part}"].mean()) if f"{gas}_{part}" in good else None for part in parts]
        for gas in gases
    ]
    caption = (
        "Mean errors of the good scenarios by linear analysis, one sigma. Smoothing and interference are "
        "what the prior spread of the gas itself, and of all other state elements, would add."
    )
    return Grid(["", *parts.values()], rows, caption)


def _kernels(good: xr.Dataset, gases: list[str]) -> Picture:
    figure, axes = new_figure(1, len(gases), 3.8, sharey=True)
    cases = good["case"].values
    names = list(dict.fromkeys(cases))
    groups = (
        {name or "all": cases == name for name in names}
        if len(names) <= len(COLOURS)
        else {"all": cases == cases}
    )
    for axis, gas in zip(axes[0], gases, strict=True):
        for name, members in groups.items():
            axis.plot(
                good[f"{gas}_kernel"].values[members].mean(axis=0), good["layer_sigma"], label=literal(name)
            )
        axis.axvline(1, color="0.5", linewidth=0.8)
        axis.set(xlabel=f"{GAS_LABELS[gas][0]} column averaging kernel", ylim=(1, 0))
    axes[0, 0].set_ylabel("Pressure / surface pressure")
    axes[0, 0].legend(fontsize=8, loc="lower left")
    return Picture.of(
        figure, "Mean kernels of the good scenarios. At 1, a change in that layer is retrieved in full."
    )
