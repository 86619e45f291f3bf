"""Report sections on the checked soundings, and on the cross-validation of the network."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from carbonsim.errorparam.quantities import gases_of, is_sigma
from carbonsim.reports.common.page import Grid, Picture, Section
from carbonsim.reports.common.style import COLOURS, GAS_LABELS, new_figure

_MODELS = {
    "network": "Network",
    "regression": "Regression",
    "regression_on_training": "Regression on the network's sample",
}


def check_section(check: xr.Dataset) -> Section:
    """`check` comes from carbonsim.errorparam.check."""
    quantities = [str(name).removesuffix("_rms") for name in check if str(name).endswith("_rms")]
    title = "Error models against soundings never trained on"
    if not quantities or not check.sizes["scenario"]:
        return Section(title, ["None of the drawn soundings gave a converged retrieval."])
    counts = check["soundings"].to_series()
    text = (
        f"{check.attrs['drawn']:,} good soundings were drawn at random and retrieved in full, and "
        f"{counts['all']:,} converged. Each has its own angles, albedos, aerosol amount and type, cirrus and "
        "elevation. Soundings carry no fluorescence, temperature, humidity, aerosol height or water cloud, "
        "so these are as in the study's base scene unless truth.nature varies them. Models are shown without "
        "scatter, SZA correction and any floors that the study names."
    )
    subsets = ["all", *counts.index[(counts > 0) & (counts < counts["all"])]]
    rows = [
        [
            subset[0].upper() + subset[1:],
            int(counts[subset]),
            _MODELS[model],
            *(
                _shown(name, check[f"{name}_rms"].sel(subset=subset, model=model).item())
                for name in quantities
            ),
        ]
        for subset in subsets
        for model in check["model"].to_numpy()
    ]
    table = Grid(
        ("Soundings", "Number", "Model", *map(_heading, quantities)), rows, "Rms of model minus retrieval."
    )
    return Section(title, [text, agreement_picture(check, quantities, "Each drawn sounding"), table])


def cross_validation_section(scores: Mapping[str, float]) -> Section:
    caption = "Rms of network minus retrieval, over training scenes left out in turn."
    row = [_shown(name, score) for name, score in scores.items()]
    return Section("Cross-validation of the network", [Grid([*map(_heading, scores)], [row], caption)])


def _label(quantity: str) -> tuple[str, str]:
    gas, _, part = quantity.partition("_")
    name, units = GAS_LABELS[gas]
    return f"{name} {part.replace('_', ' ').replace('random', 'noise')}{' error' * is_sigma(quantity)}", units


def _heading(quantity: str) -> str:
    name, units = _label(quantity)
    return f"{name} ({'%' if is_sigma(quantity) else units})"


def _shown(quantity: str, rms: float) -> float:
    return 100 * rms if is_sigma(quantity) else rms


def agreement_picture(check: xr.Dataset, quantities: list[str], dots: str) -> Picture:
    """Each model against the retrievals, with a row for each gas. `dots` opens the caption."""
    gases = len(gases_of(quantities))
    figure, axes = new_figure(gases, -(-len(quantities) // gases), height=3.2)
    for axis, name in zip(axes.flat, quantities, strict=False):
        for order, (model, colour) in enumerate(zip(check["model"].to_numpy(), COLOURS, strict=False)):
            retrieved, modelled = check[name].squeeze(), check[f"{name}_model"].sel(model=model).squeeze()
            axis.plot(
                retrieved, modelled, ".", color=colour, markersize=3, zorder=9 - order, label=_MODELS[model]
            )
        middle = float(np.median(check[name]))
        axis.axline((middle, middle), slope=1, color="black", linewidth=0.7, zorder=10)
        axis.set(title="{} ({})".format(*_label(name)), xlabel="Full retrieval", ylabel="Error model")
    handles = axes[0, 0].get_legend_handles_labels()
    if check.sizes["model"] > 1:
        figure.legend(*handles, loc="outside upper center", ncols=3, frameon=False, markerscale=4)
    return Picture.of(figure, f"{dots}. A perfect model would lie on the line.")
