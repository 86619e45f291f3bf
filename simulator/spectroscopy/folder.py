"""Finding the files in a spectroscopy folder, and joining their lines."""

import contextlib
import functools
import hashlib
import itertools
import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import numpy as np

from carbonsim.config import InputError, read_text
from carbonsim.simulator.spectroscopy.absco import Absco, is_absco, read_absco
from carbonsim.simulator.spectroscopy.collision_induced import CiaSet, read_cia
from carbonsim.simulator.spectroscopy.hitran import read_hitran
from carbonsim.simulator.spectroscopy.hitran_columns import column_names
from carbonsim.simulator.spectroscopy.linelist import LineList
from carbonsim.simulator.spectroscopy.shapes.overlays import MATRIX_FILES, Overlay, read_overlays

_TABLE = r"\.(txt|csv|tsv|dat)(\.gz)?"
_BINARY = r".*\.(h5|hdf5?|nc4?)"
# The first pattern that matches the whole of a lower-case file name gives its role.
_ROLES = {
    "solar": rf"(solar|sun).*({_TABLE}|\.gz|\.nc)|(hybrid_reference_spectrum|tsis).*\.nc",
    "oxygen_cia": rf"o2.*cia_air{_TABLE}",
    "cia": r".*\.cia(\.gz)?",
    "karman": r"karman.*\.csv(\.gz)?",
    "water_continuum": r".*mt.?ckd.*\.nc",
    "lines": r".*\.(par|data)(\.gz)?|[^.]*\.gz",
    "other_solar": rf".*solar.*{_TABLE}",
}
_SUBFOLDERS = ("lines", "solar", "continua", "tables", "absco")
MIXING_FOLDER = "linemixing"
_LARGE_BYTES = 2**23
_NAMED_RANGE = re.compile(r"_(\d+)-(\d+)\.")


@dataclass(frozen=True)
class DataFile:
    """A file, identified by its content."""

    path: Path = field(compare=False)
    sha256: str

    @classmethod
    def from_path(cls, path: Path) -> Self:
        try:
            status = path.stat()
            digest = _remembered_digest if status.st_size > _LARGE_BYTES else _digest
            return cls(path.absolute(), digest(path.absolute(), status.st_size, status.st_ctime_ns))
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}. Check its permissions.") from None

    @property
    def named_range(self) -> tuple[float, float] | None:
        """The two numbers in a name such as hitran_5935-6325.par."""
        match = _NAMED_RANGE.search(self.path.name)
        return (float(match[1]), float(match[2])) if match else None


def _digest(path: Path, *state: int) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


_remembered_digest = functools.lru_cache(maxsize=64)(_digest)


@dataclass(frozen=True)
class Folder:
    """The files of a user's folder, by role."""

    name: str
    lines: tuple[DataFile, ...]
    solar: tuple[DataFile, ...]
    oxygen_cia: DataFile | None
    water_continuum: DataFile | None
    cia: tuple[DataFile, ...] = ()
    karman: DataFile | None = None
    mixing: tuple[DataFile, ...] = ()
    tables: tuple[DataFile, ...] = ()

    @property
    def continua(self) -> tuple[DataFile, ...]:
        return tuple(file for file in (self.oxygen_cia, *self.cia, self.karman, self.water_continuum) if file)

    @property
    def files(self) -> tuple[DataFile, ...]:
        return (*self.lines, *self.solar, *self.continua, *self.mixing, *self.tables)


def scan_folder(path: Path) -> Folder:
    """Sort the files in `path` and its known subfolders by their role."""
    if not path.is_dir():
        raise InputError(
            f"{path} is not a folder. Give the folder that holds your HITRAN files, or 'builtin'."
        )
    try:
        inside = [(sub.name.lower(), sub) for sub in path.iterdir() if sub.is_dir()]
        folders = [path, *(sub for name, sub in inside if name in _SUBFOLDERS)]
        files = [file for folder in folders for file in folder.iterdir()]
        mixing = {file for name, sub in inside if name == MIXING_FOLDER for file in sub.rglob("*")}
    except OSError as error:
        raise InputError(f"{path} cannot be listed: {error.strerror}. Check its permissions.") from None
    found: dict[str | None, list[Path]] = {role: [] for role in (*_ROLES, "mixing", "tables", None)}
    for file in sorted(file for file in (*files, *mixing) if not file.is_dir() and file.name[0] != "."):
        is_mixing = file in mixing and _named_role(file) not in ("cia", "karman")
        is_mixing |= file.name.lower().removesuffix(".gz") in MATRIX_FILES
        found["mixing" if is_mixing else role_of(file)].append(file)
    return Folder(
        name=path.resolve().name,
        lines=tuple(map(DataFile.from_path, found["lines"])),
        solar=tuple(map(DataFile.from_path, found["solar"] or found["other_solar"])),
        oxygen_cia=_at_most_one(found["oxygen_cia"]),
        water_continuum=_at_most_one(found["water_continuum"]),
        cia=tuple(map(DataFile.from_path, found["cia"])),
        karman=_at_most_one(found["karman"]),
        mixing=tuple(map(DataFile.from_path, found["mixing"])),
        tables=tuple(map(DataFile.from_path, found["tables"])),
    )


def _named_role(file: Path) -> str | None:
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, file.name.lower())), None)


def role_of(file: Path) -> str | None:
    """What a file is for: by its name, or else by its folder or its content. None if it is not ours."""
    name, folder = file.name.lower(), file.parent.name.lower()
    if role := _named_role(file):
        return role
    if folder == "solar" and re.fullmatch(rf".*({_TABLE}|\.nc)", name):
        return "other_solar"
    if folder in ("tables", "absco") and re.fullmatch(_BINARY, name):
        return "tables"
    try:
        status = file.stat()
    except OSError:
        return None
    return _role_by_content(file, status.st_size, status.st_ctime_ns)


@functools.lru_cache(maxsize=256)
def _role_by_content(file: Path, *state: int) -> str | None:
    if re.fullmatch(_BINARY, file.name.lower()):
        return "tables" if _holds_cross_sections(file) else None
    if re.fullmatch(rf".*({_TABLE}|\.out(\.gz)?)", file.name.lower()):
        with contextlib.suppress(InputError):
            return "lines" if column_names(read_text(file)) else None
    return None


def _holds_cross_sections(file: Path) -> bool:
    try:
        with file.open("rb") as stream:
            return stream.read(4) == b"\x89HDF" and is_absco(file)
    except (InputError, OSError):
        warnings.warn(
            f"{file} cannot be read, and is passed over. Copy it again if it is needed.", stacklevel=2
        )
        return False


def _at_most_one(paths: list[Path]) -> DataFile | None:
    if len(paths) > 1:
        raise InputError(f"{paths[0]} and {paths[1]} describe the same continuum. Keep one.")
    return DataFile.from_path(paths[0]) if paths else None


@functools.lru_cache(maxsize=256)
def _parsed(file: DataFile) -> LineList:
    return read_hitran(file.path)


@functools.lru_cache(maxsize=32)
def opened_table(file: DataFile) -> Absco:
    return read_absco(file.path)


@functools.lru_cache(maxsize=8)
def cia_sets(file: DataFile) -> list[CiaSet]:
    return read_cia(file.path)


@functools.lru_cache(maxsize=8)
def overlays(files: tuple[DataFile, ...]) -> list[Overlay]:
    return read_overlays([file.path for file in files])


def have_shapes(files: Iterable[DataFile]) -> bool:
    """Whether any of these line lists has parameters beyond those of the Voigt profile."""
    return any(_parsed(file).has_shapes for file in files)


def joined_lines(files: Iterable[DataFile], gas: str, low_cm1: float, high_cm1: float) -> LineList:
    """The lines of one gas in several files. Where files overlap they must agree, and count once."""
    parts = [(file, _parsed(file).select(gas, low_cm1, high_cm1)) for file in files]
    # Of two copies of a line, the one with more parameters stays.
    parts = sorted((part for part in parts if len(part[1])), key=lambda part: not part[1].has_shapes)
    keep = [np.ones(len(lines), dtype=bool) for _, lines in parts]
    for (_, (file, lines)), (later, (later_file, later_lines)) in itertools.combinations(enumerate(parts), 2):
        for isotopologue in np.intersect1d(lines.isotopologue, later_lines.isotopologue):
            ours, theirs = _overlap(lines, later_lines, isotopologue)
            if _parameters(lines[ours]) != _parameters(later_lines[theirs]):
                positions = np.concatenate([lines.wavenumber[ours], later_lines.wavenumber[theirs]])
                raise InputError(
                    f"{file.path} and {later_file.path} overlap with different {gas} lines in "
                    f"{positions.min():.2f}-{positions.max():.2f} cm-1, which would count twice. "
                    "Remove one, or join them into one file if both are needed."
                )
            keep[later] &= ~theirs
    return LineList.concatenate(lines[kept] for (_, lines), kept in zip(parts, keep, strict=True))


def _overlap(first: LineList, second: LineList, isotopologue: int) -> list[np.ndarray]:
    """Masks of one isotopologue's lines in the range that it has in both lists."""
    pairs = [(lines.wavenumber, lines.isotopologue == isotopologue) for lines in (first, second)]
    low = max(position[member].min() for position, member in pairs)
    high = min(position[member].max() for position, member in pairs)
    return [member & (position >= low) & (position <= high) for position, member in pairs]


def _parameters(lines: LineList) -> list[tuple[float, ...]]:
    return sorted(zip(*(values.tolist() for values in lines.columns().values()), strict=True))
