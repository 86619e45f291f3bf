"""Turning scan lines away from nadir. Each mode gives the point that a line looks at, and whether it may."""

from dataclasses import replace

import numpy as np

from carbonsim.config.constants import MEAN_RADIUS_KM
from carbonsim.instrument.orbit.scan import ScanLines, dot
from carbonsim.instrument.orbit.swath import Swath


def pointed(lines: ScanLines, swath: Swath, target: np.ndarray | None = None) -> tuple[ScanLines, np.ndarray]:
    """The lines as the swath's `pointing` aims them, and which of them the instrument can record.

    `target` is the vertical at the source, of shape (3, 1) or (3, line). Without one, a targeting
    instrument looks at nadir.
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
