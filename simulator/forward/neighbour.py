"""The ground pixel next door, part of which a band sees if it is not co-registered with the others."""

import math
from dataclasses import replace

from carbonsim.instrument.spectral.calibration import Calibration
from carbonsim.scenes.atmosphere.column import Column
from carbonsim.simulator.forward.partial_cloud import cut_off


def neighbouring_column(column: Column, errors: Calibration) -> Column:
    """`column` with the neighbour's ground and cirrus. The sea is level, and its glint stays as it is."""
    surface, cirrus = column.surface, column.particles["cirrus"]
    scale_height_km = column.level_altitude_km()[-2] / column.grid.log_depth[-1]
    height_km = errors.neighbour_height_m / 1000 if surface.wind_m_s is None else 0.0
    albedo = {
        region: min(level * (1 + errors.neighbour_albedo), 1.0) for region, level in surface.albedo.items()
    }
    cirrus = replace(cirrus, optical_depth=max(cirrus.optical_depth + errors.neighbour_cod, 0.0))
    return replace(
        cut_off(column, column.surface_pressure_hpa * math.exp(-height_km / scale_height_km)),
        surface=replace(surface, albedo=albedo),
        particles={**column.particles, "cirrus": cirrus},
    )
