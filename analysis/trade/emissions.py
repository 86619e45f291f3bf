"""What a design can tell about one source: its precision over land, carried through a period's overpasses."""

import numpy as np
import xarray as xr

from carbonsim.analysis.emissions.cases import needed_quantities
from carbonsim.analysis.emissions.metrics import overpass_metrics
from carbonsim.analysis.emissions.settings import EmissionSettings
from carbonsim.analysis.emissions.site_scenes import site_error_model
from carbonsim.analysis.emissions.sources import load_sources
from carbonsim.analysis.trade.metrics import METRICS
from carbonsim.config import InputError
from carbonsim.config.time import to_seconds
from carbonsim.instrument import Orbit, Swath


def check_emissions(settings: EmissionSettings, orbit: Orbit) -> None:
    """Raise InputError for a file that cannot be used, or a case that a trade cannot judge."""
    if settings.cases[0].startswith("H1"):
        raise InputError(
            "emissions.cases: a trade uses the first case, and does not vary the aerosol. Put an H0 case "
            "first, or use a study of kind 'emissions'."
        )
    l2e = settings.l2e
    load_sources(settings)
    l2e.fields.check(l2e.start, l2e.end)
    for own in l2e.orbits(orbit):
        own.positions_km(to_seconds(np.array([l2e.start, l2e.end], "datetime64[s]")))


def emission_inputs(settings: EmissionSettings) -> dict[str, str]:
    """Which inputs of the emission metrics are measured and which are modelled."""
    scenario = next(iter(settings.scenarios.values()))
    inputs = {
        "plume": scenario.field.describe() if scenario.field else "modelled: a Gaussian plume",
        "error_model": "modelled: a regression for each design, fitted to 12 retrievals at the site",
    }
    inputs |= {"plume_cloud": scenario.cloud.describe()} if scenario.cloud else {}
    return inputs | {f"overpass_{name}": source for name, source in settings.l2e.fields.provenance().items()}


def emission_metrics(
    settings: EmissionSettings, orbit: Orbit, swath: Swath, scenarios: xr.Dataset, seed: int
) -> dict[str, float]:
    """From the retrievals of `site_scenes`. All are NaN if too few converged, or the gas is not retrieved."""
    names = [name for name, metric in METRICS.items() if metric.source == "emissions" and metric.unit != "%"]
    first = settings.model_copy(update={"retrievals": settings.retrievals[:1]})
    try:
        model = site_error_model(scenarios)
    except InputError:
        return dict.fromkeys(names, np.nan)
    if not set(needed_quantities(first)) <= set(model.quantities):
        return dict.fromkeys(names, np.nan)
    statistics = overpass_metrics(orbit, swath, model, settings, seed)
    return {name: statistics[name] for name in names}
