"""From scan lines to flagged soundings, a small batch at a time, dropping unwanted pixels early."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from carbonsim.config import InputError
from carbonsim.config.time import to_seconds
from carbonsim.errorparam.l2e.settings import Filters, L2eSettings
from carbonsim.errorparam.l2e.track import useful_lines
from carbonsim.errorparam.l2e.variables import ALL_VARIABLES, VARIABLES, Quality
from carbonsim.instrument.orbit.pointing import at_glint, farthest_glint_km, over_open_sea, pointed
from carbonsim.instrument.orbit.position import Orbit
from carbonsim.instrument.orbit.scan import ScanLines, azimuth_deg, scan_lines, view_direction, zenith_deg
from carbonsim.instrument.orbit.swath import Swath, slant_range_km
from carbonsim.scenes.fields.places import Footprints, Places
from carbonsim.scenes.fields.sea import Sea
from carbonsim.scenes.fields.sources import Ground
from carbonsim.scenes.fields.world import World
from carbonsim.scenes.regions import REFERENCE_NM
from carbonsim.scenes.surface.reflection import glint_reflectance

Columns = dict[str, np.ndarray]
"""The L2e variables by name, with `time` in milliseconds of the day."""

DETAILS = frozenset({"saa", "vaa", "heading"})
"""Variables that are costly and that statistics can do without."""

_PIXELS_AT_ONCE = 2**16


@dataclass(frozen=True)
class Flight:
    """One satellite on one day, or an equal part of that day's useful scan lines."""

    day: datetime.date
    orbit: Orbit
    swath: Swath
    settings: L2eSettings
    seed: int
    satellite: int = 1
    part: int = 0
    parts: int = 1
    target: tuple[float, float] | None = None
    """The latitude and longitude at which a targeting instrument points."""
    surface: Ground = "land"
    """Whether these are its soundings over land, or those in the glint of the sea."""

    def __post_init__(self) -> None:
        if self.surface not in ("land", "sea"):
            raise InputError(f"There is no surface {self.surface!r}. Give 'land' or 'sea'.")
        if self.surface == "sea" and self.swath.pointing.mode != "glint":
            raise InputError(
                "Soundings over the sea need the glint. Set instrument.swath.pointing.mode to it."
            )

    def world(self) -> World:
        return (Sea if self.surface == "sea" else World)(self.day, self.seed, self.settings.fields)

    def lines(self) -> tuple[np.ndarray, np.ndarray]:
        """The numbers and milliseconds of its scan lines."""
        numbers, times = useful_lines(self.day, self.orbit, self.swath, self.settings, self.surface)
        if self.swath.pointing.mode != "nadir":
            recorded = self.scan_lines(times)[1]
            numbers, times = numbers[recorded], times[recorded]
        part = slice(len(times) * self.part // self.parts, len(times) * (self.part + 1) // self.parts)
        return numbers[part], times[part]

    def scan_lines(self, milliseconds: np.ndarray) -> tuple[ScanLines, np.ndarray]:
        """The lines at these times of the day as they are pointed, and which of them can be recorded."""
        lines = scan_lines(self.orbit, to_seconds(np.datetime64(self.day)) + milliseconds / 1000)
        target = None if self.target is None else Places.from_degrees(*self.target, 0.0).up
        if self.swath.pointing.mode != "glint":
            return pointed(lines, self.swath, target)
        world, reach_km = self.world(), self.swath.pointing.turn_s * self.orbit.ground_speed_km_s
        turned = over_open_sea(
            lines, reach_km, lambda up: world.is_land(Places.from_vectors(up, lines.seconds))
        )
        if self.surface == "land":
            return lines, ~turned
        lines, reachable = at_glint(lines, self.swath)
        return lines, turned & reachable

    def attributes(self) -> dict[str, float | str]:
        """What a reader of its soundings needs to know of how they were sampled."""
        sampling: dict[str, float | str] = {
            "swath_km": self.swath.width_km,
            "pixel_along_km": self.swath.pixel_along_km,
            "pixel_across_km": self.swath.pixel_across_km,
            "thinning": self.settings.thinning,
            "day_step": self.settings.day_step,
            "seed": self.seed,
        }
        sampling |= {"pixel_growth": 1} if self.swath.grows else {}
        return sampling | ({"surface": "sea"} if self.surface == "sea" else {})


@dataclass(frozen=True)
class Batch:
    columns: Columns
    observable: int
    """Pixels free of snow and ice, with the Sun high enough, whether kept or not."""
    clear: int
    """Those of them that pass the cloud filter."""


@dataclass(frozen=True)
class _Pixels:
    """The pixels still in play, and what is known of them."""

    footprints: Footprints
    line: np.ndarray
    columns: Columns

    def having(self, **columns: np.ndarray) -> "_Pixels":
        rounded = {name: ALL_VARIABLES[name].rounded(values) for name, values in columns.items()}
        return replace(self, columns=self.columns | rounded)

    def where(self, wanted: np.ndarray) -> "_Pixels":
        if wanted.all():
            return self
        index = np.flatnonzero(wanted)
        columns = {name: values[index] for name, values in self.columns.items()}
        return _Pixels(self.footprints.take(index), self.line[index], columns)


def batches(flight: Flight, details: bool = True) -> Iterator[Batch]:
    """The soundings of a flight in time order. There is always at least one batch, perhaps empty."""
    numbers, milliseconds = flight.lines()
    world = flight.world()
    step = max(_PIXELS_AT_ONCE // flight.swath.pixel_count(flight.orbit.mean_altitude_km), 1)
    for start in range(0, max(len(numbers), 1), step):
        part = slice(start, start + step)
        lines, _ = flight.scan_lines(milliseconds[part])
        pixels, observable, clear = _screen(_pixels_of(lines, world, flight), lines, world, flight.settings)
        pixels = _describe(pixels, lines, world, flight.settings, details)
        satellite = np.full(len(pixels.line), flight.satellite)
        pixels = pixels.having(scan_line=numbers[part][pixels.line], satellite=satellite)
        yield Batch(pixels.columns | {"time": milliseconds[part][pixels.line]}, observable, clear)


def good_soundings(
    footprints: Footprints, line: np.ndarray, lines: ScanLines, world: World, settings: L2eSettings
) -> tuple[np.ndarray, Columns]:
    """Which of these footprints, each seen from its `line`, give good soundings; and their variables."""
    settings = settings.model_copy(update={"keep": "good"})
    pixels = _Pixels(footprints, line, {"index": np.arange(len(line))})
    pixels, _, _ = _screen(pixels.where(world.is_land(footprints.centres)), lines, world, settings)
    columns = _describe(pixels, lines, world, settings, details=True).columns
    return columns.pop("index"), columns


def _pixels_of(lines: ScanLines, world: World, flight: Flight) -> _Pixels:
    """Those on the flight's surface and in its region."""
    swath, region = flight.swath, flight.settings.region
    up, count = lines.pixel_verticals(swath).reshape(3, -1), swath.pixel_count(lines.altitude_km)
    places = Places.from_vectors(up, np.repeat(lines.seconds, count))
    wanted = world.is_land(places) == (flight.surface == "land")
    if region is not None:
        latitude = VARIABLES["latitude"].rounded(places.latitude)
        wanted &= region.contains(latitude, VARIABLES["longitude"].rounded(places.longitude))
    index = np.flatnonzero(wanted)
    line = index // count
    pixel, forward = index - line * count, lines.forward.take(line, axis=1)
    own = {"width_km": lines.pixel_widths_km(swath)[line, pixel]} if swath.grows else {}
    widest_km = swath.widest_km(lines.altitude_km)
    if flight.surface == "sea":  # the same for every batch, since it sets the number of cloud cells
        farthest_km = farthest_glint_km(swath, lines.altitude_km)
        widest_km *= float(slant_range_km(farthest_km, lines.altitude_km)) / lines.altitude_km
    sizes_km = (swath.pixel_along_km, widest_km)
    footprints = Footprints(places.take(index), forward, *sizes_km, own.get("width_km"))
    return _Pixels(footprints, line, {}).having(pixel=pixel, **own)


def _screen(
    pixels: _Pixels, lines: ScanLines, world: World, settings: L2eSettings
) -> tuple[_Pixels, int, int]:
    """Flag low Sun, snow and cloud; and count the observable and the clear pixels."""
    filters, centres = settings.filters, pixels.footprints.centres
    pixels = pixels.having(sza=zenith_deg(centres.up, lines.sun.take(pixels.line, axis=1)))
    snow, sza = world.snow_cover(centres), pixels.columns["sza"]
    flag = _flag(sza >= filters.max_sza, Quality.LOW_SUN) | _flag(np.isnan(snow), Quality.MISSING_INPUT)
    flag |= _flag(snow > filters.max_snow_cover, Quality.SNOW_OR_ICE)
    dropped = {"good": ~0, "clear": Quality.SNOW_OR_ICE | Quality.CLOUDY, "all": 0}[settings.keep]
    pixels = pixels.having(quality_flag=flag).where((sza < 90) & (flag & int(dropped) == 0))

    pixels = pixels.having(cloud_fraction=world.cloudy_share(pixels.footprints))
    share, flag = pixels.columns["cloud_fraction"], pixels.columns["quality_flag"]
    observable = np.count_nonzero(flag == 0)
    limit = filters.max_cloud_fraction + 1e-6  # stored steps are not exact in binary
    flag = flag | _flag(share > limit, Quality.CLOUDY) | _flag(np.isnan(share), Quality.MISSING_INPUT)
    pixels = pixels.having(quality_flag=flag).where(flag & int(dropped) == 0)
    return pixels, int(observable), int(np.count_nonzero(flag == 0))


def _describe(
    pixels: _Pixels, lines: ScanLines, world: World, settings: L2eSettings, details: bool
) -> _Pixels:
    """Add the scene and the viewing angles, and apply the remaining filters."""
    scene = world.scene(pixels.footprints)
    if isinstance(world, Sea):
        scene |= _glint(pixels, lines, scene["wind_speed"])
    pixels = pixels.having(**scene)
    missing = np.isnan(sum(scene.values()))
    flag = pixels.columns["quality_flag"] | scene_flags(pixels.columns, settings.filters)
    flag |= _flag(missing, Quality.MISSING_INPUT)
    if settings.filters.pass_share < 1:
        lots = world.lots(pixels.footprints.centres)
        flag |= _flag(lots >= settings.filters.pass_share, Quality.REJECTED_RETRIEVAL)
    pixels = pixels.having(quality_flag=flag, good=flag == 0)
    if settings.keep == "good":
        pixels = pixels.where(flag == 0)
    centres = pixels.footprints.centres
    view = view_direction(centres.up, lines.satellite_km.take(pixels.line, axis=1))
    pixels = pixels.having(
        latitude=centres.latitude, longitude=centres.longitude, vza=zenith_deg(centres.up, view)
    )
    if details:
        pixels = pixels.having(
            saa=azimuth_deg(centres.up, lines.sun.take(pixels.line, axis=1)),
            vaa=azimuth_deg(centres.up, view),
            heading=azimuth_deg(centres.up, pixels.footprints.forward),
        )
    if settings.filters.max_vza == 90:
        return pixels
    oblique = pixels.columns["vza"] >= settings.filters.max_vza
    flag = pixels.columns["quality_flag"] | _flag(oblique, Quality.OBLIQUE_VIEW)
    pixels = pixels.having(quality_flag=flag, good=flag == 0)
    return pixels.where(flag == 0) if settings.keep == "good" else pixels


def _glint(pixels: _Pixels, lines: ScanLines, wind_m_s: np.ndarray) -> Columns:
    """The sea's reflectance in each band, which takes the place of the albedo."""
    up = pixels.footprints.centres.up
    view = view_direction(up, lines.satellite_km.take(pixels.line, axis=1))
    sun = lines.sun.take(pixels.line, axis=1)
    seen = pixels.having(
        wind_speed=wind_m_s, vza=zenith_deg(up, view), vaa=azimuth_deg(up, view), saa=azimuth_deg(up, sun)
    )
    return {
        f"albedo_{region}": glint_reflectance(REFERENCE_NM[region], seen.columns)
        for region in ("nir", "swir1", "swir2")
    }


def scene_flags(columns: Columns, filters: Filters) -> np.ndarray:
    """The flags for dark surfaces, their colour, and too much scattering."""
    nir, swir1 = columns["albedo_nir"], columns["albedo_swir1"]
    return (
        _flag(nir <= filters.min_albedo_nir, Quality.DARK_NIR)
        | _flag(swir1 <= filters.min_albedo_swir1, Quality.DARK_SWIR1)
        | _flag(nir >= filters.max_albedo_ratio * swir1, Quality.HIGH_ALBEDO_RATIO)
        | _flag(columns["aod"] + columns["cod"] >= filters.max_optical_depth, Quality.HIGH_OPTICAL_DEPTH)
    )


def _flag(fails: np.ndarray, reason: Quality) -> np.ndarray:
    return fails * np.int16(reason)
