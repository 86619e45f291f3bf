"""The vertical coordinate of a transport model, as its file declares it."""

import re
from dataclasses import dataclass

import numpy as np
import xarray as xr

from carbonsim.config import InputError, suggestion, warn
from carbonsim.config.cf import unpack
from carbonsim.config.constants import STANDARD_PRESSURE_HPA
from carbonsim.config.units import HECTOPASCALS, spelling
from carbonsim.scenes.gridded.variable import Stored

_EDGE_NAMES = (("hyai", "hybi"), ("ap", "bp"), ("ak", "bk"), ("at", "bt"))
_MIDDLE_NAMES = (("hyam", "hybm"), ("ap", "bp"), ("ap", "b"), ("ak", "bk"))
_SURFACE_NAMES = ("ps", "psurf", "sp", "aps", "psfc", "surface_pressure", "surface_air_pressure", "pres_sfc")
_LEVEL_NAMES = re.compile(r"[pm]?lev(el|elist)?s?|layer|pressure_level|model_level|bottom_top|isobaricinhpa")
# The share of the column that the levels may miss at either end, without a warning and at all.
_SLIGHT, _MOST = 0.075, 0.3


@dataclass(frozen=True, eq=False)
class Hybrid:
    """Pressure is ``a_hpa + b * surface pressure``, at the middles or at the edges of a model's layers."""

    a_hpa: np.ndarray
    b: np.ndarray
    description: str

    @property
    def standard_hpa(self) -> np.ndarray:
        return self.a_hpa + self.b * STANDARD_PRESSURE_HPA

    def reversed(self) -> "Hybrid":
        return Hybrid(self.a_hpa[::-1], self.b[::-1], self.description)


def read_hybrid(stored: Stored, dimension: str, names: tuple[str, str] | None) -> Hybrid | None:
    """The coordinate along `dimension`: from the two named variables, or else as the file describes it."""
    dataset, where, levels = stored.dataset, stored.where, stored.dataset.sizes[dimension]
    terms, units = _terms(dataset, dimension), spelling(dataset[dimension].attrs.get("units", ""))
    # CESM labels hybrid levels in hPa, and files interpolated to pressure often keep their old coefficients.
    if names is None and units in HECTOPASCALS and not terms:
        hybrid = Hybrid(_hectopascals(stored, dimension), np.zeros(levels), "pressure levels")
    elif names is None and "sigma" in terms:
        top = _hectopascals(stored, terms["ptop"]) if "ptop" in terms else 0.0
        sigma = _values(stored, terms["sigma"])
        hybrid = Hybrid(top * (1 - sigma), sigma, "sigma levels")
    elif (found := _from_coefficients(stored, dimension, names)) is None:
        return None
    else:
        hybrid = found
    if hybrid.b.shape not in ((levels,), (levels + 1,)):
        raise _misfit(hybrid.description, levels, where)
    check_pressures(hybrid.standard_hpa, levels, STANDARD_PRESSURE_HPA, f"{where}: the {hybrid.description}")
    return hybrid


def surface_variable(stored: Stored, dimension: str) -> str | None:
    """The name of the file's own surface pressure."""
    fields = {str(name): part for name, part in stored.dataset.data_vars.items() if part.ndim >= 2}
    by_lower_case = {name.lower(): name for name in fields}
    declared = [
        name for name, part in fields.items() if part.attrs.get("standard_name") == "surface_air_pressure"
    ]
    names = (_terms(stored.dataset, dimension).get("ps"), *declared, *map(by_lower_case.get, _SURFACE_NAMES))
    return next((name for name in names if name in fields and dimension not in fields[name].dims), None)


def pressure_variable(stored: Stored) -> str | None:
    """The name of a variable with the pressure in every cell, as CarbonTracker has."""
    fields = {str(name): part for name, part in stored.dataset.data_vars.items() if part.ndim >= 3}
    declared = [name for name, part in fields.items() if part.attrs.get("standard_name") == "air_pressure"]
    usual = [name for name in fields if name.lower() in ("pressure", "pres", "air_pressure")]
    return next(
        (n for n in declared + usual if spelling(fields[n].attrs.get("units", "")) in HECTOPASCALS), None
    )


def run_opposite_ways(dataset: xr.Dataset, first: str, second: str) -> bool | None:
    """Whether one of two dimensions has been turned round, by their coordinates. None if either has none."""
    if not all(name in dataset.variables and dataset[name].dtype.kind in "iuf" for name in (first, second)):
        return None
    one, other = (dataset[name].to_numpy().astype(float) for name in (first, second))
    if _counts(one) != _counts(other):  # numbers beside pressures tell nothing
        return None
    return bool((one[-1] - one[0]) * (other[-1] - other[0]) < 0)


def check_pressures(pressure_hpa: np.ndarray, levels: int, surface_hpa: float, what: str) -> None:
    """Refuse levels out of order, and those that miss so much of the column that it cannot be known."""
    steps, span = (
        np.diff(pressure_hpa),
        f"{what} span {pressure_hpa.min():.4g} to {pressure_hpa.max():.4g} hPa",
    )
    if not ((steps > 0).all() or (steps < 0).all()) or not 20 < pressure_hpa.max() < 1200:
        raise InputError(
            f"{span}, and must run in order between the top and the surface. Check their units attribute."
        )
    ordered = np.sort(pressure_hpa)
    top, bottom = ordered[0], ordered[-1]
    if len(ordered) == levels:  # the outermost layers reach half a step beyond their middles
        top, bottom = 1.5 * top - 0.5 * ordered[1], 1.5 * bottom - 0.5 * ordered[-2]
    for share, end in ((top / surface_hpa, "top"), (1 - bottom / surface_hpa, "bottom")):
        message = f"{span}, so {share:.0%} of the column is missing at the {end}."
        if share > _MOST:
            raise InputError(f"{message} Give all of the model's levels, or its column average.")
        if share > _SLIGHT:
            warn(f"{message} The nearest level stands in for it.")


def check_is_column(stored: Stored) -> None:
    """A field without levels is taken for column averages, unless it shows that it is a single level."""
    variable, dataset = stored.variable, stored.dataset
    about = f"{variable.attrs.get('standard_name', '')} {variable.attrs.get('long_name', '')}".lower()
    if str(variable.name).lower().startswith("x") or "column" in about:
        return
    listed = str(variable.attrs.get("coordinates", "")).split()
    for name in (*map(str, variable.dims), *stored.source.select, *listed):
        attributes = dataset[name].attrs if name in dataset.variables else {}
        declared = "formula_terms" in attributes or spelling(attributes.get("units", "")) in HECTOPASCALS
        if (
            declared
            or attributes.get("axis") == "Z"
            or "positive" in attributes
            or _LEVEL_NAMES.fullmatch(name.lower())
        ):
            message = f"{stored.where} has a single level along '{name}'"
            if declared and name not in stored.source.select:
                raise InputError(
                    f"{message}, which is no column. Give all of the model's levels. If it is a column "
                    "average, say so in its long_name."
                )
            warn(f"{message}, and is taken as the average of the whole column.")
            return


def _terms(dataset: xr.Dataset, dimension: str) -> dict[str, str]:
    return dict(re.findall(r"(\w+):\s*(\S+)", str(dataset[dimension].attrs.get("formula_terms", ""))))


def _counts(values: np.ndarray) -> bool:
    return bool(np.all(np.abs(np.diff(values)) == 1))


def _from_coefficients(stored: Stored, dimension: str, names: tuple[str, str] | None) -> Hybrid | None:
    """Edges are the more exact, but have a dimension of their own, which sorting the levels leaves alone."""
    dataset, levels = stored.dataset, stored.dataset.sizes[dimension]
    terms = _terms(dataset, dimension)
    declared = (terms.get("ap", terms.get("a", "")), terms.get("b", ""))
    by_lower_case = {str(name).lower(): str(name) for name in dataset.variables}

    def present(pairs: tuple[tuple[str, str], ...]) -> list[tuple[str, str]]:
        found = [(by_lower_case.get(a.lower()), by_lower_case.get(b.lower())) for a, b in pairs]
        return [(a, b) for a, b in found if a and b]

    def sized(pairs: tuple[tuple[str, str], ...], size: int) -> tuple[str, str] | None:
        return next((pair for pair in present(pairs) if dataset[pair[1]].shape == (size,)), None)

    middle_names = sized((declared, *_MIDDLE_NAMES), levels)
    other_names = names or sized((declared, *_EDGE_NAMES), levels + 1) or middle_names
    if other_names is None:
        for a, b in present((declared, *_EDGE_NAMES, *_MIDDLE_NAMES))[:1]:
            raise _misfit(f"hybrid levels from {a} and {b}", levels, stored.where)
        return None
    hybrid = _coefficients(stored, other_names, terms)
    own = dataset[other_names[1]].dims
    if own == (dimension,) or hybrid.b.shape not in ((levels,), (levels + 1,)):
        return hybrid
    if middle_names and dataset[middle_names[1]].dims == (dimension,):
        middles = _coefficients(stored, middle_names, terms)
        for edges in (hybrid, hybrid.reversed()) if hybrid.b.size > levels else ():
            below, above = (
                edges.standard_hpa[:-1] - middles.standard_hpa,
                edges.standard_hpa[1:] - middles.standard_hpa,
            )
            if np.all(below * above <= 1e-6):
                return edges
        if names is None:
            return middles
        opposite: bool | None = np.diff(hybrid.standard_hpa).sum() * np.diff(middles.standard_hpa).sum() < 0
    else:
        opposite = run_opposite_ways(dataset, dimension, str(own[0]))
    if opposite is None and dimension in dataset.variables and dataset[dimension].dtype.kind in "iuf":
        position = dataset[dimension].to_numpy().astype(float)
        pressure_like = not _counts(position) and (position.max() <= 1.01 or 900 < position.max() < 1100)
        if pressure_like and names is None:
            opposite = (position[-1] - position[0]) * np.diff(hybrid.standard_hpa).sum() < 0
        elif position[0] > position[-1] and names is None:
            raise InputError(
                f"{stored.where}: '{dimension}' counts backwards, "
                f"and nothing shows whether the {hybrid.description} "
                "were turned round with it. If they were, "
                f"set 'hybrid: [{', '.join(other_names)}]'; if not, sort the "
                f"file by '{dimension}'."
            )
    return hybrid.reversed() if opposite else hybrid


def _coefficients(stored: Stored, names: tuple[str, str], terms: dict[str, str]) -> Hybrid:
    a, b = names
    description, values = f"hybrid levels from {a} and {b}", _values(stored, a)
    # Without a unit, A is a fraction of a reference pressure, or else so large that it must be in Pa.
    if spelling(stored.dataset[a].attrs.get("units", "")) in HECTOPASCALS or values.max() > 1200:
        values = _hectopascals(stored, a)
    elif values.any():
        values = values * _hectopascals(stored, terms.get("p0", "P0"))
    if values.shape != _values(stored, b).shape:
        raise InputError(
            f"{stored.where}: the {description} differ in length. Name two that match in 'hybrid'."
        )
    return Hybrid(values, _values(stored, b), description)


def _misfit(description: str, levels: int, where: str) -> InputError:
    return InputError(
        f"{where}: the {description} do not fit its {levels} levels. Give all of the model's levels, "
        f"or name two variables of {levels} or {levels + 1} values in 'hybrid'."
    )


def _values(stored: Stored, name: str) -> np.ndarray:
    if name not in stored.dataset.variables:
        hint = suggestion(name, map(str, stored.dataset.variables))
        raise InputError(
            f"{stored.where}: its levels need the variable '{name}', which the file lacks. {hint}"
        )
    return unpack(stored.dataset[name], stored.where)


def _hectopascals(stored: Stored, name: str) -> np.ndarray:
    values, units = _values(stored, name), stored.dataset[name].attrs.get("units") or "Pa"
    if spelling(units) not in HECTOPASCALS:
        raise InputError(f"{stored.where}: '{name}' is in '{units}'. Give it in Pa or hPa.")
    return values * HECTOPASCALS[spelling(units)]
