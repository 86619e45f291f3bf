"""Finding Level 1 files, and reading them a few soundings at a time."""

from dataclasses import dataclass
from pathlib import Path

import xarray as xr

from carbonsim.config import InputError, open_netcdf
from carbonsim.simulator.formats import SPECTRA_FORMAT
from carbonsim.simulator.stages import count_soundings

_SUFFIXES = (".nc", ".nc4")


@dataclass(frozen=True)
class Part:
    """The soundings of one file from `start` up to `stop`."""

    path: Path
    start: int
    stop: int

    @property
    def source(self) -> str:
        """For messages, whose scenario numbers begin at `start`."""
        return f"{self.path} (counting from scenario {self.start})" if self.start else str(self.path)

    def load(self) -> xr.Dataset:
        with open_netcdf(self.path, SPECTRA_FORMAT) as stored:
            return stored.isel(scenario=slice(self.start, self.stop)).load().drop_encoding()

    def split(self, size: int) -> list["Part"]:
        starts = range(self.start, self.stop, size)
        return [Part(self.path, start, min(start + size, self.stop)) for start in starts]


def spectra_files(spectra: Path) -> list[Path]:
    """The file itself, or a folder's netCDF files in the order of their names."""
    if not spectra.is_dir():
        return [spectra]
    files = sorted(p for p in spectra.iterdir() if p.suffix.lower() in _SUFFIXES and p.name[0] != ".")
    if not files:
        raise InputError(f"{spectra} holds no .nc file. Give a file of spectra, or the folder that has them.")
    return files


def whole_files(spectra: Path) -> list[Part]:
    parts = []
    for path in spectra_files(spectra):
        with open_netcdf(path, SPECTRA_FORMAT) as stored:
            parts.append(Part(path, 0, count_soundings(stored, str(path))))
    return parts
