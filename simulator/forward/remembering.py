"""A forward model that remembers its line-by-line spectra, so that another instrument only convolves them."""

import functools
import pickle
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from carbonsim.config import content_key
from carbonsim.instrument.spectral.calibration import Calibration
from carbonsim.scenes.atmosphere.column import Column
from carbonsim.simulator.forward.model import BandSpectrum, Channel, ForwardModel
from carbonsim.simulator.forward.window import Monochromatic, Window
from carbonsim.simulator.rt.layers import Direction, Layers, layers_of

# A dozen scenes in four bands, each as truth, Jacobian and kernel, with room to spare.
_REMEMBERED = 192


@dataclass(frozen=True)
class _Atmosphere:
    """Layers that are equal to any others with the same content."""

    key: str
    layers: Layers = field(compare=False)

    @classmethod
    def of(cls, layers: Layers) -> "_Atmosphere":
        column = layers.column
        amounts = (*vars(layers.value).values(), *vars(layers.tangent).values())
        surfaces = pickle.dumps((column.surface, layers.moved_surfaces))
        return cls(content_key(column.sza, column.vza, column.raa, layers.kinds, surfaces, *amounts), layers)


@functools.lru_cache(maxsize=_REMEMBERED)
def _solve(window: Window, atmosphere: _Atmosphere) -> Monochromatic:
    return window.solve(atmosphere.layers)


@dataclass(frozen=True, eq=False)
class RememberingModel(ForwardModel):
    """Gives the same spectra as a `ForwardModel`. It pays off when the same columns come again."""

    def channel(self, band: str) -> Channel:
        """One channel serves all bands that differ only in their noise or their radiometric errors."""
        spec = self.instrument.bands[band]
        errors = spec.calibration
        spectral = Calibration(shift_nm=errors.shift_nm, isrf_width=errors.isrf_width, isrf=errors.isrf)
        as_built = self.as_built and spectral != Calibration()
        changes = {"noise": None, "detector": None, "calibration": spectral if as_built else Calibration()}
        optical = self.instrument.model_copy(update={"bands": {band: spec.model_copy(update=changes)}})
        windows = {band: self.window_cm1(band)}
        return ForwardModel.channel(
            replace(self, instrument=optical, as_built=as_built, windows_cm1=windows), band
        )

    def spectra(
        self,
        column: Column,
        directions: Sequence[Direction] = (),
        bands: Iterable[str] | None = None,
        wavelength_nm: Mapping[str, np.ndarray] | None = None,
        rough: bool = False,
        width_factor: Mapping[str, float] | None = None,
    ) -> dict[str, BandSpectrum]:
        atmosphere = _Atmosphere.of(layers_of(column, directions))
        spectra = {}
        for band in self.instrument.bands if bands is None else bands:
            channel = self.channel(band)
            light = _solve(channel.window, atmosphere)
            spectra[band] = channel.detect(
                light, len(directions), (wavelength_nm or {}).get(band), (width_factor or {}).get(band)
            )
        return spectra
