"""Sums over pseudo-observations that add up across pieces and days, and the statistics that they give."""

import numpy as np
import xarray as xr

from carbonsim.config.geography import cell_index
from carbonsim.config.units import COLUMN_UNITS

CELL_DEG = 5.0
_CENTRES = {
    "latitude": np.arange(-90 + CELL_DEG / 2, 90, CELL_DEG),
    "longitude": np.arange(-180 + CELL_DEG / 2, 180, CELL_DEG),
}
TERMS = {
    "model": "model column",
    "observed": "observation",
    "smoothing": "kernel and prior",
    "bias": "bias",
    "noise": "noise",
    "error": "observation minus model",
    "uncertainty": "reported uncertainty",
}


def cell_sums(observations: xr.Dataset) -> xr.Dataset:
    """In each map cell: the count, and the sum and sum of squares of each of `TERMS`."""
    gas = observations.attrs["gas"]
    observed, model = observations[gas].to_numpy(), observations[f"{gas}_model"].to_numpy()
    terms = {
        "model": model,
        "observed": observed,
        "smoothing": observations[f"{gas}_model_smoothed"].to_numpy() - model,
        "error": observed - model,
        **{name: observations[f"{gas}_{name}"].to_numpy() for name in ("bias", "noise", "uncertainty")},
    }
    rows, columns = shape = tuple(len(centres) for centres in _CENTRES.values())
    row, column = cell_index(observations["latitude"].values, observations["longitude"].values, rows, columns)

    def total(values: np.ndarray | None) -> np.ndarray:
        return np.bincount(row * columns + column, values, rows * columns).reshape(shape)

    sums = {
        "count": (tuple(_CENTRES), total(None)),
        "sum": (("term", *_CENTRES), [total(terms[name]) for name in TERMS]),
        "squares": (("term", *_CENTRES), [total(terms[name] ** 2) for name in TERMS]),
    }
    return xr.Dataset(sums, _CENTRES)


def statistics(sums: xr.Dataset, gas: str) -> xr.Dataset:
    """Maps of the mean of each term (`mean_map`), and its `mean`, `std` and `rms` over all observations."""
    sums = sums.assign_coords(term=list(TERMS))
    count = sums["count"].sum()
    mean, square = (sums[name].sum(list(_CENTRES)) / count for name in ("sum", "squares"))
    values = {
        "mean_map": sums["sum"] / sums["count"].where(sums["count"] > 0),
        "mean": mean,
        "std": ((square - mean**2).clip(0) * count / (count - 1).where(count > 1)) ** 0.5,
        "rms": square**0.5,
    }
    described = {name: value.assign_attrs(units=COLUMN_UNITS[gas]) for name, value in values.items()}
    return xr.Dataset({"count": sums["count"], **described}, attrs={"gas": gas})
