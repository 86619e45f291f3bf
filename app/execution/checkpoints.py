"""The results of finished tasks, kept until a run ends, as NumPy archives: netCDF is far slower to write."""

import json
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.config import Format, atomic_path

_FORMAT = Format("checkpoint", 1)


def write_checkpoint(path: Path, dataset: xr.Dataset) -> None:
    """Store every array and attribute in turn, and an index that says what each one is."""
    arrays: list[np.ndarray] = []

    def keep(value: Any) -> tuple[int, bool]:
        array = np.asarray(value)
        is_text = array.dtype == object
        arrays.append(np.array(array.tolist(), str).reshape(array.shape) if is_text else array)
        return len(arrays) - 1, is_text

    def attributes(own: Mapping[Hashable, Any]) -> dict[str, Any]:
        return {str(name): value if isinstance(value, str) else keep(value) for name, value in own.items()}

    index = {
        **_FORMAT.attributes(),
        "attributes": attributes(dataset.attrs),
        "coordinates": list(dataset.coords),
        "variables": {
            name: (variable.dims, keep(variable.values), attributes(variable.attrs))
            for name, variable in dataset.variables.items()
        },
    }
    with atomic_path(path) as scratch, scratch.open("wb") as stream:
        np.savez(stream, *arrays, index=json.dumps(index))


def read_checkpoint(path: Path) -> xr.Dataset | None:
    """The dataset, or None if the file is damaged and its task must run again."""
    try:
        with np.load(path, allow_pickle=False) as stored:

            def take(number: int, is_text: bool) -> np.ndarray:
                array = stored[f"arr_{number}"]
                return array.astype(object) if is_text else array

            def attributes(own: dict[str, Any]) -> dict[str, Any]:
                return {name: v if isinstance(v, str) else take(*v)[()] for name, v in own.items()}

            index = json.loads(stored["index"].item())
            _FORMAT.check(index, path)
            variables = {
                name: (dims, take(*values), attributes(own))
                for name, (dims, values, own) in index["variables"].items()
            }
            return xr.Dataset(variables, attrs=attributes(index["attributes"])).set_coords(
                index["coordinates"]
            )
    except Exception:  # zipfile and numpy raise many kinds of error on a damaged file
        return None
