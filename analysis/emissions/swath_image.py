"""An overpass as an image of scan lines and pixels, with the names that the package ddeq expects."""

import math
from pathlib import Path

import numpy as np
import xarray as xr

from carbonsim.analysis.emissions.cases import observe
from carbonsim.analysis.emissions.overpasses import Overpass
from carbonsim.analysis.emissions.results import Campaign
from carbonsim.analysis.emissions.sources import load_sources
from carbonsim.config import Format, InputError, open_netcdf
from carbonsim.config.constants import standard_pressure_hpa
from carbonsim.config.time import DAY_S, to_seconds
from carbonsim.config.units import GASES, KG_S_PER_MT_YR
from carbonsim.instrument.orbit.pointing import pointed
from carbonsim.instrument.orbit.scan import line_interval_s, scan_lines
from carbonsim.scenes.fields.places import Places

SWATH_IMAGE_FORMAT = Format("swath-image", 1)
_GRID = ("nobs", "nrows")


def swath_image(campaign: Campaign, overpass: Overpass, background: float) -> xr.Dataset:
    """The first scenario, case and retrieval with one draw of noise, on a `background` in ppm or ppb."""
    settings, site = campaign.settings, campaign.settings.site
    source = next(iter(load_sources(settings).values()))
    image, scenario = source.image(overpass), source.scenario
    seen = next(iter(observe(image, campaign.model, settings).values()))
    orbit = settings.l2e.orbits(campaign.orbit)[overpass.satellite - 1]
    interval_s, start_s = line_interval_s(orbit, campaign.swath), float(to_seconds(overpass.time))
    # Times are of the day, and a pass may run over midnight.
    elapsed_s = (image.soundings["time"] / 1000 - start_s + DAY_S / 2) % DAY_S - DAY_S / 2
    line = np.rint((start_s + elapsed_s) / interval_s).astype(np.int64)
    pixel = image.soundings["pixel"].astype(int)
    lines, pixels = np.arange(line.min(), line.max() + 1), np.arange(pixel.min(), pixel.max() + 1)

    def degrees(numbers: np.ndarray, columns: np.ndarray, edges: bool) -> np.ndarray:
        target = Places.from_degrees(*site.position, 0.0).up
        own, _ = pointed(scan_lines(orbit, numbers * interval_s), campaign.swath, target)
        x, y, z = own.pixel_verticals(campaign.swath, edges)[..., columns].astype(float)
        return np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])

    def gridded(values: np.ndarray, name: str, units: str) -> tuple:
        grid = np.full((len(lines), len(pixels)), np.nan)
        grid[line - lines[0], pixel - pixels[0]] = values
        return _GRID, grid, {"long_name": name, "units": units}

    centres = degrees(lines, pixels, False)
    edges = degrees(np.append(lines, lines[-1] + 1) - 0.5, np.append(pixels, pixels[-1] + 1), True)
    corners = np.stack([edges[:, :-1, :-1], edges[:, :-1, 1:], edges[:, 1:, 1:], edges[:, 1:, :-1]], axis=-1)
    generator = np.random.default_rng([campaign.seed, overpass.satellite, int(lines[0]) % 2**32])
    noise = seen.random * generator.standard_normal(len(line))
    gas, units = site.gas.upper(), {"ppm": "ppm", "ppb": "ppbv"}[GASES[site.gas].units]
    pressure_pa = 100 * standard_pressure_hpa(image.soundings["elevation"])
    variables = {
        gas: gridded(background + seen.values + noise, "column average, with bias and noise", units),
        f"{gas}_std": gridded(seen.random, "its random error (1 sigma)", units),
        f"{gas}_plume": gridded(image.plume, "true enhancement by the source", units),
        "psurf": gridded(pressure_pa, "surface pressure of the standard atmosphere", "Pa"),
    }
    variables[gas][2]["noise_level"] = float(seen.random.mean())
    for index, (name, axis, direction) in enumerate(
        (("lon", "longitude", "east"), ("lat", "latitude", "north"))
    ):
        variables[name] = (_GRID, centres[index], {"units": f"degrees_{direction}", "standard_name": axis})
        variables[f"{name}c"] = ((*_GRID, "ncorners"), corners[index], {"units": f"degrees_{direction}"})
    about = {
        "source_name": site.name,
        "source_latitude": site.position[0],
        "source_longitude": site.position[1],
        "source_diameter_m": 2000 * math.sqrt(site.area_km2 / math.pi),
        "emission_kg_s": scenario.mt_yr * KG_S_PER_MT_YR,
        "wind_speed_m_s": scenario.wind_speed_m_s or np.nan,
        "wind_from_deg": scenario.wind_from_deg,
        "wind_error_m_s": settings.wind_error_m_s,
    }
    dataset = xr.Dataset(variables, {"time": overpass.time.astype("datetime64[ns]")}, about)
    dataset = dataset.set_coords(["lon", "lat"])
    # ddeq finds no source in an image whose longitudes fall along a scan line.
    westward = (centres[0, 0, -1] - centres[0, 0, 0]) % 360 > 180
    return dataset.isel(nrows=slice(None, None, -1)) if westward else dataset


def open_for_ddeq(path: str | Path) -> tuple[xr.Dataset, xr.Dataset, xr.Dataset]:
    """An overpass image as the arguments of the methods in the package ddeq.

    Args:
        path: a file from the folder `images` of an emission study.

    Returns:
        `data`, the image; `winds`, the scenario's true wind in m/s, at the source and as a field; and
        `sources`, the site. That is the order in which ddeq's `estimate_emissions` functions take them.
    """
    with open_netcdf(Path(path), SWATH_IMAGE_FORMAT) as stored:
        data = stored.load().reset_coords(["lon", "lat"])
    about = data.attrs
    speed, direction = about["wind_speed_m_s"], about["wind_from_deg"]
    if not math.isfinite(speed):
        raise InputError(f"{path} has no wind. Give its scenario wind_speed_m_s and wind_from_deg.")
    names = {"source": [about["source_name"]]}
    site = {
        "label": about["source_name"],
        "lon": about["source_longitude"],
        "lat": about["source_latitude"],
        "diameter": max(about["source_diameter_m"], 1.0),
    }
    wind = {"speed": speed, "speed_precision": about["wind_error_m_s"], "direction": direction}
    sources, winds = (
        xr.Dataset({name: ("source", [value]) for name, value in part.items()}, names)
        for part in (site, wind)
    )
    field = {"U": -math.sin(math.radians(direction)), "V": -math.cos(math.radians(direction))}
    winds = winds.assign({name: (_GRID, np.full(data["lon"].shape, speed * v)) for name, v in field.items()})
    return data, winds.assign(lon=data["lon"].variable, lat=data["lat"].variable), sources
