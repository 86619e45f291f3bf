"""The report of an algorithm comparison."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.analysis.algorithms.sweeps import gases_in, percent, where
from carbonsim.reports.algorithms.figures import (
    ALGORITHM_NAMES,
    distinct,
    fit_figure,
    kernel_figure,
    overview_figure,
    season_figure,
    sweep_figure,
)
from carbonsim.reports.algorithms.papers import paper_amplitude, paper_sections
from carbonsim.reports.common.page import Answer, Grid, Picture, Section
from carbonsim.reports.common.series import plus_minus
from carbonsim.reports.common.style import GAS_LABELS
from carbonsim.reports.common.wording import listed, span
from carbonsim.scenes import Scene

Summary = Mapping[str, Any]

_SWEEPS = {
    "albedo": "Albedo. Over dark ground more of the light comes from the air, along shorter paths. That "
    "matters most in the O₂ band, so it reaches every gas that WFM-DOAS divides by O₂, if its table has "
    "one albedo.",
    "sza": "Solar zenith angle. A low Sun gives less light, and longer paths through the aerosol.",
    "aod": "Aerosol. WFM-DOAS assumes that of its table, FSI that of its prior and surface type, and IMLM "
    "none.",
    "cod": "Cirrus, which none of the algorithms allows for.",
    "cloud_fraction": "Thick cloud in part of the footprint. It hides the air below it, and outshines dark "
    "ground.",
    "elevation_km": "Elevation. WFM-DOAS jumps where the nearest node of its table changes, unless it "
    "interpolates.",
    "ice_days": "Ice. It dims the spectrum, and its wings fill in the lines. IMLM's correction is "
    "calibrated on CH₄ over a desert, so it takes over the aerosol error of that scene; and it spreads "
    "light evenly, which the simulated wings do not.",
    "calibration": "Each calibration error of the instrument on its own, against albedo.",
    "throughput": "More or less light on the detectors, whose own noise stays as it is.",
}


def algorithm_answer(sweeps: xr.Dataset, summary: Summary, instrument: str, scene: Scene) -> Answer:
    products = _products(sweeps)

    noise = {
        label: [
            summary.get(f"{name}_{gas}_precision_percent", np.nan) for name, own in products if own == gas
        ]
        for gas, (label, _) in GAS_LABELS.items()
    }
    caveat = (
        f"This holds for an albedo of {scene.albedo_swir1:g} and a solar zenith angle of {scene.sza:g}°, "
        "without ice on the detectors or calibration errors. Thin cloud, ice or dark ground can make the "
        "bias far larger: see Precision and bias."
    )
    if not products:
        return Answer(f"No algorithm retrieves a gas from {instrument}'s spectra.", None, caveat)
    names = listed(dict.fromkeys(ALGORITHM_NAMES[name] for name, _ in products))
    errors = listed(f"{span(own, '%')} for {label}" for label, own in noise.items() if own)
    text = f"With {names}, one sounding of {instrument} has a noise error of {errors}."
    picture = Picture.of(overview_figure(summary, products), "The errors of one sounding of the base scene.")
    return Answer(text, picture, caveat)


def _products(sweeps: xr.Dataset) -> list[tuple[str, str]]:
    names = distinct(sweeps["algorithm"])
    return [(name, gas) for name in names for gas in gases_in(where(sweeps, algorithm=name))]


def algorithm_sections(
    data: Mapping[str, xr.Dataset], summary: Summary, instrument: str, scene: Scene
) -> list[Section]:
    sweeps = data["sweeps"]
    products = _products(sweeps)
    caption = "Fits (lines) to one noisy spectrum (dots) of the base scene, with the instrument's faults."
    return [
        _summary(summary, products, scene),
        *paper_sections(instrument, summary, sweeps),
        Section("Fits", [Picture.of(fit_figure(data["fits"]), caption)]),
        *_kernels(data, summary),
        _sweeps(sweeps),
        *_cloud_masks(sweeps),
        *_noise(summary, products),
        *_near_surface(data, summary),
    ]


def _summary(summary: Summary, products: list[tuple[str, str]], scene: Scene) -> Section:
    text = (
        f"The base scene has SZA {scene.sza:g}°, albedo {scene.albedo_swir1:g} at 1.6 µm and an aerosol "
        f"optical depth of {scene.aod:g}. Precision is the error from instrument noise in one sounding, one "
        "sigma. Bias is retrieved minus true on a noise-free spectrum. The instrument has no ice or "
        "calibration error unless said."
    )
    columns = {
        "precision": "Precision (%)",
        "bias": "Bias (%)",
        "aerosol_bias": "Largest bias with aerosol (%)",
        "ice_shift": "Largest shift by ice (%)",
        "closure": "Largest bias for the table's own atmosphere (%)",
    }
    rows = [
        [ALGORITHM_NAMES[name], GAS_LABELS[gas][0]]
        + [np.round(summary.get(f"{name}_{gas}_{key}_percent", np.nan), 2) + 0.0 for key in columns]
        for name, gas in products
    ]
    return Section("The base scene", [text, Grid(["Algorithm", "Product", *columns.values()], rows)])


def _kernels(data: Mapping[str, xr.Dataset], summary: Summary) -> list[Section]:
    if "kernels" not in data:
        return []
    caption = "The share of molecules added to one layer that the retrieved column gains; 1 is ideal."
    if mismatches := [abs(value) for name, value in summary.items() if name.endswith("_kernel_mismatch")]:
        caption += f" Those that soundings carry, from derivatives, are within {max(mismatches):.3f}."
    return [Section("Kernels", [Picture.of(kernel_figure(data["kernels"]), caption)])]


def _sweeps(sweeps: xr.Dataset) -> Section:
    text = "One thing changes at a time. Crosses mark soundings that a filter or the cloud mask rejects."
    done = [name for name in _SWEEPS if name in sweeps["sweep"].values]
    pictures = [Picture.of(sweep_figure(sweeps, name), _SWEEPS[name]) for name in done]
    return Section("Precision and bias", [text, *pictures])


def _cloud_masks(sweeps: xr.Dataset) -> list[Section]:
    clouds = where(sweeps, sweep="cloud_fraction")
    if not (rows := list(_passed_clouds(clouds))):
        return []
    header = ("Algorithm", "Cloud", "Largest cloud fraction that passes", "Bias there (%)")
    caption = (
        "Among the fractions tried. The masks see only PMD sub-pixels that are brighter than the "
        "threshold, so cloud that is spread thinly over all of them passes."
    )
    return [Section("Cloud masks", [Grid(header, rows, caption)])]


def _passed_clouds(clouds: xr.Dataset) -> Iterator[tuple[Any, ...]]:
    for name in distinct(clouds["algorithm"]):
        for variant in distinct(clouds["variant"]):
            curve = where(clouds, algorithm=name, variant=variant)
            last = curve.isel(scenario=np.flatnonzero(~curve["cloudy"].values)[-1:])
            biases = [
                f"{GAS_LABELS[gas][0]} {percent(last, gas, 'bias').item():+.1f}" for gas in gases_in(last)
            ]
            fraction = last["value"].item() if biases else "none"
            yield ALGORITHM_NAMES[name], variant, fraction, ", ".join(biases).replace("-", "−")


def _noise(summary: Summary, products: list[tuple[str, str]]) -> list[Section]:
    blocks = []
    rows = [
        [ALGORITHM_NAMES[name], "{} ({})".format(*GAS_LABELS[gas])]
        + [summary.get(f"{name}_{gas}_{part}") for part in ("scatter", "random", "fit_error")]
        for name, gas in products
        if f"{name}_{gas}_scatter" in summary
    ]
    if rows:
        header = (
            "Algorithm",
            "Product",
            "Scatter over the draws",
            "Reported noise error",
            "Error from the residual",
        )
        caption = (
            "The base scene with fresh noise each time. The scatter of N draws is itself uncertain by "
            "1/√(2N). The error from the residual takes all pixels as equally noisy, which deep lines are "
            "not."
        )
        blocks.append(Grid(header, rows, caption))
    rows = []
    for name, label in ALGORITHM_NAMES.items():
        key = f"{name}_dark_xco"
        if f"{key}_noise_free" in summary:
            means = [
                plus_minus(summary[f"{key}_mean_{k}"], summary[f"{key}_mean_{k}_error"])
                for k in ("kept", "dropped")
            ]
            rows.append([label, summary[f"{key}_noise_free"], 100 * summary[f"{key}_negative_share"], *means])
    if rows:
        titles = ("Algorithm", "Without noise", "Negative (%)", "Mean of all", "Mean without the negative")
        caption = (
            "XCO (ppb) over the dark scene, with no cut on its error. A mean should return the value "
            "without noise, which holds the algorithm's own bias over such ground."
        )
        blocks.append(Grid(titles, rows, caption))
    return [Section("Noise", blocks)] if blocks else []


def _near_surface(data: Mapping[str, xr.Dataset], summary: Summary) -> list[Section]:
    if "near_surface" not in data:
        return []
    found = {
        name: summary[f"{name}_seasonal_amplitudes"] for name in distinct(data["near_surface"]["algorithm"])
    }
    rows = [
        [cycle, given["surface"], given["true"]]
        + [own[cycle]["retrieved"] for own in found.values()]
        + [paper_amplitude(given["surface"], given["true"])]
        for cycle, given in next(iter(found.values())).items()
    ]
    header = ["Cycle", "Surface", "True column", *map(ALGORITHM_NAMES.__getitem__, found), "FSI in the paper"]
    text = (
        "The experiment of Barkley et al. (2007), section 5.1: monthly CO₂ profiles, retrieved about one "
        "uniform prior. The cycle is strongest near the ground, where the kernel is above 1, so the "
        "retrieved amplitude exceeds that of the true column. The surface and column amplitudes are "
        "inputs; the retrieved ones are computed. All heights are in phase, so the paper's lag behind the "
        "surface is not tested."
    )
    picture = Picture.of(season_figure(data["near_surface"]), "Departures from the annual mean.")
    return [
        Section("Near the surface", [text, Grid(header, rows, "Peak-to-peak amplitudes in ppm."), picture])
    ]
