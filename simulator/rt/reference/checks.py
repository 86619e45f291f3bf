"""Checks on what a user passes to the reference solver. Each returns the value as the solver needs it."""

import math

import numpy as np
from numpy.typing import ArrayLike

from carbonsim.config import InputError
from carbonsim.scenes.regions import region_of
from carbonsim.scenes.surface.kernels import LAMBERTIAN, Kernels
from carbonsim.scenes.surface.reflection import Surface
from carbonsim.scenes.surface.uniform import LandSurface, OceanSurface

MAX_STREAMS = 128
MAX_OPTICAL_DEPTH = 1e30
# Albedos and moments are often ratios, which rounding can leave just above 1.
_ROUNDING = 1e-12
_NORMALISATION_TOLERANCE = 1e-6


def layers(optical_depth: ArrayLike, single_scattering_albedo: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Both as float64 of shape (point, layer)."""
    depth = _bounded("optical_depth", optical_depth, 0.0, MAX_OPTICAL_DEPTH)
    if depth.ndim != 2 or depth.shape[1] == 0:
        raise InputError(
            f"optical_depth has shape {depth.shape}; give (point, layer), with at least one layer."
        )
    albedo = _bounded("single_scattering_albedo", single_scattering_albedo, 0.0, 1.0)
    if albedo.shape != depth.shape:
        raise InputError(
            f"single_scattering_albedo has shape {albedo.shape}; give that of optical_depth, {depth.shape}."
        )
    return depth, albedo


def moments(value: ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    """Legendre moments for layers of the given shape."""
    convention = " Give 1, g, g**2, ... for Henyey-Greenstein, without the factor 2l + 1."
    limit = 1.0 + _NORMALISATION_TOLERANCE
    expansion = _bounded("moments", value, -limit, limit, convention)
    if expansion.ndim != 3 or expansion.shape[:2] != shape or expansion.shape[2] == 0:
        raise InputError(
            f"moments has shape {expansion.shape}; give ({shape[0]}, {shape[1]}, n), "
            "that is (point, layer, moment)."
        )
    if (expansion[:, :, 0] < 1.0 - _NORMALISATION_TOLERANCE).any():
        raise InputError(f"moments must start with 1 in every layer.{convention}")
    return expansion


def greek(value: ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    """The expansion of the phase matrix for layers of the given shape."""
    expansion = _bounded("greek", value, -math.inf, math.inf)
    if expansion.ndim != 4 or expansion.shape != (*shape, max(expansion.shape[2], 1), 4):
        raise InputError(
            f"greek has shape {expansion.shape}; give ({shape[0]}, {shape[1]}, n, 4), "
            "that is (point, layer, degree, coefficient), with a1, a2, a3 and b1 on the last axis."
        )
    convention = "Give a1, a2, a3 and b1 in this order, each with the factor 2l + 1."
    distinct = _distinct(expansion, axes=2)
    if (np.abs(distinct[:, :, 0, 0] - 1.0) > _NORMALISATION_TOLERANCE).any():
        raise InputError(f"greek must start with a1 = 1 in every layer. {convention}")
    if distinct.size:
        largest = np.maximum(distinct.max(axis=(0, 1)), -distinct.min(axis=(0, 1)))
        excess = largest / (2 * np.arange(len(largest)) + 1)[:, None] > 1.0 + _NORMALISATION_TOLERANCE
        for degree, _ in np.argwhere(excess)[:1]:
            raise InputError(
                f"greek exceeds 2l + 1 at degree {degree}, as no phase matrix does. {convention}"
            )
    return expansion


def phase_matrix(value: ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    """F11 and F12 for layers of the given shape."""
    elements = _bounded("phase_matrix", value, -math.inf, math.inf)
    if elements.shape != (*shape, 2):
        raise InputError(
            f"phase_matrix has shape {elements.shape}; give {(*shape, 2)}, with F11 and F12 last."
        )
    if (np.abs(elements[..., 1]) > elements[..., 0] * (1.0 + _NORMALISATION_TOLERANCE)).any():
        raise InputError("phase_matrix has an F12 that is larger in size than its F11. Give F11 first.")
    return elements


def surface(
    name: str,
    value: ArrayLike | LandSurface | OceanSurface | Surface,
    points: int,
    wavelength_nm: ArrayLike | None,
) -> tuple[np.ndarray, Kernels]:
    """The albedo at each point, and the shape of the reflectance."""
    if isinstance(value, LandSurface | OceanSurface):
        return per_point(f"{name}.albedo", value.albedo, points, highest=1.0), value.kernels()
    if not isinstance(value, Surface):
        return per_point(name, value, points, highest=1.0), LAMBERTIAN
    if wavelength_nm is None:
        raise InputError(
            f"{name} is a scene's surface, which varies with wavelength. Give stokes_reflectance its "
            "wavelength_nm, or give an albedo, a LandSurface or an OceanSurface."
        )
    spectrum = per_point(
        "wavelength_nm", _bounded("wavelength_nm", wavelength_nm, 200, 2600), points, math.inf
    )
    if not points:
        return spectrum, LAMBERTIAN
    centre_nm = float(spectrum.min() + spectrum.max()) / 2
    return value.spectrum(spectrum, region_of(centre_nm)), value.kernels(centre_nm)


def per_point(name: str, value: ArrayLike, points: int, highest: float) -> np.ndarray:
    """A non-negative number, or one for each point, with shape (point,)."""
    array = _bounded(name, value, 0.0, highest)
    if array.shape not in ((), (1,), (points,)):
        raise InputError(
            f"{name} has shape {array.shape}; give one number or one for each of {points} points."
        )
    return np.broadcast_to(array, (points,))


def angles(sza_deg: float, vza_deg: float, raa_deg: float) -> tuple[float, float, float]:
    """The Sun and the sensor above the horizon, at a finite relative azimuth."""
    checked = []
    for name, value in (("sza_deg", sza_deg), ("vza_deg", vza_deg), ("raa_deg", raa_deg)):
        angle = _bounded(name, value, -math.inf, math.inf)
        if angle.ndim:
            raise InputError(f"{name} must be one number; make one call for each geometry.")
        if name != "raa_deg" and not 0 <= angle < 90:
            raise InputError(f"{name} is {angle:g}; give a zenith angle of at least 0 and below 90 degrees.")
        checked.append(float(angle))
    return checked[0], checked[1], checked[2]


def stream_count(streams: int) -> int:
    """An even number of streams."""
    if not isinstance(streams, int | np.integer) or streams % 2 or not 2 <= streams <= MAX_STREAMS:
        raise InputError(f"streams is {streams!r}; give an even whole number from 2 to {MAX_STREAMS}.")
    return int(streams)


def altitudes(level_altitude_km: ArrayLike, layer_count: int) -> np.ndarray:
    """The boundaries of the layers, top first."""
    levels = _bounded("level_altitude_km", level_altitude_km, -20.0, 1000.0, " Give kilometres.")
    if levels.shape != (layer_count + 1,) or (np.diff(levels) >= 0).any():
        raise InputError(
            f"level_altitude_km must hold the {layer_count + 1} boundaries of the layers, "
            "falling from the top of the atmosphere to the surface."
        )
    return levels


def solution(reflected: np.ndarray, streams: int) -> None:
    """Refuse a result from moments for which the discrete equations have no solution."""
    failed = np.flatnonzero(~np.isfinite(reflected).all(axis=0))
    if failed.size:
        name = "moments" if len(reflected) == 1 else "greek coefficients"
        raise InputError(
            f"{name} of point {failed[0]} describe no phase function that {streams} streams can hold. "
            f"Give at least {streams + 1} moments, so that its forward peak can be scaled away."
        )


def _distinct(array: np.ndarray, axes: int) -> np.ndarray:
    """One slice of each broadcast axis among the first few, since it repeats the same values."""
    return array[tuple(slice(None) if stride else slice(1) for stride in array.strides[:axes])]


def _bounded(name: str, value: ArrayLike, lowest: float, highest: float, remedy: str = "") -> np.ndarray:
    try:
        array = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a number or a rectangular array of numbers.") from error
    distinct = _distinct(array, array.ndim)
    for extreme in (distinct.min(), distinct.max()) if distinct.size else ():
        if not math.isfinite(extreme):
            raise InputError(f"{name} holds {extreme}; give finite numbers.")
        if not lowest <= extreme <= highest + _ROUNDING:
            raise InputError(
                f"{name} holds {extreme:.13g}; it must lie from {lowest:g} to {highest:g}.{remedy}"
            )
    return array
