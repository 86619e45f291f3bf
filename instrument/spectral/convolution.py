"""From a line-by-line spectrum to detector pixels.

The ISRF is smooth next to the spectrum, so the spectrum is first gathered onto evenly spaced nodes with the
weights of cubic interpolation. Summing ISRF times nodes then equals summing the interpolated ISRF times the
spectrum, at a tenth of the work, and the gathering does not depend on where the pixels are.
"""

import math

import numpy as np
from numba import njit
from scipy import sparse

from carbonsim.config import InputError
from carbonsim.instrument.spectral.band import Band


class Spectrometer:
    """The ISRF of one band, ready to apply to spectra on one evenly spaced wavenumber grid."""

    def __init__(self, band: Band, wavenumber: np.ndarray, as_built: bool = False) -> None:
        self._band = band
        self._response = band.response(as_built)
        self._slope = np.gradient(self._response.value, self._response.offset_nm, axis=1)
        position = band.position_nm(1e7 / wavenumber)
        self._step = self._response.smooth_nm
        self._origin = position.min() - 1.5 * self._step
        self.gather = _gathering_matrix((position - self._origin) / self._step, np.abs(np.gradient(position)))
        """Sparse (node, wavenumber): multiply a spectrum by this before `sample`."""
        self._flat = self.gather @ np.ones(wavenumber.size)

    def sample(
        self, nodes: np.ndarray, wavelength_nm: np.ndarray, width_factor: float = 1.0
    ) -> tuple[np.ndarray, np.ndarray]:
        """Pixel values (pixel, column) of gathered spectra (node, column), and column 0's slope per nm.

        `width_factor`, from 0.5 to 2, widens every pixel's ISRF. The slope is that of a pixel which keeps its
        ISRF as it shifts.
        """
        return self._sample(nodes, wavelength_nm, width_factor, False)[:2]

    def sample_with_width_derivative(
        self, nodes: np.ndarray, wavelength_nm: np.ndarray, width_factor: float = 1.0
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The results of `sample`, and the derivative of column 0 with respect to `width_factor`."""
        values, slope, by_log_width = self._sample(nodes, wavelength_nm, width_factor, True)
        return values, slope, by_log_width / width_factor

    def convolve(
        self, spectrum: np.ndarray, wavelength_nm: np.ndarray, width_factor: float = 1.0
    ) -> np.ndarray:
        """Pixel values of one spectrum on the wavenumber grid."""
        return self.sample(self.gather @ spectrum[:, None], wavelength_nm, width_factor)[0][:, 0]

    def _sample(
        self, nodes: np.ndarray, wavelength_nm: np.ndarray, width_factor: float, by_width: bool
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        if not 0.5 <= width_factor <= 2:
            raise InputError(f"The factor on the ISRF's width is {width_factor:g}. Give 0.5 to 2.")
        offset = self._response.offset_nm
        shape, width = self._response.at(wavelength_nm)
        values, slope, by_log_width = _sample(
            np.ascontiguousarray(nodes),
            self._flat,
            self._band.position_nm(wavelength_nm) - self._origin,
            shape,
            width * width_factor,
            self._step,
            self._response.value,
            self._slope,
            offset[0],
            (offset[-1] - offset[0]) / (offset.size - 1),
            by_width,
        )
        if self._band.dispersion == "fourier":
            slope *= (self._band.centre_nm / wavelength_nm) ** 2
        return values, slope, by_log_width


def _gathering_matrix(place: np.ndarray, width: np.ndarray) -> sparse.csr_array:
    """Each point's `width`, shared among the four nodes around its `place` (in node steps)."""
    left = np.floor(place).astype(np.int64)
    x = place - left
    weights = np.stack(
        [
            -x * (x - 1) * (x - 2),
            3 * (x + 1) * (x - 1) * (x - 2),
            -3 * (x + 1) * x * (x - 2),
            (x + 1) * x * (x - 1),
        ],
        axis=1,
    )
    rows = left[:, None] + np.arange(-1, 3)
    columns = 4 * np.arange(place.size + 1)
    return sparse.csc_array(((weights * width[:, None] / 6).ravel(), rows.ravel(), columns)).tocsr()


@njit(cache=True, nogil=True, fastmath={"contract", "reassoc", "arcp", "nsz"}, error_model="numpy")
def _sample(
    nodes: np.ndarray,
    flat: np.ndarray,
    centres: np.ndarray,
    shapes: np.ndarray,
    widths: np.ndarray,
    step: float,
    isrf: np.ndarray,
    isrf_slope: np.ndarray,
    isrf_start: float,
    isrf_step: float,
    by_width: bool,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Pixel values, and column 0's derivatives by position and, if `by_width`, by the logarithm of the width.

    Each pixel is divided by what a flat spectrum would give, so the ISRF needs no normalising.
    """
    columns, samples = nodes.shape[1], isrf.shape[1]
    values = np.zeros((centres.size, columns))
    slopes, width_slopes = np.zeros(centres.size), np.zeros(centres.size)
    most = int(isrf_step * (samples - 1) * (widths.max() if widths.size else 0.0) / step) + 2
    weights = np.empty(most)
    for pixel in range(centres.size):
        start, spacing = centres[pixel] + isrf_start * widths[pixel], isrf_step * widths[pixel]
        first = max(0, math.ceil(start / step))
        last = min(flat.size, math.ceil((start + spacing * (samples - 1)) / step))
        origin, stride = (first * step - start) / spacing, step / spacing
        row = max(int(shapes[pixel]), 0)
        blend = shapes[pixel] - row
        norm = norm_slope = slope = 0.0
        # Two loops, so that a band with one shape does not pay for the blending.
        if blend > 0:
            for node in range(first, last):
                place = origin + stride * (node - first)
                weights[node - first] = weight = _blended(isrf, row, blend, place)
                weight_slope = _blended(isrf_slope, row, blend, place)
                norm += weight * flat[node]
                norm_slope += weight_slope * flat[node]
                slope += weight_slope * nodes[node, 0]
        else:
            for node in range(first, last):
                place = origin + stride * (node - first)
                weights[node - first] = weight = _at(isrf, row, place)
                weight_slope = _at(isrf_slope, row, place)
                norm += weight * flat[node]
                norm_slope += weight_slope * flat[node]
                slope += weight_slope * nodes[node, 0]
        # Four nodes a pass, so that each sum makes fewer trips through memory.
        node = first
        while node + 4 <= last:
            k = node - first
            a, b, c, d = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
            for column in range(columns):
                values[pixel, column] += (a * nodes[node, column] + b * nodes[node + 1, column]) + (
                    c * nodes[node + 2, column] + d * nodes[node + 3, column]
                )
            node += 4
        for rest in range(node, last):
            for column in range(columns):
                values[pixel, column] += weights[rest - first] * nodes[rest, column]
        for column in range(columns):
            values[pixel, column] /= norm
        slopes[pixel] = (values[pixel, 0] * norm_slope - slope) / (norm * widths[pixel])
        if by_width:
            for node in range(first, last):
                weight_slope = _blended(isrf_slope, row, blend, origin + stride * (node - first))
                moment = weight_slope * (node * step - centres[pixel])
                width_slopes[pixel] += moment * (values[pixel, 0] * flat[node] - nodes[node, 0])
            width_slopes[pixel] /= norm * widths[pixel]
    return values, slopes, width_slopes


@njit(inline="always")
def _at(table: np.ndarray, row: int, place: float) -> float:
    """A row of a table, interpolated linearly to a fractional index."""
    index = min(max(int(place), 0), table.shape[1] - 2)
    left, right = table[row, np.uint64(index)], table[row, np.uint64(index + 1)]  # unsigned is faster
    return left + (place - index) * (right - left)


@njit(inline="always")
def _blended(table: np.ndarray, row: int, blend: float, place: float) -> float:
    following = min(row + 1, table.shape[0] - 1)
    return (1 - blend) * _at(table, row, place) + blend * _at(table, following, place)
