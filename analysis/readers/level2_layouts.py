"""The Level 2 layouts of TROPOMI and of HARP, turned into that of GHG-CCI."""

from contextlib import ExitStack
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.analysis.readers.netcdf import NetcdfFile, open_product
from carbonsim.analysis.readers.units import GAS_UNITS, pressure_factor
from carbonsim.config import InputError
from carbonsim.config.constants import DRY_AIR_KG_MOL, STANDARD_GRAVITY_M_S2, WATER_KG_MOL
from carbonsim.config.netcdf_kinds import variables_in_groups
from carbonsim.config.time import to_seconds

_GOOD_QA = 0.5
_SUPPORT = "PRODUCT/SUPPORT_DATA/"
_PIXELS = ("time", "scanline", "ground_pixel")
_SECONDS = {"units": "seconds since 2000-01-01"}


def in_common_layout(file: NetcdfFile, profiles: bool) -> NetcdfFile:
    """The file itself if it names its gases x<gas>, or else its soundings under those names."""
    if file.find(*(f"x{gas}{ending}" for gas in GAS_UNITS for ending in ("", "_random"))):
        return file
    if any(_harp_column(file, gas) for gas in GAS_UNITS):
        return _from_harp(file)
    grouped = variables_in_groups(file.path)
    if {"PRODUCT/latitude", "PRODUCT/qa_value"} <= set(grouped):
        with ExitStack() as stack:
            names = {name.rpartition("/")[0] for name in grouped}
            wanted = ("PRODUCT", *(_SUPPORT + n for n in ("GEOLOCATIONS", "INPUT_DATA", "DETAILED_RESULTS")))
            groups = [stack.enter_context(open_product(file.path, name)) for name in wanted if name in names]
            return _from_tropomi(groups, profiles)
    found = ", ".join([*map(str, file.dataset.variables), *grouped][:12])
    raise InputError(
        f"{file.path} has no variable 'xco2', 'xch4' or 'xco'; it holds {found or 'nothing'}. Give a Level 2 "
        "file in the layout of GHG-CCI, OCO-2 Lite, operational TROPOMI or HARP."
    )


def _harp_column(file: NetcdfFile, gas: str) -> str | None:
    return file.find(f"{gas}_column_volume_mixing_ratio_dry_air", f"{gas}_column_volume_mixing_ratio")


def _from_harp(file: NetcdfFile) -> NetcdfFile:
    dataset, names = file.dataset, {file.require("datetime", "datetime_start"): "datetime"}
    flags = {}
    for gas in GAS_UNITS:
        if not (column := _harp_column(file, gas)):
            continue
        endings = {"": "", "_uncertainty": "_uncertainty", "_uncertainty_random": "_random"}
        names |= {column + old: f"x{gas}{new}" for old, new in endings.items() if column + old in dataset}
        if validity := file.find(f"{column}_validity", "validity"):
            values = file.numbers(validity)
            # TROPOMI's runs from 0 for no data to 100 for the best. Elsewhere 0 is good.
            from_tropomi = "S5P" in str(dataset.attrs.get("source_product", "")) or (values > 1).any()
            good = values > 100 * _GOOD_QA if from_tropomi and validity != "validity" else values == 0
            flags[f"x{gas}_quality_flag"] = (dataset[validity].dims, np.where(good, 0, 1))
    return NetcdfFile(file.path, dataset.rename_vars(names).assign(flags))


def _from_tropomi(groups: list[NetcdfFile], profiles: bool) -> NetcdfFile:
    """The pixels that have a value. Most of an orbit has none."""
    product = groups[0]
    name = product.find(
        "methane_mixing_ratio_bias_corrected", "methane_mixing_ratio", "carbonmonoxide_total_column"
    )
    if name is None:
        raise InputError(f"{product.path} is a TROPOMI file of another gas. Give its CH4 or CO product.")
    keep = np.isfinite(product.numbers(name))

    def holder(name: str) -> NetcdfFile | None:
        return next((group for group in groups if name in group.dataset.variables), None)

    def pixels(name: str) -> np.ndarray:
        group = holder(name) or product
        values = group.numbers(group.require(name))
        if values.shape[: keep.ndim] != keep.shape[: values.ndim]:
            raise InputError(f"{group.where(name)} does not lie along {', '.join(_PIXELS)}. Check the file.")
        values = values.reshape(values.shape + (1,) * (keep.ndim - values.ndim))
        return np.broadcast_to(values, keep.shape + values.shape[keep.ndim :])[keep]

    def hectopascals(name: str) -> np.ndarray:
        group = holder(name) or product
        return pixels(name) * pressure_factor(group.unit(name) or "Pa", group.where(name))

    seconds = to_seconds(product.times()[0][0]) + (pixels("delta_time") / 1000 if holder("delta_time") else 0)
    found: dict[str, Any] = {"time": ("n", np.broadcast_to(seconds, keep.sum()), _SECONDS)}
    found |= {
        key: ("n", pixels(key)) for key in ("latitude", "longitude", "solar_zenith_angle") if holder(key)
    }
    # Stored in hundredths, so that 0.5 may unpack to a little more.
    found["quality_flag"] = ("n", np.where(pixels("qa_value").round(4) > _GOOD_QA, 0, 1))
    if name.startswith("methane"):
        gas, error, scale, units = "xch4", "methane_mixing_ratio_precision", 1.0, product.unit(name) or "1e-9"
    else:
        air = (
            100 * hectopascals("surface_pressure") / STANDARD_GRAVITY_M_S2
            - pixels("water_total_column") * WATER_KG_MOL
        )
        gas, error, scale, units = "xco", f"{name}_precision", DRY_AIR_KG_MOL / air, "mol/mol"
    found[gas] = ("n", scale * pixels(name), {"units": units})
    if holder(error):
        found[f"{gas}_uncertainty"] = ("n", scale * pixels(error), {"units": units})
    needed = ("column_averaging_kernel", "methane_profile_apriori", "dry_air_subcolumns", "pressure_interval")
    if profiles and gas == "xch4" and all(map(holder, needed)):
        kernel, prior, air = map(pixels, needed[:3])  # top first, on layers of equal depth in pressure
        above = np.arange(kernel.shape[1], -1, -1) * hectopascals("pressure_interval")[:, None]
        found["xch4_averaging_kernel"] = (("n", "layer"), kernel)
        found["ch4_profile_apriori"] = (("n", "layer"), prior / air, {"units": "mol/mol"})
        found["pressure_weight"] = (("n", "layer"), air / air.sum(axis=1, keepdims=True))
        edges = (hectopascals("surface_pressure")[:, None] - above).clip(0)
        found["pressure_levels"] = (("n", "level"), edges, {"units": "hPa"})
    return NetcdfFile(product.path, xr.Dataset(found))
