"""The ground pixels across the track, and where the instrument points them."""

import math
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from carbonsim.config import Model, key_error
from carbonsim.config.constants import MEAN_RADIUS_KM

MAX_PIXELS = 32_000
_STEEPEST_VZA_DEG = 85.0


def look_angle(offset_km: ArrayLike, altitude_km: float) -> np.ndarray:
    """The angle from nadir (rad) at which a satellite sees a point this far along a spherical Earth."""
    arc = np.asarray(offset_km, float) / MEAN_RADIUS_KM
    return np.arctan2(np.sin(arc), 1 + altitude_km / MEAN_RADIUS_KM - np.cos(arc))


def look_angle_at(vza_deg: float, altitude_km: float) -> float:
    """The angle from nadir (rad) of the points that are seen at this viewing zenith angle."""
    return math.asin(math.sin(math.radians(vza_deg)) / (1 + altitude_km / MEAN_RADIUS_KM))


def slant_range_km(offset_km: ArrayLike, altitude_km: float) -> np.ndarray:
    """The distance from the satellite to a point this far along a spherical Earth."""
    arc = np.asarray(offset_km, float) / MEAN_RADIUS_KM
    return np.hypot(MEAN_RADIUS_KM * np.sin(arc), altitude_km + MEAN_RADIUS_KM * (1 - np.cos(arc)))


def ground_offset_km(angle: ArrayLike, altitude_km: float) -> np.ndarray:
    """The inverse of `look_angle`."""
    sin_vza = np.clip((1 + altitude_km / MEAN_RADIUS_KM) * np.sin(angle), -1, 1)
    return MEAN_RADIUS_KM * (np.arcsin(sin_vza) - angle)


class Pointing(Model):
    """Where the middle of the swath looks."""

    mode: Literal["nadir", "target", "glint"] = "nadir"
    """`target` rolls towards each source of an emission or catalogue study; other studies look at nadir.
    `glint` looks at nadir over land, and turns to the Sun's mirror image over the open sea."""
    max_roll_deg: float = Field(default=30.0, ge=0, le=60)
    """The largest angle between nadir and a target, as seen from the satellite."""
    scene_km: float = Field(default=30.0, ge=1, le=1000)
    """Length along the track of a target's image, which has the target in its middle."""
    turn_s: float = Field(default=60.0, ge=0, le=6000)
    """The shortest time from one target's image to the next, or between land and glint, in seconds."""
    glint_offset_deg: float = Field(default=0.0, ge=0, le=40)
    """Look this much nearer to nadir than the mirror image, in viewing zenith angle."""
    glint_max_vza_deg: float = Field(default=60.0, gt=0, le=70)
    """The largest viewing zenith angle of the swath's middle at which glint is recorded."""

    @property
    def roll_deg(self) -> float:
        """The largest roll over land."""
        return self.max_roll_deg if self.mode == "target" else 0.0


class Swath(Model):
    """Pixels side by side across the track."""

    width_km: float = Field(default=240.0, gt=0, le=3000)
    """Width on the ground, when looking at nadir. It holds a whole number of pixels."""
    pixel_across_km: float = Field(default=2.0, ge=0.02, le=1000)
    """Size of a pixel across the track, at nadir."""
    pixel_along_km: float = Field(default=2.0, ge=0.02, le=1000)
    """Size of a pixel along the track."""
    duty_cycle: float = Field(default=1.0, gt=0, le=1)
    """Share of each cycle spent looking down; 0.5 for an instrument that alternates nadir and limb."""
    cycle_s: float = Field(default=130.0, gt=0, le=86400)
    """Length of one cycle of looking down and away. It has no effect at a duty cycle of 1."""
    pixel_growth: bool = False
    """Pixels span equal angles, and so widen away from nadir. Those of a pointing instrument always do."""
    pointing: Pointing = Pointing()

    @model_validator(mode="after")
    def _holds_a_pixel(self) -> Self:
        if self.pixels < 1:
            raise key_error("width_km", "it is narrower than one pixel. Widen it, or lower pixel_across_km.")
        if self.pixels > MAX_PIXELS:
            raise key_error("width_km", f"it has over {MAX_PIXELS:,} pixels. Narrow it, or enlarge them.")
        return self

    @property
    def pixels(self) -> int:
        """How many pixels of the size at nadir fit. A scan line has `pixel_count` of them."""
        return math.floor(self.width_km / self.pixel_across_km + 1e-9)

    @property
    def grows(self) -> bool:
        return self.pixel_growth or self.pointing.mode != "nadir"

    def pixel_angle(self, altitude_km: float) -> float:
        """The angle across the track (rad) of the pixel at nadir."""
        return 2 * float(look_angle(self.pixel_across_km / 2, altitude_km))

    def pixel_count(self, altitude_km: float) -> int:
        """The number of pixels in a scan line."""
        if not self.grows:
            return self.pixels
        return round(2 * float(look_angle(self.width_km / 2, altitude_km)) / self.pixel_angle(altitude_km))

    def offsets_km(self, altitude_km: float, aim_km: ArrayLike = 0.0, edges: bool = False) -> np.ndarray:
        """The distances of the pixels' centres, or of their `edges`, to the right of the swath's middle.

        That middle lies `aim_km` to the right of the track. Pixels run along the last axis of the result.
        """
        count = self.pixel_count(altitude_km) + edges
        steps = np.arange(count) - (count - 1) / 2
        if not self.grows:
            return steps * self.pixel_across_km
        aim = np.asarray(aim_km, float)[..., None]
        angles = look_angle(aim, altitude_km) + steps * self.pixel_angle(altitude_km)
        return ground_offset_km(angles, altitude_km) - aim

    def farthest_aim_km(self, altitude_km: float) -> float:
        """How far from the track the middle of the swath can be pointed, over land."""
        return float(ground_offset_km(math.radians(self.pointing.roll_deg), altitude_km))

    def reach_km(self, altitude_km: float) -> float:
        """How far from the track the edge of the swath can lie."""
        aim_km = self.farthest_aim_km(altitude_km)
        return aim_km + float(self.offsets_km(altitude_km, aim_km, edges=True)[-1])

    def widest_km(self, altitude_km: float) -> float:
        """The largest size that a pixel can have across the track."""
        if not self.grows:
            return self.pixel_across_km
        edges = self.offsets_km(altitude_km, self.farthest_aim_km(altitude_km), edges=True)
        return float(edges[-1] - edges[-2])

    def width_at_km(self, altitude_km: float, offset_km: np.ndarray) -> np.ndarray:
        """The size across the track of a pixel whose centre lies this far from the track."""
        if not self.grows:
            return np.full(np.shape(offset_km), self.pixel_across_km)
        angle, half = look_angle(offset_km, altitude_km), self.pixel_angle(altitude_km) / 2
        return ground_offset_km(angle + half, altitude_km) - ground_offset_km(angle - half, altitude_km)

    def sees_the_ground(self, altitude_km: float) -> bool:
        """Whether growing pixels stay clear of the horizon, where they would have no end."""
        return not self.grows or math.radians(self.pointing.roll_deg) <= self.spare_roll(altitude_km)

    def spare_roll(self, altitude_km: float) -> float:
        """The roll (rad) at which the edge of the swath comes too near to the horizon."""
        half = self.pixel_count(altitude_km) * self.pixel_angle(altitude_km) / 2
        return look_angle_at(_STEEPEST_VZA_DEG, altitude_km) - half

    def observing(self, seconds: np.ndarray) -> np.ndarray:
        """Whether the instrument looks down at these times."""
        return seconds % self.cycle_s <= self.duty_cycle * self.cycle_s
