"""The values that say which scatterer is meant. They are hashable, and their repr is stable."""

from dataclasses import dataclass
from pathlib import Path

from carbonsim.config import InputError

CLOUD_KINDS = ("ice", "water")
ICE_RADIUS_UM = 25.0
"""The effective radius of ice at a size factor of 1."""
ICE_RADIUS_RANGE_UM = (10.0, 70.0)
AEROSOL_FACTOR_RANGE = (0.5, 2.0)
MATRIX_STEP = 5e-4
"""The unit of the whole numbers in the packaged table of polarisation and sizes."""


@dataclass(frozen=True)
class Sized:
    """A built-in aerosol or ice, with all radii multiplied by a factor. `sized` makes one."""

    name: str
    factor: float


@dataclass(frozen=True)
class FromTable:
    """A user's own particles. The checksum of the file's content keeps caches apart when it changes."""

    path: Path
    name: str | None
    material: str
    checksum: str


Kind = str | Sized | FromTable


def factor_range(name: str) -> tuple[float, float]:
    """The smallest and the largest size factor of a built-in kind."""
    if name == "ice":
        return ICE_RADIUS_RANGE_UM[0] / ICE_RADIUS_UM, ICE_RADIUS_RANGE_UM[1] / ICE_RADIUS_UM
    return (1.0, 1.0) if name in ("water", "air") else AEROSOL_FACTOR_RANGE


def sized(name: str, factor: float) -> Kind:
    """A built-in kind at a size factor; at 1, that is the name itself."""
    low, high = factor_range(name)
    if not low <= factor <= high:
        remedy = f"Give {low:g} to {high:g}." if high > low else "It has one size only."
        raise InputError(f"'{name}' has no size factor of {factor:g}. {remedy}")
    return name if factor == 1 else Sized(name, float(factor))


def material(kind: Kind) -> str:
    """Whether particles count as "aerosol", "ice" or "water"."""
    if isinstance(kind, FromTable):
        return kind.material
    name = kind if isinstance(kind, str) else kind.name
    return name if name in CLOUD_KINDS else "aerosol"
