"""Bands, spectral response, noise, calibration errors, orbit and swath."""

from carbonsim.instrument.model import Instrument, load_instrument
from carbonsim.instrument.orbit.position import Orbit
from carbonsim.instrument.orbit.swath import Swath
from carbonsim.instrument.spectral.band import Band

__all__ = ["Band", "Instrument", "Orbit", "Swath", "load_instrument"]
