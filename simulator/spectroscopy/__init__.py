"""Spectral lines, cross sections and the solar spectrum."""

from carbonsim.simulator.spectroscopy.absorption import cross_section
from carbonsim.simulator.spectroscopy.fetch import fetch_hitran, fetch_sun_and_continua
from carbonsim.simulator.spectroscopy.hitran import read_hitran
from carbonsim.simulator.spectroscopy.linelist import LineList
from carbonsim.simulator.spectroscopy.shelf import add_data
from carbonsim.simulator.spectroscopy.source import Spectroscopy, load_spectroscopy
from carbonsim.simulator.spectroscopy.table import AbsorptionTable, absorption_table

__all__ = [
    "LineList",
    "Spectroscopy",
    "add_data",
    "cross_section",
    "fetch_hitran",
    "fetch_sun_and_continua",
    "load_spectroscopy",
    "read_hitran",
]
