"""Spectroscopy, radiative transfer, the forward model and retrievals."""

from carbonsim.simulator.rt.reference import reflectance, stokes_reflectance
from carbonsim.simulator.spectroscopy import LineList, cross_section, read_hitran
from carbonsim.simulator.stages import retrieve, simulate_spectra

__all__ = [
    "LineList",
    "cross_section",
    "read_hitran",
    "reflectance",
    "retrieve",
    "simulate_spectra",
    "stokes_reflectance",
]
