"""The three HDF5 files of NASA's ACOS processing of GOSAT: Level 1b, resampled ECMWF, and the line shape."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np

from carbonsim.config import InputError
from carbonsim.config.hdf5 import check_hdf5

ACOS_BANDS = ("o2", "weak_co2", "strong_co2")
_GAINS = {"H": "highgain", "M": "medgain"}
_RADIANCE_UNITS = "W cm^{-2} sr^{-1} (cm^{-1})^{-1}"
_FOOTPRINT = ("latitude", "longitude", "solar_zenith", "solar_azimuth", "zenith", "azimuth", "time_tai93")
# Each quantity's name in the group `ecmwf`, and its stem in the later groups `ECMWF` and `Meteorology`.
_WEATHER = {
    "temperature": "temperature_profile",
    "temperature_pressures": "vector_pressure_levels",
    "specific_humidity": "specific_humidity_profile",
    "specific_humidity_pressures": "vector_pressure_levels",
    "surface_pressure": "surface_pressure",
}
_SAME_SOUNDING_S = 2.0


@dataclass(frozen=True, eq=False)
class AcosBand:
    """Arrays (sounding, pixel): nominal cm-1, and W cm-2 sr-1 per cm-1 averaged over both polarisations."""

    wavenumber: np.ndarray
    radiance: np.ndarray
    noise: np.ndarray


@dataclass(frozen=True, eq=False)
class AcosLevel1:
    sounding_id: np.ndarray
    footprint: Mapping[str, np.ndarray]
    """By the file's names without `footprint_`, in degrees and seconds."""
    bands: Mapping[str, AcosBand]


@dataclass(frozen=True)
class _File:
    path: Path
    kind: str
    content: h5py.File

    def __getitem__(self, name: str) -> np.ndarray:
        if not isinstance(self.content.get(name), h5py.Dataset):
            raise InputError(f"{self.path} has no '{name}'. Give an ACOS GOSAT {self.kind} file.")
        return self.content[name][()]

    def first(self, *names: str) -> str:
        """The one of several names of a dataset that this file's build uses."""
        return next((name for name in names if name in self.content), names[0])

    def numbers(self, name: str, *shape: int | None) -> np.ndarray:
        """A dataset as floats. None in `shape` stands for any length."""
        values = self[name]
        fits = np.ndim(values) == len(shape) and np.size(values) > 0
        if not fits or any(want not in (None, got) for want, got in zip(shape, values.shape, strict=True)):
            wanted = ", ".join(str(length or "any") for length in shape)
            raise InputError(
                f"{self.path}: '{name}' has the shape {np.shape(values)}, not ({wanted}). "
                f"Give the ACOS {self.kind} file that belongs to these soundings."
            )
        return values.astype(float)


@contextmanager
def _open(path: Path, kind: str) -> Iterator[_File]:
    if not path.is_file():
        raise InputError(f"{path}: no such file. Check the path.")
    try:
        check_hdf5(path)
        with h5py.File(path) as content:
            yield _File(path, kind, content)
    except OSError:
        raise InputError(f"{path} cannot be read as HDF5. Give a whole ACOS GOSAT {kind} file.") from None


def read_level1b(path: Path) -> AcosLevel1:
    with _open(path, "L1b") as file:
        sounding_id = np.ravel(file["SoundingHeader/sounding_id"])
        count = sounding_id.size
        footprint = {}
        for name in _FOOTPRINT:
            key = f"FootprintGeometry/footprint_{name}"
            footprint[name] = file.numbers(file.first(key, key.removesuffix("_tai93")), count, 3, 2)[:, 0, 0]
        return AcosLevel1(sounding_id, footprint, {name: _band(file, name, count) for name in ACOS_BANDS})


def _band(file: _File, name: str, count: int) -> AcosBand:
    key = f"SoundingSpectra/radiance_{name}"
    radiance = file.numbers(key, count, 2, None)
    units = np.ravel(file.content[key].attrs.get("Units", _RADIANCE_UNITS))[0]
    if (units := units.decode() if isinstance(units, bytes) else str(units)).strip() != _RADIANCE_UNITS:
        raise InputError(f"{file.path}: '{key}' has the units '{units}'. Give it in {_RADIANCE_UNITS}.")
    # The noise is stored in volts. A gain that has no conversion leaves NaN, and so no usable pixel.
    conversion = np.full(radiance.shape, np.nan)
    gain = np.char.strip(file["SoundingHeader/gain_swir"].astype("S").astype(str))
    for letter, word in _GAINS.items():
        if (used := gain == letter).any():
            conversion[used] = file.numbers(f"InstrumentHeader/cnv_coef_{word}_{name}", *radiance.shape)[used]
    volts = file.first(f"SoundingSpectra/noise_{name}_l1b", f"SoundingSpectra/noise_{name}")
    noise = conversion * file.numbers(volts, count, 2)[..., None]
    noise[~(noise > 0)] = np.nan
    dispersion = file.numbers("SoundingHeader/wavenumber_coefficients", count, 3, 2, None)
    pixel = np.arange(1, radiance.shape[-1] + 1)
    wavenumber = np.polynomial.polynomial.polyval(pixel, dispersion[:, ACOS_BANDS.index(name), 0].T)
    return AcosBand(wavenumber, radiance.mean(axis=1), np.linalg.norm(noise, axis=1) / 2)


def read_ecmwf(path: Path, time_tai93: np.ndarray) -> dict[str, np.ndarray]:
    """Profiles (sounding, level) and the surface pressure, by the file's names, in K, kg/kg and Pa."""
    with _open(path, "ECMWF") as file:
        weather, count = {}, time_tai93.size
        for name, stem in _WEATHER.items():
            key = file.first(f"ecmwf/{name}", f"ECMWF/{stem}_ecmwf", f"Meteorology/{stem}_met")
            levels = () if name == "surface_pressure" else (None,)
            # Some builds repeat the weather for each band and polarisation.
            repeats = (None,) * max(np.ndim(file[key]) - 1 - len(levels), 0)
            values = file.numbers(key, count, *repeats, *levels)
            weather[name] = values.reshape(count, -1, *values.shape[1 + len(repeats) :])[:, 0]
        key = file.first("ecmwf/footprint_time_tai93", "FootprintGeometry/footprint_time_tai93")
        own = np.reshape(file[key], (count, -1))[:, 0] if key in file.content else time_tai93
        if not (np.abs(own - time_tai93) <= _SAME_SOUNDING_S).all():
            raise InputError(
                f"{path} is for other times than the L1b file. Give the weather of these soundings."
            )
        return weather


def read_line_shape(path: Path, band: str, wavenumber: float) -> tuple[np.ndarray, np.ndarray]:
    """Observed minus true cm-1, and the response to one line there, interpolated between the tables."""
    group = f"Instrument/ILS/ILS_{ACOS_BANDS.index(band) + 1}"
    with _open(path, "line shape") as file:
        nodes = file.numbers(f"{group}/wavenumber", None)
        offsets = file.numbers(f"{group}/delta_lambda", nodes.size, None)
        responses = file.numbers(f"{group}/response", *offsets.shape)
    weights = [np.interp(wavenumber, nodes, unit) for unit in np.eye(nodes.size)]
    tables = [np.interp(offsets[0], *table) for table in zip(offsets, responses, strict=True)]
    return offsets[0], np.dot(weights, tables)
