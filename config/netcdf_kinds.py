"""Telling the kinds of netCDF apart, and which library reads each."""

from pathlib import Path
from typing import Any

import numpy as np

from carbonsim.config.errors import InputError
from carbonsim.config.hdf5 import check_hdf5

_OTHER_FORMATS = {
    b"\x0e\x03\x13\x01": "an HDF4 file. Convert it to netCDF, for example with h4tonccf",
    b"GRIB": "a GRIB file. Convert it to netCDF, for example with 'cdo -f nc copy'",
    b"PK\x03\x04": "a zip archive. Unpack it, and name the netCDF file within",
    b"\x1f\x8b": "compressed with gzip. Unpack it",
    b"BZh": "compressed with bzip2. Unpack it",
    b"II*\0": "a TIFF image. Convert it to netCDF, for example with gdal_translate",
    b"<!DOCTYPE": "a web page, as a failed login leaves one. Download the file again",
    b"<html": "a web page, as a failed login leaves one. Download the file again",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the file with 'git lfs pull'",
}
# The filters bzip2, Blosc and Zstandard, which the netCDF library brings and h5py does not.
_NETCDF_PLUGINS = {307, 32001, 32015}


def engine_for(path: Path, group: str | None = None) -> str:
    """The xarray engine for a file. Raises OSError for a damaged one, and InputError for another format."""
    with path.open("rb") as stream:
        start = stream.read(32)
    for mark, what in _OTHER_FORMATS.items():
        if start.startswith(mark):
            raise InputError(f"{path} is {what}. netCDF-3, CDF-5 and netCDF-4 are read.")
    if start.startswith(b"CDF\x05"):
        _check_cdf5(path)
        return "netcdf4"
    if start.startswith(b"CDF"):
        return "scipy"
    check_hdf5(path)
    return "netcdf4" if _plugins(path, group or "/") & _NETCDF_PLUGINS else "h5netcdf"


def variables_in_groups(path: Path) -> list[str]:
    """The variables below the root of a file that has been opened before, as 'group/name'."""
    import h5py  # slow to import

    if not h5py.is_hdf5(path):
        return []
    with h5py.File(path, "r") as file:
        names: list[str] = []
        file.visit(names.append)
        return [name for name in names if "/" in name and isinstance(file[name], h5py.Dataset)]


def _plugins(path: Path, group: str) -> set[int]:
    import h5py

    with h5py.File(path, "r") as file:
        lists = [
            item.id.get_create_plist() for item in file[group].values() if isinstance(item, h5py.Dataset)
        ]
        return {found.get_filter(n)[0] for found in lists for n in range(found.get_nfilters())}


def _check_cdf5(path: Path) -> None:
    """The library reads zeros past the end of a cut file, so its length is compared with its header."""
    import netCDF4

    def padded(value: Any) -> int:
        size = len(value.encode()) if isinstance(value, str) else np.asarray(value).nbytes
        return 8 + -(-size // 4) * 4

    def attributes(owner: Any) -> int:
        return 12 + sum(padded(name) + 4 + padded(owner.getncattr(name)) for name in owner.ncattrs())

    with netCDF4.Dataset(path) as file:
        least = 36 + attributes(file) + sum(padded(name) + 8 for name in file.dimensions)
        for name, variable in file.variables.items():
            least += padded(name) + 28 + 8 * variable.ndim + attributes(variable)
            least += int(variable.size) * variable.dtype.itemsize
    if path.stat().st_size < least:
        raise OSError("it is shorter than its header says")
