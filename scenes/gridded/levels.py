"""The vertical coordinate of a transport model, and its profiles on the levels of a product."""

import re
from dataclasses import dataclass

import numba
import numpy as np
import xarray as xr

from carbonsim.config import InputError, suggestion
from carbonsim.config.constants import STANDARD_PRESSURE_HPA
from carbonsim.config.units import HECTOPASCALS, spelling

LEVELS = 20
SIGMA = np.linspace(0.0, 1.0, LEVELS).clip(1e-4)
"""Pressure over surface pressure of the product's levels, top first."""
_EDGES = np.concatenate([[0.0], (SIGMA[1:] + SIGMA[:-1]) / 2, [1.0]])
PRESSURE_WEIGHT = np.diff(_EDGES)
"""The share of the column that is nearest to each level."""
_USUAL_NAMES = (("hyai", "hybi"), ("hyam", "hybm"))


@dataclass(frozen=True, eq=False)
class Hybrid:
    """Pressure is ``a_hpa + b * surface pressure``, at the middles or at the edges of a model's layers."""

    a_hpa: np.ndarray
    b: np.ndarray
    description: str
    surface_variable: str | None = None
    """The file's own surface pressure, if it has one."""


def read_hybrid(dataset: xr.Dataset, dimension: str, names: tuple[str, str] | None, where: str) -> Hybrid:
    """The coordinate along `dimension`: from the two named variables, or else as the file describes it."""
    coordinate = dataset[dimension]
    terms = dict(re.findall(r"(\w+):\s*(\S+)", str(coordinate.attrs.get("formula_terms", ""))))
    surface = next((name for name in (terms.get("ps"), "PS", "ps") if name in dataset), None)
    units = spelling(coordinate.attrs.get("units", ""))
    declared = (terms.get("ap", terms.get("a")), terms.get("b"))
    found = names or next(
        (pair for pair in (*_USUAL_NAMES, declared) if set(pair) <= set(dataset.variables)), None
    )
    # CESM labels hybrid levels in hPa, and files interpolated to pressure often keep their old coefficients.
    if names is None and units in HECTOPASCALS and not terms:
        pressure = coordinate.to_numpy() * HECTOPASCALS[units]
        hybrid = Hybrid(pressure, np.zeros(len(pressure)), "pressure levels", surface)
    elif names is None and "sigma" in terms:
        top = _hectopascals(dataset, terms["ptop"], where) if "ptop" in terms else 0.0
        sigma = _values(dataset, terms["sigma"], where)
        hybrid = Hybrid(top * (1 - sigma), sigma, "sigma levels", surface)
    elif found is not None:
        a, b = str(found[0]), str(found[1])
        if spelling(dataset.get(a, coordinate).attrs.get("units", "")) in HECTOPASCALS:
            a_hpa = _hectopascals(dataset, a, where)
        else:
            a_hpa = _values(dataset, a, where) * _hectopascals(dataset, terms.get("p0", "P0"), where)
        hybrid = Hybrid(a_hpa, _values(dataset, b, where), f"hybrid levels from {a} and {b}", surface)
    else:
        raise InputError(
            f"{where}: the pressure along '{dimension}' is not known. Name the coefficients in "
            "'hybrid: [A, B]', or a variable in 'pressure', or give the coordinate units of hPa or Pa."
        )
    _check(hybrid, dataset.sizes[dimension], where)
    return hybrid


def _check(hybrid: Hybrid, levels: int, where: str) -> None:
    if hybrid.a_hpa.shape != hybrid.b.shape or hybrid.b.shape not in ((levels,), (levels + 1,)):
        raise InputError(
            f"{where}: the {hybrid.description} do not fit its {levels} levels. "
            f"Name two variables of {levels} or {levels + 1} values in 'hybrid'."
        )
    pressure = hybrid.a_hpa + hybrid.b * STANDARD_PRESSURE_HPA
    steps = np.diff(pressure)
    if not ((steps > 0).all() or (steps < 0).all()) or not 300 < pressure.max() < 1200:
        raise InputError(
            f"{where}: the {hybrid.description} span {pressure.min():.4g} to {pressure.max():.4g} hPa, and "
            "must run in order between the top and the surface. Check their units attribute."
        )


def _values(dataset: xr.Dataset, name: str, where: str) -> np.ndarray:
    if name not in dataset:
        hint = suggestion(name, map(str, dataset.variables))
        raise InputError(f"{where}: its levels need the variable '{name}', which the file lacks. {hint}")
    return dataset[name].to_numpy().astype(float)


def _hectopascals(dataset: xr.Dataset, name: str, where: str) -> np.ndarray:
    values, units = _values(dataset, name, where), dataset[name].attrs.get("units", "Pa")
    if spelling(units) not in HECTOPASCALS:
        raise InputError(f"{where}: '{name}' is in '{units}'. Give it in Pa or hPa.")
    return values * HECTOPASCALS[spelling(units)]


def on_product_levels(values: np.ndarray, sigma: np.ndarray) -> np.ndarray:
    """Profiles (sounding, model level) as (sounding, `LEVELS`), top first, with their column conserved.

    `sigma` is pressure over surface pressure at the model's levels, or at their edges if it has one
    more, in either order. The outermost layers with data reach to the top and to the surface.
    """
    profiles = np.full((len(values), LEVELS), np.nan)
    _remap(values, sigma, _EDGES, profiles)
    return profiles


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _remap(values: np.ndarray, sigma: np.ndarray, edges: np.ndarray, out: np.ndarray) -> None:
    count = values.shape[1]
    has_edges = sigma.shape[1] > count
    for sounding in range(len(values)):
        step = 1 if sigma[sounding, 0] < sigma[sounding, -1] else -1
        profile, pressure = values[sounding, ::step], sigma[sounding, ::step]
        last = count - 1
        while last >= 0 and np.isnan(profile[last]):
            last -= 1
        if last < 0 or np.isnan(pressure.sum()):
            continue
        level, top, total = 0, 0.0, 0.0
        for layer in range(last + 1):
            if np.isnan(profile[layer]):
                continue
            bottom = pressure[layer + 1 if has_edges else layer]
            if layer == last:
                bottom = 1.0
            elif not has_edges:
                bottom = (bottom + pressure[layer + 1]) / 2
            while level < out.shape[1] and edges[level + 1] <= bottom:
                total += profile[layer] * (edges[level + 1] - top)
                out[sounding, level] = total / (edges[level + 1] - edges[level])
                top, total = edges[level + 1], 0.0
                level += 1
            total += profile[layer] * (bottom - top)
            top = bottom
