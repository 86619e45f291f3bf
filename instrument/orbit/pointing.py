"""Turning scan lines away from nadir. Each mode gives the point that a line looks at, and whether it may."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from carbonsim.config.constants import MEAN_RADIUS_KM
from carbonsim.instrument.orbit.position import EQUATORIAL_RADIUS_KM, POLAR_RADIUS_KM
from carbonsim.instrument.orbit.scan import ScanLines, dot
from carbonsim.instrument.orbit.swath import (
    Swath,
    ground_offset_km,
    look_angle,
    look_angle_at,
    slant_range_km,
)

_NEWTON_STEPS = 5
_TRACK_POINTS = 9


def pointed(lines: ScanLines, swath: Swath, target: np.ndarray | None = None) -> tuple[ScanLines, np.ndarray]:
    """The lines as the swath's `pointing` aims them, and which of them the instrument can record.

    `target` is the vertical at the source, of shape (3, 1) or (3, line). Without one, a targeting
    instrument looks at nadir. So does a glint instrument, whose view of the sea is `at_glint`.
    """
    if swath.pointing.mode == "target" and target is not None:
        return _at_target(lines, swath, target)
    return lines, np.ones(len(lines.seconds), bool)


def _at_target(lines: ScanLines, swath: Swath, target: np.ndarray) -> tuple[ScanLines, np.ndarray]:
    """A roll alone, which keeps the swath's middle as far from the track as the target is."""
    right = lines.right
    sin = dot(target, right).clip(-1, 1)
    ahead_km = MEAN_RADIUS_KM * np.arctan2(dot(target, lines.forward), dot(target, lines.nadir))
    aim = (lines.nadir * np.sqrt(1 - sin * sin) + right * sin).astype(np.float32)
    aim_km = MEAN_RADIUS_KM * np.arcsin(sin)
    within_roll = np.abs(aim_km) <= swath.farthest_aim_km(lines.altitude_km)
    recorded = within_roll & (np.abs(ahead_km) <= swath.pointing.scene_km / 2)
    return replace(lines, aim=aim, aim_km=aim_km), recorded


def over_open_sea(
    lines: ScanLines, reach_km: float, is_land: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """Whether the track has no land from `reach_km` behind each line to as far ahead.

    `is_land` takes verticals of shape (3, line).
    """
    arcs = np.linspace(-1, 1, _TRACK_POINTS) * reach_km / MEAN_RADIUS_KM
    land = [is_land(lines.nadir * math.cos(arc) + lines.forward * math.sin(arc)) for arc in arcs]
    return ~np.logical_or.reduce(land)


def at_glint(lines: ScanLines, swath: Swath) -> tuple[ScanLines, np.ndarray]:
    """The lines turned by roll and pitch to the Sun's mirror image, and which of them can reach it.

    The mirror image lies on the great circle from nadir towards the Sun, where both zenith angles are equal.
    The lines stay at right angles to the track.
    """
    nadir, sun, pointing = lines.nadir.astype(float), lines.sun.astype(float), swath.pointing
    towards = sun - dot(sun, nadir) * nadir
    sine = np.sqrt(dot(towards, towards))
    wanted = np.maximum(np.arctan2(sine, dot(sun, nadir)) - math.radians(pointing.glint_offset_deg), 0)
    ground_km = EQUATORIAL_RADIUS_KM - (EQUATORIAL_RADIUS_KM - POLAR_RADIUS_KM) * nadir[2] ** 2
    ratio = 1 + (np.linalg.norm(lines.satellite_km, axis=0) - ground_km) / MEAN_RADIUS_KM
    steepest = math.radians(pointing.glint_max_vza_deg)
    reachable = 2 * steepest - np.arcsin(math.sin(steepest) / ratio)
    arc = np.zeros_like(wanted)
    for _ in range(_NEWTON_STEPS):  # the Sun's zenith angle falls by the arc, and the view's is arc + look
        look = np.arctan2(np.sin(arc), ratio - np.cos(arc))
        slope = 2 + (ratio * np.cos(arc) - 1) / (1 + ratio**2 - 2 * ratio * np.cos(arc))
        arc += (np.minimum(wanted, reachable) - 2 * arc - look) / slope
    aim = nadir * np.cos(arc) + towards / np.maximum(sine, 1e-12) * np.sin(arc)
    aim_km = MEAN_RADIUS_KM * np.arcsin(dot(aim, lines.right))
    forward = np.cross(aim, lines.right, axis=0)
    forward /= np.sqrt(dot(forward, forward))
    altitude_km = lines.altitude_km
    stretch = slant_range_km(MEAN_RADIUS_KM * arc, altitude_km) / slant_range_km(aim_km, altitude_km)
    recorded = (wanted <= reachable) & (
        np.abs(look_angle(aim_km, altitude_km)) <= swath.spare_roll(altitude_km)
    )
    aim, forward = aim.astype(np.float32), forward.astype(np.float32)
    return replace(lines, aim=aim, aim_km=aim_km, forward=forward, stretch=stretch), recorded


def farthest_glint_km(swath: Swath, altitude_km: float) -> float:
    """How far from nadir the middle of the swath lies at the largest viewing zenith angle."""
    return float(ground_offset_km(look_angle_at(swath.pointing.glint_max_vza_deg, altitude_km), altitude_km))


def glint_reach_km(swath: Swath, altitude_km: float) -> float:
    """A distance from nadir that no pixel exceeds in the glint."""
    horizon_km = float(ground_offset_km(look_angle_at(90, altitude_km), altitude_km))
    aim_km = farthest_glint_km(swath, altitude_km)
    # A tenth more allows for the orbit's changing height.
    return min(
        1.1 * (aim_km + float(swath.offsets_km(altitude_km, aim_km, edges=True)[-1])), 1.1 * horizon_km
    )
