"""What a validation study finds for each gas and at each station."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import xarray as xr

from carbonsim.analysis.validation.assessment import (
    CollocationSettings,
    GridSettings,
    assess_globe,
    assess_station,
    mean_hemispheric_difference,
)
from carbonsim.analysis.validation.collocation import select_near
from carbonsim.analysis.validation.kernels import aircraft_columns
from carbonsim.analysis.validation.matching import site_series, station_position, station_series
from carbonsim.analysis.validation.settings import GasSettings, StationSettings
from carbonsim.analysis.validation.simulated import SimulatedGas
from carbonsim.analysis.validation.statistics import agreement
from carbonsim.analysis.validation.vegetation import correlate_vegetation


@dataclass(frozen=True)
class GasResult:
    gas: str
    good: int
    kept: int
    """The good soundings that pass the noise cut."""
    max_error: float | None
    planted: SimulatedGas | None
    model_is_truth: bool
    hemispheres: Mapping[str, float]
    data: Mapping[str, xr.Dataset]


@dataclass(frozen=True)
class StationResult:
    name: str
    key: str
    gas: str
    latitude: float
    longitude: float
    is_column: bool
    limit: str
    planted: SimulatedGas | None
    planted_bias: float | None
    """The mean bias that the simulation gave to the soundings within the limit."""
    data: Mapping[str, xr.Dataset]

    @property
    def headline(self) -> xr.Dataset:
        """The agreement within the chosen limit, by day if the station allows it."""
        return self.data["sweep"].isel(period=0).sel(limit=self.limit)


def gas_result(gas: str, good: xr.Dataset, kept: int, settings: GasSettings, grid: GridSettings) -> GasResult:
    """The `good` soundings over the globe, of which `kept` pass the noise cut."""
    globe, planted = assess_globe(good, gas, grid, settings.max_error), settings.simulated
    hemispheres = mean_hemispheric_difference(globe["hemispheres"])
    model_is_truth, counts = planted is not None and settings.model is None, (good.sizes["sounding"], kept)
    return GasResult(gas, *counts, settings.max_error, planted, model_is_truth, hemispheres, globe)


def station_result(
    station: StationSettings,
    record: xr.Dataset,
    vegetation: Sequence[xr.Dataset],
    model: xr.Dataset | None,
    soundings: xr.Dataset,
    collocation: CollocationSettings,
    simulated: SimulatedGas | None,
) -> StationResult:
    """The soundings against a station's record, vegetation and model. `simulated` is their known truth."""
    limit = collocation.limit
    latitude, longitude = station_position(record)
    near = select_near(soundings, latitude, longitude, collocation.reach)
    measured = record
    if station.aircraft:
        record = aircraft_columns(near, record, station.gas, limit)
    span = soundings["time"].values.min(), soundings["time"].values.max()
    data = assess_station(near, record, station.gas, collocation, span, station.slope_window)
    tables = [correlate_vegetation(data["monthly"]["satellite"], table) for table in vegetation]
    if tables:
        data["vegetation"] = xr.concat(
            tables, "proxy", data_vars="minimal", coords="minimal", compat="override"
        )
    if model is not None:
        placed = model.assign(latitude=latitude, longitude=longitude)
        data["model"] = agreement(station_series(placed, "month"), station_series(measured, "month"))
    planted = simulated if station.file is None else None
    is_column = record.attrs["quantity"] == "column"
    place, bias = (latitude, longitude), None
    if planted is not None:  # averaged as the matches are, since a retrieval's bias varies
        biases = near.assign({station.gas: near[f"{station.gas}_bias"]})
        bias = site_series(biases, station.gas, *place, limit)["satellite"].to_series().mean()
    return StationResult(
        station.name, station.key, station.gas, *place, is_column, str(limit), planted, bias, data
    )


def validation_summary(gases: list[GasResult], stations: list[StationResult]) -> dict[str, Any]:
    summary: dict[str, Any] = {}
    for gas in gases:
        summary[f"{gas.gas}_soundings"] = gas.kept
        summary[f"{gas.gas}_hemispheric_difference"] = gas.hemispheres["satellite"]
        if "agreement" in gas.data:
            summary[f"{gas.gas}_model_hemispheric_difference"] = gas.hemispheres["model"]
            summary[f"{gas.gas}_minus_model"] = gas.data["agreement"]["bias"].item()
    for station in stations:
        match, fit = station.headline, station.data["fits"].sel(source="satellite")
        # Against air at the ground, the difference is no bias of the column.
        offset = "bias" if station.is_column else "offset"
        numbers = {
            offset: match["bias"],
            f"{offset}_error": match["bias_error"],
            **{name: match[name] for name in ("matches", "scatter", "correlation")},
            **{name: fit[name] for name in ("amplitude", "day_of_maximum", "trend_per_year")},
            **{
                name: station.data["radii"][name]
                for name in ("smallest_radius_slope_km", "smallest_radius_cycle_km")
            },
        }
        summary |= {f"{station.key}_{name}": value.item() for name, value in numbers.items()}
        if station.planted is not None:
            summary[f"{station.key}_planted_bias"] = station.planted_bias
    return summary
