"""The units and plausible range of each quantity that can be read from a gridded file."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from carbonsim.config import InputError
from carbonsim.config.cf import fraction_units
from carbonsim.config.constants import STANDARD_GRAVITY_M_S2
from carbonsim.config.units import FRACTIONS, HECTOPASCALS, METRES, METRES_PER_SECOND, spelling

_GEOPOTENTIAL = dict.fromkeys(("m2s-2", "m2/s2"), 1 / STANDARD_GRAVITY_M_S2)


@dataclass(frozen=True, eq=False)
class Quantity:
    name: str
    units: str
    low: float
    high: float
    factors: Mapping[str, float]
    """What turns each other unit, as `spelling` gives it, into `units`."""
    gas: str | None = None
    """The gas, if the quantity is its mole fraction."""

    def stated_units(self, attributes: Mapping[Any, Any], where: str) -> str:
        """The units that a variable's attributes declare."""
        units = str(attributes.get("units", attributes.get("unit", attributes.get("Units", ""))))
        return fraction_units(attributes, units, self.gas, where) if self.gas else units

    def factor(self, units: object, where: str) -> float:
        """The factor for a file's units attribute. The range check guards files that have none."""
        spelled = spelling(units)
        if spelled in self.factors:
            return self.factors[spelled]
        if self.units == "1" or not spelled:
            return 1.0
        raise InputError(
            f"{where} is in '{units}', and {self.name} is needed in {self.units}. "
            "Check the variable, or set 'scale' to the factor between them."
        )


_SHARES = ("albedo_nir", "albedo_swir1", "albedo_swir2", "cloud_fraction", "snow", "land", "land_fraction")
QUANTITIES = {
    quantity.name: quantity
    for quantity in (
        *(Quantity(name, "1", 0.0, 1.0, FRACTIONS) for name in _SHARES),
        Quantity("aod", "1", 0.0, 20.0, {}),
        Quantity("cod", "1", 0.0, 50.0, {}),
        Quantity("cth", "km", 0.0, 25.0, {name: factor / 1000 for name, factor in METRES.items()}),
        Quantity("elevation", "m", -11000.0, 9000.0, METRES | _GEOPOTENTIAL),
        Quantity("surface_pressure", "hPa", 250.0, 1150.0, HECTOPASCALS),
        Quantity("wind_speed", "m s-1", 0.0, 120.0, METRES_PER_SECOND),
    )
}
