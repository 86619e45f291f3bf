"""Scenes as the variables of a dataset along `scenario`, and back."""

from collections.abc import Sequence
from typing import Any, get_args

import numpy as np
import xarray as xr
from pydantic_core import from_json, to_json

from carbonsim.config import InputError
from carbonsim.config.units import GASES
from carbonsim.scenes.generators import TEXT_KEYS
from carbonsim.scenes.regions import REGIONS
from carbonsim.scenes.scene import STRUCTURED_KEYS, ProfileName, Scene, validate_scene

_UNITS = {
    **dict.fromkeys(("sza", "vza", "raa", "latitude"), "degree"),
    **dict.fromkeys(("aerosol_bottom_km", "aerosol_top_km", "cth", "wth", "enhancement_top_km"), "km"),
    **{key: gas.units for name, gas in GASES.items() for key in (name, gas.column, f"{name}_enhancement")},
    **dict.fromkeys(("temperature_shift", "temperature"), "K"),
    "cloud_top_km": "km",
    "wind_m_s": "m s-1",
    "cirrus_radius_um": "um",
    "albedo_slope": "1e-2 nm-1",
    "surface_pressure": "hPa",
    "vcf": "mW m-2 nm-1 sr-1",
}
# In results, `xco2` is the retrieved value, so the scene's own keys get a longer name.
VARIABLES = {
    key: f"{key}_background" if key.startswith("x") else key
    for key in Scene.model_fields
    if key not in STRUCTURED_KEYS
} | {"latitude": "gravity_latitude"}
_JSON_KEYS = [key for key in STRUCTURED_KEYS if key != "profiles"]
_ALBEDOS = {f"albedo_{region}": region for region in REGIONS}


def scenes_to_dataset(scenes: Sequence[Scene], profiles: bool = True) -> xr.Dataset:
    """With `profiles`, also the keys that hold more than a number, where any scene has them."""
    variables: dict[str, Any] = {}
    for key in _JSON_KEYS if profiles else ():
        if any(getattr(scene, key) for scene in scenes):
            texts = [to_json(getattr(scene, key)).decode() for scene in scenes]
            variables[key] = (
                "scenario",
                np.array(texts, object),
                {"long_name": f"the scene's {key}, as JSON"},
            )
    for key, name in VARIABLES.items():
        attributes = {"long_name": str(Scene.model_fields[key].description).split(". ")[0].rstrip(".")}
        values = [scene.albedo(_ALBEDOS[key]) if key in _ALBEDOS else getattr(scene, key) for scene in scenes]
        if key in TEXT_KEYS:
            variables[name] = ("scenario", np.array(values, dtype=object), attributes)
        else:
            variables[name] = (
                "scenario",
                np.array(values, float),
                attributes | {"units": _UNITS.get(key, "1")},
            )
    for quantity in sorted({quantity for scene in scenes for quantity in scene.profiles if profiles}):
        own = {
            row: scene.profiles[quantity] for row, scene in enumerate(scenes) if quantity in scene.profiles
        }
        table = np.full((2, len(scenes), max(len(profile.values) for profile in own.values())), np.nan)
        for row, profile in own.items():
            table[:, row, : len(profile.values)] = profile.values, profile.pressure_hpa
        dimensions = ("scenario", f"{quantity}_level")
        variables[f"{quantity}_profile"] = (dimensions, table[0], {"units": _UNITS[quantity]})
        variables[f"{quantity}_profile_pressure"] = (dimensions, table[1], {"units": "hPa"})
    return xr.Dataset(variables)


def scenes_from_dataset(dataset: xr.Dataset, source: str = "dataset") -> list[Scene]:
    """The scenes of a dataset. Keys that it lacks keep their defaults."""
    columns = {key: dataset[name].values.tolist() for key, name in VARIABLES.items() if name in dataset}
    profiles = {
        quantity: (dataset[f"{quantity}_profile_pressure"].values, dataset[f"{quantity}_profile"].values)
        for quantity in get_args(ProfileName)
        if f"{quantity}_profile" in dataset and f"{quantity}_profile_pressure" in dataset
    }
    scenes = []
    for row in range(dataset.sizes["scenario"]):
        own = {}
        for quantity, (pressure, values) in profiles.items():
            known = np.isfinite(pressure[row]) & np.isfinite(values[row])
            if known.any():
                own[quantity] = {
                    "pressure_hpa": pressure[row, known].tolist(),
                    "values": values[row, known].tolist(),
                }
        keys = {key: column[row] for key, column in columns.items()}
        if isinstance(keys.get("latitude"), float) and np.isnan(keys["latitude"]):
            del keys["latitude"]
        for key in (key for key in _JSON_KEYS if key in dataset):
            try:
                if isinstance(text := dataset[key].values[row], str) and text:
                    keys[key] = from_json(text)
            except ValueError:
                raise InputError(
                    f"{source}, scenario {row}: '{key}' is not JSON. Correct or remove it."
                ) from None
        scenes.append(validate_scene({**keys, "profiles": own}, f"{source}, scenario {row}"))
    return scenes
