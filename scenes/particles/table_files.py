"""Readers of particle optics: a text table, and the two layouts of NASA's RtRetrievalFramework."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from carbonsim.config import InputError, suggestion
from carbonsim.config.files import MOMENT_SUFFIXES
from carbonsim.config.hdf5 import check_hdf5
from carbonsim.config.tables import Table, read_table
from carbonsim.config.text import read_text
from carbonsim.scenes.particles.expansion import polarised_functions

_HDF5_SUFFIXES = (".h5", ".hdf5", ".hdf", ".he5", ".nc")
_MOST_WAVELENGTHS, _MOST_ORDERS, _MOST_ANGLES = 500, 20_000, 4000
# Where a series is summed: fine in the diffraction peak and in the glory.
_ANGLE_RAD = np.radians(np.r_[0:0.5:0.01, 0.5:2:0.05, 2:10:0.2, 10:175:0.5, 175:180:0.1, 180])
_POLARISED = ("f12", "f22", "f33")


@dataclass(frozen=True)
class Samples:
    """Optics at ascending wavelengths and angles. Extinction and phase function have any unit."""

    wavelength_nm: np.ndarray
    extinction: np.ndarray
    albedo: np.ndarray
    angle_rad: np.ndarray
    phase: np.ndarray
    """(wavelength, angle): F11."""
    ratios: np.ndarray | None
    """(wavelength, 3, angle): F12, F22 and F33 over F11."""


def source_files(path: Path) -> list[Path]:
    """The file, and for a .mie file also the .mom file beside it."""
    if not path.is_file():
        raise InputError(f"{path}: no such file. Check the path.")
    if path.suffix.lower() != ".mie":
        return [path]
    for suffix in MOMENT_SUFFIXES:
        if path.with_suffix(suffix).is_file():
            return [path, path.with_suffix(suffix)]
    raise InputError(
        f"{path} needs {path.with_suffix('.mom').name} with its phase matrices. Put it beside it."
    )


def read_samples(path: Path, name: str | None) -> Samples:
    if path.suffix.lower() in _HDF5_SUFFIXES:
        samples = _read_hdf5(path, name)
    elif name is not None:
        raise InputError(f"{path} holds one kind of particle, so 'name' chooses nothing. Remove that key.")
    elif ".mom" in [suffix.lower() for suffix in path.suffixes]:
        raise InputError(f"{path} has only phase matrices. Name the .mie file beside it.")
    else:
        samples = _read_pair(*source_files(path)) if path.suffix.lower() == ".mie" else _read_text_table(path)
    _check(path, samples)
    return samples


def _check(path: Path, samples: Samples) -> None:
    nm = samples.wavelength_nm
    if not 2 <= nm.size <= _MOST_WAVELENGTHS or not (np.diff(nm) > 0).all():
        raise InputError(f"{path} needs 2 to {_MOST_WAVELENGTHS} wavelengths, each once. Add or remove some.")
    if nm[0] <= 0 or nm[0] > 2500 or nm[-1] < 500:
        raise InputError(f"{path} covers {nm[0]:g} to {nm[-1]:g} nm, not 500 to 2500 nm. Check the unit.")
    problems = {
        "the extinction is not positive. Correct it.": ~(samples.extinction > 0),
        "the single-scattering albedo is outside 0 to 1. Give a fraction.": ~(
            abs(samples.albedo - 0.5) <= 0.5
        ),
        "F11 is not positive at every angle. Give it whole, not truncated.": ~(samples.phase > 0).all(axis=1),
    }
    if samples.ratios is not None:
        too_large = ~(abs(samples.ratios) <= 1.05).all(axis=(1, 2))
        problems["F12, F22 or F33 exceeds F11. Give the elements themselves, not ratios to F11."] = too_large
    for problem, where in problems.items():
        if where.any():
            raise InputError(f"{path}, at {nm[where][0]:g} nm: {problem}")
    steep = np.argwhere(abs(np.diff(np.log(samples.phase))) > np.log(20))
    if steep.size:
        angle = np.degrees(samples.angle_rad[steep[0, 1]])
        raise InputError(
            f"{path}, at {nm[steep[0, 0]]:g} nm: F11 changes twentyfold from {angle:g} degrees to the "
            "next angle. Give it at finer angles."
        )


def _read_text_table(path: Path) -> Samples:
    """One row for each wavelength and angle."""
    table = read_table(path, 500_000, known="wavel|angle|extinc|single|f11").with_joined_names()
    nm, angle = table.numbers("wavelength_nm"), table.numbers("angle_deg")
    wavelengths, angles = np.unique(nm), np.unique(angle)
    if angles[0] != 0 or angles[-1] != 180 or not 10 <= angles.size <= _MOST_ANGLES:
        raise InputError(
            f"{path}: angle_deg must run from 0 to 180, in 10 to {_MOST_ANGLES} steps. Give degrees."
        )
    order = np.lexsort((angle, nm))
    if nm.size != wavelengths.size * angles.size or (angle[order].reshape(-1, angles.size) != angles).any():
        rows = next(w for w in wavelengths if not np.array_equal(np.sort(angle[nm == w]), angles))
        raise InputError(
            f"{path}, at {rows:g} nm: an angle is missing or doubled. Give the same angles throughout."
        )
    order = order.reshape(-1, angles.size)
    f11, ratios = table.numbers("f11")[order], None
    if any(name in table.columns for name in _POLARISED):
        elements = np.stack([table.numbers(name)[order] for name in _POLARISED], axis=1)
        ratios = elements / np.where(f11 > 0, f11, np.inf)[:, None]
    extinction, albedo = (
        _by_wavelength(table, name, order) for name in ("extinction", "single_scattering_albedo")
    )
    return Samples(wavelengths, extinction, albedo, np.radians(angles), f11, ratios)


def _by_wavelength(table: Table, column: str, order: np.ndarray) -> np.ndarray:
    values = table.numbers(column)[order]
    if (other := order[values != values[:, :1]]).size:
        raise InputError(
            f"{table.where(other[0], column)}: it differs between angles. Give one for each wavelength."
        )
    return values[:, 0]


def _from_series(nm: np.ndarray, extinction: np.ndarray, albedo: np.ndarray, greek: np.ndarray) -> Samples:
    """From a1, a2, a3 and b1, shape (wavelength, order, 4)."""
    order, cosine = np.argsort(nm), np.cos(_ANGLE_RAD)
    a1, a2, a3, b1 = greek[order].transpose(2, 0, 1)
    f11 = np.polynomial.legendre.legval(cosine, a1.T)
    functions = polarised_functions(cosine, a1.shape[1])
    f12, plus, minus = np.einsum("eao,ewo->ewa", functions, np.array([b1, a2 + a3, a2 - a3]))
    elements = np.stack([f12, (plus + minus) / 2, (plus - minus) / 2], axis=1)
    ratios = elements / np.where(f11 > 0, f11, np.inf)[:, None]
    return Samples(nm[order], extinction[order], albedo[order], _ANGLE_RAD, f11, ratios)


def _read_hdf5(path: Path, name: str | None) -> Samples:
    import h5py  # slow to import

    parts = ("wave_number", "extinction_coefficient", "scattering_coefficient", "phase_function_moment")
    try:
        check_hdf5(path)
        with h5py.File(path, "r") as file:
            # NASA's static input files keep the same groups under "Aerosol".
            root = file.get("Aerosol", file)
            names = [key for key in root if all(f"{key}/Properties/{part}" in root for part in parts)]
            if not names:
                raise InputError(
                    f"{path} has no group NAME/Properties with {', '.join(parts)}. Check the file."
                )
            if name is None and len(names) > 1:
                raise InputError(f"{path} holds {', '.join(names)}. Choose one with 'name'.")
            if name is not None and name not in names:
                raise InputError(f"{path} has no particles '{name}'. {suggestion(name, names)}")
            stored = [root[f"{name or names[0]}/Properties/{part}"] for part in parts]
            count, shape = stored[0].size, stored[3].shape
            is_laid_out = all(part.shape == (count,) for part in stored[:3]) and shape[::2] == (count, 6)
            if not (
                is_laid_out
                and len(shape) == 3
                and count <= _MOST_WAVELENGTHS
                and 0 < shape[1] <= _MOST_ORDERS
            ):
                raise InputError(f"{path}: {parts[3]} has the shape {shape}. Give (wavenumber, order, 6).")
            wavenumber, extinction, scattering, series = (np.asarray(part, float) for part in stored)
    except InputError:
        raise
    except (OSError, KeyError, ValueError, RuntimeError, TypeError) as error:
        raise InputError(f"{path} is damaged or is not HDF5 ({error}). Copy the file again.") from None
    with np.errstate(all="ignore"):  # what is not finite is refused afterwards
        albedo = _rounded_to_one(scattering / extinction)
        return _from_series(1e7 / wavenumber, extinction, albedo, series[..., [0, 1, 2, 4]])


def _rounded_to_one(albedo: np.ndarray) -> np.ndarray:
    return np.where(abs(albedo - 1) < 1e-6, 1.0, albedo)


def _read_pair(mie: Path, mom: Path) -> Samples:
    """Rows of micrometres, extinction, scattering and albedo; and blocks of a2, a1, -b1, a4, -b2, a3."""
    table = read_table(mie, _MOST_WAVELENGTHS)
    um, extinction, albedo = (table.numbers(column) for column in (0, 1, 3))
    blocks: list[tuple[float, float, list[list[float]]]] = []
    for number, line in enumerate(read_text(mom).split("\n"), 1):
        if not line.strip() or (not blocks and re.match(r"\s*[#A-Za-z]", line)):
            continue
        try:
            values = [float(cell) for cell in line.lower().replace("d", "e").split()]
        except ValueError:
            values = []
        if len(values) == 2:
            blocks.append((values[0], values[1], []))
        elif len(values) == 6 and blocks:
            blocks[-1][2].append(values)
        else:
            raise InputError(
                f"{mom}, line {number}: neither a wavelength and a count nor six coefficients. Correct it."
            )
    if len(blocks) != um.size or not np.allclose([block[0] for block in blocks], um, rtol=1e-4):
        raise InputError(
            f"{mom} does not have the wavelengths of {mie.name}. Give two files that belong together."
        )
    greek = np.zeros((um.size, min(max(len(rows) for *_, rows in blocks), _MOST_ORDERS), 4))
    for series, (wavelength, count, rows) in zip(greek, blocks, strict=True):
        if len(rows) not in (count, count + 1) or not 0 < len(rows) <= _MOST_ORDERS:
            raise InputError(
                f"{mom}, at {wavelength:g} um: {len(rows)} rows, not {count:g}. Copy the file again."
            )
        series[: len(rows)] = np.array(rows)[:, [1, 0, 5, 2]] * [1, 1, 1, -1]
    return _from_series(1e3 * um, extinction, _rounded_to_one(albedo), greek)
