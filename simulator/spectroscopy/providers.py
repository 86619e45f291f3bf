"""The parts of a gas's absorption: its lines and its continua. A gas's table is their sum."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from carbonsim.config import content_key
from carbonsim.simulator.spectroscopy import builtin
from carbonsim.simulator.spectroscopy.absorption import CUTOFF_CM1, isotherm, thermal_parameters
from carbonsim.simulator.spectroscopy.continua import OXYGEN_FRACTION, oxygen_cia, water_continuum
from carbonsim.simulator.spectroscopy.folder import DataFile
from carbonsim.simulator.spectroscopy.linelist import LineList
from carbonsim.simulator.spectroscopy.molecules import isotopologues
from carbonsim.simulator.spectroscopy.source import Spectroscopy

# Slant columns in molecules cm-2: an air mass of 6 with about 8 cm of water, 1000 ppm of CO2, 1 ppm of N2O,
# 2 ppm of CO and 10 ppm of CH4. They only serve to bound what weak lines can absorb.
_LARGEST_COLUMN = {"H2O": 1.6e24, "CO2": 1.3e23, "N2O": 1.3e20, "CO": 2.6e20, "CH4": 1.3e21, "O2": 2.9e25}
_NEGLIGIBLE_ABSORPTANCE = 2e-5
_BIN_CM1 = 0.5


class Nodes(NamedTuple):
    """The ascending axes of a table: wavenumber in cm-1, pressure and temperature."""

    wavenumber: np.ndarray
    pressure_hpa: np.ndarray
    temperature_k: np.ndarray


class AbsorptionProvider(Protocol):
    """One part of the absorption of one gas."""

    def key(self) -> str:
        """A hash of all data and settings behind `cross_sections`, but for the nodes. It must be cheap."""

    def cross_sections(self, nodes: Nodes) -> dict[str, np.ndarray]:
        """Arrays (pressure, temperature, point) in cm2/molecule, named as in `AbsorptionTable`."""


def gas_providers(
    spectroscopy: Spectroscopy, gas: str, low_cm1: float, high_cm1: float
) -> list[AbsorptionProvider]:
    """The providers whose sum is the absorption of a gas in a window."""
    folder = spectroscopy.folder
    lines = VoigtLines(spectroscopy, gas, low_cm1, high_cm1)
    if gas == "O2" and folder and folder.oxygen_cia:
        return [OxygenCia(folder.oxygen_cia), lines]
    if gas == "H2O" and folder and folder.water_continuum:
        return [WaterContinuum(folder.water_continuum), replace(lines, remove_pedestal=True)]
    return [lines]


@dataclass(frozen=True)
class VoigtLines:
    """The air-broadened lines of a gas whose wings reach a window."""

    spectroscopy: Spectroscopy
    gas: str
    low_cm1: float
    high_cm1: float
    remove_pedestal: bool = False
    """Lower each line by its value at the cut-off, as the MT_CKD continuum assumes."""

    def key(self) -> str:
        if self.spectroscopy.line_files(self.low_cm1, self.high_cm1):
            origin = self._unperturbed().checksum()
        else:  # spares computing the built-in lines when the table is in the cache
            origin = content_key(builtin.VERSION, float(self.low_cm1), float(self.high_cm1))
        profile = (CUTOFF_CM1, self.remove_pedestal, isotopologues(self.gas))
        pruning = (_LARGEST_COLUMN[self.gas], _NEGLIGIBLE_ABSORPTANCE, _BIN_CM1)
        return content_key("voigt", self.gas, origin, self.spectroscopy.factors(self.gas), profile, pruning)

    def cross_sections(self, nodes: Nodes) -> dict[str, np.ndarray]:
        wavenumber, pressures, temperatures = nodes
        if not len(lines := self._unperturbed()):
            return {}
        # Chosen before the perturbation, so that a perturbed table differs by the perturbation alone.
        lines = significant_lines(lines, self.gas, temperatures).scaled(*self.spectroscopy.factors(self.gas))
        table = np.zeros((pressures.size, temperatures.size, wavenumber.size))
        if len(lines):
            for node, temperature in enumerate(temperatures):
                table[:, node] = isotherm(
                    lines, wavenumber, pressures, temperature, remove_pedestal=self.remove_pedestal
                )
        return {self.gas: table}

    def _unperturbed(self) -> LineList:
        return replace(self.spectroscopy, perturbations=()).lines(self.gas, self.low_cm1, self.high_cm1)


@dataclass(frozen=True)
class OxygenCia:
    """Collision-induced absorption of O2 in air."""

    file: DataFile

    def key(self) -> str:
        return content_key("oxygen_cia", self.file.sha256, OXYGEN_FRACTION)

    def cross_sections(self, nodes: Nodes) -> dict[str, np.ndarray]:
        return {"O2": oxygen_cia(self.file.path, *nodes)}


@dataclass(frozen=True)
class WaterContinuum:
    """The foreign and self continua of MT_CKD."""

    file: DataFile

    def key(self) -> str:
        return content_key("mt_ckd", self.file.sha256)

    def cross_sections(self, nodes: Nodes) -> dict[str, np.ndarray]:
        foreign, own = water_continuum(self.file.path, *nodes)
        return {"H2O": foreign, "H2O_self": own}


def significant_lines(lines: LineList, gas: str, temperatures_k: np.ndarray) -> LineList:
    """Drop the weakest lines of each 0.5 cm-1 while together they absorb under 2e-5 of it.

    A line's equivalent width is at most its intensity times the column, whatever its shape.
    """
    strongest = np.max([thermal_parameters(lines, t)[0] for t in temperatures_k], axis=0)
    # Capped, so that the running sum keeps the precision that the weak lines need.
    absorptance = np.minimum(strongest * _LARGEST_COLUMN[gas] / _BIN_CM1, 1.0)
    bins = np.floor(lines.wavenumber / _BIN_CM1)
    order = np.lexsort((absorptance, bins))
    running = np.concatenate([[0.0], np.cumsum(absorptance[order])])
    within_bin = running[1:] - running[np.searchsorted(bins[order], bins[order])]
    return lines[np.sort(order[within_bin > _NEGLIGIBLE_ABSORPTANCE])]
