"""The surface elements over the sea, where the wind takes the place of the albedo."""

import math
from collections.abc import Iterable
from dataclasses import replace

from pydantic import Field

from carbonsim.config import Model
from carbonsim.scenes.atmosphere.column import Column
from carbonsim.scenes.regions import Region
from carbonsim.simulator.retrieval.state import Element, add_albedo

_WIND_RANGE_M_S = (0.1, 30.0)


class SeaUncertainty(Model):
    """Prior standard deviations over the sea. All are assumed; 0 holds an element at its prior."""

    wind: float = Field(0.7, ge=0)
    """Of the logarithm of the wind speed."""
    whitecaps: float = Field(0.005, ge=0)
    """Of the Lambertian albedo that whitecaps and the water add, in each spectral region."""
    gain: float = Field(0.02, ge=0)
    """Of each band's level, for errors of calibration and of the glint model. If free, it hides the wind."""


def sea_elements(prior: Column, sigma: SeaUncertainty, regions: Iterable[Region]) -> list[Element]:
    wind_m_s = prior.surface.wind_m_s
    elements = [
        Element(f"whitecaps_{r}", sigma.whitecaps, add_albedo(r, 1.0), bounds=(-prior.surface.albedo[r], 1.0))
        for r in dict.fromkeys(regions)
    ]
    if not wind_m_s:
        return elements
    lowest, highest = (math.log(limit / wind_m_s) for limit in _WIND_RANGE_M_S)
    bounds = min(lowest, 0.0), max(highest, 0.0)
    return [*elements, Element("wind", sigma.wind, _scale_wind, largest_step=0.7, bounds=bounds)]


def _scale_wind(column: Column, x: float) -> Column:
    wind_m_s = (column.surface.wind_m_s or 0.0) * math.exp(x)
    return replace(column, surface=replace(column.surface, wind_m_s=wind_m_s))
