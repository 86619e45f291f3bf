"""Satellite against a model that was sampled where and when it looked (de Laat et al. 2007, section 4)."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy import special

from carbonsim.analysis.validation.gridding import with_model
from carbonsim.analysis.validation.soundings import require, usable
from carbonsim.analysis.validation.statistics import mean
from carbonsim.config import InputError
from carbonsim.config.statistics import spread

_CONVOLVED_SOUNDINGS = 20_000


def difference_map(grid: xr.Dataset, *, sigmas: float = 2.0, min_percent: float = 0.0) -> xr.Dataset:
    """Map satellite minus model, and mark where the difference is significant.

    Args:
        grid: as from `grid_soundings`, for soundings that have been through `sample_model`.
        sigmas: a significant difference exceeds this many noise errors.
        min_percent: it also exceeds this share of the model, in percent.

    Returns:
        The grid with `difference` in its own unit, `difference_percent` and `significant`.
    """
    require(grid, "satellite", "model", "error")
    difference = (grid["satellite"] - grid["model"]).assign_attrs(grid["satellite"].attrs)
    percent = (100 * difference / grid["model"]).assign_attrs(units="%")
    significant = (abs(difference) > sigmas * grid["error"]) & (abs(percent) > min_percent)
    return grid.assign(
        difference=difference, difference_percent=percent, significant=significant.drop_attrs()
    )


def _noise_classes(
    soundings: xr.Dataset, gas: str, edges: int | Sequence[float]
) -> tuple[list[np.ndarray], dict[str, tuple[str, np.ndarray]]]:
    """Satellite, model and error as the rows of one array for each class, and the classes' edges."""
    require(soundings, f"{gas}_model")
    chosen = with_model(usable(soundings, gas), gas)
    if not chosen.sizes["sounding"]:
        raise InputError(f"No good sounding has a model value of {gas}. Check the model's times and area.")
    data = np.stack([chosen[name].values.astype(float) for name in (gas, f"{gas}_model", f"{gas}_random")])
    if isinstance(edges, int):
        bounds = np.unique(np.quantile(data[2], np.linspace(0, 1, edges + 1)))
        bounds = np.repeat(bounds, 2) if bounds.size == 1 else bounds
    else:
        bounds = np.asarray(edges, float)
        if bounds.size < 2 or np.any(np.diff(bounds) <= 0):
            raise InputError("Noise classes need two or more rising edges. Correct them.")
    data = data[:, (data[2] >= bounds[0]) & (data[2] <= bounds[-1])]
    number = np.digitize(data[2], bounds[1:-1])
    coordinates = {"error_from": ("noise_class", bounds[:-1]), "error_to": ("noise_class", bounds[1:])}
    return [data[:, number == index] for index in range(bounds.size - 1)], coordinates


def differences_by_noise(soundings: xr.Dataset, gas: str, edges: int | Sequence[float] = 10) -> xr.Dataset:
    """Satellite minus model in classes of noise error (de Laat et al. 2007).

    Scatter equals noise if the model is perfect and the stated errors are right.

    Args:
        soundings: as from `sample_model`.
        gas: "xco2" (in ppm), "xch4" or "xco" (in ppb).
        edges: the noise errors between the classes, in the unit of the gas; or a number of equally full
            classes.

    Returns:
        `count`, `bias`, `bias_error`, `scatter` and the root-mean-square `noise`, along `noise_class`.
    """
    classes, coordinates = _noise_classes(soundings, gas, edges)
    rows = [
        xr.Dataset(
            {
                "count": error.size,
                "bias": mean(satellite - model),
                "bias_error": spread(satellite - model) / np.sqrt(max(error.size, 1)),
                "scatter": spread(satellite - model),
                "noise": np.sqrt(mean(error**2)),
            }
        )
        for satellite, model, error in classes
    ]
    return xr.concat(rows, "noise_class").assign_coords(coordinates)


def noise_convolved_distributions(
    soundings: xr.Dataset, gas: str, edges: int | Sequence[float] = 3, bins: int = 80
) -> xr.Dataset:
    """Compare the distribution of the soundings with the model's, once noise is added (de Laat et al. 2007).

    Args:
        soundings: as from `sample_model`.
        gas: "xco2" (in ppm), "xch4" or "xco" (in ppb).
        edges: the noise errors between the classes, in the unit of the gas; or a number of equally full
            classes.
        bins: the number of bins along `value`.

    Returns:
        The probability densities `satellite`, `model` and `convolved`, on (noise_class, value). The last
        spreads each model value by the Gaussian noise of its sounding, in closed form. In a class of over
        20,000 soundings it uses that many, spaced evenly.
    """
    classes, coordinates = _noise_classes(soundings, gas, edges)
    values = np.concatenate([members[:2].ravel() for members in classes])
    if not values.size:
        raise InputError("No sounding lies in these noise classes. Widen their edges.")
    bounds = np.histogram_bin_edges(values, bins, tuple(np.quantile(values, [0.0005, 0.9995])))
    densities = np.full((3, len(classes), bins), np.nan)
    for index, (satellite, model, error) in enumerate(classes):
        if error.size:
            some = np.linspace(0, error.size - 1, min(error.size, _CONVOLVED_SOUNDINGS)).astype(int)
            below = special.ndtr((bounds[:, None] - model[some]) / error[some]).mean(axis=1)
            counted = [np.histogram(sample, bounds)[0] / error.size for sample in (satellite, model)]
            densities[:, index] = np.array([*counted, np.diff(below)]) / np.diff(bounds)
    names = ("satellite", "model", "convolved")
    return xr.Dataset(
        {name: (("noise_class", "value"), density) for name, density in zip(names, densities, strict=True)},
        {**coordinates, "value": (bounds[1:] + bounds[:-1]) / 2},
    )
