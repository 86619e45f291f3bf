"""Soundings, real or simulated, judged against stations, aircraft, vegetation and models."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Literal, Self

import xarray as xr
from pydantic import Field, model_validator

from carbonsim.analysis.readers.level2 import l2_files
from carbonsim.analysis.validation.assessment import (
    CollocationSettings,
    GridSettings,
)
from carbonsim.analysis.validation.results import (
    GasResult,
    StationResult,
    gas_result,
    station_result,
    validation_summary,
)
from carbonsim.analysis.validation.settings import Gas, GasSettings, StationSettings
from carbonsim.analysis.validation.simulated import Sampling, simulate_station
from carbonsim.analysis.validation.simulation import retrieval_chain, simulated_soundings
from carbonsim.analysis.validation.soundings import usable
from carbonsim.config import Format, InputError, key_error, write_csv, write_netcdf
from carbonsim.errorparam.network.inputs import INPUTS
from carbonsim.execution.context import Context
from carbonsim.reports.validation.answer import validation_answer
from carbonsim.reports.validation.sections import validation_sections
from carbonsim.scenes.fields.sources import FieldSources
from carbonsim.scenes.gridded.transport_model import load_gas_model
from carbonsim.simulator.cautions import line_cautions
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.measurement import SpectroscopyChoice
from carbonsim.simulator.spectroscopy import load_spectroscopy
from carbonsim.studies.base import Outcome, Study
from carbonsim.studies.stages.scenarios import cached_scenarios
from carbonsim.studies.validation.sources import (
    check_l2,
    read_record,
    read_soundings,
    read_station_model,
    read_vegetation,
)

VALIDATION_FORMAT = Format("validation", 1)


class ValidationStudy(Study):
    """Compare soundings with stations and models."""

    kind: Literal["validation"] = "validation"
    title: str = Field("Validation", max_length=200)
    """Heading of the report."""
    simulation: Sampling | None = None
    """The instrument and period of simulated soundings."""
    spectroscopy: SpectroscopyChoice = None
    """A folder of HITRAN files and solar tables, for simulated retrievals. Without one, as in any study."""
    gases: dict[Gas, GasSettings] = Field(min_length=1)
    """The soundings of each gas."""
    stations: tuple[StationSettings, ...] = Field((), max_length=200)
    """The stations to compare with."""
    collocation: CollocationSettings = CollocationSettings()
    grid: GridSettings = GridSettings()

    @model_validator(mode="after")
    def _parts_fit_together(self) -> Self:
        if self.simulation is None and any(gas.simulated for gas in self.gases.values()):
            raise key_error(
                "simulation", "a simulated gas needs it. Copy it from 'carbonsim init validation'."
            )
        keys = [station.key for station in self.stations]
        for index, station in enumerate(self.stations):
            if station.gas not in self.gases:
                raise key_error(
                    "stations", f"'{station.name}' measures {station.gas}. Add that under 'gases'."
                )
            simulated = self.gases[station.gas].simulated is not None
            if station.file is None and not simulated:
                raise key_error("stations", f"'{station.name}' has no record. Give its 'file'.")
            if station.aircraft and simulated:
                raise key_error(
                    "stations", f"the flights of '{station.name}' need soundings from 'l2' files."
                )
            if station.key in keys[:index]:
                raise key_error("stations", f"'{station.name}' appears twice for {station.gas}. Rename one.")
        return self

    def check(self) -> None:
        self._chains()
        for gas, settings in self.gases.items():
            if settings.model is not None:
                load_gas_model(settings.model, gas)
            if settings.l2:
                files = l2_files(settings.l2)
                for path in {files[0], files[-1]}:
                    check_l2(path, gas, settings.model, self._has_aircraft(gas))
        for station in self.stations:
            self._record(station)
            read_vegetation(station)
            read_station_model(station)

    def data_checksums(self) -> list[str]:
        files = [path for gas in self.gases.values() if gas.l2 for path in l2_files(gas.l2)]
        marks = [f"{path} {path.stat().st_size} {path.stat().st_mtime_ns}" for path in files]
        return marks + [chain.provenance()["spectroscopy_checksum"] for chain in self._chains().values()]

    def windows_cm1(self) -> list[tuple[float, float]]:
        if self.simulation is None or not any(
            g.simulated and g.simulated.retrieval for g in self.gases.values()
        ):
            return []
        return [band.window_cm1() for band in self.simulation.instrument.bands.values()]

    def cautions(self, data: Mapping[str, xr.Dataset]) -> list[str]:
        windows = [
            band.window_cm1() for own in self._chains().values() for band in own.instrument.bands.values()
        ]
        return line_cautions(load_spectroscopy(self.spectroscopy), windows) if windows else []

    def run(self, context: Context) -> Outcome:
        gases, stations, chains = [], [], self._chains()
        inputs: dict[str, str] = {}
        for gas, settings in self.gases.items():
            if settings.simulated and self.simulation:
                retrieve = partial(cached_scenarios, context=context, description=f"Retrieving {gas}")
                soundings = simulated_soundings(
                    gas, settings, self.simulation, chains.get(gas), self.seed, retrieve
                )
            else:
                soundings = read_soundings(gas, settings, self._has_aircraft(gas), context)
            if gas in chains:
                inputs |= {
                    name: text for name, text in chains[gas].provenance().items() if "checksum" not in name
                }
                fields = FieldSources().provenance().items()
                inputs |= {name: text for name, text in fields if name in ("land", *INPUTS)}
            kept = usable(soundings.data, gas, settings.max_error)
            if not kept.sizes["sounding"]:
                raise InputError(
                    f"No sounding of {gas} is good and within max_error. Check the files and the cut."
                )
            inputs[f"{gas}_soundings"] = soundings.source
            if soundings.model_source:
                inputs[f"{gas}_model"] = soundings.model_source
            gases.append(gas_result(gas, soundings.data, kept.sizes["sounding"], settings, self.grid))
            for station in (station for station in self.stations if station.gas == gas):
                records = self._record(station), read_vegetation(station), read_station_model(station)
                stations.append(station_result(station, *records, kept, self.collocation, settings.simulated))
        inputs |= dict(source for station in self.stations for source in _sources(station))
        data = _write(context, gases, stations)
        sections, answer = validation_sections(gases, stations, self.grid), validation_answer(gases, stations)
        return Outcome(data, validation_summary(gases, stations), sections, inputs, answer=answer)

    def _chains(self) -> dict[str, Chain]:
        """For each gas whose errors come from retrievals."""
        lines = {"spectroscopy": self.spectroscopy, **(Chain.VERSION_1 if self.version == 1 else {})}
        chains = {
            gas: retrieval_chain(gas, settings.simulated, self.simulation, **lines)
            for gas, settings in self.gases.items()
            if settings.simulated and self.simulation
        }
        return {gas: chain for gas, chain in chains.items() if chain is not None}

    def _has_aircraft(self, gas: str) -> bool:
        return any(station.aircraft and station.gas == gas for station in self.stations)

    def _record(self, station: StationSettings) -> xr.Dataset:
        if station.file is not None:
            return read_record(station.file, station)
        simulated = self.gases[station.gas].simulated
        assert (
            simulated and self.simulation and station.latitude is not None and station.longitude is not None
        )
        return simulate_station(
            station.key, station.latitude, station.longitude, simulated, self.simulation, self.seed
        )


def _sources(station: StationSettings) -> Iterator[tuple[str, str]]:
    label = f"{station.name} {station.gas}"
    yield (
        label,
        f"measured: {station.file.name}" if station.file else "assumed: the known field plus station_noise",
    )
    if station.vegetation:
        yield f"{label} vegetation", f"measured: {', '.join(path.name for path in station.vegetation)}"
    if station.model_file:
        yield f"{label} model", f"modelled: {station.model_file.name}"


def _write(context: Context, gases: list[GasResult], stations: list[StationResult]) -> dict[str, xr.Dataset]:
    groups: dict[str, Mapping[str, xr.Dataset]] = {f"global/{result.gas}": result.data for result in gases}
    groups |= {f"stations/{result.key}": result.data for result in stations}
    data = {}
    for group, datasets in groups.items():
        folder, key = group.split("/")
        for name, dataset in datasets.items():
            write_netcdf(context.path(folder) / f"{key}_{name}.nc", dataset, VALIDATION_FORMAT)
            data[f"{group}/{name}"] = dataset
    if stations:
        tables = [result.data["sweep"].to_dataframe().reset_index() for result in stations]
        rows = [
            [result.name, result.gas, *row]
            for result, table in zip(stations, tables, strict=True)
            for row in table.itertuples(index=False)
        ]
        write_csv(context.path("collocation.csv"), ["station", "gas", *tables[0].columns], rows)
    return data
