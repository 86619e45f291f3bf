"""Level 2 files of pseudo-observations, with the names of the GHG-CCI and OCO-2 Lite products."""

import io
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal

import h5netcdf
import numpy as np
import xarray as xr

from carbonsim.config import Format, atomic_path
from carbonsim.config.time import to_seconds
from carbonsim.scenes.gridded.levels import LEVELS

PSEUDO_FORMAT = Format("pseudo-observations", 2)
Layout = Literal["ghg-cci", "oco2-lite"]
_DIMENSIONS = {"ghg-cci": ("n", "m"), "oco2-lite": ("sounding_id", "levels")}
_CCI_UNITS = {"ppm": "1e-6", "ppb": "1e-9"}
_COORDINATES = ("time", "latitude", "longitude")
_CHUNK = 2**12


def write_observations(
    path: Path,
    pieces: Iterable[xr.Dataset],
    day: np.datetime64,
    layout: Layout,
    attributes: Mapping[str, Any],
) -> int:
    """Write a day's observations a piece at a time, and return their number."""
    dimensions = _DIMENSIONS[layout]
    first_id = int(str(day).replace("-", "")) * 10**10
    count = 0
    # Built in memory, compressed, because HDF5 does not survive a full disk cleanly.
    content = io.BytesIO()
    with h5netcdf.File(content, "w") as file:
        _set_attributes(
            file, {"Conventions": "CF-1.8", "layout": layout, **attributes, **PSEUDO_FORMAT.attributes()}
        )
        file.dimensions = {dimensions[0]: None, dimensions[1]: LEVELS}
        for piece in pieces:
            start, count = count, count + piece.sizes["sounding"]
            file.resize_dimension(dimensions[0], count)
            for name, (values, about) in _stored(piece, first_id + start, layout).items():
                if name not in file.variables:
                    storage = {"chunks": (_CHUNK, LEVELS)[: values.ndim], "shuffle": True, "compression": 1}
                    created = file.create_variable(name, dimensions[: values.ndim], values.dtype, **storage)
                    _set_attributes(created, about)
                if count > start:
                    file.variables[name][start:count] = values
    with atomic_path(path) as scratch:
        scratch.write_bytes(content.getbuffer())
    return count


def _stored(piece: xr.Dataset, first_id: int, layout: Layout) -> dict[str, tuple[np.ndarray, dict[str, Any]]]:
    count = piece.sizes["sounding"]
    timing = {"standard_name": "time", "units": "seconds since 1970-01-01 00:00:00", "calendar": "standard"}
    located = {"coordinates": " ".join(_COORDINATES)}
    flags = {
        "long_name": "quality flag",
        "flag_values": np.arange(2, dtype=np.int8),
        "flag_meanings": "good bad",
        **located,
    }
    stored: dict[str, tuple[np.ndarray, dict[str, Any]]] = {
        "sounding_id": (
            first_id + np.arange(count),
            {"long_name": "date as YYYYMMDD, then a running number"},
        ),
        "time": (to_seconds(piece["time"].to_numpy(), since="1970-01-01"), timing),
        f"{piece.attrs['gas']}_quality_flag": (np.zeros(count, np.int8), flags),
    }
    for name, variable in piece.drop_vars("time").variables.items():
        values, about = variable.to_numpy(), variable.attrs | ({} if name in _COORDINATES else located)
        if layout == "ghg-cci":
            values = values[:, ::-1] if values.ndim == 2 else values
            about |= {"units": _CCI_UNITS[about["units"]]} if about.get("units") in _CCI_UNITS else {}
        stored[str(name)] = (values.astype(np.float32) if values.dtype.kind == "f" else values, about)
    return stored


def _set_attributes(owner: Any, attributes: Mapping[str, Any]) -> None:
    """Text goes in as characters, which Fortran readers expect, and not as netCDF-4 strings."""
    for name, value in attributes.items():
        owner.attrs[name] = np.bytes_(value.encode()) if isinstance(value, str) else value
