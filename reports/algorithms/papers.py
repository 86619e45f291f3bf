"""Our SCIAMACHY figures beside the published ones, and what each of them rests on."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.analysis.algorithms.headlines import KERNEL_MAX_SZA
from carbonsim.analysis.algorithms.sweeps import ONE_ALBEDO, WITHOUT_O2, percent, where
from carbonsim.reports.common.page import Grid, Section

_BUCHWITZ, _DE_LAAT, _SUSSMANN = "Buchwitz et al. 2004", "de Laat et al. 2007", "Sussmann and Buchwitz 2005"
_LINES = "Physics: line saturation at the published resolution"
_ICE = "Assumed: the share of light in the ice's wings"
_PATHS = "Physics: light paths, with OPAC aerosol in the lowest layers"
# Summary key, label, the published figure, and what ours rests on.
_FIGURES = (
    (
        "wfm_doas_xco2_closure_percent",
        "XCO₂ bias for the table's atmosphere (%)",
        f"under 0.05 ({_BUCHWITZ})",
        "Numerics: the table's spacing",
    ),
    (
        "wfm_doas_xco2_kernel_range_below_100_hpa",
        "CO₂ kernel below 100 hPa",
        f"above 0.5 ({_BUCHWITZ})",
        _LINES,
    ),
    (
        "wfm_doas_xch4_kernel_range_below_100_hpa",
        "CH₄ kernel below 100 hPa",
        f"above 0.5 ({_BUCHWITZ})",
        _LINES,
    ),
    (
        "imlm_xco_kernel_range_below_200_hpa",
        "CO kernel below 200 hPa",
        f"close to 1 ({_DE_LAAT})",
        "Physics: weak lines",
    ),
    (
        "wfm_doas_xch4_ice_shift_percent",
        "Largest shift of XCH₄ by ice (%)",
        f"down to −15 ({_BUCHWITZ})",
        _ICE,
    ),
    (
        "imlm_xco_aerosol_bias_percent",
        "Largest XCO bias by aerosol, base scene (%)",
        f"under 5 ({_DE_LAAT})",
        _PATHS,
    ),
    (
        "imlm_xco_aerosol_worst_bias_percent",
        "The same at any albedo or SZA tried (%)",
        f"under 5 ({_DE_LAAT})",
        _PATHS,
    ),
)
# Buchwitz et al. (2004), table 1: channel 8's transmission, and retrieved minus modelled CH4 in percent.
_ICE_DAYS = ((0.9, 1.8), (0.8, 0.5), (0.7, -9.3), (0.6, -15.3))
# Barkley et al. (2007), table 2: the retrieved amplitude, by those at the surface and of the true column.
_AMPLITUDES = {
    (14.7, 9.0): 11.3,
    (10.5, 4.6): 5.9,
    (4.3, 3.5): 4.0,
    (1.7, 1.4): 1.5,
    (1.9, 1.9): 1.9,
    (2.2, 1.9): 2.0,
}
_LAND_ALBEDO = 0.2
_EXPLANATION = (
    "Precision is not among these checks: the noise of channels 6 and 8 is calibrated to the 1 % that "
    f"{_BUCHWITZ} give for CO₂ and CH₄ at albedo 0.1 and SZA 50°. Ice must lower CH₄, "
    "because its wings fill in the lines, but the size is set by the assumed wings, so agreement there "
    "confirms nothing. Kernels, albedo and aerosol errors and the seasonal amplitudes hardly depend on any "
    "of these values. We apply no scaling factor to O₂; the paper, which does, suspects spectroscopy and "
    "calibration rather than albedo."
)


def paper_amplitude(surface: float, column: float) -> float | None:
    return _AMPLITUDES.get((round(surface, 1), round(column, 1)))


def paper_sections(instrument: str, summary: Mapping[str, Any], sweeps: xr.Dataset) -> list[Section]:
    """The comparison, if the instrument is SCIAMACHY."""
    if instrument != "SCIAMACHY":
        return []
    rows: list[tuple[str, ...]] = [
        (label, _text(summary[key]), published, basis)
        for key, label, published, basis in _FIGURES
        if key in summary
    ]
    rows += _albedo_rows(where(sweeps, algorithm="wfm_doas", sweep="albedo"))
    rows += _ice_rows(where(sweeps, algorithm="wfm_doas", sweep="ice_days"))
    caption = f"Kernels are for solar zenith angles up to {KERNEL_MAX_SZA:g}°."
    table = Grid(("Figure", "This study", "Published", "Ours rests on"), rows, caption)
    return [Section("Beside the papers", [table, _EXPLANATION])] if rows else []


def _text(value: float | list[float]) -> str:
    return " to ".join(f"{number:.2f}" for number in np.atleast_1d(value)).replace("-", "−")


def _albedo_rows(albedo: xr.Dataset) -> Iterator[tuple[str, ...]]:
    by_o2, by_pressure = where(albedo, variant=""), where(albedo, variant=WITHOUT_O2)
    values = by_pressure["value"].values
    if "xco2" not in albedo or not values.size or not values[0] <= _LAND_ALBEDO <= values[-1]:
        return
    excess = 100 * (by_pressure["xco2"].values / by_o2["xco2"].values - 1)
    rows = [
        ("CO₂ column", percent(by_pressure, "xco2", "bias"), "under a few"),
        ("O₂ column", excess, "+18 in real data with one albedo, scaled away"),
    ]
    if (fixed := where(albedo, variant=ONE_ALBEDO)).sizes["scenario"]:
        rows.append(
            (
                "With the 2004 table for one albedo, XCO₂",
                percent(fixed, "xco2", "bias"),
                "−15 from that O₂ excess",
            )
        )
    for name, biases, published in rows:
        ours = _text(float(np.interp(_LAND_ALBEDO, values, biases)))
        label = f"{name} bias at albedo {_LAND_ALBEDO:g} (%)"
        yield label, ours, f"{published} ({_BUCHWITZ})", "Physics: light that never reached the ground"


def _ice_rows(ice: xr.Dataset) -> Iterator[tuple[str, ...]]:
    if "xch4_bias" not in ice or not ice.sizes["scenario"]:
        return
    transmissions, biases = ice["ice_transmission"].values[::-1], percent(ice, "xch4", "bias")[::-1]
    for transmission, published in _ICE_DAYS:
        if transmissions[0] <= transmission <= transmissions[-1]:
            ours = _text(float(np.interp(transmission, transmissions, biases)))
            theirs = f"{published:+g} against a model ({_BUCHWITZ})".replace("-", "−")
            yield f"XCH₄ bias at a transmission of {transmission:g} (%)", ours, theirs, _ICE
