"""The vertically integrated Gaussian plume of a point or an area in a steady wind."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from carbonsim.scenes.plumes.plane import Pixels

Stability = Literal["A", "B", "C", "D", "E", "F"]

# Briggs (1973), open country: the crosswind spread is slope * x / sqrt(1 + x / 10 km).
_BRIGGS_SLOPE = {"A": 0.22, "B": 0.16, "C": 0.11, "D": 0.08, "E": 0.06, "F": 0.04}
_BRIGGS_LENGTH_KM = 10.0
_POINT_SPREAD_KM = 1e-4
_REACH_SPREADS = 6.0
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_TWO_NODES = np.array([-0.5, 0.5]) / math.sqrt(3)


@dataclass(frozen=True)
class GaussianPlume:
    """A source at the origin. An area emits as a round Gaussian with the variance of a disc of its size."""

    emission_kg_s: float
    wind_speed_m_s: float
    wind_from_deg: float = 270.0
    stability: Stability = "C"
    area_km2: float = 0.0

    def column_kg_m2(self, east_km: np.ndarray, north_km: np.ndarray) -> np.ndarray:
        """The column at points."""
        downwind, crosswind = self.wind_frame_km(east_km, north_km)
        share, spread = self._section(downwind)
        per_km = np.exp(-0.5 * (crosswind / spread) ** 2) / (math.sqrt(2 * math.pi) * spread)
        return self._kg_m * share * per_km / 1000

    def footprint_means_kg_m2(self, pixels: Pixels) -> np.ndarray:
        """The mean column over each footprint, however narrow the plume is."""
        downwind, crosswind = self.wind_frame_km(pixels.east_km, pixels.north_km)
        diagonal = np.hypot(pixels.along_km, pixels.across_km)
        share, widest = self._section(downwind + diagonal / 2)
        touched = (share > 1e-9) & (np.abs(crosswind) < diagonal / 2 + _REACH_SPREADS * widest)
        smooth = touched & (self._section(downwind - diagonal / 2)[1] > diagonal)
        means = np.zeros(len(downwind))
        points = pixels.take(smooth).points_km(_TWO_NODES, _TWO_NODES)
        means[smooth] = self.column_kg_m2(*points).mean(axis=0)
        means[touched & ~smooth] = self._sliced_means(pixels.take(touched & ~smooth))
        return means

    def wind_frame_km(self, east_km: np.ndarray, north_km: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Distances downwind, and to the right of the wind."""
        towards = math.radians(self.wind_from_deg + 180)
        sin, cos = math.sin(towards), math.cos(towards)
        return east_km * sin + north_km * cos, east_km * cos - north_km * sin

    def spread_km(self, downwind_km: float) -> float:
        """The standard deviation of the plume across the wind."""
        return float(self._section(np.array(downwind_km))[1])

    @property
    def _kg_m(self) -> float:
        return self.emission_kg_s / self.wind_speed_m_s

    def _section(self, downwind_km: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The share of the emission released upwind of each cross-section, and its spread there in km."""
        source_km = max(math.sqrt(self.area_km2 / math.pi) / 2, _POINT_SPREAD_KM)
        position = (downwind_km / source_km).clip(min=-10)
        share = special.ndtr(position)
        # The mean distance that the gas in the section has come: that of a truncated normal distribution.
        travel_km = source_km * (position + np.exp(-0.5 * position**2) / (math.sqrt(2 * math.pi) * share))
        grown_km = _BRIGGS_SLOPE[self.stability] * travel_km / np.sqrt(1 + travel_km / _BRIGGS_LENGTH_KM)
        return share, np.hypot(source_km, grown_km)

    def _sliced_means(self, pixels: Pixels) -> np.ndarray:
        """Exact across the wind, and by quadrature along it between the places where the integrand bends."""
        downwind, crosswind = self.wind_frame_km(pixels.east_km, pixels.north_km)
        angle = np.radians(pixels.heading_deg - self.wind_from_deg, dtype=float)
        sin, cos = (np.where(np.abs(part) < 1e-9, 1e-9, part) for part in (np.sin(angle), np.cos(angle)))
        along, across = pixels.along_km / 2, pixels.across_km / 2
        end = along * np.abs(cos) + across * np.abs(sin)
        corner = along * np.abs(cos) - across * np.abs(sin)
        on_axis = _chord(-crosswind, cos, sin, along, across)
        bends = np.sort(np.clip([-end, -corner, corner, end, -downwind, *on_axis], -end, end), axis=0)
        half_lengths = np.diff(bends, axis=0) / 2
        offsets = bends[:-1] + half_lengths * (1 + _NODES[:, None, None])
        left, right = _chord(offsets, sin, cos, along, across)
        share, spread = self._section(downwind + offsets)
        inside = special.ndtr((crosswind + right) / spread) - special.ndtr((crosswind + left) / spread)
        length_km = np.einsum("n,sp,nsp->p", _WEIGHTS, half_lengths, share * inside.clip(min=0))
        return self._kg_m * length_km / (1000 * pixels.along_km * pixels.across_km)


def _chord(
    offset: np.ndarray, parallel: np.ndarray, normal: np.ndarray, along: float, across: float | np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Where a line at `offset` from a rectangle's centre enters and leaves it.

    `along` and `across` are the half sides; `parallel` and `normal` are the components, along the line and
    along its offset, of the direction of the first.
    """
    first, first_half = -offset * normal / parallel, along / np.abs(parallel)
    second, second_half = offset * parallel / normal, across / np.abs(normal)
    return (
        np.maximum(first - first_half, second - second_half),
        np.minimum(first + first_half, second + second_half),
    )
