"""WFM-DOAS, FSI and IMLM side by side on one instrument."""

from collections.abc import Callable, Sequence
from typing import Any, Literal

import xarray as xr
from pydantic import Field, field_validator

from carbonsim.analysis.algorithms.experiments import (
    NoiseDraws,
    example_fits,
    perturbation_kernels,
    plan_draws,
    run_draws,
)
from carbonsim.analysis.algorithms.headlines import headlines
from carbonsim.analysis.algorithms.near_surface import NearSurface, run_cycle
from carbonsim.analysis.algorithms.sweeps import (
    Sweeps,
    Zenith,
    curves,
    for_algorithm,
    run_curve,
    well_calibrated,
)
from carbonsim.config import Format, InputError, write_netcdf
from carbonsim.execution.context import Context
from carbonsim.reports.algorithms.sections import algorithm_answer, algorithm_sections
from carbonsim.scenes import Scene
from carbonsim.scenes.scene import with_albedo
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.retrieval.prior import background_gases
from carbonsim.studies.base import Outcome
from carbonsim.studies.stages.scenarios import ChainStudy, join_batches, prepare_tables

ALGORITHMS_FORMAT = Format("algorithms", 1)
_LARGEST_SZA = 85


class AlgorithmStudy(ChainStudy):
    """Fits, kernels, precision and bias of several algorithms. Each has its settings under `retrieval`."""

    kind: Literal["algorithms"] = "algorithms"
    algorithms: tuple[Literal["wfm_doas", "fsi", "imlm"], ...] = Field(
        ("wfm_doas", "fsi", "imlm"), min_length=1
    )
    """The algorithms to compare, in place of `retrieval.algorithm`."""
    scene: Scene = with_albedo(Scene(aod=0.1, cod=0, wod=0), 0.1)
    """The base scene, from which each sweep changes one thing."""
    sweeps: Sweeps = Sweeps()
    """The quantities that precision and bias are shown against."""
    kernel_sza: tuple[Zenith, ...] = Field((20, 50, 70), max_length=8)
    """The solar zenith angles of the kernels, in degrees."""
    noise_draws: NoiseDraws = NoiseDraws()
    """The experiments with noise. All others use noise-free spectra, whatever `truth.noise` says."""
    near_surface: NearSurface = NearSurface()
    """Seasonal cycles of CO2 for the algorithms that retrieve it."""

    @field_validator("algorithms")
    @classmethod
    def _each_once(cls, algorithms: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(algorithms))

    def typical_gases(self) -> dict[str, float]:
        return background_gases(self.scene)

    def check(self) -> None:
        self.check_spectroscopy()
        for key, scene in (("scene", self.scene), ("noise_draws.dark_scene", self.noise_draws.dark_scene)):
            if scene.sza > _LARGEST_SZA:
                raise InputError(
                    f"{key}.sza: the Sun is too low to compare fits. Give {_LARGEST_SZA} or less."
                )
        self._chains()
        self.near_surface.check(self.scene)

    def run(self, context: Context) -> Outcome:
        prepare_tables(self.as_chain(), context)
        built, scene, noise = self._chains(), self.scene, self.noise_draws
        chains = [well_calibrated(chain) for chain in built]
        fits = context.map(example_fits, [(chain, scene, self.seed) for chain in built], "Example fits")
        data = {"fits": xr.concat(list(fits), "pixel")}
        draws = [
            task for chain in chains for task in plan_draws("base", chain, scene, self.seed, noise.count)
        ]
        for chain in _retrieving("CO", chains):
            draws += plan_draws("dark", chain, noise.dark_scene, self.seed, noise.dark_count)
        cycles = self.near_surface.cycles
        experiments: dict[str, tuple[Callable[[Any], xr.Dataset], Sequence[Any]]] = {
            "sweeps": (run_curve, [curve for chain in built for curve in curves(chain, scene, self.sweeps)]),
            "kernels": (
                perturbation_kernels,
                [(chain, scene.replace(sza=sza)) for chain in chains for sza in sorted(set(self.kernel_sza))],
            ),
            "draws": (run_draws, draws),
            "near_surface": (
                run_cycle,
                [
                    (chain, scene, self.near_surface, name)
                    for chain in _retrieving("CO2", chains)
                    for name in cycles
                ],
            ),
        }
        for name, (function, tasks) in experiments.items():
            if tasks:
                description = name.replace("_", " ").capitalize()
                data[name] = join_batches(list(context.resumable_map(function, tasks, description)))
        inputs = self.provenance() | {
            "thick_cloud": "modelled: an opaque Lambertian surface at the cloud top"
        }
        if "near_surface" in data:
            inputs["seasonal_profiles"] = "modelled: sinusoids with the amplitudes that the study states"
        for name, dataset in data.items():
            dataset.attrs = {f"input_{key}": source for key, source in inputs.items()}
            write_netcdf(context.path(f"{name}.nc"), dataset, ALGORITHMS_FORMAT)
        summary = headlines(data)
        sections = algorithm_sections(data, summary, self.instrument.name, scene)
        answer = algorithm_answer(data["sweeps"], summary, self.instrument.name, scene)
        return Outcome(data, summary, sections, inputs, answer=answer)

    def _chains(self) -> list[Chain]:
        return [for_algorithm(self, algorithm) for algorithm in self.algorithms]


def _retrieving(gas: str, chains: Sequence[Chain]) -> list[Chain]:
    return [chain for chain in chains if gas in chain.retrieval.build(chain.forward_model()).gases]
