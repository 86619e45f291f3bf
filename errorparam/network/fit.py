"""From retrieved scenarios to trained networks."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field
from threadpoolctl import threadpool_limits

from carbonsim.config import InputError, Model
from carbonsim.errorparam.network.features import DARKEST_ALBEDO, FEATURES_OVER, features_of, scaled_features
from carbonsim.errorparam.network.inputs import RANGED_OVER, inputs_of
from carbonsim.errorparam.network.model import Network, Weights
from carbonsim.errorparam.network.sample import FEWEST_SCENES
from carbonsim.errorparam.network.training import train_committee
from carbonsim.errorparam.quantities import complete_rows, is_sigma, residual, scenario_quantities
from carbonsim.scenes.fields.sources import Ground
from carbonsim.scenes.fields.world import AEROSOL_TYPES

if TYPE_CHECKING:
    import xarray as xr

Columns = dict[str, np.ndarray]

_KERNEL_UNITS = 6
_FEWEST_VALUES = 10
# A feature that varies by less than this is rounding error, which scaling would blow up.
_LEAST_SPAN = 1e-4


class NetworkSettings(Model):
    """The size of the networks. Their cost for each sounding grows with units times members."""

    units: int = Field(16, ge=1, le=64)
    """Hidden units of each network."""
    members: int = Field(4, ge=1, le=16)
    """Networks from different starts that are averaged for each bias. Other quantities have one."""
    folds: int | None = Field(None, ge=2, le=20)
    """Also cross-validate on the training set in this many folds, as the guide to `units` and `members`."""


def network_data(scenarios: "xr.Dataset") -> tuple[Columns, Columns]:
    """The inputs and quantities of the converged scenarios.

    Those that the retrieval's own filter rejects are kept, because L2e soundings do not pass that filter.
    """
    inputs, targets = inputs_of(scenarios), scenario_quantities(scenarios)
    usable = np.isfinite(list(inputs.values())).all(axis=0) & complete_rows(targets)
    usable &= scenarios["converged" if "converged" in scenarios else "good"].to_numpy().astype(bool)
    for name in RANGED_OVER[_surface(inputs)]:
        usable &= inputs[name] >= DARKEST_ALBEDO if name.startswith("albedo") else True
    if usable.sum() < FEWEST_SCENES or not targets:
        raise InputError(
            f"{usable.sum()} converged scenarios with errors are too few to train a network. Use at least "
            f"{FEWEST_SCENES}, or set error_model.kind to regression."
        )
    enough = {
        name: values for name, values in targets.items() if np.isfinite(values[usable]).sum() >= FEWEST_SCENES
    }
    return _rows(inputs, usable), _rows(enough, usable)


def fit_network(inputs: Columns, targets: Columns, settings: NetworkSettings) -> Network:
    """Train a network for each of `targets`. Arrays have shape (scenario,); only targets hold NaN."""
    surface = _surface(inputs)
    features = features_of(inputs, surface)
    ranges = {name: _range(values) for name, values in zip(FEATURES_OVER[surface], features, strict=True)}
    x = scaled_features(features, ranges, surface).T
    with threadpool_limits(1):  # the same weights on any number of cores
        networks = {name: _fit_quantity(name, x, targets, settings) for name in targets}
    valid_ranges = {
        name: (float(inputs[name].min()), float(inputs[name].max())) for name in RANGED_OVER[surface]
    }
    return Network(
        surface=surface,
        source=f"modelled: networks trained on {len(x)} converged simulated retrievals",
        notes=_notes(inputs),
        valid_ranges=valid_ranges,
        feature_ranges=ranges,
        networks=networks,
    )


def _surface(inputs: Columns) -> Ground:
    """Of the inputs of scenarios, which have a wind only over the sea."""
    return "sea" if "wind_speed" in inputs else "land"


def _notes(inputs: Columns) -> tuple[str, ...]:
    notes = [
        f"The training scenes have only {count} value(s) of {name}, so its effect is not known elsewhere."
        for name in RANGED_OVER[_surface(inputs)]
        if (count := np.unique(inputs[name]).size) < _FEWEST_VALUES
    ]
    notes += [
        f"No training scene has {name} aerosol, so the errors of such soundings are those of another type."
        for code, name in enumerate(AEROSOL_TYPES)
        if code not in inputs["aerosol_type"]
        and (_surface(inputs) == "land" or f"aod_{name}" in FEATURES_OVER["sea"])
    ]
    return tuple(notes)


def cross_validate(inputs: Columns, targets: Columns, settings: NetworkSettings) -> dict[str, float]:
    """The rms `residual` of each bias and random error, on scenes left out in turn."""
    errors = {name: values for name, values in targets.items() if name.endswith(("_bias", "_random"))}
    fold = np.random.default_rng(0).permutation(len(inputs["sza"])) % (settings.folds or 5)
    residuals: dict[str, list[np.ndarray]] = {name: [] for name in errors}
    for left_out in (fold == number for number in np.unique(fold)):
        model = fit_network(_rows(inputs, ~left_out), _rows(errors, ~left_out), settings)
        for name, predicted in model.predict(_rows(inputs, left_out)).items():
            residuals[name].append(residual(name, predicted, errors[name][left_out]))
    return {name: float(np.sqrt(np.nanmean(np.concatenate(parts) ** 2))) for name, parts in residuals.items()}


def _fit_quantity(name: str, x: np.ndarray, targets: Columns, settings: NetworkSettings) -> Weights:
    known = np.isfinite(targets[name])
    x, target, weight = x if known.all() else x[known], targets[name][known], np.ones(known.sum())
    units, members = settings.units, 1
    if is_sigma(name):
        target = np.log(target)
    elif name.endswith("_bias"):
        # Dark scenes have large biases as well as large noise, and would otherwise take over the fit.
        members, weight = settings.members, 1 / targets[name.replace("_bias", "_random")][known]
    else:
        units = min(units, _KERNEL_UNITS)
    layers = train_committee(x, target, weight, units, members, np.random.default_rng(0))
    hidden = tuple(_rounded(row) for row in layers.hidden)
    return Weights(linear=_rounded(layers.linear), hidden=hidden, output=_rounded(layers.output))


def _rounded(values: np.ndarray) -> tuple[float, ...]:
    """To the digits that float32 arithmetic uses."""
    return tuple(float(f"{value:.7g}") for value in values)


def _range(values: np.ndarray) -> tuple[float, float]:
    low, high = float(values.min()), float(values.max())
    return (low, high) if high - low > _LEAST_SPAN else (low, low)


def _rows(columns: Mapping[str, np.ndarray], wanted: np.ndarray) -> Columns:
    return {name: values[wanted] for name, values in columns.items()}
