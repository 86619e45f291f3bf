"""The reference solver: discrete ordinates with delta-M scaling and exact single scattering."""

from carbonsim.simulator.rt.reference.geometry import azimuth_terms_needed as azimuth_terms_needed
from carbonsim.simulator.rt.reference.geometry import meridian_rotation as meridian_rotation
from carbonsim.simulator.rt.reference.geometry import scattering_cosine as scattering_cosine
from carbonsim.simulator.rt.reference.geometry import spherical_beam_paths as spherical_beam_paths
from carbonsim.simulator.rt.reference.mixture import solve_mixture as solve_mixture
from carbonsim.simulator.rt.reference.mixture import solve_stokes_mixture as solve_stokes_mixture
from carbonsim.simulator.rt.reference.spectra import reflectance as reflectance
from carbonsim.simulator.rt.reference.spectra import stokes_reflectance as stokes_reflectance
