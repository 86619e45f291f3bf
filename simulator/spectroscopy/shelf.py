"""The folder in the cache that holds the fetched Sun and continua, and the files that the user has added."""

import shutil
from collections.abc import Callable, Iterable
from pathlib import Path

from carbonsim.config import InputError, atomic_path, cache_dir
from carbonsim.simulator.spectroscopy.absco import read_absco
from carbonsim.simulator.spectroscopy.collision_induced import read_cia, read_karman
from carbonsim.simulator.spectroscopy.continua import read_oxygen_cia, read_water_continuum
from carbonsim.simulator.spectroscopy.folder import MIXING_FOLDER, role_of
from carbonsim.simulator.spectroscopy.hitran import read_hitran
from carbonsim.simulator.spectroscopy.shapes.overlays import MATRIX_FILES, read_overlays
from carbonsim.simulator.spectroscopy.solar import read_solar

# Each role's subfolder, and its reader.
_PLACES: dict[str, tuple[str, Callable[[Path], object]]] = {
    "lines": ("lines", read_hitran),
    "solar": ("solar", read_solar),
    "other_solar": ("solar", read_solar),
    "oxygen_cia": ("continua", read_oxygen_cia),
    "cia": ("continua", read_cia),
    "karman": ("continua", read_karman),
    "water_continuum": ("continua", read_water_continuum),
    "tables": ("tables", read_absco),
}
_ONLY_ONE = ("oxygen_cia", "karman", "water_continuum")


def shelf_path() -> Path:
    return cache_dir() / "spectroscopy"


def shelf_files() -> list[Path]:
    return sorted(path for path in shelf_path().glob("*/[!.]*") if path.is_file())


def place_of(name: str) -> Path:
    """Where a file with a telling name belongs."""
    return shelf_path() / _PLACES[role_of(Path(name)) or ""][0] / name


def add_data(files: Iterable[Path | str]) -> list[Path]:
    """Check files of spectroscopic data and copy them into the cache, for `load_spectroscopy()` to use.

    Args:
        files: line lists, solar spectra, continua, line-mixing data or tables of cross sections, named as in
            a spectroscopy folder. If one is refused, none is copied.

    Returns:
        The paths of the copies.
    """
    paths = [Path(file).expanduser() for file in files]
    matrix = [path for path in paths if path.name.lower().removesuffix(".gz") in MATRIX_FILES]
    read_overlays(matrix)
    copies: dict[Path, Path] = {}
    for path in paths:
        if not path.is_file():
            raise InputError(f"{path} is not a file. Name the files themselves.")
        if path.suffix.lower() == ".header":  # goes with its .data
            continue
        target = shelf_path() / (MIXING_FOLDER if path in matrix else _checked_folder(path)) / path.name
        if copies.setdefault(target, path) != path:
            raise InputError(f"{copies[target]} and {path} have the same name. Rename one.")
        if (header := path.with_name(path.name.removesuffix(".gz")).with_suffix(".header")).is_file():
            copies[target.with_name(header.name)] = header
    for target, path in copies.items():
        with atomic_path(target) as scratch:
            shutil.copyfile(path, scratch)
        _remove_rivals(target)
    return list(copies)


def _checked_folder(path: Path) -> str:
    """The subfolder for a file, once it has been read."""
    if (role := role_of(path)) is not None:
        folder, read = _PLACES[role]
        if not read(path) and role == "cia":
            raise InputError(f"{path} has no spectrum of O2 with air, O2 or N2. Other pairs are not used.")
        return folder
    if read_overlays([path]):
        return MIXING_FOLDER
    raise InputError(
        f"{path} is not known by its name or content. Name line lists *.par, solar spectra solar*, "
        "collision-induced absorption *.cia, and the water continuum *mt-ckd*.nc."
    )


def _remove_rivals(newest: Path) -> None:
    """A continuum replaces an earlier copy of the same kind."""
    if newest.parent.name == "continua" and (role := role_of(newest)) in _ONLY_ONE:
        for other in newest.parent.glob("[!.]*"):
            if other != newest and role_of(other) == role:
                other.unlink()
