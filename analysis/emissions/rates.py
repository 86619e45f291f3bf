"""Emissions in the units that people quote them in. All arithmetic is in Mt a year."""

from typing import Literal, Self

from pydantic import Field, model_validator

from carbonsim.config import Model
from carbonsim.config.units import KG_S_PER_MT_YR

Unit = Literal["Mt/yr", "kt/yr", "t/yr", "t/h", "kg/h", "kg/s"]

PER_MT_YR: dict[Unit, float] = {
    "Mt/yr": 1.0,
    "kt/yr": 1e3,
    "t/yr": 1e6,
    "t/h": 3.6 * KG_S_PER_MT_YR,
    "kg/h": 3600 * KG_S_PER_MT_YR,
    "kg/s": KG_S_PER_MT_YR,
}
"""One Mt a year of 365.25 days, in each unit."""

_KEYS: dict[str, Unit] = {
    "emission_mt_yr": "Mt/yr",
    "emission_kt_yr": "kt/yr",
    "emission_t_h": "t/h",
    "emission_kg_h": "kg/h",
}


class Rate(Model):
    """An emission, given by exactly one of its four keys."""

    emission_mt_yr: float | None = Field(None, ge=1e-9, le=1e4)
    """In Mt of the gas a year."""
    emission_kt_yr: float | None = Field(None, ge=1e-6, le=1e7)
    """In kt a year."""
    emission_t_h: float | None = Field(None, ge=1e-7, le=1e6)
    """In tonnes an hour."""
    emission_kg_h: float | None = Field(None, ge=1e-4, le=1e9)
    """In kg an hour."""

    @model_validator(mode="after")
    def _has_one_unit(self) -> Self:
        if sum(getattr(self, key) is not None for key in _KEYS) != 1:
            raise ValueError(f"give exactly one of {', '.join(_KEYS)}. Set the others to null.")
        return self

    @property
    def unit(self) -> Unit:
        """The unit in which it was given."""
        return _KEYS[self._key]

    @property
    def mt_yr(self) -> float:
        return getattr(self, self._key) / PER_MT_YR[self.unit]

    @property
    def _key(self) -> str:
        return next(key for key in _KEYS if getattr(self, key) is not None)
