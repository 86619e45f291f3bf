"""The units and plausible range of each quantity that can be read from a gridded file."""

from collections.abc import Mapping
from dataclasses import dataclass

from carbonsim.config import InputError

_FRACTION = {"%": 0.01, "percent": 0.01, "percentage": 0.01}
_METRES = {"m": 1.0, "meter": 1.0, "meters": 1.0, "metre": 1.0, "metres": 1.0, "gpm": 1.0, "km": 1000.0}
_GEOPOTENTIAL = dict.fromkeys(("m2s-2", "m2/s2"), 1 / 9.80665)
_SPEED = {"m/s": 1.0, "ms-1": 1.0, "km/h": 1 / 3.6, "kmh-1": 1 / 3.6, "knots": 1852 / 3600}
HECTOPASCALS = {
    "hpa": 1.0,
    "mb": 1.0,
    "mbar": 1.0,
    "millibar": 1.0,
    "millibars": 1.0,
    "pa": 0.01,
    "kpa": 10.0,
}


def plain_units(units: object) -> str:
    """One spelling of a units attribute: 'm s**-1' becomes 'ms-1'."""
    return "".join(letter for letter in str(units).lower() if letter not in " *^")


@dataclass(frozen=True, eq=False)
class Quantity:
    name: str
    units: str
    low: float
    high: float
    factors: Mapping[str, float]
    """What turns each other unit, in the spelling of `plain_units`, into `units`."""

    def factor(self, units: object, where: str) -> float:
        """The factor for a file's units attribute. The range check guards files that have none."""
        spelling = plain_units(units)
        if spelling in self.factors:
            return self.factors[spelling]
        if self.units == "1" or not spelling:
            return 1.0
        raise InputError(
            f"{where} is in '{units}', and {self.name} is needed in {self.units}. "
            "Check the variable, or set 'scale' to the factor between them."
        )


_FRACTIONS = ("albedo_nir", "albedo_swir1", "albedo_swir2", "cloud_fraction", "snow", "land", "land_fraction")
QUANTITIES = {
    quantity.name: quantity
    for quantity in (
        *(Quantity(name, "1", 0.0, 1.0, _FRACTION) for name in _FRACTIONS),
        Quantity("aod", "1", 0.0, 20.0, {}),
        Quantity("cod", "1", 0.0, 50.0, {}),
        Quantity("cth", "km", 0.0, 25.0, {name: factor / 1000 for name, factor in _METRES.items()}),
        Quantity("elevation", "m", -11000.0, 9000.0, _METRES | _GEOPOTENTIAL),
        Quantity("surface_pressure", "hPa", 250.0, 1150.0, HECTOPASCALS),
        Quantity("wind_speed", "m s-1", 0.0, 120.0, _SPEED),
    )
}
