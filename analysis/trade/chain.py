"""Retrievals for many instruments from one set of line-by-line tables and spectra."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Literal

import xarray as xr

from carbonsim.config import InputError
from carbonsim.scenes import Scene
from carbonsim.scenes.regions import region_of
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.forward.model import ForwardModel
from carbonsim.simulator.forward.remembering import RememberingModel
from carbonsim.simulator.retrieval.besd.linear import LinearBesd
from carbonsim.simulator.retrieval.results import Retrieval
from carbonsim.simulator.retrieval.settings import RetrievalSettings
from carbonsim.simulator.rt.solvers import SolverName

Method = Literal["linear", "full"]
Span = tuple[float, float]


def shared_windows(windows_cm1: Iterable[Span]) -> tuple[Span, ...]:
    """The fewest windows that hold these. Only those that overlap and see the same albedo are joined."""
    joined: list[Span] = []
    for low, high in sorted(set(windows_cm1)):
        if joined and low < joined[-1][1] and _region(joined[-1]) == _region((low, high)):
            joined[-1] = (joined[-1][0], max(high, joined[-1][1]))
        else:
            joined.append((low, high))
    return tuple(joined)


def _region(window: Span) -> str:
    return region_of((1e7 / window[0] + 1e7 / window[1]) / 2)


def _holder(own: Span, shared: Iterable[Span]) -> Span:
    holders = (span for span in shared if span[0] <= own[0] and own[1] <= span[1])
    return next((span for span in holders if _region(span) == _region(own)), own)


class _LinearSettings(RetrievalSettings):
    kernels: bool = False

    def build(self, model: ForwardModel) -> Retrieval:
        if self.algorithm != "besd":
            raise InputError(
                f"method: linear error analysis needs BESD/C, and retrieval.algorithm is '{self.algorithm}'. "
                "Set 'method: full', or 'retrieval.algorithm: besd'."
            )
        return LinearBesd(model, self.prior, self.besd, kernels=self.kernels)


class SharedChain(Chain):
    """A chain whose bands look through windows that it shares with other instruments."""

    windows: tuple[Span, ...] = ()
    remembers: bool = True

    @classmethod
    def of(
        cls, chain: Chain, method: Method, windows: Sequence[Span] = (), kernels: bool = False
    ) -> "SharedChain":
        """`kernels` asks the linear method for averaging kernels, which full retrievals always give."""
        keys = dict(chain.as_chain())
        if method == "linear":
            keys["retrieval"] = _LinearSettings.model_construct(**dict(chain.retrieval), kernels=kernels)
        return cls.model_construct(**keys, windows=tuple(windows))

    def forward_model(self, solver: SolverName = "fast") -> ForwardModel:
        model = super().forward_model(solver)
        windows = {band: _holder(model.window_cm1(band), self.windows) for band in self.instrument.bands}
        kind = RememberingModel if self.remembers else ForwardModel
        return replace(kind(**vars(model)), windows_cm1=windows)

    def scenarios(self, scenes: Sequence[Scene], seed: int = 0, first_index: int = 0) -> xr.Dataset:
        """The variables of `scenarios.nc`."""
        soundings = self.simulate(scenes, seed, first_index)
        # The iterations of a full retrieval never come again, and would only push out what does.
        linear = isinstance(self.retrieval, _LinearSettings)
        return self.model_copy(update={"remembers": linear}).retrieve(soundings)
