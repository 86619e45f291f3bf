"""The instrument spectral response function (ISRF)."""

import functools
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.interpolate import CubicSpline

from carbonsim.config import InputError, Model, UserPath, key_error, read_table

_NEGLIGIBLE = 1e-7
_SAMPLES_PER_FWHM = 1024
_SINC_FWHM = 1.20671  # of sin(pi x) / (pi x)
_WIDTH_TOLERANCE = 0.1
_MAX_ROWS = 1_000_000


@dataclass(frozen=True, eq=False)
class Response:
    """An ISRF on a fine, even grid of offsets from the pixel centre, in arbitrary units."""

    offset_nm: np.ndarray
    value: np.ndarray
    smooth_nm: float
    """A step over which a cubic follows the ISRF to about 1e-5."""

    @property
    def reach_nm(self) -> float:
        return float(np.abs(self.offset_nm[[0, -1]]).max())


class Isrf(Model):
    """The shape of the spectral response. Its width is the band's `fwhm_nm`."""

    shape: Literal["gaussian", "super_gaussian", "sinc", "table"] = "gaussian"
    """`super_gaussian` is exp(-|x/w|^exponent); `sinc` is an unapodised Fourier spectrometer's."""
    exponent: float = Field(4.0, ge=1, le=20)
    """Of the super-Gaussian: 2 is a Gaussian, and more is flatter."""
    lobes: int = Field(40, ge=4, le=400)
    """Of the sinc: the side lobes kept on each side. The outer half of them is tapered."""
    file: UserPath | None = None
    """Of the table: two columns, wavelength minus pixel centre in nm, and response in any unit."""
    stretch: bool = False
    """Of the table: stretch it to `fwhm_nm`. Otherwise its own width must be within 10 % of that."""

    @model_validator(mode="after")
    def _table_has_file(self) -> Self:
        if self.shape == "table" and self.file is None:
            raise key_error("shape", "a table needs a file. Add 'file'.")
        if self.shape != "table" and self.file is not None:
            raise key_error("file", "only a table reads a file. Add 'shape: table', or remove this.")
        return self

    def response(self, fwhm_nm: float, width_factor: float = 1.0) -> Response:
        """The response at its nominal width, widened by `width_factor`."""
        if self.file is not None:
            offset, value, smooth = self._tabulated(self.file, fwhm_nm)
        elif self.shape == "sinc":
            offset = _even_grid(-self.lobes / _SINC_FWHM, self.lobes / _SINC_FWHM)
            taper = np.sin(np.pi * np.minimum(1 - np.abs(offset) / offset[-1], 0.5)) ** 2
            value, smooth = np.sinc(_SINC_FWHM * offset) * taper, 1 / 20
        else:
            exponent = 2.0 if self.shape == "gaussian" else self.exponent
            reach = 0.5 * math.log2(1 / _NEGLIGIBLE) ** (1 / exponent)
            offset = _even_grid(-reach, reach)
            value = 2.0 ** -(np.abs(2 * offset) ** exponent)
            smooth = 1 / (8 * exponent) if exponent >= 2 else 1 / 64
        width = fwhm_nm * width_factor
        return Response(offset * width, value, smooth * width)

    def _tabulated(self, path: Path, fwhm_nm: float) -> tuple[np.ndarray, np.ndarray, float]:
        offset_nm, value = read_isrf(path)
        own_nm = full_width(offset_nm, value)
        if not self.stretch and abs(own_nm / fwhm_nm - 1) > _WIDTH_TOLERANCE:
            raise InputError(
                f"{path}: the ISRF is {own_nm:.4g} wide at half maximum, but the band's fwhm_nm is "
                f"{fwhm_nm:g}. Give offsets in nm (not micrometres), correct fwhm_nm, or set 'stretch: true'."
            )
        offset = offset_nm / (own_nm if self.stretch else fwhm_nm)
        if np.abs(offset).max() > 400:
            raise InputError(f"{path}: the table reaches past the limit of 400 widths. Cut its wings.")
        fine = _even_grid(offset[0], offset[-1])
        return fine, CubicSpline(offset, value)(fine), 1 / 32


def _even_grid(low: float, high: float) -> np.ndarray:
    return np.linspace(low, high, 2 * math.ceil((high - low) * _SAMPLES_PER_FWHM / 2) + 1)


def read_isrf(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Ascending offsets in nm, and the response with a peak of 1."""
    status = path.stat() if path.is_file() else None
    return _read_isrf(path, status and (status.st_mtime_ns, status.st_size))


@functools.lru_cache(maxsize=16)
def _read_isrf(path: Path, _state: object) -> tuple[np.ndarray, np.ndarray]:
    table = read_table(path, _MAX_ROWS)
    axis, response = table.find("offset|delta|wavel|lambda"), table.find("resp|isrf|ils")
    if axis is None or response is None or axis == response:
        if table.width != 2:
            raise InputError(f"{path} has {table.width} column(s). Give two: offset in nm, and response.")
        axis, response = 0, 1
    order = np.argsort(table.numbers(axis))
    offset, value = table.numbers(axis)[order], table.numbers(response)[order]
    if (repeated := np.flatnonzero(np.diff(offset) == 0)).size:
        raise InputError(f"{table.where(order[repeated[0] + 1], axis)}: this offset appears twice. Keep one.")
    if len(table) < 5 or value.max() <= 0 or max(value[0], value[-1]) > 0.05 * value.max():
        raise InputError(
            f"{path}: the response must rise to a peak and fall below 5 % of it on both sides, over at "
            "least 5 rows. Check that the table is whole and has the offsets first."
        )
    if abs(offset[value.argmax()]) > full_width(offset, value):
        raise InputError(
            f"{path}: the peak is at {offset[value.argmax()]:g}. "
            "Give offsets from the pixel centre, around 0."
        )
    return offset, value / value.max()


def full_width(offset: np.ndarray, value: np.ndarray) -> float:
    """The full width at half maximum of a tabulated peak."""
    half = value.max() / 2
    first, last = np.flatnonzero(value >= half)[[0, -1]]
    left = np.interp(half, value[[first - 1, first]], offset[[first - 1, first]])
    right = np.interp(half, value[[last + 1, last]], offset[[last + 1, last]])
    return float(right - left)
