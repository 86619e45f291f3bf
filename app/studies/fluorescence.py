"""Fluorescence from Fraunhofer lines: the DVCF fit alone, over a set of scenes."""

import functools
from typing import Literal

from carbonsim.analysis.fluorescence import (
    FLUORESCENCE_FORMAT,
    fit_scenes,
    fluorescence_statistics,
    on_dvcf_band,
)
from carbonsim.config import InputError, write_netcdf
from carbonsim.execution.context import Context
from carbonsim.reports.fluorescence import fluorescence_answer, fluorescence_sections
from carbonsim.scenes import SceneSet
from carbonsim.simulator.retrieval.besd.dvcf import fit_dvcf
from carbonsim.simulator.sounding import NIGHT_SZA
from carbonsim.studies.base import Outcome
from carbonsim.studies.stages.scenarios import ChainStudy, batches, join_batches


class FluorescenceStudy(ChainStudy):
    """Retrieve fluorescence with the fit in `retrieval.besd.dvcf`, without and with noise."""

    kind: Literal["fluorescence"] = "fluorescence"
    title: str = "Vegetation chlorophyll fluorescence"
    scenes: SceneSet = SceneSet()
    """The scenes, with their true `vcf`."""

    def check(self) -> None:
        if any(scene.sza >= NIGHT_SZA for scene in self.scenes.generate(self.seed)):
            raise InputError(f"scenes: fluorescence needs sunlight. Keep sza below {NIGHT_SZA:g}.")
        self.check_spectroscopy(on_dvcf_band(self).instrument.bands)

    def run(self, context: Context) -> Outcome:
        chain, scenes = on_dvcf_band(self), self.scenes.generate(self.seed)
        tasks = [list(enumerate(scenes))[part] for part in batches(len(scenes))]
        fit = functools.partial(fit_scenes, chain, self.seed)
        results = join_batches(list(context.resumable_map(fit, tasks, "Fluorescence fits")))
        write_netcdf(
            context.path("fluorescence.nc"), results.assign_attrs(chain.attributes()), FLUORESCENCE_FORMAT
        )
        summary = fluorescence_statistics(results)
        brightest = max(scenes, key=lambda scene: scene.vcf)
        example = fit_dvcf(chain.measure(brightest), chain.forward_model(), self.retrieval.besd.dvcf)
        sections = fluorescence_sections(summary, example, brightest)
        answer = fluorescence_answer(results, summary, self.instrument.name)
        return Outcome({"fluorescence": results}, summary, sections, chain.provenance(), answer=answer)
