"""Lines and a solar spectrum computed from constants, so that a first run needs no network and no files.

docs/physics/absorption.md says where the constants come from and how the result compares with HITRAN.
"""

import hashlib
from functools import cache
from pathlib import Path

import numpy as np

from carbonsim.simulator.spectroscopy.builtin import (
    carbon_dioxide,
    carbon_monoxide,
    methane,
    nitrous_oxide,
    oxygen,
    water,
)
from carbonsim.simulator.spectroscopy.builtin.columns import WINDOWS_CM1, join
from carbonsim.simulator.spectroscopy.builtin.sun import builtin_solar
from carbonsim.simulator.spectroscopy.linelist import LineList
from carbonsim.simulator.spectroscopy.molecules import molecule_id

# Gas: its bands and the weakest intensity kept (cm/molecule). In the Earth's
# atmosphere that is a vertical optical depth of at most a few 1e-5 at the line centre.
_GASES = {
    "H2O": (water.bands, 3e-29),
    "CO2": (carbon_dioxide.bands, 1e-28),
    "N2O": (nitrous_oxide.bands, 1e-25),
    "CO": (carbon_monoxide.bands, 1e-26),
    "CH4": (methane.bands, 2e-26),
    "O2": (oxygen.bands, 1e-30),
}
_WING_CM1 = 25.0


def _source_hash() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()[:16]


VERSION = _source_hash()


@cache
def _all_lines(gas: str) -> LineList:
    """Every line of a gas that lies in a window or whose wing reaches one, sorted by wavenumber."""
    molecule = molecule_id(gas)
    bands, weakest = _GASES[gas]
    columns = join(bands())
    lines = LineList(molecule=np.full(columns["wavenumber"].size, molecule), **columns)
    lines = lines[lines.intensity >= weakest]
    return LineList.concatenate(
        lines.select(gas, low - _WING_CM1, high + _WING_CM1) for low, high in WINDOWS_CM1
    )


def builtin_lines(gas: str, low_cm1: float, high_cm1: float) -> LineList:
    """The computed lines of a gas between two vacuum wavenumbers; none beyond 25 cm-1 from `WINDOWS_CM1`."""
    return _all_lines(gas).select(gas, low_cm1, high_cm1)
