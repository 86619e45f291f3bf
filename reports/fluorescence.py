"""The fluorescence study."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from carbonsim.reports.common.page import Answer, Grid, Picture, Section
from carbonsim.reports.common.style import COLOURS, new_figure, varies
from carbonsim.reports.common.wording import counted, rounded
from carbonsim.scenes import Scene
from carbonsim.simulator.retrieval.besd.dvcf import DvcfFit

_UNIT = "mW m⁻² nm⁻¹ sr⁻¹"


def fluorescence_answer(results: xr.Dataset, summary: Mapping[str, float], instrument: str) -> Answer:
    text = (
        f"One sounding of {instrument} gives the fluorescence at 755 nm with a noise error of "
        f"{rounded(summary['vcf_precision'], _UNIT)} and a bias of "
        f"{rounded(summary['vcf_bias'], signed=True)}, on average over "
        f"{counted(results.sizes['scenario'], 'scene')}."
    )
    caveat = (
        "The fit returns the fluorescence that reaches the sensor, so it is low by what aerosol and cloud "
        "take away. It cannot tell fluorescence from a zero-level offset of the instrument, which would add "
        "to the bias."
    )
    return Answer(text, _scatter(results), caveat)


def fluorescence_sections(summary: Mapping[str, float], example: DvcfFit, scene: Scene) -> list[Section]:
    precision = f"{summary['vcf_precision']:.3f} ± {summary['vcf_precision_std']:.3f}".removesuffix(" ± nan")
    correlations = [f"{summary[f'vcf_correlation{end}']:.4f}".replace("nan", "–") for end in ("", "_noisy")]
    rows = [
        (f"Precision ({_UNIT})", precision, precision, "0.233 ± 0.031"),
        (f"Mean of retrieved − true ({_UNIT})", summary["vcf_bias"], summary["vcf_bias_noisy"], "–"),
        (
            f"Scatter of retrieved − true ({_UNIT})",
            summary["vcf_scatter"],
            summary["vcf_scatter_noisy"],
            "0.19",
        ),
        ("Correlation with the truth", *correlations, "0.99"),
    ]
    header = ("Figure", "Noise-free", "With noise", "Buchwitz et al. (2013), CarbonSat")
    text = (
        "No correction is applied. The paper's scatter is below its precision, so it is best "
        "compared with our noise-free column. Its fit scales fixed spectra and needs a linear correction, "
        "whereas ours is linear in the fluorescence, which may be why it scatters less. The grid of scenes "
        "is our own."
    )
    table = Grid(header, rows, f"Over {summary['scenarios']:,} scenarios.")
    return [Section("Beside the paper", [table, text]), Section("One fit", [_fit(example, scene)])]


def _scatter(results: xr.Dataset) -> Picture:
    by_sun = varies(results["sza"])
    figure, ((left, *others),) = new_figure(1, 1 + by_sun, 3.6)
    for name, label, colour in (
        ("vcf_dvcf_noisy", "with noise", COLOURS[5]),
        ("vcf_dvcf", "noise-free", "black"),
    ):
        left.plot(results["vcf"], results[name], ".", color=colour, label=label)
    left.axline((0, 0), slope=1, color="0.5", linewidth=0.8, label="1:1")
    left.set(xlabel=f"True VCF ({_UNIT})", ylabel=f"Retrieved VCF ({_UNIT})")
    left.legend()
    for right in others:
        right.plot(results["sza"], results["vcf_dvcf_random"], ".")
        right.set(xlabel="Solar zenith angle (°)", ylabel=f"Noise error ({_UNIT})", ylim=(0, None))
    caption = "Vegetation chlorophyll fluorescence (VCF), retrieved and true."
    return Picture.of(
        figure, caption + " A brighter scene has more shot noise, so a low Sun is best." * by_sun
    )


def _fit(fit: DvcfFit, scene: Scene) -> Picture:
    figure, ((top,), (bottom,)) = new_figure(2, 1, 2.4, sharex=True)
    top.plot(fit.wavelength_nm, fit.irradiance, linewidth=0.9)
    top.set_ylabel("Solar irradiance\n(photons s⁻¹ cm⁻² nm⁻¹)")
    bottom.plot(
        fit.wavelength_nm,
        np.pi * fit.measured / fit.irradiance,
        ".",
        color="black",
        markersize=4,
        label="simulated",
    )
    bottom.plot(
        fit.wavelength_nm,
        np.pi * fit.fitted / fit.irradiance,
        color=COLOURS[1],
        linewidth=0.9,
        label="fitted",
    )
    bottom.set(xlabel="Wavelength (nm)", ylabel="π radiance / irradiance")
    bottom.legend()
    values = f"True {scene.vcf:g}, retrieved {fit.vcf:.2f} ± {fit.error:.2f} {_UNIT}."
    return Picture.of(figure, f"Fluorescence fills in the solar lines. {values}")
