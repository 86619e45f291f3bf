"""Users' solar tables."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.constants import au, c, h, k

from carbonsim.config import InputError, Table, cached_arrays, content_key, open_netcdf, read_table
from carbonsim.simulator.spectroscopy.folder import DataFile

RESOLVING_SPACING_CM1 = 0.5
WIDEST_GAP_CM1 = 100.0
_READER_VERSION = 3
_SUN_TEMPERATURE_K = 5772.0
_SUN_RADIUS_M = 6.957e8

_AXIS_WORD = re.compile(r"wave|lambda|(?<![a-z])(nm|cm.?-1)(?![a-z])")
_AIR = re.compile(r"(?<![a-z])air(?![a-z]|.mass)")
_AIR_IN_WORDS = re.compile(r"(?<![a-z])(in (standard |dry )?air(?![a-z]|.mass)|air.wavelength)")
_IRRADIANCE_WORD = re.compile(r"irrad|flux|(?<![a-z])ssi")
_NEXT_COLUMN = re.compile(r"[\s,;]+(?=\S*(?:irrad|flux|ssi|transmi|continuum|uncert))")
_AMOUNT = re.compile(r"(?<![a-z])(photons?|ph|mw|uw|w)(?![a-z])(.*)")
_AREA = re.compile(r"(c?m)2")
_INTERVAL = re.compile(r"nm|um|micron|cm1")
_WATTS = {"w": 1.0, "mw": 1e-3, "uw": 1e-6}
_HEADER_HINT = "Use a header such as 'wavelength_nm irradiance_W_m-2_nm-1'."


def read_solar(path: Path | str) -> tuple[np.ndarray, np.ndarray]:
    """Ascending wavenumbers (cm-1) and irradiance (photons s-1 cm-2 nm-1) of a table for 1 AU.

    One column is wavenumber, or wavelength in nm: in vacuum, unless the header says air. The irradiance is
    another, or the product of a transmittance and a continuum. The header gives the units. A netCDF file,
    such as that of TSIS-1, has the same as variables with a `units` attribute.
    """
    wavenumber, irradiance, names = (
        _from_netcdf(Path(path)) if str(path).lower().endswith(".nc") else _from_text(path)
    )
    level = float(np.median(irradiance / _black_body(wavenumber)))
    if not 0.4 < level < 2.5:
        raise InputError(
            f"{path}: with the units in its header ({' '.join(names)}), the irradiance is {level:.2g} times "
            "the Sun's. Correct the units."
        )
    order = np.argsort(wavenumber)
    return wavenumber[order], irradiance[order]


def _from_text(path: Path | str) -> tuple[np.ndarray, np.ndarray, list[str]]:
    table = read_table(path)
    names = _column_names(table)
    axes = [column for column, name in enumerate(names) if re.search("wave|lambda", name)]
    axis = min(axes, key=lambda column: bool(_AIR.search(names[column])), default=0)
    values = table.numbers(axis)
    if (disorder := _disorder(values)).any():
        raise InputError(
            f"{table.where(int(np.argmax(disorder)), axis)}: the values must be positive, and rise or fall "
            "throughout. Sort the rows and remove repeats."
        )
    wavenumber = _wavenumber(values, names[axis], " ".join(table.preamble).lower(), table.path)
    irradiance = _irradiance(table, names, wavenumber)
    if (irradiance < 0).any():
        line = table.lines[int(np.argmax(irradiance < 0))]
        raise InputError(f"{path}, line {line}: the irradiance is negative. Remove fill values.")
    return wavenumber, irradiance, names


def _from_netcdf(path: Path) -> tuple[np.ndarray, np.ndarray, list[str]]:
    with open_netcdf(path) as dataset:
        described = {
            _plain(f"{name} {variable.attrs.get('units', '')}"): variable
            for name, variable in dataset.variables.items()
            if variable.ndim == 1
            and variable.dtype.kind in "fiu"
            and not re.search("unc|err|std", str(name).lower())
        }
        names = [
            next((n for n in described if re.search(word, n)), "")
            for word in ("^vac.*wave", "wave|lambda", _IRRADIANCE_WORD)
        ]
        names = [names[0] or names[1], names[2]]
        if not all(names) or described[names[0]].dims != described[names[1]].dims:
            raise InputError(
                f"{path} has no variables like 'Vacuum Wavelength' and 'SSI' on one dimension. Rename them."
            )
        values, energy = (described[name].values.astype(float) for name in names)
    values, energy = values[energy >= 0], energy[energy >= 0]
    if values.size < 2 or _disorder(values).any():
        raise InputError(f"{path}: the values of '{names[0]}' must be positive and in order. Sort them.")
    wavenumber = _wavenumber(values, names[0], "", path)
    return wavenumber, energy * _to_photons(names[1], wavenumber, path), names


def _plain(name: str) -> str:
    return re.sub("[µμ]", "u", name.lower()).replace("²", "2").replace("⁻¹", "-1")


def _column_names(table: Table) -> list[str]:
    """Lower-case names with units, from the header row or from the last comment that looks like one."""
    names = [f"{name} {table.unit(name).lower()}".strip() for name in table.columns]
    comments = [line.lower() for line in table.preamble if _AXIS_WORD.search(line.lower())]
    if not names and comments:
        names = _NEXT_COLUMN.split(comments[-1])
        if len(names) < table.width:
            names = re.split(r"[\s,;]+", comments[-1])
    if len(names) < max(table.width, 2) or len(table) < 2:
        raise InputError(f"{table.path}: a solar table needs two or more named columns. {_HEADER_HINT}")
    return [_plain(name) for name in names[: table.width]]


def _disorder(values: np.ndarray) -> np.ndarray:
    direction = np.sign(values[-1] - values[0])
    return ~((values > 0) & (np.diff(values, prepend=values[0] - direction) * direction > 0))


def _in_vacuum(air_nm: np.ndarray) -> np.ndarray:
    """From wavelengths in standard air, by the formula of Edlén (1966), doi:10.1088/0026-1394/2/2/002."""
    square = (1e3 / np.maximum(air_nm, 200.0)) ** 2
    return air_nm * (1 + 1e-8 * (8342.13 + 2406030 / (130 - square) + 15997 / (38.9 - square)))


def _wavenumber(values: np.ndarray, name: str, comments: str, path: Path) -> np.ndarray:
    if re.search(r"(?<![a-z])um(?![a-z])|micro", name) or 0 < values.max() < 30:
        raise InputError(f"{path}: the wavelengths are in micrometres. Give them in nm.")
    if re.search(r"(?<![a-z])nm(?![a-z])|nanomet", name):
        said = name if re.search(f"vac|{_AIR.pattern}", name) else comments
        in_air = _AIR.search(name) or _AIR_IN_WORDS.search(said)
        if in_air and "vac" in said:
            raise InputError(
                f"{path} speaks of wavelengths both in air and in vacuum. Name the column "
                "vacuum_wavelength_nm or air_wavelength_nm."
            )
        return 1e7 / (_in_vacuum(values) if in_air else values)
    if re.search(r"wave.?number|cm\W*1|1/cm", name):
        return values
    raise InputError(f"{path}: the unit of '{name}' is ambiguous; it must be nm or cm-1. {_HEADER_HINT}")


def _irradiance(table: Table, names: list[str], wavenumber: np.ndarray) -> np.ndarray:
    def find(*patterns: str | re.Pattern[str]) -> int | None:
        matches = (column for word in patterns for column, name in enumerate(names) if re.search(word, name))
        return next(matches, None)

    transmittance, continuum = find("transmi"), find("continuum")
    if transmittance is not None and continuum is not None:
        column, factor = continuum, table.numbers(transmittance)
    elif (found := find(_IRRADIANCE_WORD, _AMOUNT)) is not None:
        column, factor = found, np.ones(len(table))
    else:
        raise InputError(f"{table.path} has no irradiance column. {_HEADER_HINT}")
    return factor * table.numbers(column) * _to_photons(names[column], wavenumber, table.path)


def _to_photons(name: str, wavenumber: np.ndarray, path: Path) -> np.ndarray:
    """The factor from the units in a column name to photons s-1 cm-2 nm-1."""
    amount = _AMOUNT.search(name)
    per = re.sub(r"[\W_]", "", amount[2]) if amount else ""
    area, interval = _AREA.search(per), _INTERVAL.search(_AREA.sub(" ", per))
    if not (amount and area and interval):
        raise InputError(f"{path}: the unit of '{name}' is missing or ambiguous. {_HEADER_HINT}")
    factor = np.full(wavenumber.shape, 1e-4 if area[1] == "m" else 1.0)
    if amount[1] in _WATTS:
        factor *= _WATTS[amount[1]] / (h * c * 100.0 * wavenumber)
    if interval[0] == "cm1":
        return factor * wavenumber**2 / 1e7
    return factor if interval[0] == "nm" else factor / 1e3


def _black_body(wavenumber: np.ndarray) -> np.ndarray:
    """Photons s-1 cm-2 nm-1 at 1 AU from a black Sun."""
    per_metre = 100.0 * wavenumber
    with np.errstate(over="ignore"):
        exitance = 2 * np.pi * c * per_metre**4 / np.expm1(h * c * per_metre / (k * _SUN_TEMPERATURE_K))
    return np.maximum(exitance * (_SUN_RADIUS_M / au) ** 2 * 1e-13, 1e-30)


def _stored(file: DataFile) -> tuple[np.ndarray, np.ndarray]:
    def build() -> dict[str, np.ndarray]:
        return dict(zip(("wavenumber", "irradiance"), read_solar(file.path), strict=True))

    arrays = cached_arrays("solar", content_key(_READER_VERSION, file.sha256), build)
    return arrays["wavenumber"], arrays["irradiance"]


def solar_for_window(
    files: Sequence[DataFile], low_cm1: float, high_cm1: float
) -> tuple[np.ndarray, np.ndarray]:
    """Wavenumber and irradiance of the table that spans a window most finely."""

    def named_to_fit(file: DataFile) -> bool:
        first, last = file.named_range or (np.inf, np.inf)
        return first <= low_cm1 and high_cm1 <= last

    spanning = []
    problems = []
    for file in [file for file in files if named_to_fit(file)] or files:
        try:
            wavenumber, irradiance = _stored(file)
        except InputError as error:
            problems.append(error)
            continue
        if wavenumber[0] <= low_cm1 and high_cm1 <= wavenumber[-1]:
            inside = (wavenumber[1:] >= low_cm1) & (wavenumber[:-1] <= high_cm1)
            spanning.append((np.diff(wavenumber)[inside].max(), file.path, wavenumber, irradiance))
    spanning = [entry for entry in spanning if entry[0] <= WIDEST_GAP_CM1]
    if not spanning:
        unread = f" One was not read: {problems[0]}" if problems else ""
        raise InputError(
            f"No solar table in {files[0].path.parent} covers {low_cm1:g}-{high_cm1:g} cm-1. "
            f"Add one, or remove them all to use the built-in Sun.{unread}"
        )
    for problem in problems:
        warnings.warn(f"A solar table was passed over: {problem}", stacklevel=2)
    spacing, path, wavenumber, irradiance = min(spanning, key=lambda entry: entry[0])
    if spacing > RESOLVING_SPACING_CM1:
        warnings.warn(f"{path} has steps of {spacing:.2g} cm-1, too coarse for solar lines.", stacklevel=2)
    return wavenumber, irradiance
