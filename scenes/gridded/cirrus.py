"""The cirrus preparation of Buchwitz et al. (2013), section 5: effective optical depth, and smoothing."""

import numpy as np
from pydantic import Field
from scipy import sparse
from scipy.spatial import KDTree

from carbonsim.config import Model
from carbonsim.config.time import YEAR_S
from carbonsim.scenes.gridded.field import Frames
from carbonsim.scenes.gridded.file import weighted_mean
from carbonsim.scenes.gridded.space import Axis, Grid
from carbonsim.scenes.gridded.time import Steps, TimeAxis


class Smoothing(Model):
    """A Hann window. Its effective width, area over height, is also its full width at half maximum."""

    degrees: float = Field(8.0, ge=0, le=90)
    """Effective width in latitude and in longitude."""
    months: float = Field(3.0, ge=0, le=6)
    """Effective width in time."""


def hann(distance: np.ndarray, width: float) -> np.ndarray:
    """The weight at `distance` from the centre of a window of that effective width."""
    if width == 0:
        return (distance == 0).astype(float)
    return np.where(np.abs(distance) < width, np.cos(np.pi / 2 * distance / width) ** 2, 0.0)


def effective_optical_depth(cod: Frames, cloud_fraction: Frames) -> Frames:
    """COD times cloud fraction, on the grid of the COD. Without cloud it is 0, even if COD is missing."""
    time_axis = cloud_fraction.time_axis if cod.time_axis.seconds is None else cod.time_axis
    latitude, longitude = cod.grid.latitude.degrees[:, None], cod.grid.longitude.degrees

    def product(step: int) -> np.ndarray:
        seconds = 0.0 if time_axis.seconds is None else time_axis.seconds[step]
        fraction = cloud_fraction.sample_seconds(latitude, longitude, seconds)
        depth = cod.frame((0,) if cod.time_axis.seconds is None else (step,))
        return np.where(fraction == 0, 0, depth * fraction)

    def read(steps: Steps) -> np.ndarray:
        return weighted_mean((product(step), 1.0) for step in steps)

    return Frames(cod.grid, time_axis, read, 1, cod.nearest)


def smoothed(field: Frames, smoothing: Smoothing) -> Frames:
    """The field under a Hann window in space and time. Gaps narrower than the window are filled."""
    grid = field.grid
    rows, columns = (_window_matrix(axis, smoothing.degrees) for axis in (grid.latitude, grid.longitude))
    area = _area_weights(grid)

    def spread(values: np.ndarray) -> np.ndarray:
        return (columns @ (rows @ (values * area)).T).T

    def read(steps: Steps) -> np.ndarray:
        weights = _time_weights(field.time_axis, steps, smoothing.months)
        total, present = np.zeros(()), np.zeros(())
        for step in np.flatnonzero(weights):
            frame = field.frame((int(step),))[:, :, 0]
            total = total + weights[step] * np.nan_to_num(frame)
            present = present + weights[step] * np.isfinite(frame)
        with np.errstate(invalid="ignore"):
            return np.ascontiguousarray((spread(total) / spread(present))[:, :, None], np.float32)

    return Frames(grid, field.time_axis, read, 1, field.nearest)


def _area_weights(grid: Grid) -> np.ndarray:
    latitude = grid.latitude
    edges = np.concatenate(
        [[latitude.low], (latitude.degrees[1:] + latitude.degrees[:-1]) / 2, [latitude.high]]
    )
    return np.diff(np.sin(np.radians(edges.clip(-90, 90))))[:, None]


def _window_matrix(axis: Axis, width_deg: float) -> sparse.csr_array:
    tree = KDTree((axis.degrees - axis.degrees[0])[:, None], boxsize=360.0 if axis.periodic else None)
    pairs = tree.sparse_distance_matrix(tree, width_deg, output_type="ndarray")
    return sparse.csr_array((hann(pairs["v"], width_deg), (pairs["i"], pairs["j"])))


def _time_weights(axis: TimeAxis, steps: Steps, width_months: float) -> np.ndarray:
    """The weight of every step of the file in the smoothed mean of `steps`."""
    if axis.seconds is None:
        return np.ones(1)
    weights = np.zeros(len(axis.seconds))
    for step in steps:
        distance = axis.seconds - axis.seconds[step]
        if axis.use == "climatology":
            distance -= YEAR_S * np.round(distance / YEAR_S)
        weights += hann(distance, width_months * YEAR_S / 12)
    return weights
