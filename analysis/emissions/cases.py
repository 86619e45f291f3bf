"""From an error model and an image to the errors of the soundings and of the emission, case by case."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from carbonsim.analysis.emissions.inversion import EmissionFit, fit_emission
from carbonsim.analysis.emissions.settings import EmissionSettings
from carbonsim.analysis.emissions.sources import Image
from carbonsim.config import InputError
from carbonsim.config.units import GASES
from carbonsim.errorparam import ErrorModel, averaging_kernel, proxy_errors
from carbonsim.errorparam.l2e.soundings import check_inputs
from carbonsim.errorparam.predictions import uncertainty_name
from carbonsim.errorparam.proxy import PROXY_INPUTS
from carbonsim.errorparam.quantities import kernel_names

# One percent of the column, in ppm and ppb.
_ONE_PERCENT = {"co2": 4.0, "ch4": 17.0}
_PLUME_SIGMA = 0.95
_SLOPE_SHARE = 0.25


@dataclass(frozen=True)
class Observation:
    """What the satellite reports of an image, before noise, and the patterns that are fitted to it."""

    values: np.ndarray
    random: np.ndarray
    """The noise of each sounding, one sigma."""
    bias: np.ndarray
    plume: np.ndarray
    others: tuple[np.ndarray, ...]
    uncertainty: np.ndarray
    """What soundings are weighted by: the posterior error or, if the model has none, the noise."""


def needed_quantities(settings: EmissionSettings) -> list[str]:
    column = GASES[settings.site.gas].column
    names = [*PROXY_INPUTS] if "proxy" in settings.retrievals else [f"{column}_random", f"{column}_bias"]
    return names + kernel_names(column) * settings.averaging_kernel


def check_error_model(model: ErrorModel, settings: EmissionSettings) -> None:
    """Raise InputError unless the model has what these settings ask of it."""
    check_inputs(model)
    if missing := [name for name in needed_quantities(settings) if name not in model.quantities]:
        raise InputError(
            f"The error model has no {', '.join(missing)}. Use an instrument that measures it, or change "
            "emissions.site.gas, emissions.retrievals or emissions.averaging_kernel."
        )
    if "aod" not in model.inputs and any(case.startswith("H1") for case in settings.cases):
        raise InputError("The error model does not depend on aod. Drop the H1 cases from emissions.cases.")


def predict_with_aerosol(
    model: ErrorModel, soundings: Mapping[str, np.ndarray], extra_aod: np.ndarray, quantities: list[str]
) -> dict[str, np.ndarray]:
    """The model's prediction with more aerosol.

    A model holds AOD at the top of its range, which would hide the bias in a dense plume. There the bias
    goes on with its slope over the range's top quarter.
    """
    inputs = {name: soundings[name].astype(float) for name in model.inputs}
    aod = inputs["aod"] + extra_aod
    predicted = model.predict(inputs | {"aod": aod}, quantities)
    low, high = model.valid_ranges["aod"]
    excess = aod - np.maximum(inputs["aod"], high)
    beyond, step = excess > 0, _SLOPE_SHARE * (high - low)
    if step > 0 and beyond.any():
        biases = [name for name in quantities if name.endswith("_bias")]
        lower = {name: values[beyond] for name, values in inputs.items()}
        lower["aod"][:] = high - step
        for name, values in model.predict(lower, biases).items():
            predicted[name][beyond] += (predicted[name][beyond] - values) * excess[beyond] / step
    return predicted


def observe(
    image: Image, model: ErrorModel, settings: EmissionSettings
) -> dict[tuple[str, str], Observation]:
    """The observation for each case and retrieval, in the order of the settings."""
    column, quantities = GASES[settings.site.gas].column, needed_quantities(settings)
    wanted = (
        ("_posterior", "_proxy_random", "_proxy_bias")
        if "proxy" in settings.retrievals
        else (f"{column}_posterior",)
    )
    quantities += [name for name in getattr(model, "quantities", ()) if name.endswith(wanted)]
    errors = {}
    for aerosol in {case.partition("_")[0] for case in settings.cases}:
        if aerosol == "H1":
            extra_aod = settings.plume_aod * image.plume.clip(min=0) / _ONE_PERCENT[settings.site.gas]
            errors[aerosol] = predict_with_aerosol(model, image.soundings, extra_aod, quantities)
        else:
            inputs = {name: image.soundings[name].astype(float) for name in model.inputs}
            errors[aerosol] = model.predict(inputs, quantities)
        if "proxy" in settings.retrievals:
            errors[aerosol] = proxy_errors(errors[aerosol]) | errors[aerosol]
    position = (image.pixels.east_km / 100, image.pixels.north_km / 100)
    background = np.array(settings.background_gradient) @ position
    observations: dict[tuple[str, str], Observation] = {}
    for case in settings.cases:
        aerosol, _, truth = case.partition("_")
        predicted = errors[aerosol]
        kernel = averaging_kernel(predicted, column, [_PLUME_SIGMA])[:, 0] if settings.averaging_kernel else 1
        plume, biosphere = kernel * image.plume, kernel * image.biosphere * (truth == "AB")
        others = (biosphere,) * (settings.fit.biosphere and truth == "AB") + position * settings.fit.gradient
        for retrieval in settings.retrievals:
            prefix = f"{column}_proxy" if retrieval == "proxy" else column
            random, bias = predicted[f"{prefix}_random"], predicted[f"{prefix}_bias"]
            uncertainty = predicted[uncertainty_name(prefix, predicted)]
            values = background + plume + biosphere + bias
            observations[case, retrieval] = Observation(values, random, bias, plume, others, uncertainty)
    return observations


def emission_errors(
    image: Image, emission_mt_yr: float, model: ErrorModel, settings: EmissionSettings
) -> np.ndarray:
    """Random and systematic error in Mt a year, shape (2, case, retrieval). NaN is no estimate."""
    errors = np.full((2, len(settings.cases) * len(settings.retrievals)), np.nan)
    if image.plume_seen >= settings.fit.min_plume_seen:
        for index, seen in enumerate(observe(image, model, settings).values()):
            if fit := invert(seen, emission_mt_yr):
                errors[:, index] = fit.random, fit.emission - emission_mt_yr
    return errors.reshape(2, len(settings.cases), len(settings.retrievals))


def invert(seen: Observation, emission_mt_yr: float, noise: np.ndarray | float = 0.0) -> EmissionFit | None:
    return fit_emission(seen.values + noise, seen.uncertainty, seen.plume, emission_mt_yr, seen.others)
