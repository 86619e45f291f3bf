"""Scenes to retrievals on the workers: the stage that most kinds of study start with."""

import functools
import io
import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import xarray as xr
from pydantic import model_validator

from carbonsim import config, instrument, scenes, simulator
from carbonsim.config import cached_arrays, content_key, write_netcdf
from carbonsim.config.files import file_marks
from carbonsim.config.units import COLUMN_UNITS
from carbonsim.execution.context import Context
from carbonsim.scenes import Scene
from carbonsim.simulator.cautions import line_cautions, swath_cautions
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.formats import SPECTRA_FORMAT
from carbonsim.simulator.retrieval.prior import background_gases, prior_cautions
from carbonsim.simulator.retrieval.results import join_batches
from carbonsim.simulator.rt.compiling import compile_reference_solver, compile_two_stream_solver
from carbonsim.simulator.spectroscopy import load_spectroscopy
from carbonsim.studies.base import Study

_SMALLEST_BATCH, _LARGEST_BATCH = 3, 12
_FEWEST_BATCHES = 8


class ChainStudy(Chain, Study):
    """A study that simulates and retrieves spectra."""

    def typical_gases(self) -> dict[str, float]:
        """The column averages that the gas priors follow, unless the study sets those."""
        own = getattr(self, "scenes", None)
        return background_gases(own.base) if own is not None else {}

    @model_validator(mode="after")
    def _priors_follow_the_scenes(self) -> Self:
        prior = self.retrieval.prior.following(self.typical_gases())
        self.__dict__["retrieval"] = self.retrieval.model_copy(update={"prior": prior})
        return self

    @model_validator(mode="after")
    def _retrieval_sees_polarisation(self) -> Self:
        """Unless the study says otherwise: no mission with a polariser retrieves with a scalar model."""
        own = self.radiative_transfer
        polariser = any(any(band.mueller[1:]) for band in self.instrument.bands.values())
        if polariser and self.truth.nature.polarisation and "polarisation" not in own.model_fields_set:
            keys: dict[str, Any] = dict(own) | {"polarisation": True}
            self.__dict__["radiative_transfer"] = type(own).model_construct(set(own.model_fields_set), **keys)
        return self

    def editable_keys(self) -> dict[str, Any]:
        keys = super().editable_keys()
        for gas in COLUMN_UNITS.keys() - self.retrieval.prior.model_fields_set:
            del keys["retrieval"]["prior"][gas]
        if "polarisation" not in self.radiative_transfer.model_fields_set:
            del keys["radiative_transfer"]["polarisation"]
        return keys

    def check(self) -> None:
        self.check_chain()

    def cautions(self, data: Mapping[str, xr.Dataset]) -> list[str]:
        results = data.get("scenarios", data.get("soundings"))
        return [
            *line_cautions(load_spectroscopy(self.spectroscopy), self.windows_cm1()),
            *(swath_cautions(self.instrument) if getattr(self, "l2e", None) else []),
            *self.retrieval.cautions(),
            *([] if results is None else prior_cautions(results, self.retrieval.algorithm)),
        ]

    def windows_cm1(self) -> list[tuple[float, float]]:
        return [band.window_cm1() for band in self.instrument.bands.values()]

    def data_checksums(self) -> list[str]:
        return self.checksums()


@dataclass(frozen=True)
class _Batch:
    chain: Chain
    scenes: Sequence[Scene]
    seed: int
    first_index: int
    spectra_path: Path | None


def prepare_tables(chain: Chain, context: Context) -> None:
    """Fill the caches for the bands of a chain."""
    bands = sorted(chain.instrument.bands, key=lambda name: -chain.instrument.bands[name].centre_nm)
    prepare_bands([(chain.as_chain(), band) for band in bands], context)


def prepare_bands(bands: Sequence[tuple[Chain, str]], context: Context) -> None:
    """Build tables and compile kernels side by side, where cold workers would each do all of it."""
    loads = [functools.partial(_load_band, chain, band) for chain, band in bands]
    # The first band compiles the small kernels that all tables need, while other workers take the solvers.
    jobs: list[Any] = [*loads[:1], compile_reference_solver, compile_two_stream_solver, *loads[1:]]
    list(context.map(operator.call, jobs, "Tables and compiling"))


def _load_band(chain: Chain, band: str) -> None:
    chain.forward_model().channel(band).irradiance()


def batches(count: int) -> list[slice]:
    """Tasks small enough to share out, and smaller towards the end, so that the workers finish together.

    They are the same for any number of workers.
    """
    largest, parts, start = min(_LARGEST_BATCH, -(-count // _FEWEST_BATCHES)), [], 0
    while start < count:
        size = min(largest, max(-(-(count - start) // 4), _SMALLEST_BATCH))
        parts.append(slice(start, start + size))
        start += size
    return parts


def run_scenarios(
    chain: Chain,
    scene_list: Sequence[Scene],
    seed: int,
    context: Context,
    description: str = "Retrievals",
    spectra_folder: Path | None = None,
) -> xr.Dataset:
    """Simulate and retrieve every scene. With `spectra_folder`, each batch's spectra are stored there."""
    tasks = [
        _Batch(
            chain.as_chain(),
            scene_list[part],
            seed,
            part.start,
            spectra_folder and spectra_folder / f"{part.start:06d}.nc",
        )
        for part in batches(len(scene_list))
    ]
    return join_batches(list(context.resumable_map(_run_batch, tasks, description)))


def _run_batch(batch: _Batch) -> xr.Dataset:
    soundings = batch.chain.simulate(batch.scenes, batch.seed, batch.first_index)
    if batch.spectra_path is not None:
        write_netcdf(batch.spectra_path, batch.chain.spectra_dataset(soundings), SPECTRA_FORMAT)
    return batch.chain.retrieve(soundings)


def cached_scenarios(
    chain: Chain, scene_list: Sequence[Scene], seed: int, context: Context, description: str = "Retrievals"
) -> xr.Dataset:
    """`run_scenarios` through the disk cache, for studies that only need an error model to start from."""
    chain = chain.as_chain()
    used_seed = seed if chain.truth.noise or chain.truth.nature.departures() else None
    files = file_marks([chain.model_dump(), *(one.model_dump(include={"particles"}) for one in scene_list)])
    settings = (chain.retrieval_json(), chain.provenance(), scene_list, used_seed)
    key = content_key(_source_checksum(), *settings, *files)

    def build() -> dict[str, np.ndarray]:
        prepare_tables(chain, context)
        dataset = run_scenarios(chain, scene_list, seed, context, description)
        return {"netcdf": np.frombuffer(dataset.to_netcdf(engine="h5netcdf"), np.uint8)}

    content = cached_arrays("scenarios", key, build)["netcdf"]
    return xr.load_dataset(io.BytesIO(content.tobytes()), engine="h5netcdf").drop_encoding()


@functools.cache
def _source_checksum() -> str:
    """Of the code behind a retrieval, so that an upgrade never meets results from before it."""
    folders = [Path(package.__path__[0]) for package in (config, instrument, scenes, simulator)]
    return content_key(*(path.read_bytes() for folder in folders for path in sorted(folder.rglob("*.py"))))
