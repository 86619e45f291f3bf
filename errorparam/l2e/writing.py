"""Daily CF netCDF-4 files of packed integers."""

import io
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from carbonsim.config import Format, atomic_path
from carbonsim.errorparam.l2e.sampling import Columns, Flight
from carbonsim.errorparam.l2e.variables import (
    ALL_VARIABLES,
    COORDINATES,
    TIME_ATTRIBUTES,
    VARIABLES,
    Variable,
    error_attributes,
    error_variable,
)
from carbonsim.errorparam.model import ErrorModel

L2E_FORMAT = Format("l2e", 2)
_CHUNK = 2**17
# What netCDF-4 stores for a dimension that has no coordinate variable.
_BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable."


def file_name(flight: Flight) -> str:
    satellite = f"_sat{flight.satellite:02d}" if flight.satellite > 1 else ""
    part = f"_part{flight.part + 1:03d}" if flight.parts > 1 else ""
    sea = "_sea" if flight.surface == "sea" else ""
    return f"l2e_{flight.day:%Y%m%d}{satellite}{sea}{part}.nc"


def packed(columns: Columns) -> Columns:
    """The integers that a file stores."""
    return {
        name: values if name == "time" else _about(name).packed(values) for name, values in columns.items()
    }


def write_l2e(
    path: Path, columns: Columns, flight: Flight, error_model: ErrorModel, inputs: Mapping[str, str]
) -> None:
    """Write `packed` columns. h5py does this directly: xarray takes several times as long for a thin day."""
    count = len(columns["time"])
    storage = {"chunks": (min(count, _CHUNK),), "shuffle": True, "compression": 1} if count else {}
    # Built in memory, because HDF5 does not survive a full disk cleanly.
    content = io.BytesIO()
    with h5py.File(content, "w", track_order=True) as file:
        _set_attributes(file, _file_attributes(flight, error_model, inputs))
        dimension = file.create_dataset("sounding", (count,), ">f4", track_order=True)
        dimension.make_scale(f"{_BARE_DIMENSION}{count:10d}")
        for name in dict.fromkeys(["time", *VARIABLES, *columns]):
            attributes = _variable_attributes(name, flight, error_model)
            fill = attributes.get("_FillValue")
            stored = file.create_dataset(
                name, data=columns[name], fillvalue=fill, track_order=True, **storage
            )
            stored.dims[0].attach_scale(dimension)
            _set_attributes(stored, attributes)
    with atomic_path(path) as scratch:
        scratch.write_bytes(content.getbuffer())


def _about(name: str) -> Variable:
    return ALL_VARIABLES.get(name) or error_variable(name)


def _variable_attributes(name: str, flight: Flight, error_model: ErrorModel) -> dict[str, Any]:
    if name == "time":
        return TIME_ATTRIBUTES | {
            "units": f"milliseconds since {flight.day} 00:00:00",
            "calendar": "standard",
        }
    about = _about(name)
    attributes = about.attributes() if name in ALL_VARIABLES else error_attributes(name, error_model)
    if flight.surface == "sea" and name.startswith("albedo"):
        attributes["long_name"] = attributes["long_name"].replace(
            "surface albedo", "reflectance of the glint"
        )
    if about.step is not None:
        attributes |= {"scale_factor": about.scale, "_FillValue": about.fill}
    return attributes if name in COORDINATES else attributes | {"coordinates": " ".join(COORDINATES)}


def _file_attributes(flight: Flight, error_model: ErrorModel, inputs: Mapping[str, str]) -> dict[str, Any]:
    source = f"carbonsim {version('carbonsim')}"
    return {
        "Conventions": "CF-1.8",
        "featureType": "point",
        "title": f"Simulated soundings (L2e) of {flight.day}",
        "source": source,
        "history": f"Simulated by {source}",
        **L2E_FORMAT.attributes(),
        **flight.attributes(),
        "soundings_kept": flight.settings.keep,
        "filters": flight.settings.filters.model_dump_json(),
        "orbit": flight.orbit.model_dump_json(),
        **{f"input_{name}": text for name, text in inputs.items()},
        "error_model": error_model.to_json(),
    }


def _set_attributes(owner: h5py.HLObject, attributes: Mapping[str, Any]) -> None:
    for name, value in attributes.items():
        if isinstance(value, str):
            text = value.encode()
            owner.attrs.create(name, text, dtype=h5py.string_dtype("utf-8", len(text)))
        else:
            owner.attrs[name] = np.atleast_1d(value)
