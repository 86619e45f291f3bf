"""Soundings and station records simulated over a known field, so that every method has a true answer."""

import datetime
from typing import Literal, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from carbonsim.analysis.validation.kernels import smooth_profile
from carbonsim.analysis.validation.series import DAYS_PER_YEAR, years_since_2000
from carbonsim.config import InputError, Model, key_error
from carbonsim.config.time import DAY_S, EPOCH, to_seconds
from carbonsim.errorparam.l2e.soundings import joined
from carbonsim.instrument import Swath
from carbonsim.instrument.model import InstrumentChoice, load_instrument
from carbonsim.instrument.orbit.scan import (
    azimuth_deg,
    line_interval_s,
    scan_lines,
    view_direction,
    zenith_deg,
)
from carbonsim.scenes.fields.places import Footprints, Places
from carbonsim.scenes.fields.sources import FieldSources
from carbonsim.scenes.fields.tables import WATER, land_cover
from carbonsim.scenes.fields.world import World
from carbonsim.scenes.scene import LIMITS
from carbonsim.simulator.retrieval.settings import RetrievalSettings

MAX_PIXELS = 100_000_000
_TROPICS_DEG = 10.0
_STATION_HOURS = (9, 10, 11, 12, 13, 14, 15)


class Sampling(Model):
    """Where and when simulated soundings lie: over sunlit land, in a random share of the scan lines."""

    VERSION_1 = {"fields_edition": 1}

    start: datetime.date = Field(
        datetime.date(2003, 1, 1), ge=datetime.date(1900, 1, 1), le=datetime.date(2150, 1, 1)
    )
    """The first day."""
    days: int = Field(365, ge=1, le=3660)
    """Length of the period."""
    instrument: InstrumentChoice = Field(default_factory=lambda: load_instrument("sciamachy"))
    """Its orbit and swath place the soundings, and its bands serve the gases that have a `retrieval`."""
    retrievals: int = Field(320, ge=70, le=20_000)
    """Full retrievals for each such gas. An error model learns from seven in eight; the rest check it."""
    clear_fraction: float = Field(0.1, gt=0, le=1)
    """Share of the scan lines that are free of cloud."""
    max_sza_deg: float = Field(75.0, gt=0, le=90)
    """Largest solar zenith angle."""
    station_clear_fraction: float = Field(0.4, gt=0, le=1)
    """Share of the days on which a simulated station measures."""
    fields_edition: Literal[1, 2] = 2
    """The edition of the built-in aerosol field, as in `l2e.fields.edition`."""

    @model_validator(mode="after")
    def _fits_in_memory(self) -> Self:
        swath = self.instrument.swath
        lines = self.days * DAY_S / line_interval_s(self.instrument.orbit, swath)
        pixels = swath.pixel_count(self.instrument.orbit.altitude_km)
        if lines * pixels * swath.duty_cycle * self.clear_fraction > MAX_PIXELS:
            raise key_error(
                "days", f"there are over {MAX_PIXELS:,} clear pixels. Lower this or clear_fraction."
            )
        return self


class KnownField(Model):
    """The true column, in ppm for XCO2 and else ppb. North and south blend over about 10 degrees."""

    mean: float = Field(gt=0)
    """Annual mean at the equator, on the first day."""
    trend_per_year: float = 0.0
    """Growth of the mean, in that unit a year."""
    hemispheric_difference: float = 0.0
    """North minus south, in the annual mean and away from the tropics."""
    amplitude_north: float = Field(0.0, ge=0)
    """Peak-to-peak seasonal cycle north of the tropics."""
    amplitude_south: float = Field(0.0, ge=0)
    """The same south of them, half a year out of phase."""
    day_of_maximum: float = Field(110.0, ge=0, le=366)
    """Day of the year of the northern maximum."""

    def column(self, latitude: ArrayLike, time: np.ndarray, start: datetime.date) -> np.ndarray:
        years = years_since_2000(time)
        wave = np.cos(2 * np.pi * (years - self.day_of_maximum / DAYS_PER_YEAR))
        trend = self.trend_per_year * (years - years_since_2000(np.array(start, "datetime64[ns]")))
        gradient = self.hemispheric_difference * (_northness(latitude) - 0.5)
        return self.mean + trend + gradient + self._swing(latitude) / 2 * wave

    def check(self, gas: str, time: np.ndarray, start: datetime.date, key: str) -> None:
        """Raise InputError, naming `key`, if no scene can hold the field at some latitude and `time`."""
        values = self.column(np.array([[-90.0], [0.0], [90.0]]), time, start)
        low, high, hint = LIMITS[gas]
        if not low <= values.min() <= values.max() <= high:
            raise InputError(
                f"{key}: it spans {values.min():g} to {values.max():g}, outside {low:g} to {high:g}. {hint}"
            )

    def cycle_at(self, latitude: float) -> tuple[float, float]:
        """The peak-to-peak amplitude and the day of the maximum."""
        swing = float(self._swing(latitude))
        return abs(swing), (self.day_of_maximum + (swing < 0) * DAYS_PER_YEAR / 2) % DAYS_PER_YEAR

    def _swing(self, latitude: ArrayLike) -> np.ndarray:
        """Peak to peak; negative where the phase is the southern one."""
        north = _northness(latitude)
        return self.amplitude_north * north - self.amplitude_south * (1 - north)


def _northness(latitude: ArrayLike) -> np.ndarray:
    return (1 + np.tanh(np.asarray(latitude, float) / _TROPICS_DEG)) / 2


class AssumedErrors(Model):
    """Errors that are stated, not retrieved, in the unit of the gas."""

    noise: float = Field(gt=0)
    """Median random error of one sounding, 1 sigma."""
    noise_spread: float = Field(0.0, ge=0, le=2)
    """Standard deviation of its natural logarithm between soundings."""
    bias: float = 0.0
    """Added to every sounding."""
    kernel: tuple[float, ...] = Field((1.0,), min_length=1, max_length=20)
    """Column averaging kernel in layers of equal mass, top first."""


class SimulatedGas(Model):
    """A known field, and the source of the errors with which the satellite sees it."""

    field: KnownField
    """The true column."""
    retrieval: RetrievalSettings | None = None
    """The algorithm that gives the errors and kernels. Its prior for this gas is the field's mean."""
    errors: AssumedErrors | None = None
    """Stated errors, in place of `retrieval`."""
    station_noise: float = Field(0.0, ge=0)
    """Random error of one measurement at a simulated station."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.retrieval is None) == (self.errors is None):
            raise key_error("retrieval", "give either this or 'errors', and set the other to null.")
        return self


def sounding_places(sampling: Sampling, swath: Swath, seed: int, scenes: bool = False) -> xr.Dataset:
    """`time`, `latitude`, `longitude` and `sza` of the clear, sunlit pixels over land.

    With `scenes`, also their other angles, surface, aerosol and cirrus, by their L2e names.
    """
    days = [_day_places(sampling, swath, seed, day, scenes) for day in range(sampling.days)]
    if not any(days):
        raise InputError(
            "The simulation has no sunlit land pixel. Raise days, clear_fraction or max_sza_deg."
        )
    columns = joined([day for day in days if day])
    return xr.Dataset({name: ("sounding", values) for name, values in columns.items()})


def _day_places(sampling: Sampling, swath: Swath, seed: int, day: int, scenes: bool) -> dict[str, np.ndarray]:
    orbit, date = sampling.instrument.orbit, sampling.start + datetime.timedelta(day)
    seconds = float(to_seconds(np.datetime64(date))) + np.arange(0, DAY_S, line_interval_s(orbit, swath))
    clear = np.random.default_rng([seed, 0, day]).random(seconds.size) < sampling.clear_fraction
    lines = scan_lines(orbit, seconds[clear & swath.observing(seconds)])
    up, count = lines.pixel_verticals(swath).reshape(3, -1), swath.pixel_count(lines.altitude_km)
    sza = zenith_deg(up, np.repeat(lines.sun, count, axis=1))
    places = Places.from_vectors(up, np.repeat(lines.seconds, count))
    index = np.flatnonzero((sza <= sampling.max_sza_deg) & (land_cover(places) != WATER))
    if not index.size:
        return {}
    places, line = places.take(index), index // count
    time = EPOCH + (places.seconds * 1000).astype("timedelta64[ms]")
    columns = {"time": time, "latitude": places.latitude, "longitude": places.longitude, "sza": sza[index]}
    if not scenes:
        return columns
    view = view_direction(places.up, lines.satellite_km.take(line, axis=1))
    footprints = Footprints(
        places, lines.forward.take(line, axis=1), swath.pixel_along_km, swath.pixel_across_km
    )
    angles = {
        "vza": zenith_deg(places.up, view),
        "vaa": azimuth_deg(places.up, view),
        "saa": azimuth_deg(places.up, lines.sun.take(line, axis=1)),
    }
    return (
        columns | angles | World(date, seed, FieldSources(edition=sampling.fields_edition)).scene(footprints)
    )


def assumed_errors(places: xr.Dataset, gas: str, errors: AssumedErrors, seed: int) -> xr.Dataset:
    """`<gas>_random`, `<gas>_bias`, `<gas>_kernel`, `pressure_weight` and `good` for each place.

    This is all that `simulate_soundings` knows of the instrument and its retrieval.
    """
    size, layers = places.sizes["sounding"], len(errors.kernel)
    scatter = np.random.default_rng([seed, 1, *gas.encode()]).normal(0, errors.noise_spread, size)
    return xr.Dataset(
        {
            f"{gas}_random": ("sounding", errors.noise * np.exp(scatter)),
            f"{gas}_bias": ("sounding", np.full(size, errors.bias)),
            f"{gas}_kernel": (("sounding", "layer"), np.broadcast_to(errors.kernel, (size, layers))),
            "pressure_weight": (("sounding", "layer"), np.broadcast_to(1 / layers, (size, layers))),
            "good": ("sounding", np.ones(size, bool)),
        }
    )


def simulate_soundings(
    places: xr.Dataset, errors: xr.Dataset, gas: str, field: KnownField, start: datetime.date, seed: int
) -> xr.Dataset:
    """The known field through the kernels, plus bias and noise; `<gas>_model` is the field without those two.

    `errors` is as from `assumed_errors`. The gas is evenly mixed in height; the prior is the field's mean.
    """
    soundings = places[["time", "latitude", "longitude", "sza"]].merge(errors)
    kernel = soundings[f"{gas}_kernel"]
    soundings[f"{gas}_prior"] = kernel.dims, np.broadcast_to(field.mean, kernel.shape)
    truth = field.column(places["latitude"].values, places["time"].values, start)
    seen = smooth_profile(soundings, gas, np.broadcast_to(truth[:, None], kernel.shape))
    noise = np.random.default_rng([seed, 2, *gas.encode()]).normal(size=truth.size)
    measured = seen + soundings[f"{gas}_bias"] + noise * soundings[f"{gas}_random"]
    return soundings.assign({gas: measured, f"{gas}_model": seen})


def simulate_station(
    name: str, latitude: float, longitude: float, gas: SimulatedGas, sampling: Sampling, seed: int
) -> xr.Dataset:
    """Hourly columns around local noon on clear days: the known field plus noise."""
    rng = np.random.default_rng([seed, 3, *name.encode()])
    days = np.flatnonzero(rng.random(sampling.days) < sampling.station_clear_fraction)
    hours = (24 * days[:, None] + _STATION_HOURS).ravel() - ((longitude + 180) % 360 - 180) / 15
    time = np.datetime64(sampling.start, "ns") + (3600 * hours).astype("timedelta64[s]")
    value = gas.field.column(latitude, time, sampling.start) + rng.normal(0, gas.station_noise, time.size)
    return xr.Dataset(
        {"value": ("time", value), "latitude": latitude, "longitude": longitude},
        {"time": time},
        {"quantity": "column", "interval": "sample", "layout": "simulated"},
    )
