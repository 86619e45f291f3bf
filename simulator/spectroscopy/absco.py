"""Ready tables of cross sections, in JPL's ABSCO layout (HDF5) or AER's (netCDF-4)."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from carbonsim.config import InputError
from carbonsim.config.constants import O2_MOLE_FRACTION
from carbonsim.config.hdf5 import check_hdf5
from carbonsim.simulator.spectroscopy.molecules import GASES, MOLECULE_IDS

if TYPE_CHECKING:
    import h5py

_HPA = {"pa": 0.01, "pascal": 0.01, "pascals": 0.01, "hpa": 1.0, "mbar": 1.0, "mb": 1.0}
_WIDEST_STEP_CM1 = 1.0
_POINTS_AT_ONCE = 4000
_GAS = re.compile(rf"(?<![a-z0-9])({'|'.join(GASES)})(?![a-z0-9])", re.I)
_LAYOUTS = "Give a whole table in JPL's ABSCO layout or AER's."


@dataclass(frozen=True, eq=False)
class Absco:
    """The axes of one file. The cross sections stay on disk until a window needs them."""

    path: Path
    gas: str
    dataset: str
    wavenumber: np.ndarray
    pressure_hpa: np.ndarray
    """(level,)"""
    temperature_k: np.ndarray
    """(level, node); NaN where a level lacks the node."""
    water: np.ndarray
    """The mole fractions of water in the air; empty if the table has no such axis."""
    oxygen: np.ndarray
    """The same for O2."""

    def covers(self, wavenumber: np.ndarray) -> np.ndarray:
        """Whether each point lies in one of the table's stretches."""
        gaps = np.flatnonzero(np.diff(self.wavenumber) > _WIDEST_STEP_CM1)
        starts, ends = self.wavenumber[[0, *(gaps + 1)]], self.wavenumber[[*gaps, -1]]
        return ((wavenumber[:, None] > starts - 1e-4) & (wavenumber[:, None] < ends + 1e-4)).any(axis=1)

    def spans(self, low_cm1: float, high_cm1: float) -> bool:
        return bool(self.covers(_probes(low_cm1, high_cm1)).all())

    def touches(self, low_cm1: float, high_cm1: float) -> bool:
        return bool(((self.wavenumber >= low_cm1) & (self.wavenumber <= high_cm1)).any()) or self.spans(
            low_cm1, high_cm1
        )

    def cross_sections(
        self, wavenumber: np.ndarray, pressure_hpa: np.ndarray, temperature_k: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """(pressure, temperature, point) in cm2/molecule, and the change per mole fraction of water.

        The first is for dry air. The ascending points must be covered.
        """
        from scipy.interpolate import PchipInterpolator  # slow to import, and needed only to build a table

        result = np.empty((2, pressure_hpa.size, temperature_k.size, wavenumber.size), np.float32)
        order = np.argsort(self.pressure_hpa)
        by_pressure = _weights(np.log(self.pressure_hpa[order]), np.log(pressure_hpa))
        with _open(self.path) as file:
            for start in range(0, wavenumber.size, _POINTS_AT_ONCE):
                part = slice(start, start + _POINTS_AT_ONCE)
                first, last = np.searchsorted(self.wavenumber, wavenumber[part][[0, -1]])
                own = slice(max(first - 2, 0), last + 3)
                levels = [self._level(file, level, own, temperature_k) for level in order]
                values = np.exp(np.einsum("pl,lwtn->wptn", by_pressure, levels))
                values = PchipInterpolator(self.wavenumber[own], values, axis=-1)(wavenumber[part])
                slope = (values[-1] - values[0]) / (np.ptp(self.water) if self.water.size > 1 else 1.0)
                result[:, ..., part] = values[0] - slope * (self.water[0] if self.water.size else 0.0), slope
        return np.maximum(result[0], 0.0), result[1]

    def _level(self, file: "h5py.File", level: int, points: slice, temperature_k: np.ndarray) -> np.ndarray:
        """The logarithm of one level's cross sections: (driest and wettest air, temperature, point)."""
        data = file[self.dataset]
        is_aer = self.dataset == "Cross_Section"
        values = np.moveaxis(data[points, :, level], 0, -1) if is_aer else data[level, ..., points]
        if self.oxygen.size:
            values = _weights(self.oxygen, np.array([O2_MOLE_FRACTION]))[0] @ values
        values = values.reshape(len(values), -1, values.shape[-1])[:, [0, -1]]
        nodes = self.temperature_k[level]
        valid = np.flatnonzero(np.isfinite(nodes) & np.isfinite(values).all(axis=(1, 2)))
        if valid.size < 2 or values[valid].max() > 1e-14:
            raise InputError(
                f"{self.path} has no valid values in cm2/molecule at {self.pressure_hpa[level]:g} hPa "
                f"near {self.wavenumber[points][0]:g} cm-1. {_LAYOUTS}"
            )
        valid = valid[np.argsort(-nodes[valid])]
        logarithm = np.log(np.maximum(values[valid].astype(float), 1e-36))
        return np.einsum("ts,swn->wtn", _weights(1 / nodes[valid], 1 / temperature_k), logarithm)


def _probes(low_cm1: float, high_cm1: float) -> np.ndarray:
    return np.linspace(low_cm1, high_cm1, int(2 * (high_cm1 - low_cm1) / _WIDEST_STEP_CM1) + 2)


def _weights(nodes: np.ndarray, places: np.ndarray) -> np.ndarray:
    """(place, node): linear interpolation between ascending nodes, and extrapolation from the last two."""
    if nodes.size == 1:
        return np.ones((places.size, 1))
    upper = np.clip(np.searchsorted(nodes, places), 1, nodes.size - 1)
    share = ((places - nodes[upper - 1]) / (nodes[upper] - nodes[upper - 1]))[:, None]
    return np.eye(nodes.size)[upper - 1] * (1 - share) + np.eye(nodes.size)[upper] * share


@contextmanager
def _open(path: Path) -> Iterator["h5py.File"]:
    import h5py  # slow to import, and few folders hold such tables

    try:
        check_hdf5(path)
        with h5py.File(path) as file:
            yield file
    except OSError:
        raise InputError(f"{path} cannot be read as HDF5 or netCDF-4. {_LAYOUTS}") from None


def is_absco(path: Path) -> bool:
    """Whether a whole HDF5 file is meant as a table of cross sections."""
    with _open(path) as file:
        return "Cross_Section" in file or "Gas_Index" in file


def read_absco(path: Path) -> Absco:
    """The axes of a table in either layout."""
    with _open(path) as file:

        def numbers(name: str, optional: bool = False) -> np.ndarray:
            if name not in file and optional:
                return np.empty(0)
            if name not in file or getattr(file[name], "dtype", np.dtype("S")).kind not in "fiu":
                raise InputError(f"{path} has no numbers under '{name}'. {_LAYOUTS}")
            return np.array(file[name], float)

        if "Cross_Section" in file:
            named = _GAS.search(_text(file.attrs.get("description", ""))) or _GAS.search(path.name)
            gas = named[1].upper() if named else ""
            dataset, wavenumber, temperature = "Cross_Section", numbers("Spectral_Grid"), numbers("T_layer")
            layers = np.ma.masked_outside(np.ma.masked_invalid(numbers("P_layer")), 1e-9, 1e7)
            pressure = layers.mean(axis=-1).filled(np.nan) * _unit_hpa(file["P_layer"], "mbar", path)
            water, oxygen = (1e-6 * numbers(name, True) for name in ("H2O_VMR", "O2_VMR"))
            shape = (wavenumber.size, *temperature.shape[::-1], *(v.size for v in (water, oxygen) if v.size))
        else:
            index = _text(file["Gas_Index"][()]) if "Gas_Index" in file else ""
            gas = next((gas for gas, number in MOLECULE_IDS.items() if index.zfill(2) == f"{number:02}"), "")
            dataset, wavenumber, temperature = (
                f"Gas_{index}_Absorption",
                numbers("Wavenumber"),
                numbers("Temperature"),
            )
            pressure = numbers("Pressure") * _unit_hpa(file["Pressure"], "pa", path)
            water, oxygen = numbers("Broadener_01_VMR", True), np.empty(0)
            shape = (*temperature.shape, *([water.size] if water.size else []), wavenumber.size)
        if not gas:
            raise InputError(
                f"{path} names none of the gases {', '.join(GASES)}. Remove it, or name its gas."
            )
        if (found := getattr(file.get(dataset), "shape", None)) != shape or temperature.shape[
            :-1
        ] != pressure.shape:
            raise InputError(
                f"{path}: '{dataset}' has the shape {found}, but its axes give {shape}. {_LAYOUTS}"
            )
    temperature[~((temperature > 50) & (temperature < 1000))] = np.nan
    ascending = all(axis.ndim == 1 and (np.diff(axis) > 0).all() for axis in (wavenumber, water, oxygen))
    if not ascending or wavenumber.size < 2 or np.unique(pressure[pressure > 0]).size != pressure.size:
        raise InputError(f"{path}: an axis has gaps in its values, repeats or is out of order. {_LAYOUTS}")
    if not (pressure.min() < 10 and 900 < pressure.max() < 20_000) or water.max(initial=0) > 1:
        raise InputError(
            f"{path} spans {pressure.min():g} to {pressure.max():g} hPa, with water up to "
            f"{water.max(initial=0):g}. It must reach from under 10 to over 900 hPa; check its units."
        )
    return Absco(path, gas, dataset, wavenumber, pressure, temperature, water, oxygen)


def _text(value: object) -> str:
    first = next(iter(np.ravel(np.asarray(value))), "")
    return (first.decode(errors="replace") if isinstance(first, bytes) else str(first)).strip("\0 ")


def _unit_hpa(dataset: "h5py.Dataset", usual: str, path: Path) -> float:
    unit = next(
        (_text(value) for key, value in dataset.attrs.items() if key.lower() in ("unit", "units")), usual
    )
    if unit.lower() not in _HPA:
        raise InputError(f"{path}: the pressures have the units '{unit}'. Give them in Pa or hPa.")
    return _HPA[unit.lower()]
