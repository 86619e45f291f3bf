"""From a line-by-line spectrum to detector pixels.

The ISRF is smooth next to the spectrum, so the spectrum is first gathered onto evenly spaced nodes with the
weights of cubic interpolation. Summing ISRF times nodes then equals summing the interpolated ISRF times the
spectrum, at a tenth of the work, and the gathering does not depend on where the pixels are.
"""

import math

import numpy as np
from numba import njit
from scipy import sparse

from carbonsim.instrument.spectral.band import Band


class Spectrometer:
    """The ISRF of one band, ready to apply to spectra on one evenly spaced wavenumber grid."""

    def __init__(self, band: Band, wavenumber: np.ndarray, as_built: bool = False) -> None:
        self._band = band
        self._response = band.response(as_built)
        self._slope = np.gradient(self._response.value, self._response.offset_nm)
        position = band.position_nm(1e7 / wavenumber)
        self._step = self._response.smooth_nm
        self._origin = position.min() - 1.5 * self._step
        self.gather = _gathering_matrix((position - self._origin) / self._step, np.abs(np.gradient(position)))
        """Sparse (node, wavenumber): multiply a spectrum by this before `sample`."""
        self._flat = self.gather @ np.ones(wavenumber.size)

    def sample(self, nodes: np.ndarray, wavelength_nm: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Pixel values (pixel, column) of gathered spectra (node, column), and column 0's slope per nm."""
        offset = self._response.offset_nm
        values, slope = _sample(
            np.ascontiguousarray(nodes),
            self._flat,
            self._band.position_nm(wavelength_nm) - self._origin,
            self._step,
            self._response.value,
            self._slope,
            offset[0],
            (offset[-1] - offset[0]) / (offset.size - 1),
        )
        if self._band.dispersion == "fourier":
            slope *= (self._band.centre_nm / wavelength_nm) ** 2
        return values, slope

    def convolve(self, spectrum: np.ndarray, wavelength_nm: np.ndarray) -> np.ndarray:
        """Pixel values of one spectrum on the wavenumber grid."""
        return self.sample(self.gather @ spectrum[:, None], wavelength_nm)[0][:, 0]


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
    step: float,
    isrf: np.ndarray,
    isrf_slope: np.ndarray,
    isrf_start: float,
    isrf_step: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Each pixel is divided by what a flat spectrum would give, so the ISRF needs no normalising."""
    columns = nodes.shape[1]
    values = np.zeros((centres.size, columns))
    slopes = np.zeros(centres.size)
    span = isrf_step * (isrf.size - 1)
    weights = np.empty(int(span / step) + 2)
    for pixel in range(centres.size):
        start = centres[pixel] + isrf_start
        first = max(0, math.ceil(start / step))
        last = min(flat.size, math.ceil((start + span) / step))
        norm = norm_slope = slope = 0.0
        for node in range(first, last):
            place = (node * step - start) / isrf_step
            index = min(max(int(place), 0), isrf.size - 2)
            part = place - index
            weight = isrf[index] + part * (isrf[index + 1] - isrf[index])
            weight_slope = isrf_slope[index] + part * (isrf_slope[index + 1] - isrf_slope[index])
            weights[node - first] = weight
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
        slopes[pixel] = (values[pixel, 0] * norm_slope - slope) / norm
    return values, slopes
