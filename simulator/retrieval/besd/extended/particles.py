"""Fine and coarse aerosol, cirrus and water cloud, each with its optical depth and height."""

from dataclasses import replace

import numpy as np

from carbonsim.scenes.atmosphere.column import Column
from carbonsim.simulator.retrieval import state
from carbonsim.simulator.retrieval.besd.extended.settings import ExtendedState
from carbonsim.simulator.retrieval.state import Element

FINE, COARSE = "aerosol", "coarse_aerosol"
_MODES = {FINE: "fine_mode", COARSE: "coarse_mode"}
# Not quite zero, so that a layer's height always has a Jacobian column.
_THINNEST = 1e-5
_TOP_RANGE_KM = {"aerosol": (0.5, 25.0), "ice": (4.0, 25.0), "water": (0.5, 10.0)}
_LARGEST_RISE_KM, _LARGEST_GROWTH = 2.0, 0.2


def with_two_modes(prior: Column, settings: ExtendedState) -> Column:
    """The prior's aerosol as a fine and a coarse mode, and a trace of any cloud that it lacks."""
    aerosol, slabs = prior.particles["aerosol"], dict(prior.particles)
    for name, share in ((FINE, 1 - settings.coarse_share), (COARSE, settings.coarse_share)):
        slabs[name] = replace(aerosol, kind=_MODES[name], optical_depth=share * aerosol.optical_depth)
    for name in (FINE, COARSE, "cirrus", "water_cloud"):
        slabs[name] = replace(slabs[name], optical_depth=max(slabs[name].optical_depth, _THINNEST))
    return replace(prior, particles=slabs)


def particle_elements(prior: Column, settings: ExtendedState) -> list[Element]:
    """For a prior from `with_two_modes`."""
    elements = []
    for depth, height, name, sigma in (
        ("aod_fine", "height_fine", FINE, settings.fine_aerosol),
        ("aod_coarse", "height_coarse", COARSE, settings.coarse_aerosol),
        ("cod", "cth", "cirrus", settings.cirrus),
        ("wod", "wth", "water_cloud", settings.water_cloud),
    ):
        slab = prior.particles[name]
        lowest_km, highest_km = np.subtract(_TOP_RANGE_KM[slab.material], slab.top_km)
        least, heights = _THINNEST - slab.optical_depth, (min(lowest_km, 0.0), max(highest_km, 0.0))
        elements += [
            Element(
                depth,
                sigma.optical_depth,
                state.add_particles(name),
                largest_step=_LARGEST_GROWTH,
                bounds=(least, np.inf),
            ),
            Element(
                height,
                sigma.height_km,
                state.raise_particles(name, 1.0),
                largest_step=_LARGEST_RISE_KM,
                bounds=heights,
            ),
        ]
    spectrum = state.scale_particles("cirrus", state.LONG_WAVE)
    # Without a limit it would stand in for a thick cirrus, whose optical depth grows in small steps.
    return [*elements, Element("cod_swir2", settings.cirrus_spectrum, spectrum, largest_step=0.15)]
