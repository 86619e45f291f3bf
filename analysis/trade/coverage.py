"""The yield of an orbit and swath, counted on a thinned sample of soundings."""

import numpy as np
from pydantic import Field

from carbonsim.errorparam.l2e.sampling import batches
from carbonsim.errorparam.l2e.settings import L2eSettings
from carbonsim.errorparam.l2e.tasks import flights
from carbonsim.instrument import Orbit, Swath


class CoverageSettings(L2eSettings):
    """The keys of `l2e`, thinned by default. A trade only counts soundings, and writes none."""

    thinning: int = Field(50, ge=1, le=100_000)
    """Simulate one scan line in this many. Counts are scaled back up."""
    day_step: int = Field(31, ge=1, le=31)
    """Simulate about one day in this many, and at least one a month. Counts are scaled back up."""


def coverage_metrics(settings: L2eSettings, orbit: Orbit, swath: Swath, seed: int) -> dict[str, float]:
    """The good soundings of the whole period, and the cloud-free share of the observable pixels.

    An instrument that looks at the glint has its soundings over the sea counted too.
    """
    days = settings.days()
    totals = np.zeros(3)
    kept = settings.model_copy(update={"keep": "good"})
    at_sea = flights(kept, orbit, swath, seed, "sea") if swath.pointing.mode == "glint" else []
    for flight in flights(kept, orbit, swath, seed) + at_sea:
        for batch in batches(flight, details=False):
            counts = np.array([len(batch.columns["quality_flag"]), batch.clear, batch.observable])
            totals += counts * days[flight.day] * settings.thinning
    good, clear, observable = totals.tolist()
    return {"good_soundings": good, "clear_share": clear / observable if observable else np.nan}
