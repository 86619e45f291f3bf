"""The spellings of units that every reader accepts, and the unit and label of each gas."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from carbonsim.config.constants import DRY_AIR_KG_MOL, STANDARD_PRESSURE_HPA, WATER_KG_MOL, air_mol_m2
from carbonsim.config.time import YEAR_S


def spelling(unit: object) -> str:
    """A unit as the tables here spell it: 'm s**-1' becomes 'm/s', and '1e-6' becomes 'ppm'."""
    text = re.sub(r"[\s*^_]", "", unicodedata.normalize("NFKC", str(unit)).lower()).replace("−", "-")
    if power := re.fullmatch(r"(?:1(?:\.0*)?e|10)-0?(6|9|12)", text):
        return {"6": "ppm", "9": "ppb", "12": "ppt"}[power[1]]
    return re.sub(r"(mole?|kg|s|h)-1$", r"/\1", re.sub(r"\.|dry(air)?$", "", text))


def compass_point(unit: object) -> str:
    """'n', 's', 'e' or 'w' for a unit such as degrees_west or °N; empty for plain degrees and all else."""
    found = re.fullmatch(
        r"(?:deg(?:rees?+)?+|°)?[_ ]?(n|s|e|w|north|south|east|west)", str(unit).strip().lower()
    )
    return found[1][0] if found else ""


def degrees_factor(unit: object) -> float:
    """What turns an angle in `unit` into degrees north or east."""
    if spelling(unit).startswith("rad"):
        return 180 / np.pi
    return -1.0 if compass_point(unit) in ("s", "w") else 1.0


def _table(*rows: tuple[float, str]) -> dict[str, float]:
    return {name: size for size, names in rows for name in names.split()}


MOLE_FRACTIONS = _table(
    (1.0, "1 mol/mol mole/mole v/v vmr"),
    (1e-6, "ppm ppmv μmol/mol umol/mol micromol/mol partspermillion"),
    (1e-9, "ppb ppbv nmol/mol nanomol/mol partsperbillion"),
    (1e-12, "ppt pptv pmol/mol picomol/mol"),
)
MASS_FRACTIONS = _table(
    (1.0, "kg/kg g/g mmr"), (1e-3, "g/kg"), (1e-6, "mg/kg ppmm"), (1e-9, "μg/kg ug/kg ppbm"), (1e-12, "ng/kg")
)
HECTOPASCALS = _table(
    (1.0, "hpa mb mbar millibar millibars"),
    (0.01, "pa pascal pascals"),
    (10.0, "kpa"),
    (STANDARD_PRESSURE_HPA, "atm"),
)
METRES = _table((1.0, "m masl gpm meter meters metre metres"), (1000.0, "km"), (0.3048, "ft"))
METRES_PER_SECOND = _table((1.0, "m/s"), (1 / 3.6, "km/h"), (1852 / 3600, "knots"))
DEGREES = _table((1.0, "degree degrees deg"))
FRACTIONS = _table((0.01, "% percent percentage"))
KG_S_PER_MT_YR = 1e9 / YEAR_S


@dataclass(frozen=True)
class Gas:
    """A gas, by the name and the label of its column-averaged mole fraction."""

    column: str
    label: str
    units: str
    kg_mol: float

    def factors(self) -> dict[str, float]:
        """What turns a value in each spelling into `units`. Mass fractions count as of dry air."""
        by_mass = {name: size * DRY_AIR_KG_MOL / self.kg_mol for name, size in MASS_FRACTIONS.items()}
        sizes = MOLE_FRACTIONS | by_mass
        return {name: size / sizes[self.units] for name, size in sizes.items()}

    def mole_fraction(self, column_kg_m2: np.ndarray, elevation_m: np.ndarray | float) -> np.ndarray:
        """A mass column as a column average in `units`, in the standard atmosphere."""
        return column_kg_m2 / self.kg_mol / air_mol_m2(elevation_m) / MOLE_FRACTIONS[self.units]


GASES = {
    "co2": Gas("xco2", "XCO₂", "ppm", 0.0440095),
    "ch4": Gas("xch4", "XCH₄", "ppb", 0.0160425),
    "co": Gas("xco", "XCO", "ppb", 0.0280101),
    "n2o": Gas("xn2o", "XN₂O", "ppb", 0.0440128),
    "h2o": Gas("xh2o", "XH₂O", "ppm", WATER_KG_MOL),
}
GAS_WORDS = {
    "co2": "carbon_dioxide",
    "ch4": "methane",
    "co": "carbon_monoxide",
    "n2o": "nitrous_oxide",
    "h2o": "water",
}
"""Each gas as CF standard names spell it."""
UNIT_FRACTIONS = {name: MOLE_FRACTIONS[gas.units] for name, gas in GASES.items()}
"""The mole fraction that one unit of each gas stands for."""
GAS_LABELS = {gas.column: (gas.label, gas.units) for name, gas in GASES.items() if name != "h2o"}
"""The label and unit of each column that is a product."""
COLUMN_UNITS = {column: units for column, (_, units) in GAS_LABELS.items()}
