"""Fluorescence from Fraunhofer lines over a set of scenes, and how well it is retrieved."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from carbonsim.config import Format, InputError
from carbonsim.config.statistics import spread
from carbonsim.scenes import Scene
from carbonsim.scenes.dataset import scenes_to_dataset
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.retrieval.besd.dvcf import FEWEST_PIXELS, fit_dvcf
from carbonsim.simulator.retrieval.results import describe

FLUORESCENCE_FORMAT = Format("fluorescence", 1)


def on_dvcf_band(chain: Chain) -> Chain:
    """The chain with only the band that holds the window of the fit."""
    low, high = chain.retrieval.besd.dvcf.window_nm
    for name, band in chain.instrument.bands.items():
        wavelength = band.wavelengths_nm()
        if np.count_nonzero((wavelength >= low) & (wavelength <= high)) >= FEWEST_PIXELS:
            instrument = chain.instrument.model_copy(update={"bands": {name: band}})
            return chain.as_chain().model_copy(update={"instrument": instrument})
    raise InputError(
        f"retrieval.besd.dvcf.window_nm: no band has {FEWEST_PIXELS} pixels in {low:g}-{high:g} nm. "
        "Move the window, or add a band."
    )


def fit_scenes(chain: Chain, seed: int, scenes: Sequence[tuple[int, Scene]]) -> xr.Dataset:
    """Each numbered scene with its fluorescence, fitted without and with noise."""
    model, settings = chain.forward_model(), chain.retrieval.besd.dvcf
    rows = []
    for index, scene in scenes:
        clean = chain.measure(scene, seed=seed, index=index)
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


def fluorescence_statistics(results: xr.Dataset) -> dict[str, float]:
    summary = {
        "scenarios": results.sizes["scenario"],
        "vcf_precision": float(results["vcf_dvcf_random"].mean()),
        "vcf_precision_std": spread(results["vcf_dvcf_random"]),
    }
    for suffix in ("", "_noisy"):
        retrieved = results[f"vcf_dvcf{suffix}"]
        summary[f"vcf_bias{suffix}"] = float((retrieved - results["vcf"]).mean())
        summary[f"vcf_scatter{suffix}"] = spread(retrieved - results["vcf"])
        varies = np.ptp(results["vcf"].values) > 0
        summary[f"vcf_correlation{suffix}"] = float(xr.corr(retrieved, results["vcf"])) if varies else np.nan
    return summary
