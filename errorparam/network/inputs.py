"""The inputs of the network, as L2e soundings carry them, and the scenes that they stand for."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from carbonsim.config import InputError, suggestion
from carbonsim.config.constants import standard_pressure_hpa
from carbonsim.scenes import Scene
from carbonsim.scenes.fields.sources import Ground
from carbonsim.scenes.fields.world import AEROSOL_TYPES
from carbonsim.scenes.scene import with_own_albedos

if TYPE_CHECKING:
    import xarray as xr

SCENE_INPUTS = ("sza", "vza", "albedo_nir", "albedo_swir1", "albedo_swir2", "aod", "cod", "cth")
"""Inputs that have one name and meaning in scenes and in soundings."""
RANGED_INPUTS = (*SCENE_INPUTS, "elevation")
UNRANGED_INPUTS = ("saa", "vaa", "aerosol_type")
INPUTS = (*RANGED_INPUTS, *UNRANGED_INPUTS)
RANGED_OVER: dict[Ground, tuple[str, ...]] = {
    "land": RANGED_INPUTS,
    "sea": ("sza", "vza", "wind_speed", "aod", "cod", "cth"),
}


def aerosol_codes(types: np.ndarray) -> np.ndarray:
    """The positions in AEROSOL_TYPES, from names or from those positions themselves."""
    if types.dtype.kind in "OSU":
        names, index = np.unique(types.astype(str), return_inverse=True)
        for name in names.tolist():
            if name not in AEROSOL_TYPES:
                raise InputError(
                    f"The error model has no aerosol type '{name}'. {suggestion(name, AEROSOL_TYPES)}"
                )
        return np.array([AEROSOL_TYPES.index(name) for name in names.tolist()], np.int8)[index]
    if ((types < 0) | (types >= len(AEROSOL_TYPES))).any() or (
        types.dtype.kind == "f" and (types % 1 > 0).any()
    ):
        raise InputError(f"aerosol_type: give a name, or its position from 0 in {', '.join(AEROSOL_TYPES)}.")
    return types


def scenes_of(inputs: Mapping[str, np.ndarray], base: Scene, surface: Ground = "land") -> list[Scene]:
    """A scene for each sounding. What soundings do not carry, such as humidity, is as in `base`."""
    columns = {name: np.asarray(inputs[name], float) for name in INPUTS}
    keys = {name: columns[name].tolist() for name in SCENE_INPUTS}
    # Forward scattering, a relative azimuth of 0, has the Sun and the satellite on opposite sides.
    keys["raa"] = np.abs((columns["saa"] - columns["vaa"]) % 360 - 180).tolist()
    keys["surface_pressure"] = standard_pressure_hpa(columns["elevation"]).tolist()
    keys["aerosol_type"] = [AEROSOL_TYPES[int(code)] for code in columns["aerosol_type"]]
    if surface == "sea":
        base = base.replace(surface="ocean", water_share=1.0, urban_share=0.0, vcf=0.0)
        keys = {key: values for key, values in keys.items() if not key.startswith("albedo")}
        keys["wind_m_s"] = np.asarray(inputs["wind_speed"], float).tolist()
    else:
        base = with_own_albedos(base)
    return [base.replace(**dict(zip(keys, row, strict=True))) for row in zip(*keys.values(), strict=True)]


def surface_of_scenarios(scenarios: "xr.Dataset") -> Ground:
    """`sea` if every scene has `surface: ocean`."""
    return "sea" if "surface" in scenarios and (scenarios["surface"] == "ocean").all() else "land"


def inputs_of(scenarios: "xr.Dataset") -> dict[str, np.ndarray]:
    """The inputs of retrieved scenarios. An aerosol type that soundings cannot have is NaN."""
    needed = (*SCENE_INPUTS, "raa", "surface_pressure", "aerosol_type")
    if missing := [name for name in needed if name not in scenarios]:
        raise InputError(f"The scenarios lack {', '.join(missing)}. Give the scenarios.nc of a study.")
    inputs = {name: scenarios[name].to_numpy().astype(float) for name in SCENE_INPUTS}
    if surface_of_scenarios(scenarios) == "sea":
        inputs["wind_speed"] = scenarios["wind_m_s"].to_numpy().astype(float)
    pressure, every_m = scenarios["surface_pressure"].to_numpy(), np.arange(30000.0, -3000, -1)
    codes = {name: float(code) for code, name in enumerate(AEROSOL_TYPES)}
    return inputs | {
        "elevation": np.interp(pressure, standard_pressure_hpa(every_m), every_m),
        "saa": np.full(pressure.size, 180.0),
        "vaa": scenarios["raa"].to_numpy().astype(float),
        "aerosol_type": np.array([codes.get(name, np.nan) for name in scenarios["aerosol_type"].to_numpy()]),
    }
