"""Variables of other people's netCDF files, whose names, fill values and units vary."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from carbonsim.config import InputError, open_netcdf, suggestion
from carbonsim.config.cf import UNDECODED, coded_times, counts_time, fraction_units, time_units, unpack
from carbonsim.config.time import from_seconds

# Products use -999, -9999, -900000, -999999 and 9.97e36 without always declaring them.
_FILL_BELOW = -998.0
_GOOD = re.compile(r"(?<![a-z])(good|valid|ok|best|correct|unflagged|accepted|passed)(?![a-z])")
_NOT_GOOD = re.compile(r"(?<![a-z])(not|no|bad)(?![a-z])")


@dataclass(frozen=True)
class NetcdfFile:
    path: Path
    dataset: xr.Dataset

    def find(self, *names: str) -> str | None:
        """The first of `names` that the file has, in any letter case."""
        present = {str(name).lower(): str(name) for name in self.dataset.variables}
        return next((present[name.lower()] for name in names if name.lower() in present), None)

    def require(self, *names: str) -> str:
        found = self.find(*names)
        if found is None:
            hint = suggestion(names[0], map(str, self.dataset.variables))
            raise InputError(f"{self.path} has no variable '{names[0]}'. {hint[:400]}")
        return found

    def where(self, name: str) -> str:
        return f"{self.path}, variable '{name}'"

    def unit(self, name: str) -> str | None:
        attributes = self.dataset[name].attrs
        unit = attributes.get("units", attributes.get("unit", attributes.get("VAR_UNITS")))
        return None if unit is None else str(unit)

    def gas_unit(self, name: str, gas: str) -> str | None:
        """The unit of a mole or mass fraction, as its standard name qualifies it."""
        return fraction_units(self.dataset[name].attrs, self.unit(name) or "", gas, self.where(name)) or None

    def attribute(self, *names: str) -> str | None:
        """The first of these global attributes that the file has, in any letter case."""
        present = {str(name).lower(): str(value).strip() for name, value in self.dataset.attrs.items()}
        return next((present[name] for name in names if present.get(name)), None)

    def declared_good(self, name: str, along: str) -> np.ndarray | None:
        """Which values of a flag are good, if its `flag_meanings` say."""
        attributes = self.dataset[name].attrs
        meanings = str(attributes.get("flag_meanings", "")).lower().split()
        values = re.findall(
            r"-?\d+(?:\.\d*)?", " ".join(map(str, np.ravel(attributes.get("flag_values", ()))))
        )
        if len(values) != len(meanings):
            return None
        good = [
            float(v)
            for v, m in zip(values, meanings, strict=True)
            if _GOOD.search(m) and not _NOT_GOOD.search(m)
        ]
        return np.isin(self.series(name, along), good) if good else None

    def cells(self, name: str, along: str) -> list[str]:
        """A variable of numbers or of text as the cells of a table."""
        variable = self.dataset[name]
        if variable.dtype.kind in "fiub":
            return [f"{value:g}" for value in self.series(name, along)]
        texts = (cell.decode("latin-1") if isinstance(cell, bytes) else str(cell) for cell in variable.values)
        return [text.strip() for text in texts]

    def numbers(self, name: str, along: str | None = None) -> np.ndarray:
        """A variable with NaN for fill values. The dimension `along` comes first, and is added if lacking."""
        variable = self.dataset[name].variable
        if along is not None:
            if variable.size == 1 or along not in variable.dims:
                others = variable.squeeze()
                variable = others.set_dims({along: self.dataset.sizes[along], **others.sizes})
            variable = variable.transpose(along, ...)
        if variable.dtype.kind not in "fiub":
            raise InputError(f"{self.where(name)} does not hold numbers. Check that it is the right file.")
        values = unpack(xr.DataArray(variable.values, attrs=self.dataset[name].attrs), self.where(name))
        values[values < _FILL_BELOW] = np.nan
        return values

    def series(self, name: str, along: str) -> np.ndarray:
        """One number for each element of the dimension `along`."""
        values = self.numbers(name, along)
        if values.ndim != 1:
            raise InputError(
                f"{self.where(name)} does not lie along '{along}' alone. Give measurements, not a grid."
            )
        return values

    def times(self) -> tuple[np.ndarray, str]:
        """UTC times, and their dimension."""
        name = self.require("time", "datetime")
        variable = self.dataset[name]
        if variable.ndim != 1:
            raise InputError(f"{self.where(name)} is not a list of times. Give single measurements.")
        unit = self.unit(name) or ""
        unit = "days since 2000-01-01" if unit.upper() == "MJD2K" else unit
        try:
            time = self._decoded(variable, unit)
        except (ValueError, OverflowError, TypeError):
            raise InputError(
                f"{self.where(name)}: times in '{unit}' cannot be read. State a unit such as "
                "'seconds since 1970-01-01', in the standard calendar."
            ) from None
        return time.astype("datetime64[ns]"), str(variable.dims[0])

    def _decoded(self, variable: xr.DataArray, unit: str) -> np.ndarray:
        if variable.dtype.kind not in "fiu":
            return np.array([cell.removesuffix("Z") for cell in self.cells(str(variable.name), "")], "M8[us]")
        values = unpack(variable, self.where(str(variable.name)))
        missing = np.isnan(values) | np.isin(values, (-999999, -900000))
        time = np.full(len(values), np.datetime64("NaT", "ns"))
        if missing.all():
            return time
        if not counts_time(unit):
            if (seconds := coded_times(values[~missing], unit)) is None:
                raise ValueError
            time[~missing] = from_seconds(seconds)
            return time
        step, reference, shift_s = time_units(unit)
        whole = variable.dtype.kind != "f" and np.array_equal(values[~missing], variable.values[~missing])
        counts = (variable.values if whole else values)[~missing]  # whole numbers keep their nanoseconds
        attributes = {
            "units": f"{step} since {reference}",
            "calendar": variable.attrs.get("calendar", "standard"),
        }
        decoded = xr.coders.CFDatetimeCoder(use_cftime=False).decode(xr.Variable("time", counts, attributes))
        time[~missing] = decoded.values + np.timedelta64(round(shift_s * 1e9), "ns")
        return time


def is_netcdf(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            return stream.read(4) in (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF", b"\x0e\x03\x13\x01")
    except OSError:
        return False  # the text reader says why


@contextmanager
def open_product(path: Path, group: str | None = None) -> Iterator[NetcdfFile]:
    with open_netcdf(path, group=group, **UNDECODED) as dataset:
        yield NetcdfFile(path, dataset)
