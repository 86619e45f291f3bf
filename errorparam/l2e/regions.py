"""Boxes in latitude and longitude."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from carbonsim.config import Model, key_error


class Box(Model):
    """Edges in degrees. It runs east from `west` to `east`, across the date line if need be."""

    south: float = Field(ge=-90, le=90)
    """The southern edge."""
    north: float = Field(ge=-90, le=90)
    """The northern edge."""
    west: float = Field(ge=-360, le=360)
    """The western edge."""
    east: float = Field(ge=-360, le=360)
    """The eastern edge."""

    @model_validator(mode="after")
    def _has_area(self) -> Self:
        if self.north <= self.south:
            raise key_error("north", "it must be greater than south. Swap the two, or widen the box.")
        if not 0 < abs(self.east - self.west) <= 360:
            raise key_error("east", "it must differ from west, by at most 360. All round is -180 to 180.")
        return self

    @classmethod
    def around(cls, latitude: float, longitude: float, half_side_deg: float) -> "Box":
        """A box about square on the ground, centred on `latitude` and `longitude` in degrees.

        It reaches `half_side_deg` to the north and to the south.
        """
        half_width = min(half_side_deg / max(float(np.cos(np.radians(latitude))), 1e-6), 179.0)
        longitude = (longitude + 180) % 360 - 180
        south, north = max(latitude - half_side_deg, -90), min(latitude + half_side_deg, 90)
        return cls(south=south, north=north, west=longitude - half_width, east=longitude + half_width)

    @property
    def width_deg(self) -> float:
        return (self.east - self.west) % 360 or 360.0

    @property
    def centre(self) -> tuple[float, float]:
        return (self.south + self.north) / 2, self.west + self.width_deg / 2

    def contains(self, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
        """Which points, with longitudes from -180 to 180, lie inside or on the edge."""
        west = self.west if -180 <= self.west < 180 else (self.west + 180) % 360 - 180
        east = west + self.width_deg
        between = ((longitude >= west) & (longitude <= east)) | (longitude <= east - 360)
        return between & (latitude >= self.south) & (latitude <= self.north)


# The regions of Buchwitz et al. (2013), section 7. The edges are ours.
REGIONS = {
    "USA": Box(south=25, north=49, west=-125, east=-67),
    "Europe": Box(south=36, north=60, west=-10, east=30),
    "China": Box(south=20, north=45, west=100, east=125),
    "Australia": Box(south=-39, north=-11, west=113, east=154),
    "Canada": Box(south=49, north=70, west=-140, east=-55),
    "Siberia": Box(south=50, north=72, west=60, east=140),
    "Amazonia": Box(south=-15, north=5, west=-75, east=-48),
    "Central Africa": Box(south=-10, north=10, west=10, east=35),
}
EVERYWHERE = "All"
GERMANY = Box(south=47, north=55.5, west=5, east=16)
