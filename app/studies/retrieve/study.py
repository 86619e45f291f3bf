"""Retrievals on stored Level 1 spectra, measured or simulated."""

import functools
import hashlib
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
import xarray as xr
from pydantic import Field, TypeAdapter, model_validator

from carbonsim.analysis.fits import FITS_FORMAT, fit_dataset
from carbonsim.analysis.scenario_statistics import statistics, with_proxy_formulas
from carbonsim.config import InputError, UserPath, open_netcdf, write_netcdf
from carbonsim.config.spelling import respelt_keys
from carbonsim.execution.context import Context
from carbonsim.reports.common.style import GAS_LABELS
from carbonsim.reports.retrieve import retrieve_answer, retrieve_sections
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.formats import SCENARIOS_FORMAT, SPECTRA_FORMAT
from carbonsim.simulator.stages import (
    check_priors,
    polariser_cautions,
    read_soundings,
    retrieve_dataset,
    stored_instrument,
)
from carbonsim.studies.base import Outcome
from carbonsim.studies.retrieve.files import Part, spectra_files, whole_files
from carbonsim.studies.stages.scenarios import ChainStudy, batches, join_batches, prepare_tables

_CHECKED_AT_ONCE = 1000


class RetrieveStudy(ChainStudy):
    """Retrieve Level 1 spectra. Without `instrument`, the one stored in the first file is used."""

    kind: Literal["retrieve"] = "retrieve"
    title: str = "Retrievals of stored spectra"
    spectra: UserPath
    """A file in the format of docs/reference/formats/retrievals.md, or a folder of them."""
    fits: int = Field(5, ge=0, le=100)
    """Soundings, spread evenly over all, whose fitted spectra go to the report and to fits.nc."""

    @model_validator(mode="before")
    @classmethod
    def _default_to_stored_instrument(cls, data: Any) -> Any:
        data = respelt_keys(data, cls.model_fields)
        if (
            not isinstance(data, Mapping)
            or "instrument" in data
            or not isinstance(data.get("spectra"), str | Path)
        ):
            return data
        first = spectra_files(TypeAdapter(UserPath).validate_python(data["spectra"]))[0]
        with open_netcdf(first, SPECTRA_FORMAT) as stored:
            return {**data, "instrument": stored_instrument(stored, str(first))}

    def check(self) -> None:
        super().check()
        origins = set()
        for file in whole_files(self.spectra):
            for part in file.split(_CHECKED_AT_ONCE):
                spectra = part.load()
                read_soundings(spectra, self.instrument, part.source)
                check_priors(self, spectra, part.source)
                origins.add(spectra.attrs.get("origin") == "simulated")
        if len(origins) > 1:
            raise InputError(
                f"{self.spectra} holds both simulated and measured spectra. Retrieve them apart."
            )
        for caution in self._cautions():
            warnings.warn(caution, stacklevel=2)

    def as_chain(self) -> Chain:
        return self.for_measured_spectra() if self._is_measured() else super().as_chain()

    def _is_measured(self) -> bool:
        with open_netcdf(spectra_files(self.spectra)[0], SPECTRA_FORMAT) as first:
            return bool(first.attrs.get("origin") != "simulated")

    def _cautions(self) -> list[str]:
        with open_netcdf(spectra_files(self.spectra)[0], SPECTRA_FORMAT) as first:
            polariser = polariser_cautions(self, first)
        return [*(self.cautions_for_measured() if self._is_measured() else []), *polariser]

    def data_checksums(self) -> list[str]:
        checksums = super().data_checksums()
        for path in spectra_files(self.spectra):
            with path.open("rb") as stream:
                checksums += [path.name, hashlib.file_digest(stream, "sha256").hexdigest()]
        return checksums

    def run(self, context: Context) -> Outcome:
        chain, files = self.as_chain(), whole_files(self.spectra)
        path = context.path("scenarios.nc")
        size = batches(sum(file.stop for file in files))[0].stop
        parts = [part for file in files for part in file.split(size)]
        prepare_tables(chain, context)
        retrieve = functools.partial(_retrieve_part, chain)
        results = with_proxy_formulas(
            join_batches(list(context.resumable_map(retrieve, parts, "Retrievals")))
        )
        write_netcdf(path, results, SCENARIOS_FORMAT)
        data = {"scenarios": results}
        if tasks := self._shown(results, files):
            fits = context.map(functools.partial(_fit_part, chain), tasks, "Fits to show")
            data["fits"] = xr.concat(list(fits), "point").assign_attrs(chain.attributes())
            write_netcdf(context.path("fits.nc"), data["fits"], FITS_FORMAT)
        summary = _summary(results)
        sections = retrieve_sections(results, summary, data.get("fits"))
        answer = retrieve_answer(results, summary)
        return Outcome(data, summary, sections, self._inputs(results, files), self._cautions(), answer)

    def _shown(self, results: xr.Dataset, files: Sequence[Part]) -> list[tuple[int, Part]]:
        """Those that gave a column, converged or not: a bad fit is worth a look."""
        gases = [gas for gas in GAS_LABELS if gas in results]
        fitted = np.flatnonzero(np.isfinite(results[gases].to_dataarray().values).all(axis=0))
        rows = fitted[np.linspace(0, fitted.size - 1, min(self.fits, fitted.size)).round().astype(int)]
        paths = {file.path.name: file.path for file in files}
        places = zip(rows, results["file"].values[rows], results["file_row"].values[rows], strict=True)
        return [(int(row), Part(paths[name], int(at), int(at) + 1)) for row, name, at in places]

    def _inputs(self, results: xr.Dataset, files: Sequence[Part]) -> dict[str, str]:
        with open_netcdf(files[0].path) as first:
            source = first.attrs.get("source")
        origin = "modelled" if results.attrs["origin"] == "simulated" else "measured"
        described = f"{origin}: {len(files)} file(s), '{self.spectra.name}'" + (
            f". {source}" if source else ""
        )
        return {"spectra": described, **self.as_chain().provenance()}


def _retrieve_part(chain: Chain, part: Part) -> xr.Dataset:
    rows = np.arange(part.start, part.stop)
    return retrieve_dataset(chain, part.load(), part.source).assign(
        file=("scenario", np.full(rows.size, part.path.name, object), {"long_name": "file of the spectra"}),
        file_row=("scenario", rows, {"long_name": "position in that file, from 0"}),
    )


def _fit_part(chain: Chain, task: tuple[int, Part]) -> xr.Dataset:
    row, part = task
    (sounding,) = read_soundings(part.load(), chain.instrument, part.source)
    return fit_dataset(chain, sounding, row)


def _summary(results: xr.Dataset) -> dict[str, Any]:
    """Means over the converged soundings. For simulated ones, also the error statistics of a mission."""
    converged = results.isel(scenario=results["converged"].values)
    names = [f"{gas}{part}" for gas in GAS_LABELS for part in ("", "_random", "_posterior")]
    means = {
        f"{name}_mean": float(converged[name].mean()) if converged.sizes["scenario"] else np.nan
        for name in (*names, "chi2")
        if name in results
    }
    return statistics(results) | means
