"""Reading the files of soundings and station records that a validation study names."""

from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from carbonsim.analysis.readers import read_l2, read_modis, read_station
from carbonsim.analysis.readers.level2 import joined, l2_files
from carbonsim.analysis.validation.kernels import has_kernels
from carbonsim.analysis.validation.sampling import sample_model
from carbonsim.analysis.validation.settings import GasSettings, StationSettings
from carbonsim.analysis.validation.soundings import Soundings, usable
from carbonsim.config import InputError
from carbonsim.execution.context import Context
from carbonsim.scenes.gridded.transport_model import ModelField, load_gas_model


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
    return Soundings(joined(parts, files), f"{origin}: {names}", model_source)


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
