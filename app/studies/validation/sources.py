"""Where a validation study gets its soundings and station records: their settings, and their files."""

import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
import xarray as xr
from pydantic import Field, PositiveFloat, field_validator, model_validator

from carbonsim.analysis.readers import read_l2, read_modis, read_station
from carbonsim.analysis.readers.level2 import l2_files
from carbonsim.analysis.validation.assessment import Latitude, Window
from carbonsim.analysis.validation.kernels import has_kernels
from carbonsim.analysis.validation.sampling import sample_model
from carbonsim.analysis.validation.simulated import SimulatedGas
from carbonsim.analysis.validation.soundings import usable
from carbonsim.config import InputError, Model, UserPath, key_error
from carbonsim.execution.context import Context
from carbonsim.scenes.gridded.transport_model import ModelField, load_gas_model

Gas = Literal["xco2", "xch4", "xco"]


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | Path) else value


class GasSettings(Model):
    """The soundings of one gas, and what to compare them with. Values are in ppm for xco2, and else ppb."""

    l2: tuple[UserPath, ...] = ()
    """GHG-CCI, OCO-2 Lite or carbonsim Level 2 files: names, folders or patterns with *."""
    simulated: SimulatedGas | None = None
    """A known field and the errors to add to it, in place of `l2`."""
    max_error: PositiveFloat | None = None
    """The noise cut: soundings with a larger random error are left out of every mean."""
    model: ModelField | None = None
    """A model to sample at the soundings. A simulation is compared with its known field by default."""

    _one_file = field_validator("l2", mode="before")(_as_list)

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if bool(self.l2) == bool(self.simulated):
            raise key_error("l2", "the soundings need one source. Give either 'l2' or 'simulated'.")
        return self


class StationSettings(Model):
    """One gas at one station."""

    name: str = Field(min_length=1, max_length=60)
    """The name in reports and file names."""
    gas: Gas = "xco2"
    """The gas that is compared here."""
    file: UserPath | None = None
    """Its record. Without one, a spectrometer is simulated in the known field."""
    latitude: Latitude | None = None
    """In degrees north."""
    longitude: float | None = Field(None, ge=-180, le=360)
    """The position, for a file that lacks it or to replace the file's."""
    units: str | None = None
    """The unit of the values, if the file does not state it."""
    column: str | None = None
    """The column or variable to read, if several could be meant."""
    background_only: bool = True
    """Leave out valid samples that are flagged as local or polluted air."""
    aircraft: bool = False
    """The file holds profiles, to be turned into columns through the soundings' kernels."""
    slope_window: Window | None = None
    """First and last day of one flank of the annual cycle, for the slope test. By default, all days."""
    vegetation: tuple[UserPath, ...] = ()
    """MODIS site tables to correlate the satellite series with."""
    vegetation_site: str | None = None
    """The site to take from tables that hold several."""
    model_file: UserPath | None = None
    """A model's series at this station, for the Taylor diagram."""
    model_units: str | None = None
    """Its unit, if that file does not state it."""

    _one_file = field_validator("vegetation", mode="before")(_as_list)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.latitude is None) != (self.longitude is None) or not (
            self.file or self.latitude is not None
        ):
            raise key_error("latitude", "the position is not complete. Give latitude and longitude.")
        if self.aircraft and self.file is None:
            raise key_error("aircraft", "flights are not simulated. Give their 'file'.")
        if self.slope_window and self.slope_window[0] >= self.slope_window[1]:
            raise key_error("slope_window", "it ends before it starts. Give the first day, then the last.")
        return self

    @property
    def key(self) -> str:
        """Its name in file names and in the summary."""
        return "_".join([*re.findall(r"\w+", self.name.lower()), self.gas])


@dataclass(frozen=True)
class Soundings:
    """The good soundings of one gas, before the noise cut, and where they and their model come from."""

    data: xr.Dataset
    source: str
    model_source: str | None


def read_soundings(gas: str, settings: GasSettings, keep_kernels: bool, context: Context) -> Soundings:
    """The soundings of the files that the study names."""
    files = l2_files(settings.l2)
    read = partial(_read_soundings, gas=gas, model=settings.model, keep_kernels=keep_kernels)
    parts = list(context.resumable_map(read, files, f"Reading {gas}"))
    for path, part in zip(files, parts, strict=True):
        if part.drop_dims("sounding").sizes != parts[0].drop_dims("sounding").sizes or set(part) != set(
            parts[0]
        ):
            raise InputError(f"{path} and {files[0]} differ in their variables. Give one product for {gas}.")
    origin = "modelled" if any(part.attrs["simulated"] for part in parts) else "measured"
    names = files[0].name if len(files) == 1 else f"{len(files)} files, {files[0].name} to {files[-1].name}"
    model_source = None
    if settings.model is not None:
        smoothed = all(part.attrs["smoothed"] for part in parts)
        kernels = "seen through the soundings' kernels" if smoothed else "no kernels applied"
        model_source = f"{load_gas_model(settings.model, gas).provenance}; {kernels}"
    return Soundings(xr.concat(parts, "sounding"), f"{origin}: {names}", model_source)


def check_l2(path: Path, gas: str, model: ModelField | None, needs_kernels: bool) -> None:
    """Raise InputError if the file cannot serve, or if the model does not cover its times."""
    soundings = usable(read_l2(path, gas), gas)
    if needs_kernels and not has_kernels(soundings, gas):
        raise InputError(
            f"{path} lacks the kernels, priors or pressures that aircraft profiles need. Give a full product."
        )
    if model is not None and soundings.sizes["sounding"]:
        load_gas_model(model, gas).check_period(
            soundings["time"].values.min(), soundings["time"].values.max()
        )


def _read_soundings(path: Path, gas: str, model: ModelField | None, keep_kernels: bool) -> xr.Dataset:
    soundings = usable(read_l2(path, gas, profiles=keep_kernels or model is not None), gas)
    soundings.attrs["smoothed"] = int(has_kernels(soundings, gas))
    if model is not None:
        soundings = sample_model(soundings, gas, model)
    return soundings if keep_kernels else soundings.drop_dims(("level", "layer"), errors="ignore")


def read_record(path: Path, station: StationSettings) -> xr.Dataset:
    """The station's own record, with its position settled."""
    record = read_station(path, station.gas, units=station.units, column=station.column)
    if station.latitude is not None:
        record = record.assign(latitude=station.latitude, longitude=station.longitude)
    elif not np.isfinite(record["latitude"] + record["longitude"]).any():
        raise InputError(f"{path} does not say where '{station.name}' is. Give its latitude and longitude.")
    if station.background_only and not station.aircraft:
        record["good"] = record["background"]
    if not record["good"].any():
        raise InputError(
            f"{path}: every sample is flagged. Check the flags, or set 'background_only: false'."
        )
    return record


def read_vegetation(station: StationSettings) -> list[xr.Dataset]:
    return [read_modis(path, station.vegetation_site) for path in station.vegetation]


def read_station_model(station: StationSettings) -> xr.Dataset | None:
    if station.model_file is None:
        return None
    return read_station(station.model_file, station.gas, units=station.model_units)
