"""Errors of the emission of a city or a point source, as single overpasses would give it."""

from carbonsim.analysis.emissions.detection import detection_limit_kg_h
from carbonsim.analysis.emissions.inversion import EmissionFit, fit_emission
from carbonsim.analysis.emissions.metrics import overpass_metrics
from carbonsim.analysis.emissions.settings import EmissionSettings
from carbonsim.analysis.emissions.swath_image import open_for_ddeq

__all__ = [
    "EmissionFit",
    "EmissionSettings",
    "detection_limit_kg_h",
    "fit_emission",
    "open_for_ddeq",
    "overpass_metrics",
]
