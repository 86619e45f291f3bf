"""Fluorescence from Fraunhofer lines: the DVCF fit alone, over a set of scenes."""

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import xarray as xr

from carbonsim.config import Format, InputError, write_netcdf
from carbonsim.execution.context import Context
from carbonsim.reports.fluorescence import fluorescence_sections
from carbonsim.scenes import Scene, SceneSet
from carbonsim.scenes.dataset import scenes_to_dataset
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.measurement import measure
from carbonsim.simulator.retrieval.besd.dvcf import FEWEST_PIXELS, fit_dvcf
from carbonsim.simulator.retrieval.results import describe
from carbonsim.simulator.sounding import NIGHT_SZA
from carbonsim.studies.base import Outcome
from carbonsim.studies.stages.scenarios import ChainStudy, batches, join_batches

FLUORESCENCE_FORMAT = Format("fluorescence", 1)


class FluorescenceStudy(ChainStudy):
    """Retrieve fluorescence with the fit in `retrieval.besd.dvcf`, without and with noise."""

    kind: Literal["fluorescence"] = "fluorescence"
    title: str = "Vegetation chlorophyll fluorescence"
    scenes: SceneSet = SceneSet()
    """The scenes, with their true `vcf`."""

    def check(self) -> None:
        if any(scene.sza >= NIGHT_SZA for scene in self.scenes.generate(self.seed)):
            raise InputError(f"scenes: fluorescence needs sunlight. Keep sza below {NIGHT_SZA:g}.")
        self._one_band().check_spectroscopy()

    def run(self, context: Context) -> Outcome:
        chain, scenes = self._one_band(), self.scenes.generate(self.seed)
        tasks = [list(enumerate(scenes))[part] for part in batches(len(scenes))]
        fit = functools.partial(_fit_batch, chain, self.seed)
        results = join_batches(list(context.resumable_map(fit, tasks, "Fluorescence fits")))
        write_netcdf(
            context.path("fluorescence.nc"), results.assign_attrs(chain.attributes()), FLUORESCENCE_FORMAT
        )
        summary = {
            "scenarios": len(scenes),
            "vcf_precision": float(results["vcf_dvcf_random"].mean()),
            "vcf_precision_std": float(results["vcf_dvcf_random"].std()),
        }
        for suffix in ("", "_noisy"):
            retrieved = results[f"vcf_dvcf{suffix}"]
            summary[f"vcf_bias{suffix}"] = float((retrieved - results["vcf"]).mean())
            summary[f"vcf_scatter{suffix}"] = float((retrieved - results["vcf"]).std())
            varies = np.ptp(results["vcf"].values) > 0
            summary[f"vcf_correlation{suffix}"] = (
                float(xr.corr(retrieved, results["vcf"])) if varies else np.nan
            )
        brightest = max(scenes, key=lambda scene: scene.vcf)
        model = chain.forward_model()
        example = fit_dvcf(measure(model, brightest), model, self.retrieval.besd.dvcf)
        sections = fluorescence_sections(results, summary, example, brightest)
        return Outcome({"fluorescence": results}, summary, sections, chain.provenance())

    def _one_band(self) -> Chain:
        low, high = self.retrieval.besd.dvcf.window_nm
        for name, band in self.instrument.bands.items():
            wavelength = band.wavelengths_nm()
            if np.count_nonzero((wavelength >= low) & (wavelength <= high)) >= FEWEST_PIXELS:
                instrument = self.instrument.model_copy(update={"bands": {name: band}})
                return self.as_chain().model_copy(update={"instrument": instrument})
        raise InputError(
            f"retrieval.besd.dvcf.window_nm: no band has {FEWEST_PIXELS} pixels in {low:g}-{high:g} nm. "
            "Move the window, or add a band."
        )


def _fit_batch(chain: Chain, seed: int, scenes: Sequence[tuple[int, Scene]]) -> xr.Dataset:
    model, settings = chain.forward_model(), chain.retrieval.besd.dvcf
    rows = []
    for index, scene in scenes:
        clean = measure(chain.forward_model(chain.truth.solver), scene)
        noise = np.random.default_rng([seed, index])
        noisy = replace(
            clean, spectra={band: spectrum.with_noise(noise) for band, spectrum in clean.spectra.items()}
        )
        fit = fit_dvcf(clean, model, settings)
        rows.append((fit.vcf, fit.error, fit_dvcf(noisy, model, settings).vcf))
    names = ("vcf_dvcf", "vcf_dvcf_random", "vcf_dvcf_noisy")
    variables = {
        name: ("scenario", values, describe(name))
        for name, values in zip(names, np.transpose(rows), strict=True)
    }
    return scenes_to_dataset([scene for _, scene in scenes], profiles=False).assign(variables)
