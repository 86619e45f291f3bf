"""Users' own particles: the YAML keys that name a table, and its optics."""

import hashlib
from functools import lru_cache
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import make_interp_spline

from carbonsim.config import InputError, Model
from carbonsim.config.model import UserPath
from carbonsim.scenes.particles.interface import REFERENCE_WAVELENGTH_NM, WAVELENGTH_RANGE_NM
from carbonsim.scenes.particles.kinds import FromTable
from carbonsim.scenes.particles.splines import SplineOptics
from carbonsim.scenes.particles.table_files import Samples, read_samples, source_files

_REACH = 0.05


class ParticleTable(Model):
    """A file with the extinction, single-scattering albedo and phase matrix of your own particles."""

    file: UserPath
    """A text table, or one of NASA's files: HDF5, or a `.mie` file with its `.mom` file beside it."""
    name: str | None = None
    """Which particles of an HDF5 file, if it holds several."""
    material: Literal["aerosol", "ice", "water"] = "aerosol"
    """The optical depth that the layer counts towards in results. It does not change the optics."""

    def resolved(self) -> FromTable:
        try:
            states = tuple(
                (path, path.stat().st_mtime_ns, path.stat().st_size) for path in source_files(self.file)
            )
            return FromTable(self.file, self.name, self.material, _checksum(states))
        except OSError as error:
            raise InputError(f"{self.file} cannot be read: {error.strerror}. Check the path.") from None


@lru_cache(maxsize=64)
def _checksum(states: tuple[tuple[Path, int, int], ...]) -> str:
    digest = hashlib.sha256()
    for path, *_ in states:
        with path.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()[:24]


class TableOptics(SplineOptics):
    """Linear in wavelength, with a power law for extinction. It serves up to 5 % beyond the table's ends.

    It also serves at 550 nm, to which all extinction is relative. Beyond the ends, the power law goes on and
    all else stays constant.
    """

    def __init__(self, path: Path, samples: Samples) -> None:
        self._path, self._table_nm = path, samples.wavelength_nm
        low, high = WAVELENGTH_RANGE_NM
        first, last = self._table_nm[[0, -1]]
        nodes_nm = np.r_[min(low, first) - 1, self._table_nm, max(high, last) + 1]
        rows = np.r_[0, : self._table_nm.size, -1]

        def ratios() -> np.ndarray:
            if samples.ratios is None:
                raise InputError(
                    f"{path} has no columns f12, f22 and f33, which polarisation needs. "
                    "Add them, or switch polarisation off."
                )
            return samples.ratios[rows]

        ln_extinction = make_interp_spline(np.log(self._table_nm), np.log(samples.extinction), k=1)
        super().__init__(
            nodes_nm,
            samples.angle_rad,
            lambda nm: ln_extinction(np.log(nm)),
            lambda nm: np.interp(nm, self._table_nm, samples.albedo),
            samples.phase[rows],
            ratios,
            degree=1,
        )

    def covers(self, wavelength_nm: np.ndarray | float) -> np.ndarray:
        first, last = self._table_nm[[0, -1]]
        return (wavelength_nm >= (1 - _REACH) * first) & (wavelength_nm <= (1 + _REACH) * last)

    def missing(self, wavelength_nm: float) -> str:
        """The start of a message about a wavelength that is not covered."""
        first, last = self._table_nm[[0, -1]]
        return f"{self._path} covers {first:g} to {last:g} nm, too far from {wavelength_nm:g} nm."

    def _checked(self, wavelength_nm: ArrayLike) -> np.ndarray:
        wavelength_nm = super()._checked(wavelength_nm)
        served = self.covers(wavelength_nm) | (wavelength_nm == REFERENCE_WAVELENGTH_NM)
        if not served.all():
            raise InputError(
                f"{self.missing(wavelength_nm[~served][0])} Extend the table, or leave out the band."
            )
        return wavelength_nm


@lru_cache(maxsize=24)
def table_optics(kind: FromTable) -> TableOptics:
    return TableOptics(kind.path, read_samples(kind.path, kind.name))
