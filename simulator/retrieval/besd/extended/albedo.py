"""The albedo of each band, and its slope."""

from collections.abc import Mapping

import numpy as np

from carbonsim.instrument import Band
from carbonsim.scenes.atmosphere.column import Column
from carbonsim.scenes.regions import region_of
from carbonsim.simulator.forward.model import band_window_cm1
from carbonsim.simulator.retrieval import state
from carbonsim.simulator.retrieval.besd.extended.settings import ExtendedState
from carbonsim.simulator.retrieval.state import Element

_NODES = 101
_EDGE_NM = 1e-3


def albedo_elements(prior: Column, settings: ExtendedState, bands: Mapping[str, Band]) -> list[Element]:
    """Both act on the logarithm of the albedo. Bands that overlap share their elements where they do."""
    elements = []
    for name, band in bands.items():
        region = region_of(band.centre_nm)
        spans = [_span_nm(other) for other in bands.values() if region_of(other.centre_nm) == region]
        nodes = [np.linspace(*span, _NODES) for span in spans] + [
            np.add(s, (-_EDGE_NM, _EDGE_NM)) for s in spans
        ]
        nodes += [prior.surface.shape[region][0]] if region in prior.surface.shape else []
        wavelength_nm, (low_nm, high_nm) = np.unique(np.concatenate(nodes)), _span_nm(band)
        inside = (low_nm <= wavelength_nm) & (wavelength_nm <= high_nm)
        for power, sigma in enumerate((settings.albedo, settings.albedo_slope)):
            shape = inside * _position(band, wavelength_nm) ** power
            elements.append(
                Element(
                    f"albedo{power}_{name}",
                    sigma,
                    state.scale_albedo(region, wavelength_nm, shape),
                    largest_step=0.5,
                )
            )
    return elements


def _span_nm(band: Band) -> tuple[float, float]:
    """All that the band's pixels can see."""
    low_cm1, high_cm1 = band_window_cm1(band)
    return 1e7 / high_cm1 - 0.1, 1e7 / low_cm1 + 0.1


def _position(band: Band, wavelength_nm: np.ndarray) -> np.ndarray:
    return (wavelength_nm - band.centre_nm) / (band.end_nm - band.centre_nm)
