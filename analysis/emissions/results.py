"""The datasets of an emission study: every overpass, their statistics, and one overpass in full."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from carbonsim.analysis.emissions.cases import emission_errors, invert, observe
from carbonsim.analysis.emissions.overpasses import Overpass, overpasses
from carbonsim.analysis.emissions.settings import EmissionSettings
from carbonsim.analysis.emissions.sources import load_sources
from carbonsim.analysis.emissions.statistics import STATISTICS, period_statistics
from carbonsim.config import Format
from carbonsim.config.units import GASES
from carbonsim.errorparam import ErrorModel
from carbonsim.errorparam.l2e.variables import ALL_VARIABLES
from carbonsim.instrument.orbit.position import Orbit
from carbonsim.instrument.orbit.swath import Swath

EMISSIONS_FORMAT = Format("emissions", 1)
IMAGE_FORMAT = Format("emission-image", 1)
CASE_DIMENSIONS = ("scenario", "case", "retrieval")
_MT_YR = "Mt yr-1"
_COARSE_KM = 10.0


@dataclass(frozen=True)
class Campaign:
    """One mission looking at one site."""

    settings: EmissionSettings
    orbit: Orbit
    swath: Swath
    model: ErrorModel
    seed: int

    def passes(self, days: Mapping[datetime.date, float]) -> list[Overpass]:
        settings = self.settings
        return list(overpasses(days, settings.site.box, self.orbit, self.swath, settings.l2e, self.seed))

    def pass_of(self, row: xr.Dataset) -> Overpass:
        """The overpass behind one row of `overpass_errors`."""
        time = row["time"].to_numpy()
        passes = self.passes({time.astype("datetime64[D]").item(): 1.0})
        own = (overpass for overpass in passes if overpass.satellite == row["satellite"])
        return min(own, key=lambda overpass: abs(overpass.time - time))

    def labels(self) -> dict[str, list[str]]:
        names = (self.settings.scenarios, self.settings.cases, self.settings.retrievals)
        return {dimension: list(part) for dimension, part in zip(CASE_DIMENSIONS, names, strict=True)}


def _about(long_name: str, units: str = "1") -> dict[str, str]:
    return {"long_name": long_name, "units": units}


def overpass_errors(campaign: Campaign, days: Mapping[datetime.date, float]) -> xr.Dataset:
    """The emission errors of the passes on these days, along `overpass`."""
    settings, labels, passes = campaign.settings, campaign.labels(), campaign.passes(days)
    errors = np.empty((2, len(passes), *map(len, labels.values())))
    seen = np.empty(errors.shape[1:3])
    for column, source in enumerate(load_sources(settings).values()):
        for row, overpass in enumerate(passes):
            image = source.image(overpass)
            seen[row, column] = image.plume_seen
            errors[:, row, column] = emission_errors(image, source.scenario.mt_yr, campaign.model, settings)
    every = ("overpass", *CASE_DIMENSIONS)
    counts = np.array([len(overpass.soundings["good"]) for overpass in passes], np.int32)
    variables = {
        "random": (every, errors[0], _about("random error of the emission (1 sigma)", _MT_YR)),
        "bias": (every, errors[1], _about("estimated minus true emission, without noise", _MT_YR)),
        "plume_seen": (every[:2], seen, _about("share of the plume's mass in good soundings")),
        "soundings": ("overpass", counts, _about("good soundings in the box")),
        "weight": ("overpass", np.array([p.weight for p in passes]), _about("days that its day stands for")),
    }
    places = {
        "time": ("overpass", np.array([p.time for p in passes], "datetime64[ns]")),
        "satellite": ("overpass", np.array([p.satellite for p in passes], np.int16)),
        "swath_km": ("overpass", np.full(len(passes), campaign.swath.width_km), _about("swath width", "km")),
    }
    return xr.Dataset(variables, labels | places)


def with_statistics(errors: xr.Dataset, settings: EmissionSettings, swaths_km: list[float]) -> xr.Dataset:
    """Add the scenarios' truth, `good`, and the statistics along `swath`."""
    truth = np.array([scenario.mt_yr for scenario in settings.scenarios.values()])
    limit = truth * settings.good_percent / 100
    wind_error = [settings.wind_error_mt_yr(scenario) for scenario in settings.scenarios.values()]
    random, bias, weight = (errors[name].to_numpy() for name in ("random", "bias", "weight"))
    table = np.empty((len(STATISTICS), len(swaths_km), *random.shape[1:]))
    for swath, *case in np.ndindex(table.shape[1:]):
        own = errors["swath_km"].to_numpy() == swaths_km[swath]
        limits = limit[case[0]], wind_error[case[0]]
        row = period_statistics(random[own, *case], bias[own, *case], weight[own], *limits)
        table[:, swath, *case] = list(row.values())
    variables = {
        name: (("swath", *CASE_DIMENSIONS), values, _about(*about))
        for (name, about), values in zip(STATISTICS.items(), table, strict=True)
    }
    wind = np.array([scenario.wind_speed_m_s or np.nan for scenario in settings.scenarios.values()])
    site = settings.site
    return (
        errors.assign(variables)
        .assign(
            good=(errors["random"].dims, random < limit[:, None, None], {"long_name": "a good overpass"}),
            emission=("scenario", truth, _about("true emission", _MT_YR)),
            wind_speed=("scenario", wind, _about("wind speed", "m s-1")),
        )
        .assign_coords(swath=("swath", swaths_km, _about("swath width", "km")))
        .assign_attrs(site.model_dump(), good_percent=settings.good_percent)
    )


def plume_maps(settings: EmissionSettings, swath: Swath) -> xr.Dataset:
    """Each scenario's plume at sea level all over the box, and its peak in footprints of two sizes."""
    sources, units = load_sources(settings).values(), GASES[settings.site.gas].units
    latitude, longitude, tiles = next(iter(sources)).tiles()
    sizes_km = {"peak": (swath.pixel_along_km, swath.pixel_across_km), "peak_10km": (_COARSE_KM, _COARSE_KM)}
    maps = np.array([source.plume(tiles) for source in sources])
    variables: dict[str, tuple] = {"plume": (("scenario", "sounding"), maps, _about("enhancement", units))}
    for name, (along_km, across_km) in sizes_km.items():
        pixels = replace(tiles, along_km=along_km, across_km=across_km)
        peaks = [np.fmax.reduce(source.plume(pixels)) for source in sources]
        meaning = f"largest enhancement in a footprint of {across_km:g} km by {along_km:g} km"
        variables[name] = ("scenario", peaks, _about(meaning, units))
    places = {"latitude": latitude, "longitude": longitude, "heading": np.zeros(len(latitude))}
    return xr.Dataset(
        variables,
        {"scenario": list(settings.scenarios)} | {name: ("sounding", part) for name, part in places.items()},
        {"pixel_along_km": tiles.along_km, "pixel_across_km": tiles.across_km},
    )


def clearest(errors: xr.Dataset, swath_km: float, months: Sequence[int] = ()) -> int | None:
    """The overpass with the most good soundings, of those with the most estimates; in `months` if any is."""
    soundings = errors["soundings"].to_numpy()
    estimates = errors["random"].notnull().sum(CASE_DIMENSIONS).to_numpy()
    preferred = np.isin(errors["time"].dt.month, months) & (estimates > 0)
    candidates = np.flatnonzero((errors["swath_km"].to_numpy() == swath_km) & (soundings > 0)).tolist()
    return max(candidates, key=lambda n: (preferred[n], estimates[n], soundings[n]), default=None)


def most_precise(errors: xr.Dataset, swath_km: float, count: int) -> list[int]:
    """The `count` overpasses with the smallest random errors in the first scenario, case and retrieval."""
    random = errors["random"].to_numpy()[:, 0, 0, 0]
    candidates = np.flatnonzero((errors["swath_km"].to_numpy() == swath_km) & np.isfinite(random))
    return candidates[np.argsort(random[candidates], kind="stable")[:count]].tolist()


def overpass_image(campaign: Campaign, chosen: xr.Dataset) -> xr.Dataset:
    """The soundings of one row of `overpass_errors`, with one draw of noise and the estimate from it."""
    settings, labels, time = campaign.settings, campaign.labels(), chosen["time"].to_numpy()
    overpass = campaign.pass_of(chosen)
    count, shape = len(overpass.soundings["good"]), tuple(map(len, labels.values()))
    draw = np.random.default_rng(campaign.seed).standard_normal(count)
    truth, measured = np.full((2, shape[0], count), np.nan), np.full((4, *shape, count), np.nan)
    estimates = np.full(shape, np.nan)
    for index, source in enumerate(load_sources(settings).values()):
        image = source.image(overpass)
        truth[:, index, image.usable] = image.plume, image.biosphere
        observations = observe(image, campaign.model, settings).values()
        for case, seen in zip(np.ndindex(shape[1:]), observations, strict=True):
            noise = draw[image.usable] * seen.random
            reported = seen.random, seen.bias, seen.values + noise, seen.uncertainty
            measured[:, index, case[0], case[1], image.usable] = reported
            fit = invert(seen, source.scenario.mt_yr, noise)
            if fit and image.plume_seen >= settings.fit.min_plume_seen:
                estimates[index, *case] = fit.emission
    units, every = GASES[settings.site.gas].units, (*CASE_DIMENSIONS, "sounding")
    variables = {
        "plume": (("scenario", "sounding"), truth[0], _about("enhancement by the source", units)),
        "biosphere": (("scenario", "sounding"), truth[1], _about("biogenic part, in the AB cases", units)),
        "column_random": (every, measured[0], _about("random error of the sounding (1 sigma)", units)),
        "column_uncertainty": (every, measured[3], _about("error by which the fit weights it", units)),
        "column_bias": (every, measured[1], _about("systematic error of the sounding", units)),
        "observed": (every, measured[2], _about("column above the background, with bias and noise", units)),
        "estimate": (CASE_DIMENSIONS, estimates, _about("emission fitted to observed", _MT_YR)),
        "random": chosen["random"].variable,
        "bias": chosen["bias"].variable,
    }
    places = {
        name: ("sounding", overpass.soundings[name], ALL_VARIABLES[name].attributes())
        for name in ("latitude", "longitude", "heading", "width_km")
        if name in overpass.soundings
    }
    swath = campaign.swath
    sizes = {"pixel_along_km": swath.pixel_along_km, "pixel_across_km": swath.pixel_across_km}
    return xr.Dataset(variables, labels | places | {"time": time}, sizes | {"swath_km": swath.width_km})
