"""The error model of the glint, trained on and checked against the mission's own soundings over the sea."""

import functools
from typing import Any

from pydantic import Field

from carbonsim.config import InputError, Model, UserPath, with_overrides
from carbonsim.errorparam import ErrorModel, ErrorModelSettings, FitSettings, L2eSettings
from carbonsim.errorparam.drawing import spread_out, stratified
from carbonsim.errorparam.network.fit import NetworkSettings
from carbonsim.errorparam.network.inputs import scenes_of
from carbonsim.errorparam.network.sample import FEWEST_SCENES
from carbonsim.execution.context import Context
from carbonsim.scenes import Scene
from carbonsim.simulator.chain import Chain
from carbonsim.studies.base import Outcome
from carbonsim.studies.stages.error_model import run_error_model
from carbonsim.studies.stages.l2e import stored_model_for
from carbonsim.studies.stages.samples import POOL, draw_mission, retrieve_samples
from carbonsim.studies.stages.sea import SeaContext, of_the_sea

_NOTHING = Outcome({}, {}, [], {})
_TOO_FEW = (
    "too few good soundings were found to train an error model, so none is simulated. Widen the period or "
    "the region, or name a stored model in sea.file."
)


class SeaErrorModel(Model):
    """The `sea` block of a mission study. It acts if the swath's `pointing` has the mode `glint`."""

    training_soundings: int = Field(300, ge=FEWEST_SCENES, le=20_000)
    """Train a network on full retrievals of this many sea soundings, in other weather than the study's."""
    scatter_soundings: int = Field(80, ge=0, le=20_000)
    """Retrieve this many of the study's own to measure the network's scatter."""
    check_soundings: int = Field(100, ge=0, le=20_000)
    """Retrieve this many others to check it."""
    network: NetworkSettings = NetworkSettings(units=8)
    """The size of the network."""
    retrieval: dict[str, Any] = {"prior.aerosol_type": "maritime"}
    """Changes of the study's `retrieval` block over the sea, by dotted key."""
    file: UserPath | None = None
    """The sea_error_model.json of an earlier study, to use instead of training."""

    def chain(self, chain: Chain) -> Chain:
        try:
            return chain.model_copy(update={"retrieval": with_overrides(chain.retrieval, self.retrieval)})
        except InputError as error:
            raise InputError(f"sea.retrieval: {str(error).removeprefix('--set: ')}") from None

    def check(self, chain: Chain) -> None:
        self.chain(chain).check_chain()
        if self.file is not None:
            stored_model_for("sea", self.file, "sea.file")


def run_sea_error_model(
    sea: SeaErrorModel,
    land: ErrorModelSettings,
    chain: Chain,
    base: Scene,
    l2e: L2eSettings,
    seed: int,
    context: Context,
) -> tuple[ErrorModel | None, Outcome, Outcome]:
    """As `run_error_model`, with the floors and correlation length of `land`. No model, if it has no sea."""
    context = SeaContext(**vars(context))
    draw = functools.partial(draw_mission, chain.instrument, l2e, POOL, context=context, surface="sea")
    settings = FitSettings(
        kind="network",
        network=sea.network,
        file=sea.file,
        floors=land.floors,
        correlation_km=land.correlation_km,
    )
    drawn, counts = {}, {"holdout": sea.check_soundings, "scatter": sea.scatter_soundings}
    if sea.file is None:
        if (pool := draw((seed + 1) % 2**32))["sza"].size < FEWEST_SCENES:
            return None, of_the_sea(Outcome({}, {}, [], {}, [_TOO_FEW])), _NOTHING
        drawn["training"] = spread_out(pool, sea.training_soundings, seed, "sea")
    elif settings.stored_model().corrections.scatter is not None:
        counts["scatter"] = 0
    if any(counts.values()) and (pool := draw(seed))["sza"].size:
        drawn |= zip(counts, stratified(pool, list(counts.values()), seed), strict=True)
    samples = {name: scenes_of(one, base, "sea") for name, one in drawn.items() if one["sza"].size}
    retrieved = retrieve_samples(sea.chain(chain), samples, seed, context)
    model, verdict, details = run_error_model(retrieved, settings, context)
    return model, of_the_sea(verdict), of_the_sea(details)
