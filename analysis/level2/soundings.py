"""Soundings along the orbit: scenes from the global fields, the cloud mask, spectra and retrievals."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from carbonsim.analysis.validation.simulated import KnownField
from carbonsim.config import Format, Model, key_error
from carbonsim.errorparam.l2e.regions import Box
from carbonsim.errorparam.l2e.settings import Filters, L2eSettings
from carbonsim.errorparam.l2e.soundings import day_soundings
from carbonsim.errorparam.l2e.variables import COORDINATES, Quality
from carbonsim.errorparam.network.inputs import INPUTS, scenes_of
from carbonsim.instrument import Instrument
from carbonsim.instrument.orbit.sun import Day
from carbonsim.instrument.variants import on_day
from carbonsim.scenes import Scene
from carbonsim.scenes.atmosphere.column import build_column
from carbonsim.scenes.dataset import VARIABLES
from carbonsim.scenes.fields.sources import FieldSources
from carbonsim.scenes.scene import AtmosphereName
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.forward.pmd import pmd_readouts
from carbonsim.simulator.retrieval.results import join_batches

L2_FORMAT = Format("l2", 1)
TrueGas = Literal["xco2", "xch4", "xco", "xn2o"]

_SPECTRA_IN_MEMORY = 200
_TROPICS_DEG, _SUBARCTIC_DEG = 25.0, 55.0
_UNUSABLE = Quality.LOW_SUN | Quality.MISSING_INPUT
_CARRIED = ("saa", "vaa", "heading", "elevation", "scan_line", "pixel")
_SCENE_KEPT = (*INPUTS, "surface_pressure", "cloud_fraction", "atmosphere")


class Footprints(Model):
    """Which footprints are simulated: those over sunlit, snow-free land."""

    start: Day = datetime.date(2003, 1, 1)
    """The first day, in UTC."""
    end: Day = datetime.date(2003, 1, 31)
    """The last day."""
    thinning: int = Field(10, ge=1, le=100_000)
    """Simulate one scan line in this many."""
    region: Box | None = None
    """Simulate only this box."""
    max_sza: float = Field(75.0, gt=0, le=85)
    """The solar zenith angle must be below this, in degrees."""
    max_cloud_fraction: float = Field(0.4, ge=0, le=1)
    """Cloudier footprints are dropped unseen, to save time. The instrument's cloud mask judges the rest."""
    fields: FieldSources = FieldSources()
    """Your own netCDF fields, in place of the built-in ones."""

    @model_validator(mode="after")
    def _dates_in_order(self) -> Self:
        if self.end < self.start:
            raise key_error("end", f"{self.end} is before the start, {self.start}. Set both.")
        return self

    def as_l2e(self) -> L2eSettings:
        filters = Filters(max_sza=self.max_sza, max_cloud_fraction=self.max_cloud_fraction)
        shared = {key: getattr(self, key) for key in ("start", "end", "thinning", "region", "fields")}
        return L2eSettings(filters=filters, keep="clear", **shared)


@dataclass(frozen=True)
class Level2Day:
    day: datetime.date
    chain: Chain
    footprints: Footprints
    base: Scene
    gases: Mapping[TrueGas, KnownField]
    seed: int


def usual_atmosphere(latitude: float, month: int) -> AtmosphereName:
    """The AFGL atmosphere of a latitude and season."""
    summer = (4 <= month <= 9) == (latitude > 0)
    if abs(latitude) < _TROPICS_DEG:
        return "tropical"
    if abs(latitude) < _SUBARCTIC_DEG:
        return "midlatitude_summer" if summer else "midlatitude_winter"
    return "subarctic_summer" if summer else "subarctic_winter"


def usable_footprints(
    day: datetime.date, instrument: Instrument, footprints: Footprints, seed: int
) -> xr.Dataset:
    """The footprints of a day that the cloud mask is to judge."""
    places = day_soundings(day, instrument.orbit, instrument.swath, footprints.as_l2e(), seed)
    return places.isel(sounding=places["quality_flag"].values & int(_UNUSABLE) == 0)


def retrieve_day(task: Level2Day) -> xr.Dataset:
    """The soundings that pass the cloud mask. The attribute `screened` counts those that it judged."""
    chain, instrument = task.chain, on_day(task.chain.instrument, task.day)
    places = usable_footprints(task.day, instrument, task.footprints, task.seed)
    scenes = _scenes(places, task)
    # The mask comes first, so that no spectrum is simulated for a footprint that it rejects.
    generator = np.random.default_rng([task.seed, task.day.toordinal()]) if chain.truth.noise else None
    readouts = [pmd_readouts(instrument, scene, build_column(scene), generator) for scene in scenes]
    verdicts = [chain.retrieval.cloud_mask.screen(values, chain.retrieval.algorithm) for values in readouts]
    passed = [index for index, verdict in enumerate(verdicts) if not verdict.get("cloudy")]
    ice = [band.ice.transmission for band in instrument.bands.values() if band.ice]
    attributes = {"screened": len(scenes), "ice_transmission": min(ice, default=1.0), **places.attrs}
    places = places.isel(sounding=passed)[list(_CARRIED)]
    if not passed:
        return places.assign_attrs(attributes)
    chain = chain.model_copy(update={"instrument": instrument.model_copy(update={"pmd": None})})
    parts = []
    for start in range(0, len(passed), _SPECTRA_IN_MEMORY):
        chosen, first_index = passed[start : start + _SPECTRA_IN_MEMORY], (task.day.toordinal() << 32) + start
        soundings = chain.simulate([scenes[index] for index in chosen], task.seed, first_index)
        parts.append(
            chain.retrieve([replace(s, pmd=readouts[i]) for s, i in zip(soundings, chosen, strict=True)])
        )
    results = join_batches(parts)
    return _as_level2(results, places).assign_attrs(attributes)


def _scenes(places: xr.Dataset, task: Level2Day) -> list[Scene]:
    latitude, time = places["latitude"].values, places["time"].values
    columns = {gas: field.column(latitude, time, task.footprints.start) for gas, field in task.gases.items()}
    columns["cloud_fraction"] = places["cloud_fraction"].values.clip(0, 1)  # type: ignore[index]
    return [
        scene.replace(
            atmosphere=usual_atmosphere(latitude[index], task.day.month),
            urban_share=float(scene.aerosol_type == "urban"),
            **{key: float(values[index]) for key, values in columns.items()},
        )
        for index, scene in enumerate(scenes_of({name: places[name].values for name in INPUTS}, task.base))
    ]


def _as_level2(results: xr.Dataset, places: xr.Dataset) -> xr.Dataset:
    """Retrievals with their places, and with the names that readers of GHG-CCI files look for."""
    constant = [name for key, name in VARIABLES.items() if key not in _SCENE_KEPT and not key.startswith("x")]
    backgrounds = [name for name in map(str, results) if name.endswith("_background")]
    priors = {name: f"{name[1:].partition('_')[0]}_profile_apriori" for name in map(str, results)}
    priors = {name: new for name, new in priors.items() if name.endswith("_prior_profile")}
    level2 = results.drop_vars([*constant, *backgrounds, "cloudy"], errors="ignore")
    level2 = level2.rename({"scenario": "sounding", **priors}).drop_vars("level_sigma")
    levels = level2["surface_pressure"].values[:, None] * results["level_sigma"].values
    level2["pressure_levels"] = (("sounding", "level"), levels, {"units": "hPa", "long_name": "layer edges"})
    for name, variable in level2.data_vars.items():
        if variable.ndim == 2:
            level2[name] = variable.astype(np.float32)
    return level2.merge(places).set_coords(COORDINATES)
