"""Soundings as xarray datasets: those of a day, and those of one overpass."""

import datetime
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.config import InputError, with_overrides
from carbonsim.errorparam.l2e.regions import GERMANY, Box
from carbonsim.errorparam.l2e.sampling import Columns, Flight, batches
from carbonsim.errorparam.l2e.settings import Keep, L2eSettings
from carbonsim.errorparam.l2e.variables import (
    ALL_VARIABLES,
    COORDINATES,
    TIME_ATTRIBUTES,
    VARIABLES,
    error_attributes,
)
from carbonsim.errorparam.model import ErrorModel, surface_of
from carbonsim.errorparam.predictions import needed_inputs, predict_errors, predicted_names
from carbonsim.instrument.orbit.position import Orbit
from carbonsim.instrument.orbit.swath import Swath
from carbonsim.scenes.fields.sources import Ground

_GAP_BETWEEN_OVERPASSES = np.timedelta64(30, "m")
_DAYS_SEARCHED = 16
_SMALLEST_MAPPED_KM2 = 1.0


def day_soundings(
    day: datetime.date | str,
    orbit: Orbit,
    swath: Swath,
    settings: L2eSettings | None = None,
    seed: int = 0,
    *,
    box: Box | None = None,
    keep: Keep | None = None,
    surface: Ground = "land",
) -> xr.Dataset:
    """Fly an instrument over the global fields for one day. Each sounding is as in a global run.

    Args:
        day: the UTC date, such as "2008-06-01".
        orbit: the instrument's orbit.
        swath: its swath and pixels.
        settings: filters, fields, thinning and satellites, as in a study's `l2e` block.
        seed: fixes the clouds and other weather.
        box: simulate only this box, without thinning.
        keep: in place of ``settings.keep``. "clear" adds filtered soundings, and "all" cloudy and snowy ones
            too.
        surface: "land", or "sea" for the soundings of an instrument that looks at the glint.

    Returns:
        The variables of an L2e file without the errors, along `sounding`, ordered by satellite and time. The
        footprint's size is in the attributes `pixel_along_km` and `pixel_across_km`.
    """
    changes: dict[str, Any] = {"start": str(day)[:10], "end": str(day)[:10]}
    if box is not None:
        changes |= {"region": box.model_dump(), "thinning": 1}
    if keep is not None:
        changes["keep"] = keep
    settings = with_overrides(settings or L2eSettings(), changes)
    flights = [
        Flight(settings.start, own, swath, settings, seed, number, surface=surface)
        for number, own in enumerate(settings.orbits(orbit), 1)
    ]
    return to_dataset(joined(batch.columns for flight in flights for batch in batches(flight)), flights[0])


def joined(parts: Iterable[Columns]) -> Columns:
    """One long column for each name. The parts are emptied, to free their memory on the way."""
    remaining = list(parts)
    return {name: np.concatenate([part.pop(name) for part in remaining]) for name in list(remaining[0])}


def to_dataset(columns: Columns, flight: Flight) -> xr.Dataset:
    time = np.datetime64(flight.day, "ns") + columns["time"].astype("timedelta64[ms]")
    variables = {"time": ("sounding", time, TIME_ATTRIBUTES)}
    present = {name: about for name, about in ALL_VARIABLES.items() if name in columns}
    variables |= {name: ("sounding", columns[name], about.attributes()) for name, about in present.items()}
    return xr.Dataset(variables, attrs=flight.attributes()).set_coords(COORDINATES)


def check_inputs(error_model: ErrorModel) -> None:
    """Refuse an error model that needs something that soundings do not carry."""
    if unknown := [name for name in error_model.inputs if name not in VARIABLES]:
        raise InputError(
            f"The error model needs {', '.join(unknown)}, which L2e soundings lack. Use another."
        )


def with_errors(soundings: xr.Dataset, error_model: ErrorModel, proxy: bool = True) -> xr.Dataset:
    """The soundings with their errors and kernel coefficients, and proxy errors if both gases are there."""
    check_inputs(error_model)
    if (surface := soundings.attrs.get("surface", "land")) != surface_of(error_model):
        raise InputError(f"These soundings are over {surface}, and the error model is not. Give one that is.")
    inputs = {name: soundings[name].to_numpy() for name in needed_inputs(error_model)}
    errors = predict_errors(error_model, inputs, predicted_names(error_model, proxy))
    return soundings.assign(
        {name: ("sounding", values, error_attributes(name, error_model)) for name, values in errors.items()}
    )


def split_overpasses(soundings: xr.Dataset) -> list[xr.Dataset]:
    """The soundings of a small box, as one dataset for each pass of each satellite."""
    if not soundings.sizes["sounding"]:
        return []
    gap = np.diff(soundings["time"].to_numpy()) > _GAP_BETWEEN_OVERPASSES
    starts = np.flatnonzero(gap | (np.diff(soundings["satellite"].to_numpy()) != 0)) + 1
    edges = [0, *starts.tolist(), None]
    return [soundings.isel(sounding=slice(edges[n], edges[n + 1])) for n in range(len(edges) - 1)]


def overpass_box(settings: L2eSettings) -> Box:
    region = settings.region
    if settings.overpass is not None:
        return settings.overpass
    corners = np.array([GERMANY.south, GERMANY.north]), np.array([GERMANY.west, GERMANY.east])
    if region is None or region.contains(*corners).all():
        return GERMANY
    return Box.around(*region.centre, min(4.0, (region.north - region.south) / 2))


def clearest_overpass(orbit: Orbit, swath: Swath, settings: L2eSettings, seed: int) -> xr.Dataset | None:
    """The pass over `overpass_box` with the most good soundings, in the period's middle 16 days."""
    days = (settings.end - settings.start).days + 1
    first = settings.start + datetime.timedelta(max(days - _DAYS_SEARCHED, 0) // 2)
    thinning = math.ceil(_SMALLEST_MAPPED_KM2 / (swath.pixel_along_km * swath.pixel_across_km))
    local = settings.model_copy(
        update={"region": overpass_box(settings), "thinning": thinning, "keep": "good"}
    )
    passes = (
        overpass
        for n in range(min(days, _DAYS_SEARCHED))
        for overpass in split_overpasses(
            day_soundings(first + datetime.timedelta(n), orbit, swath, local, seed)
        )
    )
    return max(passes, key=lambda overpass: overpass.sizes["sounding"], default=None)
