"""Optical properties of aerosols, clouds and air. tools/make_particles.py computes the packaged tables."""

from functools import cache, lru_cache
from importlib.resources import files
from typing import Literal, get_args

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator

from carbonsim.config import InputError, suggestion
from carbonsim.scenes.particles.interface import ParticleOptics
from carbonsim.scenes.particles.kinds import MATRIX_STEP, FromTable, Kind, Sized, sized
from carbonsim.scenes.particles.rayleigh import rayleigh_optics
from carbonsim.scenes.particles.splines import SplineOptics
from carbonsim.scenes.particles.user_table import ParticleTable, table_optics

AerosolType = Literal[
    "continental_average", "continental_polluted", "continental_clean", "desert", "maritime", "urban"
]
AerosolMode = Literal["fine_mode", "coarse_mode"]
ParticleKind = Literal[AerosolType, AerosolMode, "ice", "water", "air"]
_SCALAR, _MATRICES = "particles.npz", "particle_matrices.npz"


def particle_optics(kind: Kind | ParticleTable, size_factor: float = 1.0) -> ParticleOptics:
    """The single-scattering properties of an aerosol, a cloud or air.

    Aerosols are Mie spheres, after OPAC at 80 % relative humidity (Hess, Koepke and Schult 1998). Ice is
    rough hexagonal prisms of effective radius 25 um, and water is droplets of 10 um.

    Args:
        kind: "continental_clean", "continental_average", "continental_polluted", "urban", "desert",
            "maritime", "fine_mode", "coarse_mode", "ice", "water" or "air"; or a `ParticleTable` of your own.
        size_factor: a factor on all radii, from 0.5 to 2 for an aerosol and from 0.4 to 2.8 for ice.

    Returns:
        An object whose methods give the properties at any wavelength from 500 to 2500 nm.
    """
    if isinstance(kind, ParticleTable | FromTable):
        if size_factor != 1:
            raise InputError("Particles from a table have one size. Leave out size_factor.")
        return table_optics(kind.resolved() if isinstance(kind, ParticleTable) else kind)
    if isinstance(kind, Sized):
        size_factor, kind = kind.factor * size_factor, kind.name
    kinds = get_args(ParticleKind)
    if kind not in kinds:
        raise InputError(f"Unknown kind of particle '{kind}'. {suggestion(str(kind), kinds)}")
    sized(kind, size_factor)
    return rayleigh_optics() if kind == "air" else _built_in(kind, float(size_factor))


def effective_radius_um(name: str) -> float:
    """Of a built-in kind at a size factor of 1: three quarters of its volume over its projected area."""
    radii = _stored(_MATRICES, f"{name}.radius_um")
    return float(radii[len(radii) // 2])


@lru_cache(maxsize=24)  # every sounding may have sizes of its own
def _built_in(name: str, factor: float) -> ParticleOptics:
    table = _MATRICES if name in get_args(AerosolMode) else _SCALAR
    wavelength_nm, extinction, albedo, phase = (
        _stored(table, f"{name}.{part}").astype(float)
        for part in ("wavelength_nm", "extinction", "albedo", "phase")
    )
    if factor != 1:
        extinction *= np.exp(_at_size(name, "ln_extinction", factor))
        albedo = 1 - (1 - albedo) * np.exp(_at_size(name, "ln_absorbed", factor))
        phase *= np.exp(_at_size(name, "ln_phase", factor))
    angle_rad = np.radians(_stored(_SCALAR, "angle_deg"))
    return SplineOptics(
        wavelength_nm,
        angle_rad,
        CubicSpline(wavelength_nm, np.log(extinction)),
        PchipInterpolator(wavelength_nm, albedo),  # it does not overshoot, so the albedo cannot pass 1
        phase,
        lambda: _at_size(name, "ratios", factor),
    )


def _at_size(name: str, part: str, factor: float) -> np.ndarray:
    """A spline in the logarithm of size. The middle one of the tabulated sizes is the standard one."""
    values = _stored(_MATRICES, f"{name}.{part}")
    if factor == 1:
        return MATRIX_STEP * values[len(values) // 2]
    return np.einsum("s,s...->...", MATRIX_STEP * _size_weights(name)(np.log(factor)), values)


@cache
def _size_weights(name: str) -> CubicSpline:
    radii = _stored(_MATRICES, f"{name}.radius_um")
    return CubicSpline(np.log(radii / effective_radius_um(name)), np.eye(radii.size))


@cache
def _stored(table: str, name: str) -> np.ndarray:
    with (files("carbonsim.scenes") / "data" / table).open("rb") as file, np.load(file) as arrays:
        return arrays[name]
