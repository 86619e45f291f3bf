"""Writing outputs whole or not at all, and reading them back with their format version."""

import csv
import glob
import json
import math
import os
import re
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from carbonsim.config.errors import InputError
from carbonsim.config.netcdf_kinds import engine_for

if TYPE_CHECKING:
    import xarray as xr

PARTIAL_SUFFIX = ".partial"
CONVENTIONS = "CF-1.10"
MOMENT_SUFFIXES = (".mom", ".mom.gz", ".MOM")
_HASHED_BYTES = 2**24


@dataclass(frozen=True)
class Format:
    """The name and current version of a stored format."""

    name: str
    version: int

    def attributes(self) -> dict[str, Any]:
        return {"carbonsim_format": self.name, "carbonsim_format_version": self.version}

    def check(self, attributes: Mapping[str, Any], path: Path | str) -> None:
        """Refuse a file of another kind, or one from a later release."""
        found = attributes.get("carbonsim_format")
        if not isinstance(found, str) or found != self.name:
            what = f"a carbonsim {found} file" if isinstance(found, str) else "not marked as a carbonsim file"
            raise InputError(f"{path} is {what}. Give a carbonsim {self.name} file.")
        version = attributes.get("carbonsim_format_version")
        if not isinstance(version, int | np.integer) or version < 1:
            raise InputError(
                f"{path}: carbonsim_format_version is {version!r}. Give a whole number, such as 1."
            )
        if version > self.version:
            raise InputError(
                f"{path} has {self.name} format version {version}; this release reads up to "
                f"{self.version}. Upgrade carbonsim."
            )


def matching_files(pattern: Path) -> list[Path]:
    """The path itself if it exists, or else the files that its * and ? match, in order of name."""
    if pattern.exists():
        return [pattern]
    names = glob.glob(str(pattern).replace("[", "[[]"), recursive=True)
    return [path for path in sorted(map(Path, names)) if path.is_file()]


def file_stamp(pattern: Path) -> tuple[int, ...] | None:
    """Something that changes when a file does, or any of the files that a pattern matches."""
    states = [path.stat() for path in matching_files(pattern) if path.is_file()]
    return tuple(number for state in states for number in (state.st_size, state.st_mtime_ns)) or None


def file_marks(keys: Any) -> list[Any]:
    """A mark of each file that the dump of a model names: its content, or if large its size and time."""
    return [
        path.read_bytes() if path.is_file() and path.stat().st_size <= _HASHED_BYTES else file_stamp(path)
        for path in dict.fromkeys(_named_paths(keys))
    ]


def _named_paths(value: Any, key: Any = None) -> Iterator[Path]:
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from _named_paths(item, name)
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _named_paths(item)
    elif isinstance(value, Path) or (key == "file" and isinstance(value, str)):  # as in a scene's `cases`
        yield (path := Path(value))
        if path.suffix.lower() == ".mie":  # its phase matrices lie beside it
            yield from (path.with_suffix(suffix) for suffix in MOMENT_SUFFIXES)


@contextmanager
def atomic_path(path: Path | str) -> Iterator[Path]:
    """A scratch path to write to, which replaces `path` only if the block ends without an error."""
    path = Path(path)
    scratch = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}{PARTIAL_SUFFIX}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        scratch.replace(path)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(
            f"{path} cannot be written: {reason}. Free some space or choose another folder, and run again."
        ) from None
    finally:
        if os.path.lexists(scratch):
            scratch.unlink()


def write_text(path: Path | str, text: str) -> None:
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def write_json(path: Path | str, content: Mapping[str, Any]) -> None:
    """Write strict JSON: numpy values become plain ones, and NaN becomes null."""
    write_text(path, json.dumps(plain(content), indent=2, allow_nan=False) + "\n")


def plain(value: Any) -> Any:
    """`value` in the types that JSON has."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_csv(path: Path | str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a CSV file in which a spreadsheet takes no text for a formula."""
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream)
        for row in (header, *rows):
            writer.writerow([_inert(cell) for cell in row])


def _inert(cell: Any) -> Any:
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell


def write_netcdf(
    path: Path | str, dataset: "xr.Dataset", format: Format, encoding: Mapping[str, Any] | None = None
) -> None:
    """Write netCDF-4 by the CF conventions, marked with its format and version."""
    marked = dataset.assign_attrs({"Conventions": CONVENTIONS} | dataset.attrs | format.attributes())
    for name, variable in marked.variables.items():
        variable.attrs = _names_for_cf(str(name), variable.attrs) | variable.attrs
        if name in marked.dims:
            variable.encoding = variable.encoding | {"_FillValue": None}
    # Built in memory, because HDF5 does not survive a full disk cleanly.
    content = marked.to_netcdf(engine="h5netcdf", encoding=encoding)
    with atomic_path(path) as scratch:
        scratch.write_bytes(content)


def _names_for_cf(name: str, attributes: Mapping[Any, Any]) -> dict[str, str]:
    """CF finds the axes by their standard names, and wants a label on every variable."""
    if name == "time":
        return {"standard_name": name}
    if direction := {"latitude": "north", "longitude": "east"}.get(name):
        return {"standard_name": name, "units": f"degrees_{direction}"}
    return {} if "standard_name" in attributes else {"long_name": name.replace("_", " ")}


@contextmanager
def open_netcdf(path: Path | str, format: Format | None = None, **options: Any) -> Iterator["xr.Dataset"]:
    """Open netCDF-3, CDF-5 or netCDF-4 lazily. With `format`, the file must be one of ours of that kind.

    Damage that shows only when values are read within the block is an InputError too.
    """
    import xarray as xr  # slow to import, and most users of this module do not need it

    try:
        engine = engine_for(Path(path), options.get("group"))
        if engine == "h5netcdf":
            options["phony_dims"] = "sort"  # plain HDF5 has no named dimensions
        dataset = xr.open_dataset(path, engine=engine, **options)
    except InputError:
        raise
    except IsADirectoryError:
        raise InputError(f"{path} is a folder. Name a netCDF file in it.") from None
    except PermissionError:
        raise InputError(f"{path} may not be read. Check its permissions.") from None
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the path.") from None
    except Exception as error:  # the parsers raise many kinds of error on a damaged file
        reason = str(error).partition("\n")[0]
        raise InputError(f"{path} cannot be read as netCDF ({reason}). Check that it is whole.") from None
    with dataset:
        if format is not None:
            format.check(dataset.attrs, path)
        try:
            yield dataset
        except (OSError, RuntimeError) as error:
            if isinstance(error, RuntimeError) and not str(error).startswith("NetCDF"):
                raise
            if re.search("plugin|not registered|undefined filter|can't open directory", str(error)):
                raise InputError(
                    f"{path} is compressed with a filter other than deflate, Zstandard, bzip2 and Blosc, "
                    "which are read. Convert it, for example with 'nccopy -F none'."
                ) from None
            raise InputError(f"{path} is damaged ({error}). Copy the file again.") from None
