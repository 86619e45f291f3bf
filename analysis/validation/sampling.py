"""A user's model, sampled where and when the satellite looked."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.analysis.validation.kernels import has_kernels, smooth_profile
from carbonsim.config.constants import STANDARD_PRESSURE_HPA
from carbonsim.config.document import Document
from carbonsim.config.model import validate
from carbonsim.config.time import to_seconds
from carbonsim.scenes.gridded.levels import PRESSURE_WEIGHT, SIGMA
from carbonsim.scenes.gridded.transport_model import GasModel, ModelField, load_gas_model

_CHUNK = 100_000


def sample_model(soundings: xr.Dataset, gas: str, field: ModelField | Mapping[str, Any]) -> xr.Dataset:
    """Sample a transport model where and when the satellite looked.

    Where the soundings have kernels, priors and pressures, the model is seen through them. Its profile is
    stretched to the sounding's surface pressure; a field of columns takes the shape of the prior.

    Args:
        soundings: as from `read_l2`.
        gas: "xco2" (in ppm), "xch4" or "xco" (in ppb).
        field: the model's file, as a `ModelField` or a mapping of its keys, such as ``{"path": "co2.nc",
            "variable": "co2"}``.

    Returns:
        The soundings with `<gas>_model`, the model's column at each. It is NaN where the model has no data.
    """
    if isinstance(field, Mapping):
        field = validate(ModelField, Document(dict(field), "sample_model"))
    model = load_gas_model(field, gas)
    column = np.full(soundings.sizes["sounding"], np.nan)
    placed = np.isfinite(soundings["latitude"].values + soundings["longitude"].values)
    placed = np.flatnonzero(placed & ~np.isnat(soundings["time"].values))
    for start in range(0, placed.size, _CHUNK):
        part = placed[start : start + _CHUNK]
        column[part] = _columns(soundings.isel(sounding=part), gas, model)
    return soundings.assign(
        {f"{gas}_model": ("sounding", column, {"units": soundings[gas].attrs.get("units", "")})}
    )


def _columns(soundings: xr.Dataset, gas: str, model: GasModel) -> np.ndarray:
    surface_hpa = np.full(soundings.sizes["sounding"], STANDARD_PRESSURE_HPA)
    if "pressure_levels" in soundings:
        surface_hpa = soundings["pressure_levels"].transpose("sounding", ...).values.max(axis=1).astype(float)
    place = soundings["latitude"].values, soundings["longitude"].values
    profiles, _ = model.sample(*place, to_seconds(soundings["time"].values), surface_hpa)
    column = profiles @ PRESSURE_WEIGHT
    if not has_kernels(soundings, gas):
        return column
    if model.vertical is None:
        prior = soundings[f"{gas}_prior"].transpose("sounding", ...).values.astype(float)
        prior_column = smooth_profile(soundings, gas, prior).values
        return smooth_profile(soundings, gas, prior * (column / prior_column)[:, None]).values
    pressure = surface_hpa[:, None] * np.append(0.0, SIGMA[1:])  # the model reaches the top of the air
    return smooth_profile(soundings, gas, profiles, pressure).values
