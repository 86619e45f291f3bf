"""The disk cache: arrays named by the hash of what they were computed from."""

import hashlib
import json
import os
import shutil
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from carbonsim.config.errors import InputError
from carbonsim.config.files import write_json
from carbonsim.config.locks import locked

_INDEX = "index.json"
_VERSION = 1


def cache_dir() -> Path:
    """Where tables and fetched data are kept: CARBONSIM_CACHE, or else the user's cache folder."""
    return Path(os.environ.get("CARBONSIM_CACHE") or platformdirs.user_cache_dir("carbonsim"))


def content_key(*parts: Any) -> str:
    """A hash of arrays, bytes, and values with a stable repr."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            data = f"{part.dtype}{part.shape}".encode() + part.tobytes()
        else:
            data = part if isinstance(part, bytes) else repr(part).encode()
        digest.update(len(data).to_bytes(8, "little") + data)
    return digest.hexdigest()[:24]


def cached_arrays(
    name: str, key: str, build: Callable[[], Mapping[str, np.ndarray]]
) -> dict[str, np.ndarray]:
    """The arrays that `build` returns, computed once and then memory-mapped, read-only.

    Processes that ask at the same time wait for the one that builds. A damaged entry is built again.
    """
    folder = cache_dir() / name / key
    if (arrays := _load(folder)) is not None:
        return arrays
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with locked(folder.with_name(f"{key}.lock")):
            if (arrays := _load(folder)) is None:
                _store(folder, build())
                arrays = _load(folder)
    except OSError as error:
        raise InputError(
            f"The cache {cache_dir()} cannot be written: {error.strerror or error}. "
            "Set CARBONSIM_CACHE to a writable folder with free space."
        ) from None
    if arrays is None:
        raise InputError(f"{folder} does not read back as written. Set CARBONSIM_CACHE to another disk.")
    return arrays


def _checksum(array: np.ndarray) -> int:
    header = zlib.crc32(f"{array.dtype}{array.shape}".encode())
    return zlib.crc32(array.reshape(-1).view(np.uint8).data, header)


def _store(folder: Path, arrays: Mapping[str, np.ndarray]) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    checksums = {}
    for number, (name, values) in enumerate(arrays.items()):
        array = np.asarray(values, order="C")
        np.save(folder / f"{number}.npy", array, allow_pickle=False)
        checksums[name] = _checksum(array)
    # The index comes last: an entry without one does not exist.
    write_json(folder / _INDEX, {"version": _VERSION, "checksums": checksums})


def _load(folder: Path) -> dict[str, np.ndarray] | None:
    try:
        index = json.loads((folder / _INDEX).read_bytes())
        arrays = {}
        for number, (name, checksum) in enumerate(index["checksums"].items()):
            arrays[name] = np.asarray(np.load(folder / f"{number}.npy", mmap_mode="r", allow_pickle=False))
            if _checksum(arrays[name]) != checksum:
                return None
        return arrays if index["version"] == _VERSION else None
    except Exception:  # numpy's header parser raises many kinds of error on a damaged file
        return None
