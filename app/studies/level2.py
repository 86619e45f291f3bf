"""Full retrievals along the orbit, as daily Level 2 files with maps."""

from typing import Literal

import numpy as np
import xarray as xr
from pydantic import Field

from carbonsim.analysis.algorithms.sweeps import for_algorithm, gases_in, on_one_footprint
from carbonsim.analysis.level2.cost import check_cost
from carbonsim.analysis.level2.soundings import L2_FORMAT, Footprints, Level2Day, TrueGas, retrieve_day
from carbonsim.analysis.level2.statistics import L2_MAPS_FORMAT, day_row, gas_maps, period_summary
from carbonsim.analysis.validation.gridding import grid_shape
from carbonsim.analysis.validation.simulated import KnownField
from carbonsim.config import InputError, write_netcdf
from carbonsim.execution.context import Context
from carbonsim.reports.level2 import level2_answer, level2_sections
from carbonsim.scenes import Scene
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.measurement import Truth
from carbonsim.simulator.retrieval.prior import background_gases
from carbonsim.studies.base import Outcome
from carbonsim.studies.stages.scenarios import ChainStudy, prepare_tables


class Level2Study(ChainStudy):
    """Simulate and retrieve the spectrum of each footprint along the orbit."""

    VERSION_1 = Chain.VERSION_1 | {"max_core_hours": None}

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
    max_core_hours: float | None = Field(2.0, gt=0)
    """Refuse a study whose estimated time on one core is longer than this. `null` sets no limit."""

    def typical_gases(self) -> dict[str, float]:
        return background_gases(self.scene) | {str(gas): field.mean for gas, field in self.gases.items()}

    def check(self) -> None:
        self.check_spectroscopy()
        chain = self._chain()
        footprints = self.footprints
        footprints.fields.check(footprints.start, footprints.end)
        try:
            grid_shape(self.cell_deg)
        except InputError as error:
            raise InputError(f"cell_deg: {error}") from None
        days = np.array(list(footprints.as_l2e().days()), "datetime64[ns]")
        for gas, field in self.gases.items():
            field.check(gas, days, footprints.start, f"gases.{gas}")
        if self.max_core_hours is not None:
            check_cost(chain, footprints, self.seed, self.max_core_hours)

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
            rows.append(day_row(day, part))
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
        maps = xr.merge([daily, *(gas_maps(soundings, gas, self.cell_deg) for gas in gases_in(soundings))])
        write_netcdf(context.path("l2_maps.nc"), maps.assign_attrs(attributes), L2_MAPS_FORMAT)
        summary = period_summary(soundings, daily) | {"algorithm": chain.retrieval.algorithm}
        summary["divided_by_o2"] = "o2_column" in soundings and chain.retrieval.wfm_doas.normalisation == "o2"
        sections = level2_sections(soundings, maps, summary, self.footprints, chain.instrument.swath)
        answer = level2_answer(maps, summary, self.footprints)
        return Outcome({"soundings": soundings, "maps": maps}, summary, sections, inputs, answer=answer)

    def _chain(self) -> Chain:
        return on_one_footprint(for_algorithm(self, self.retrieval.algorithm))
