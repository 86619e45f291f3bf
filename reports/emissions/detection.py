"""The detection limit in a report."""

import numpy as np
import xarray as xr

from carbonsim.analysis.emissions import EmissionSettings
from carbonsim.analysis.emissions.detection import FIT_SIGMAS
from carbonsim.analysis.emissions.rates import PER_MT_YR, Unit
from carbonsim.reports.common.page import Grid, Picture, Section
from carbonsim.reports.common.style import new_figure
from carbonsim.reports.common.wording import rounded
from carbonsim.reports.emissions.figures import gas_label

_TABLE_UNITS: tuple[Unit, ...] = ("kg/h", "t/h", "kt/yr", "Mt/yr")


def _limits_mt_yr(limits: xr.Dataset) -> list[float]:
    return [limits.attrs[f"detection_limit{kind}_kg_h"] / PER_MT_YR["kg/h"] for kind in ("", "_fit")]


def detection_sentence(limits: xr.Dataset, settings: EmissionSettings) -> str:
    wanted = settings.detection
    units = dict.fromkeys([settings.shown_unit, wanted.aim.unit if wanted.aim else settings.shown_unit])

    def rate(mt_yr: float) -> str:
        first, *other = (rounded(mt_yr * PER_MT_YR[unit], unit) for unit in units)
        return f"{first} ({other[0]})" if other else first

    pixel, _ = _limits_mt_yr(limits)
    if not np.isfinite(pixel):
        return "There is no detection limit: the retrieval of the scene in emissions.detection failed."
    text = (
        f"The detection limit of one pixel is {rate(pixel)} in a wind of {wanted.wind_speed_m_s:g} m/s over "
        f"an albedo of {wanted.albedo:g}"
    )
    return f"{text}." if wanted.aim is None else f"{text}; {wanted.aim_source} is {rate(wanted.aim.mt_yr)}."


def detection_section(limits: xr.Dataset, settings: EmissionSettings) -> Section:
    wanted, (label, units) = settings.detection, gas_label(settings.site)
    named = dict(zip(("One pixel", "Whole plume of known shape"), _limits_mt_yr(limits), strict=True))
    if wanted.aim is not None:
        named[wanted.aim_source[:1].upper() + wanted.aim_source[1:]] = wanted.aim.mt_yr
    rows = [(name, *(mt_yr * PER_MT_YR[unit] for unit in _TABLE_UNITS)) for name, mt_yr in named.items()]
    definition = (
        f"A source Q in a wind U adds Q / (U W) to the column of its pixel, whose side W is "
        f"{limits.attrs['pixel_km']:.3g} km at nadir. The limit of one pixel is the Q for which that is "
        f"{wanted.sigmas:g} times the noise of {limits.attrs['noise_from']}: "
        f"{limits.attrs['detection_precision']:.3g} {units} of {label} "
        f"in a cloud-free scene with a solar zenith angle of {wanted.sza:g}°. The limit of the whole "
        f"plume is {FIT_SIGMAS:g} times the noise of the emission that is fitted to all pixels of a Gaussian "
        "plume of class C. Both leave out false plumes from surface features and aerosol."
    )
    return Section(
        "Detection limit", [definition, Grid(("", *_TABLE_UNITS), rows), _curves(limits, settings)]
    )


def _curves(limits: xr.Dataset, settings: EmissionSettings) -> Picture:
    wanted, unit = settings.detection, settings.shown_unit
    reference = {"wind": wanted.wind_speed_m_s, "albedo": wanted.albedo, "pixel": limits.attrs["pixel_km"]}
    labels = {"wind": "Wind speed (m/s)", "albedo": "Albedo", "pixel": "Pixel side (km), at the same noise"}
    figure, axes = new_figure(1, 3)
    for axis, (name, label) in zip(axes[0], labels.items(), strict=True):
        others = {key: value for key, value in reference.items() if key != name}
        curve = limits["detection_limit"].sel(others) * PER_MT_YR[unit]
        axis.plot(curve[name], curve, "o-")
        axis.plot(reference[name], curve.sel({name: reference[name]}), "o", markersize=11, fillstyle="none")
        if wanted.aim is not None:
            axis.axhline(wanted.aim.mt_yr * PER_MT_YR[unit], color="0.4", linestyle="--", linewidth=0.8)
        axis.update_datalim([(reference[name], 0)])
        axis.set_xlabel(label)
        axis.set_ylim(bottom=0)
    axes[0, 0].set_ylabel(f"Detection limit ({unit})")
    caption = "The limit of one pixel, with one condition changed at a time. The ring is the quoted case"
    return Picture.of(figure, caption + ("; the dashed line is the aim." if wanted.aim else "."))
