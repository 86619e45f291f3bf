"""Full retrievals along the orbit, as daily Level 2 files with maps."""

import datetime
from typing import Any, Literal

import numpy as np
import xarray as xr
from pydantic import Field

from carbonsim.analysis.algorithms.sweeps import GASES, for_algorithm, gases_in, on_one_footprint
from carbonsim.analysis.level2.soundings import L2_FORMAT, Footprints, Level2Day, TrueGas, retrieve_day
from carbonsim.analysis.validation.gridding import grid_shape, grid_soundings
from carbonsim.analysis.validation.simulated import KnownField
from carbonsim.config import Format, InputError, write_netcdf
from carbonsim.config.statistics import spread
from carbonsim.execution.context import Context
from carbonsim.reports.level2 import level2_sections
from carbonsim.scenes import Scene
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.measurement import Truth
from carbonsim.studies.base import Outcome
from carbonsim.studies.stages.scenarios import ChainStudy, prepare_tables

L2_MAPS_FORMAT = Format("l2-maps", 1)


class Level2Study(ChainStudy):
    """Simulate and retrieve the spectrum of each footprint along the orbit."""

    kind: Literal["level2"] = "level2"
    truth: Truth = Truth(noise=True)
    """How the measurements are simulated. Here they are noisy by default."""
    footprints: Footprints = Footprints()
    """The period, and which of its footprints are simulated."""
    gases: dict[TrueGas, KnownField] = Field(default_factory=dict)
    """The true column averages. A gas not named has the value in `scene` everywhere."""
    scene: Scene = Scene(wod=0, cloud_patchiness=0.3)
    """What the global fields do not give, such as the height and patchiness of thick cloud."""
    cell_deg: float = Field(5.0, ge=0.5, le=90)
    """The size of the maps' cells, in degrees."""

    def check(self) -> None:
        self.check_spectroscopy()
        self._chain()
        footprints = self.footprints
        footprints.fields.check(footprints.start, footprints.end)
        try:
            grid_shape(self.cell_deg)
        except InputError as error:
            raise InputError(f"cell_deg: {error}") from None
        days = np.array(list(footprints.as_l2e().days()), "datetime64[ns]")
        for gas, field in self.gases.items():
            field.check(gas, days, footprints.start, f"gases.{gas}")

    def run(self, context: Context) -> Outcome:
        chain, folder = self._chain(), context.path("l2")
        prepare_tables(chain, context)
        inputs = chain.provenance() | self.footprints.fields.provenance()
        inputs["atmosphere"] = "modelled: the AFGL atmosphere of each latitude and season"
        inputs["true_columns"] = "assumed: the smooth fields that the study states"
        attributes = {f"input_{name}": source for name, source in inputs.items()}
        days = list(self.footprints.as_l2e().days())
        tasks = [Level2Day(day, chain, self.footprints, self.scene, self.gases, self.seed) for day in days]
        parts, rows = [], []
        for day, part in zip(days, context.resumable_map(retrieve_day, tasks, "Level 2 days"), strict=True):
            rows.append(_day_row(day, part))
            if part.sizes["sounding"]:
                write_netcdf(folder / f"{day:%Y%m%d}.nc", part.assign_attrs(attributes), L2_FORMAT)
                parts.append(part.drop_dims(("layer", "level"), errors="ignore"))
        if not parts:
            raise InputError(
                "No footprint is sunlit, snow-free land that passes the cloud mask. Widen footprints.region "
                "or the period, or lower footprints.thinning."
            )
        soundings = xr.concat(parts, "sounding", data_vars="all").drop_attrs(deep=False)
        daily = xr.concat(rows, "time", data_vars="all")
        maps = xr.merge([daily, *(self._maps(soundings, gas) for gas in gases_in(soundings))])
        write_netcdf(context.path("l2_maps.nc"), maps.assign_attrs(attributes), L2_MAPS_FORMAT)
        summary = _summary(soundings, daily) | {"algorithm": chain.retrieval.algorithm}
        sections = level2_sections(soundings, maps, summary, self.footprints, chain.instrument.swath)
        return Outcome({"soundings": soundings, "maps": maps}, summary, sections, inputs)

    def _chain(self) -> Chain:
        return on_one_footprint(for_algorithm(self, self.retrieval.algorithm))

    def _maps(self, soundings: xr.Dataset, gas: str) -> xr.Dataset:
        grid = grid_soundings(soundings.rename({f"{gas}_true": f"{gas}_model"}), gas, self.cell_deg)
        return grid.rename(satellite=gas, model=f"{gas}_true", error=f"{gas}_random", count=f"{gas}_count")


def _day_row(day: datetime.date, soundings: xr.Dataset) -> xr.Dataset:
    good = soundings["good"].values if "good" in soundings else np.zeros(0, bool)
    row = {name: soundings.attrs[name] for name in ("screened", "ice_transmission")}
    row |= {"retrieved": good.size, "good": int(good.sum())}
    for gas in GASES if good.any() else ():
        if gas in soundings:
            ratio = (soundings[f"{gas}_bias"] / soundings[f"{gas}_true"]).values[good]
            row[f"{gas}_bias_percent"] = 100 * ratio.mean()
    time = [np.datetime64(day, "ns")]
    return xr.Dataset({f"daily_{name}": ("time", [value]) for name, value in row.items()}, {"time": time})


def _summary(soundings: xr.Dataset, daily: xr.Dataset) -> dict[str, Any]:
    summary: dict[str, Any] = {
        f"{name}_soundings": int(daily[f"daily_{name}"].sum()) for name in ("screened", "retrieved", "good")
    }
    good = soundings.isel(sounding=soundings["good"].values)
    if not summary["good_soundings"]:
        return summary
    summary["good_with_cloud_share"] = float((good["cloud_fraction"] > 0).mean())
    for gas in gases_in(good):
        summary |= {
            f"{gas}_random": float(good[f"{gas}_random"].mean()),
            f"{gas}_bias": float(good[f"{gas}_bias"].mean()),
            f"{gas}_bias_std": spread(good[f"{gas}_bias"]),
        }
    return summary
