"""One design of a trade study, and the metrics of many designs, with nothing computed twice."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import xarray as xr

from carbonsim.analysis.emissions.detection import detection_scene, reference_limits, retrieved_noise
from carbonsim.analysis.emissions.settings import Detection, EmissionSettings
from carbonsim.analysis.emissions.site_scenes import site_scenes
from carbonsim.analysis.trade.chain import Method, SharedChain, Span
from carbonsim.analysis.trade.coverage import CoverageSettings, coverage_metrics
from carbonsim.analysis.trade.emissions import check_emissions, emission_metrics
from carbonsim.analysis.trade.metrics import other_percents, scene_metrics
from carbonsim.config import content_key
from carbonsim.execution.context import Context
from carbonsim.scenes import Scene, SceneSet
from carbonsim.studies.stages.l2e import check_l2e
from carbonsim.studies.stages.scenarios import ChainStudy, join_batches

# Few enough that their line-by-line spectra stay in a worker's memory from one design to the next.
_SCENES_AT_ONCE = 12
_SOUNDINGS_A_TASK = {"linear": 80, "full": 12}


class Design(ChainStudy):
    """The keys that a sweep can move."""

    method: Method = "linear"
    """`linear`: error analysis of BESD/C about each scene, iterated where the model's curvature matters.
    `full`: retrievals, with any algorithm."""
    scenes: SceneSet = SceneSet()
    """The scenes on which every design is judged."""
    average_over: Literal["good", "converged"] = "good"
    """The scenes that count towards precision, bias and degrees of freedom."""
    l2e: CoverageSettings | None = None
    """How good soundings are counted. Defaults apply if orbit or swath vary, or a requirement needs them."""
    emissions: EmissionSettings | None = None
    """A source that judges each design, in its first scenario, case and retrieval. `{}` is Berlin."""

    @property
    def detection(self) -> Detection | None:
        """The block behind the detection limit, which needs no overpasses."""
        return self.emissions.detection if self.emissions else None

    @property
    def needs_kernels(self) -> bool:
        return self.emissions is not None and self.emissions.averaging_kernel

    def chain(self, windows: Sequence[Span] = ()) -> SharedChain:
        return SharedChain.of(self, self.method, windows, self.needs_kernels)

    def retrieval_key(self) -> str:
        """Equal for designs with the same retrievals."""
        chain = self.retrieval_json()
        return content_key(chain, self.scenes.model_dump_json(), self.method, self.seed, self.needs_kernels)

    def check_key(self) -> str:
        """Equal for designs that `check` cannot tell apart, such as those that differ in their SNR alone."""
        unread = {"noise": {"snr_ref", "snr_factor", "light_factor", "radiance_ref"}, "detector": True}
        unused = {"instrument": {"bands": {"__all__": unread}}, "l2e": True, "emissions": True}
        return content_key(self.model_dump_json(exclude=unused))  # type: ignore[arg-type]

    def geometry_key(self) -> str:
        return self.instrument.model_dump_json(include={"orbit", "swath"})

    def gases(self) -> tuple[str, ...]:
        return self.retrieval.build(self.forward_model()).gases

    def check(self) -> None:
        self.scenes.generate(self.seed)
        self.chain().check_chain()


@dataclass(frozen=True)
class Extra:
    """Metrics beyond those of the scenes. A design has them if its block of the same name is set."""

    key: Callable[[Design], str]
    """Equal for designs that have the same metrics."""
    check: Callable[[Design], None]
    compute: Callable[[Design, xr.Dataset], dict[str, float]]
    """From a design and its retrievals. It runs on a worker."""
    retrieved: Callable[[Design], Design] = lambda design: design
    """The design whose retrievals `compute` is given."""


def _check_coverage(design: Design) -> None:
    assert design.l2e is not None
    check_l2e(design.l2e, design.instrument.orbit, design.instrument.swath)


def _coverage(design: Design, _: xr.Dataset) -> dict[str, float]:
    assert design.l2e is not None
    return coverage_metrics(design.l2e, design.instrument.orbit, design.instrument.swath, design.seed)


def _over_land(design: Design) -> Design:
    assert design.emissions is not None
    return design.model_copy(update={"scenes": site_scenes(design.scenes.base, design.emissions)})


def _emissions_key(design: Design) -> str:
    return content_key(design.emissions, design.geometry_key(), _over_land(design).retrieval_key())


def _check_emissions(design: Design) -> None:
    assert design.emissions is not None
    check_emissions(design.emissions, design.instrument.orbit)


def _emissions(design: Design, scenarios: xr.Dataset) -> dict[str, float]:
    assert design.emissions is not None
    own = design.instrument
    return emission_metrics(design.emissions, own.orbit, own.swath, scenarios, design.seed)


def _over_a_source(design: Design) -> Design:
    assert design.emissions is not None
    scene = detection_scene(design.scenes.base, design.emissions, design.emissions.detection.albedo)
    return design.model_copy(update={"scenes": SceneSet(base=scene)})


def _detection_key(design: Design) -> str:
    return content_key(design.emissions, design.geometry_key(), _over_a_source(design).retrieval_key())


def _detection(design: Design, scenarios: xr.Dataset) -> dict[str, float]:
    assert design.emissions is not None
    noise = retrieved_noise(scenarios, design.emissions).item()
    limits = reference_limits(noise, design.emissions, design.instrument.swath)
    return {"detection_limit_kg_h": limits["detection_limit_kg_h"]}


# By the `source` of their entries in METRICS.
EXTRAS = {
    "l2e": Extra(lambda d: content_key(d.l2e, d.geometry_key(), d.seed), _check_coverage, _coverage),
    "emissions": Extra(_emissions_key, _check_emissions, _emissions, _over_land),
    "detection": Extra(_detection_key, lambda _: None, _detection, _over_a_source),
}


@dataclass(frozen=True)
class _Batch:
    key: str
    chain: SharedChain
    scenes: Sequence[Scene]
    seed: int
    first_index: int


def _run_batches(task: Sequence[_Batch]) -> xr.Dataset:
    return join_batches(
        [batch.chain.scenarios(batch.scenes, batch.seed, batch.first_index) for batch in task]
    )


def _run_extra(source: str, task: tuple[Design, xr.Dataset]) -> xr.Dataset:
    return xr.Dataset(EXTRAS[source].compute(*task))


@dataclass
class Evaluator:
    """Runs designs on the workers, and keeps what it has found."""

    windows: Sequence[Span]
    _scenarios: dict[str, xr.Dataset] = field(default_factory=dict)
    _extras: dict[tuple[str, str], dict[str, float]] = field(default_factory=dict)

    def scenarios(
        self, designs: Sequence[Design], context: Context, description: str, most: int | None = None
    ) -> list[xr.Dataset]:
        """The retrievals of each design; with `most`, of no more than that many evenly spread scenes."""
        keys = [content_key(design.retrieval_key(), most) for design in designs]
        new = {key: design for key, design in zip(keys, designs, strict=True) if key not in self._scenarios}
        tasks = self._tasks(new, most)
        # One linear design takes less time to compute than to store.
        quick = len(tasks) == 1 and all(design.method == "linear" for design in new.values())
        results = (context.map if quick else context.resumable_map)(_run_batches, tasks, description)
        parts: dict[str, list[xr.Dataset]] = {key: [] for key in new}
        for task, result in zip(tasks, results, strict=True):
            ends = np.cumsum([len(batch.scenes) for batch in task])
            for batch, end in zip(task, ends, strict=True):
                parts[batch.key].append(result.isel(scenario=slice(end - len(batch.scenes), end)))
        self._scenarios |= {key: own[0] if len(own) == 1 else join_batches(own) for key, own in parts.items()}
        return [self._scenarios[key] for key in keys]

    def metrics(
        self, designs: Sequence[Design], context: Context, description: str, sources: set[str] | None = None
    ) -> list[dict[str, float]]:
        """The metrics of each design. `sources` limits the extra ones that are computed."""
        scenarios = self.scenarios(designs, context, description)
        metrics = [scene_metrics(own, d.average_over) for d, own in zip(designs, scenarios, strict=True)]
        for source, extra in EXTRAS.items():
            if sources is not None and source not in sources:
                continue
            keys = {
                n: (source, extra.key(d)) for n, d in enumerate(designs) if getattr(d, source) is not None
            }
            # Designs with the same orbit and swath follow each other, to meet the same soundings.
            ordered = sorted(keys, key=lambda n: designs[n].geometry_key())
            new = {keys[n]: designs[n] for n in ordered if keys[n] not in self._extras}
            twins = [extra.retrieved(design) for design in new.values()]
            retrievals = self.scenarios(twins, context, f"{description}, scenes for {source}")
            tasks = list(zip(new.values(), retrievals, strict=True))
            run = functools.partial(_run_extra, source)
            results = context.resumable_map(run, tasks, f"{description}, {source}")
            for key, result in zip(new, results, strict=True):
                self._extras[key] = {str(name): float(value) for name, value in result.items()}
            for n, key in keys.items():
                metrics[n] |= self._extras[key]
        for design, own in zip(designs, metrics, strict=True):
            emitter = design.emissions and next(iter(design.emissions.scenarios.values()))
            own |= other_percents(own, emitter.mt_yr if emitter else None)
        return metrics

    def _tasks(self, designs: dict[str, Design], most: int | None) -> list[list[_Batch]]:
        """Scenes vary slowest, so that one design after another meets the same line-by-line spectra."""
        batches = []
        for key, design in designs.items():
            chain, scenes = design.chain(self.windows), design.scenes.generate(design.seed)
            scenes = scenes[:: -(-len(scenes) // (most or len(scenes)))]
            for start in range(0, len(scenes), _SCENES_AT_ONCE):
                batch = _Batch(key, chain, scenes[start : start + _SCENES_AT_ONCE], design.seed, start)
                batches.append((batch, len(batch.scenes) / _SOUNDINGS_A_TASK[design.method]))
        tasks: list[list[_Batch]] = []
        load, layers = np.inf, 0
        for batch, share in sorted(batches, key=lambda entry: entry[0].first_index):
            if load + share > 1 + 1e-9 or layers != batch.chain.radiative_transfer.layers:
                tasks.append([])
                load, layers = 0.0, batch.chain.radiative_transfer.layers
            tasks[-1].append(batch)
            load += share
        return tasks
