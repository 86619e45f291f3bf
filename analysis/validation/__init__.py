"""Judging soundings, simulated or real, against stations, aircraft, vegetation and models."""

from carbonsim.analysis.validation.collocation import Box, Radius, collocate
from carbonsim.analysis.validation.gridding import (
    boxcar,
    grid_soundings,
    hemispheric_difference,
    zonal_cycles,
)
from carbonsim.analysis.validation.kernels import aircraft_columns, column_variability, smooth_profile
from carbonsim.analysis.validation.matching import match_station, site_series, sweep_limits
from carbonsim.analysis.validation.models import (
    difference_map,
    differences_by_noise,
    noise_convolved_distributions,
)
from carbonsim.analysis.validation.sampling import sample_model
from carbonsim.analysis.validation.series import (
    anomaly,
    fit_line,
    fit_polynomial,
    fit_seasonal_cycle,
    normalise_by_o2,
    normalise_by_pressure,
    sweep_radii,
)
from carbonsim.analysis.validation.statistics import agreement
from carbonsim.analysis.validation.vegetation import correlate_vegetation
from carbonsim.scenes.gridded.transport_model import ModelField

__all__ = [
    "Box",
    "ModelField",
    "Radius",
    "agreement",
    "aircraft_columns",
    "anomaly",
    "boxcar",
    "collocate",
    "column_variability",
    "correlate_vegetation",
    "difference_map",
    "differences_by_noise",
    "fit_line",
    "fit_polynomial",
    "fit_seasonal_cycle",
    "grid_soundings",
    "hemispheric_difference",
    "match_station",
    "noise_convolved_distributions",
    "normalise_by_o2",
    "normalise_by_pressure",
    "sample_model",
    "site_series",
    "smooth_profile",
    "sweep_limits",
    "sweep_radii",
    "zonal_cycles",
]
