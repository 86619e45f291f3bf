"""What the overpasses of a period add up to, for each site and each constellation."""

import datetime
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.analysis.emissions.catalogue.settings import CatalogueSettings
from carbonsim.analysis.emissions.catalogue.survey import Survey
from carbonsim.config import Format
from carbonsim.instrument.orbit.position import Orbit

CATALOGUE_FORMAT = Format("catalogue", 1)
_COUNTS = {
    "overpasses": "passes with the site in the swath and the Sun high enough, clear or not",
    "estimates": "overpasses that give an estimate",
    "good_overpasses": "overpasses whose total error is below the goal",
    "noise_good_overpasses": "overpasses whose random error alone is below the goal",
}
_SUMS = (*_COUNTS, "weight", "weighted_bias")
CRITERIA = {"quantified": "best_error", "noise_quantified": "best_noise", "mean_quantified": "mean_error"}
"""The ways to count a site as quantified, each with the error that must be below the goal."""


def constellations(settings: CatalogueSettings, orbit: Orbit) -> list[list[Orbit]]:
    return [settings.l2e.model_copy(update={"satellites": n}).orbits(orbit) for n in settings.satellites]


def survey_sums(survey: Survey, orbit: Orbit, days: Mapping[datetime.date, float]) -> xr.Dataset:
    """Sums and minima over these weighted days. An orbit that constellations share is flown once."""
    settings, fleets = survey.settings, constellations(survey.settings, orbit)
    goal, count = settings.goal_percent / 100, len(survey.sites.mt_yr)
    orbits = list(dict.fromkeys(own for fleet in fleets for own in fleet))
    sums, best = np.zeros((len(orbits), len(_SUMS), count)), np.full((len(orbits), 2, count), np.inf)
    for day, weight in days.items():
        for index, own in enumerate(orbits):
            passes = survey.passes(day, own)
            random, bias, wind = survey.errors(day, own, passes)
            total = np.sqrt(random**2 + bias**2 + wind**2)
            inverse = 1 / (random**2 + wind**2 + (settings.variability_percent / 100) ** 2)
            terms = (
                np.ones(len(total)),
                np.isfinite(total),
                total < goal,
                random < goal,
                inverse,
                inverse * bias,
            )
            sums[index] += [weight * np.bincount(passes.site, np.nan_to_num(term), count) for term in terms]
            for row, error in zip(best[index], (total, random), strict=True):
                np.fmin.at(row, passes.site, error)
    members = [[orbits.index(own) for own in fleet] for fleet in fleets]
    return xr.Dataset(
        {
            "sums": (("satellites", "sum", "site"), np.array([sums[own].sum(axis=0) for own in members])),
            "best": (("satellites", "error", "site"), np.array([best[own].min(axis=0) for own in members])),
        }
    )


def catalogue_results(survey: Survey, parts: Iterable[xr.Dataset]) -> xr.Dataset:
    """The content of catalogue.nc, from the `survey_sums` of all parts of the period."""
    settings, sites = survey.settings, survey.sites
    whole = xr.concat(list(parts), "part")
    sums = dict(zip(_SUMS, whole["sums"].sum("part").to_numpy().swapaxes(0, 1), strict=True))
    best = whole["best"].min("part").to_numpy().swapaxes(0, 1)
    best[np.isinf(best)] = np.nan
    weight = np.where(sums["weight"] > 0, sums["weight"], np.nan)
    errors = {
        "best_error": (best[0], "smallest total error of an overpass"),
        "best_noise": (best[1], "smallest random error of an overpass"),
        "mean_error": (np.hypot(weight**-0.5, sums["weighted_bias"] / weight), "error of the period's mean"),
    }
    each = ("satellites", "site")
    variables: dict[str, tuple] = {
        "emission": ("site", sites.mt_yr, {"long_name": "true emission", "units": "Mt yr-1"}),
        **{name: (each, sums[name], {"long_name": text, "units": "1"}) for name, text in _COUNTS.items()},
        **{name: (each, 100 * v, {"long_name": text, "units": "%"}) for name, (v, text) in errors.items()},
    }
    places = {
        "satellites": list(settings.satellites),
        "name": ("site", sites.name.astype(object)),
        "latitude": ("site", sites.latitude, {"units": "degrees_north"}),
        "longitude": ("site", sites.longitude, {"units": "degrees_east"}),
    }
    about = {"gas": settings.gas, "goal_percent": settings.goal_percent, "listed_mt_yr": sites.listed_mt_yr}
    return xr.Dataset(variables, places, about)


def catalogue_summary(results: xr.Dataset) -> dict[str, Any]:
    """The figures of every constellation, and at the top those of the smallest."""
    emission, rows = results["emission"].to_numpy(), []
    for count in results["satellites"].to_numpy().tolist():
        own = results.sel(satellites=count)
        row = {"satellites": count} | {name: float(own[name].sum()) for name in _COUNTS}
        for name, error in CRITERIA.items():
            met = emission[own[error].to_numpy() < results.attrs["goal_percent"]]
            row |= {f"{name}_sites": len(met), f"{name}_share": met.sum() / emission.sum()}
            row[f"{name}_smallest_mt_yr"] = met.min() if len(met) else np.nan
        rows.append(row)
    whole = {"sites": len(emission), "emission_mt_yr": emission.sum(), **results.attrs}
    return whole | rows[0] | {"constellations": rows}
