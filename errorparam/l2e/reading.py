"""Many L2e files as one lazy dataset, with errors and kernels computed when they are read."""

import glob
from bisect import bisect_left
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from carbonsim.config import InputError
from carbonsim.config.hdf5 import check_hdf5
from carbonsim.errorparam.l2e.soundings import check_inputs
from carbonsim.errorparam.l2e.variables import (
    ALL_VARIABLES,
    COORDINATES,
    TIME_ATTRIBUTES,
    VARIABLES,
    error_attributes,
)
from carbonsim.errorparam.l2e.writing import L2E_FORMAT
from carbonsim.errorparam.model import ErrorModel, error_model_from_json, load_error_model, surface_of
from carbonsim.errorparam.predictions import needed_inputs, predict_errors, predicted_names

Paths = str | Path | Iterable[str | Path]
_REMEDY = "Check that it is a whole, unedited L2e file."


@dataclass(frozen=True)
class _File:
    path: Path
    count: int
    error_model: ErrorModel


def l2e_paths(paths: Paths) -> list[Path]:
    """The files meant by a file, a pattern, a folder of them or a study's folder, or by a list of those."""
    found: list[Path] = []
    for given in [paths] if isinstance(paths, str | Path) else paths:
        path = Path(given).expanduser().absolute()
        if path.is_dir():
            matches = sorted((path / "l2e" if (path / "l2e").is_dir() else path).glob("l2e_[0-9]*.nc"))
        else:
            matches = [path] if path.exists() else sorted(map(Path, glob.glob(str(path))))
        if not matches:
            raise InputError(f"{given}: no L2e files. Check the path, and that the study had l2e.write on.")
        found += matches
    if not found:
        raise InputError("The list of L2e files is empty. Name at least one.")
    return list(dict.fromkeys(found))


def open_l2e(paths: Paths, error_model: ErrorModel | str | Path | None = None) -> xr.Dataset:
    """Open L2e files as one dataset. Nothing is read until it is used, so select before you load a year.

    Args:
        paths: a study's folder, a folder of L2e files, a file or a pattern; or a list of those.
        error_model: a model or its file, in place of the one that each L2e file carries.

    Returns:
        Along `sounding`, the stored geometry and scene, and each gas's errors, scatter, proxy errors and
        kernel coefficients. Errors are in ppm for XCO2, and else in ppb.
    """
    given = load_error_model(error_model) if isinstance(error_model, str | Path) else error_model
    files, shared = [], None
    for path in l2e_paths(paths):
        count, attributes = _header(path)
        suits = given is not None and surface_of(given) == attributes.get("surface", "land")
        model = given if given and suits else _stored_model(str(attributes.get("error_model")), path)
        check_inputs(model)
        files.append(_File(path, count, model))
        shared = {
            k: v for k, v in (attributes if shared is None else shared).items() if attributes.get(k) == v
        }
    if given is not None and not any(file.error_model is given for file in files):
        raise InputError(
            f"The error model is for soundings over {surface_of(given)}, and these files have none. "
            "Give another model, or none."
        )
    in_all = set.intersection(*(set(predicted_names(file.error_model)) for file in files))
    quantities = [name for name in predicted_names(files[0].error_model) if name in in_all]

    def lazy(
        read: Callable[..., np.ndarray], name: str, dtype: Any, attributes: dict[str, Any]
    ) -> xr.Variable:
        column = _Column(files, partial(read, name), np.dtype(dtype))
        return xr.Variable("sounding", indexing.LazilyIndexedArray(column), attributes)

    variables = {"time": lazy(_stored, "time", "datetime64[ns]", TIME_ATTRIBUTES)}
    for name, about in (ALL_VARIABLES if (shared or {}).get("pixel_growth") else VARIABLES).items():
        dtype = about.stored if about.step is None else about.scale.dtype
        variables[name] = lazy(_stored, name, dtype, about.attributes())
    surfaces = sorted({surface_of(file.error_model) for file in files})
    if "sea" in surfaces:
        variables["sea"] = lazy(
            _at_sea, "sea", np.int8, {"long_name": "1 in the glint of the sea, 0 over land"}
        )
    for name in quantities:
        variables[name] = lazy(_predicted, name, np.float32, error_attributes(name, files[0].error_model))
    attributes = {key: value for key, value in (shared or {}).items() if key not in L2E_FORMAT.attributes()}
    if len(surfaces) > 1:
        attributes["surface"] = " and ".join(surfaces)
    elif given is not None:
        attributes["error_model"] = given.to_json()
    return xr.Dataset(variables, attrs=attributes).set_coords(COORDINATES)


def _header(path: Path) -> tuple[int, dict[str, Any]]:
    try:
        check_hdf5(path)
        with h5py.File(path, "r") as file:
            attributes = {name: _plain(value) for name, value in file.attrs.items()}
            L2E_FORMAT.check(attributes, path)
            if missing := [name for name in ("time", *VARIABLES) if name not in file]:
                raise InputError(f"{path} lacks {', '.join(missing)}. {_REMEDY}")
            return len(file["time"]), attributes
    except (OSError, KeyError, RuntimeError, UnicodeError):
        raise InputError(f"{path} cannot be read as netCDF-4. {_REMEDY}") from None


def _plain(attribute: Any) -> Any:
    values = [v.decode() if isinstance(v, bytes) else v for v in np.ravel(attribute).tolist()]
    return values[0] if len(values) == 1 else values


def _stored_model(text: str, path: Path) -> ErrorModel:
    try:
        return _parsed_model(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


_parsed_model = lru_cache(maxsize=4)(error_model_from_json)


def _stored(name: str, file: _File, part: slice) -> np.ndarray:
    try:
        with h5py.File(file.path, "r") as opened:
            values, attributes = opened[name][part], opened[name].attrs
            if name == "time":
                timing = {"units": _plain(attributes["units"])}
                return xr.coders.CFDatetimeCoder().decode(xr.Variable("sounding", values, timing)).to_numpy()
            if "scale_factor" not in attributes:
                return values
            scale, fill = (np.ravel(attributes[key])[0] for key in ("scale_factor", "_FillValue"))
    except (OSError, KeyError, RuntimeError):
        raise InputError(f"{file.path}: {name} cannot be read. {_REMEDY}") from None
    return np.where(values == fill, np.nan, values * scale)


def _at_sea(name: str, file: _File, part: slice) -> np.ndarray:
    return np.full(len(range(file.count)[part]), surface_of(file.error_model) == name, np.int8)


def _predicted(name: str, file: _File, part: slice) -> np.ndarray:
    inputs = {needed: _stored(needed, file, part) for needed in needed_inputs(file.error_model)}
    return predict_errors(file.error_model, inputs, [name])[name]


class _Column(BackendArray):
    """One variable through all the files."""

    def __init__(
        self, files: list[_File], read: Callable[[_File, slice], np.ndarray], dtype: np.dtype
    ) -> None:
        self._files, self._read = files, read
        self._edges = np.cumsum([0, *(file.count for file in files)])
        self.shape, self.dtype = (int(self._edges[-1]),), dtype

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        support = indexing.IndexingSupport.OUTER_1VECTOR
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._select)

    def _select(self, key: tuple[Any]) -> np.ndarray:
        """Values at an index, a forward slice or sorted indices, reading one file at a time."""
        wanted = range(self.shape[0])[key[0]] if isinstance(key[0], slice) else np.atleast_1d(key[0])
        values = np.empty(len(wanted), self.dtype)
        cuts = [bisect_left(wanted, edge) for edge in self._edges.tolist()]
        for file, offset, start, stop in zip(self._files, self._edges, cuts, cuts[1:], strict=False):
            if stop > start:
                first, last = wanted[start], wanted[stop - 1]
                span = self._read(file, slice(first - offset, last - offset + 1))
                within = np.s_[:: wanted.step] if isinstance(wanted, range) else wanted[start:stop] - first
                values[start:stop] = span[within]
        return values if isinstance(key[0], slice | np.ndarray) else values.reshape(())
