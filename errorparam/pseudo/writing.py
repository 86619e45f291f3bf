"""Level 2 files of pseudo-observations, with the names of the GHG-CCI and OCO-2 Lite products."""

import io
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal

import h5netcdf
import numpy as np
import xarray as xr

from carbonsim.config import Format, atomic_path
from carbonsim.config.files import CONVENTIONS
from carbonsim.config.time import to_seconds
from carbonsim.errorparam.pseudo.footprints import AZIMUTHS, VERTICES
from carbonsim.scenes.gridded.levels import LEVELS

PSEUDO_FORMAT = Format("pseudo-observations", 2)
Layout = Literal["ghg-cci", "oco2-lite"]
_DIMENSIONS = {"ghg-cci": ("n", "m"), "oco2-lite": ("sounding_id", "levels")}
_CCI_UNITS = {"ppm": "1e-6", "ppb": "1e-9"}
_COORDINATES = ("time", "latitude", "longitude")
_CHUNK = 2**12
_MISSING = -999999.0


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
            file, {"Conventions": CONVENTIONS, "layout": layout, **attributes, **PSEUDO_FORMAT.attributes()}
        )
        file.dimensions = {dimensions[0]: None, dimensions[1]: LEVELS}
        if layout == "oco2-lite":
            file.dimensions["vertices"] = 4
        for piece in pieces:
            start, count = count, count + piece.sizes["sounding"]
            file.resize_dimension(dimensions[0], count)
            for name, (values, about) in _stored(piece, first_id + start, layout).items():
                if name not in file:
                    own = (dimensions[0], "vertices") if name in VERTICES else dimensions[: values.ndim]
                    storage = {"chunks": (_CHUNK, *values.shape[1:]), "shuffle": True, "compression": 1}
                    _set_attributes(file.create_variable(name, own, values.dtype, **storage), about)
                if count > start:
                    file[name][start:count] = values
    with atomic_path(path) as scratch:
        scratch.write_bytes(content.getbuffer())
    return count


def link_for_harp(path: Path, folder: Path, gas: str, day: np.datetime64, layout: Layout) -> None:
    """Give a file of XCO2 or XCH4 a second name in `folder`. HARP knows a product by its name alone."""
    date = str(day).replace("-", "")
    if (gas, layout) == ("xco2", "oco2-lite"):
        link = folder / f"oco2_LtCO2_{date[2:]}_B9_simulated.nc4"
    else:
        link = folder / f"ESACCI-GHG-L2-{gas[1:].upper()}-SCIAMACHY-BESD-{date}-simulated.nc"
    with atomic_path(link) as scratch:
        try:
            scratch.symlink_to(Path("..", path.parent.name, path.name))
        except OSError:
            shutil.copyfile(path, scratch)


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
    for name, variable in piece.drop_vars(["time", *VERTICES, *AZIMUTHS], errors="ignore").variables.items():
        values, about = variable.to_numpy(), variable.attrs | ({} if name in _COORDINATES else located)
        if layout == "ghg-cci":
            values = values[:, ::-1] if values.ndim == 2 else values
            about |= {"units": _CCI_UNITS[about["units"]]} if about.get("units") in _CCI_UNITS else {}
        stored[str(name)] = (values.astype(np.float32) if values.dtype.kind == "f" else values, about)
    if layout == "ghg-cci":
        return stored | {"altitude": stored["surface_altitude"]}
    stored |= _oco2_extras(piece)
    for values, about in stored.values():
        if values.dtype.kind == "f":
            about["missing_value"] = values.dtype.type(_MISSING)
    return stored


def _oco2_extras(piece: xr.Dataset) -> dict[str, tuple[np.ndarray, dict[str, Any]]]:
    """What HARP reads of an OCO-2 Lite file besides the core variables."""
    extras = {"Sounding/altitude": piece["surface_altitude"].variable}
    surface = piece["pressure_levels"].variable[:, -1]
    extras["Retrieval/psurf"] = xr.Variable(
        "sounding", surface, {"units": "hPa", "long_name": "surface pressure"}
    )
    for name in (*VERTICES, *AZIMUTHS):
        dimensions, shape = ("sounding", "vertex"), (piece.sizes["sounding"], 4)
        count, about = 1 + (name in VERTICES), {"units": "degree", "long_name": name.replace("_", " ")}
        absent = xr.Variable(dimensions[:count], np.full(shape[:count], _MISSING), about)
        extras[name if name in VERTICES else f"Sounding/{name}"] = piece.variables.get(name, absent)
    return {name: (own.to_numpy().astype(np.float32), dict(own.attrs)) for name, own in extras.items()}


def _set_attributes(owner: Any, attributes: Mapping[str, Any]) -> None:
    """Text goes in as characters, which Fortran readers expect, and not as netCDF-4 strings."""
    for name, value in attributes.items():
        owner.attrs[name] = np.bytes_(value.encode()) if isinstance(value, str) else value
