"""The error of every overpass of every site, from the pixels along each plume alone."""

import bisect
import datetime
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from carbonsim.analysis.emissions.catalogue.reading import Sites
from carbonsim.analysis.emissions.catalogue.settings import CatalogueSettings
from carbonsim.analysis.emissions.detection import plume_length_km
from carbonsim.analysis.emissions.inversion import fit_many
from carbonsim.analysis.emissions.products import product_errors
from carbonsim.analysis.emissions.settings import Fit
from carbonsim.config.constants import MEAN_RADIUS_KM
from carbonsim.config.time import DAY_S, to_seconds
from carbonsim.config.units import GASES, KG_S_PER_MT_YR
from carbonsim.errorparam import ErrorModel
from carbonsim.errorparam.l2e.sampling import good_soundings
from carbonsim.instrument.orbit.passes import closest_approaches
from carbonsim.instrument.orbit.position import Orbit
from carbonsim.instrument.orbit.scan import dot, scan_lines
from carbonsim.instrument.orbit.sun import sun_direction
from carbonsim.instrument.orbit.swath import Swath
from carbonsim.scenes.fields.places import Footprints, Places
from carbonsim.scenes.fields.world import World
from carbonsim.scenes.plumes.lattice import LATTICES, plume_lattice

_WIDTH_STEP = 1.1
"""Growing pixels are rounded to powers of this, so that passes can share their lattices."""
_WIND_EXPONENT = 1 / 7
_PIXELS_AT_ONCE = 2**17


@dataclass(frozen=True)
class Passes:
    """Passes of one satellite with a site in the swath, under a Sun that is high enough."""

    site: np.ndarray
    seconds: np.ndarray
    offset_km: np.ndarray
    """The site's distance to the right of the track."""

    def take(self, wanted: np.ndarray | slice) -> "Passes":
        return Passes(self.site[wanted], self.seconds[wanted], self.offset_km[wanted])


@dataclass(frozen=True)
class Survey:
    """One instrument looking at a catalogue."""

    settings: CatalogueSettings
    sites: Sites
    swath: Swath
    model: ErrorModel
    seed: int

    @cached_property
    def _up(self) -> np.ndarray:
        return Places.from_degrees(self.sites.latitude, self.sites.longitude, 0.0).up

    def passes(self, day: datetime.date, orbit: Orbit) -> Passes:
        swath, altitude_km = self.swath, orbit.mean_altitude_km
        targeting, midnight = swath.pointing.mode == "target", float(to_seconds(np.datetime64(day)))
        reach_km = swath.farthest_aim_km(altitude_km) if targeting else swath.reach_km(altitude_km)
        passes = Passes(*closest_approaches(orbit, midnight, midnight + DAY_S, self._up, reach_km))
        height = dot(self._up[:, passes.site], sun_direction(passes.seconds))
        sunlit = height > math.cos(math.radians(self.settings.l2e.filters.max_sza))
        passes = passes.take(sunlit & swath.observing(passes.seconds))
        if not targeting:
            return passes
        apart_s = swath.pointing.turn_s + swath.pointing.scene_km / orbit.ground_speed_km_s
        return passes.take(scheduled(passes.site, passes.seconds, apart_s))

    def errors(self, day: datetime.date, orbit: Orbit, passes: Passes) -> np.ndarray:
        """Rows of random, systematic and wind error, as shares of the emission. NaN is no estimate."""
        swath, settings = self.swath, self.settings
        growth = swath.width_at_km(orbit.mean_altitude_km, passes.offset_km) / swath.pixel_across_km
        widths_km = swath.pixel_across_km * _WIDTH_STEP ** np.rint(np.log(growth) / math.log(_WIDTH_STEP))
        generator = np.random.default_rng([self.seed, day.toordinal()])
        numbers = generator.integers(0, LATTICES, len(self.sites.mt_yr))
        length_km = plume_length_km(swath, settings.plume_km)
        lattices = [
            plume_lattice(swath.pixel_along_km, width_km, length_km, settings.stability, number)
            for width_km, number in zip(widths_km.tolist(), numbers[passes.site].tolist(), strict=True)
        ]
        world, errors = World(day, self.seed, settings.l2e.fields), np.empty((3, len(lattices)))
        step = max(_PIXELS_AT_ONCE // max((lattice.shape[1] for lattice in lattices), default=1), 1)
        for start in range(0, len(lattices), step):
            part = slice(start, start + step)
            errors[:, part] = self._fit(world, orbit, passes.take(part), lattices[part], widths_km[part])
        return errors

    def _fit(
        self, world: World, orbit: Orbit, passes: Passes, lattices: list[np.ndarray], widths_km: np.ndarray
    ) -> np.ndarray:
        settings, swath, count = self.settings, self.swath, len(lattices)
        lines = scan_lines(orbit, passes.seconds)
        own = np.repeat(np.arange(count), [lattice.shape[1] for lattice in lattices])
        ahead_km, aside_km, column = np.concatenate(lattices, axis=1)
        whole = np.bincount(own, column, count)
        aim_km = passes.offset_km * (swath.pointing.mode == "target")
        edges_km = swath.offsets_km(lines.altitude_km, aim_km, edges=True)[..., [0, -1]].T
        left_km, right_km = edges_km.reshape(2, -1) + aim_km - passes.offset_km
        inside = np.flatnonzero((aside_km > left_km[own]) & (aside_km < right_km[own]))
        own, column = own[inside], column[inside]

        up = self._up[:, passes.site]
        forward, right = (
            lines.forward.take(own, axis=1),
            np.cross(lines.forward, up, axis=0).take(own, axis=1),
        )
        ahead, aside = ((km[inside] / MEAN_RADIUS_KM).astype(np.float32) for km in (ahead_km, aside_km))
        up = up.take(own, axis=1) + ahead * forward + aside * right
        places = Places.from_vectors(up / np.sqrt(dot(up, up)), passes.seconds[own])
        sizes_km = (swath.pixel_along_km, swath.widest_km(lines.altitude_km))
        footprints = Footprints(places, forward, *sizes_km, widths_km[own] if swath.grows else None)
        good, soundings = good_soundings(footprints, own, lines, world, settings.l2e)
        own, column = own[good], column[good]

        wind = np.bincount(own, soundings["wind_speed"], count) / np.bincount(own, minlength=count).clip(
            min=1
        )
        wind *= (settings.plume_height_m / 10) ** _WIND_EXPONENT
        usable = (wind >= settings.min_wind_m_s) & (
            np.bincount(own, column, count) >= Fit().min_plume_seen * whole
        )
        wind[~usable] = np.nan
        kg_m = self.sites.mt_yr[passes.site] * KG_S_PER_MT_YR / wind
        plume = GASES[settings.gas].mole_fraction(column * kg_m[own], soundings["elevation"])
        seen = product_errors(self.model, soundings, settings.gas, settings.retrieval)
        bias, random = fit_many(own, count, seen.bias, seen.uncertainty, plume)
        return np.array([random, bias, settings.wind_error_m_s / wind])


def scheduled(rank: np.ndarray, seconds: np.ndarray, apart_s: float) -> np.ndarray:
    """Which passes a satellite takes, if it chooses the lowest `rank` first and needs `apart_s` for each."""
    taken, times = np.zeros(len(rank), bool), [-math.inf, math.inf]
    for index in np.argsort(rank, kind="stable").tolist():
        place = bisect.bisect(times, seconds[index])
        if min(seconds[index] - times[place - 1], times[place] - seconds[index]) >= apart_s:
            times.insert(place, seconds[index])
            taken[index] = True
    return taken
