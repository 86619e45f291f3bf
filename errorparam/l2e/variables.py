"""The variables of L2e files: their CF attributes, and the steps in which they are stored."""

from dataclasses import dataclass, field
from enum import IntFlag
from typing import Any

import numpy as np

from carbonsim.config.units import COLUMN_UNITS
from carbonsim.errorparam.model import ErrorModel
from carbonsim.errorparam.predictions import converted_names
from carbonsim.scenes.fields.world import AEROSOL_TYPES


class Quality(IntFlag):
    """The reasons that a sounding is not good."""

    CLOUDY = 1
    LOW_SUN = 2
    DARK_NIR = 4
    DARK_SWIR1 = 8
    HIGH_ALBEDO_RATIO = 16
    HIGH_OPTICAL_DEPTH = 32
    SNOW_OR_ICE = 64
    MISSING_INPUT = 128
    OBLIQUE_VIEW = 256
    REJECTED_RETRIEVAL = 512


@dataclass(frozen=True)
class Variable:
    long_name: str
    units: str | None = None
    step: float | None = None
    """Values are whole multiples of this. Without it, they are plain integers."""
    stored: type = np.int16
    standard_name: str | None = None
    more: dict[str, Any] = field(default_factory=dict)

    def attributes(self) -> dict[str, Any]:
        named = {"long_name": self.long_name, "units": self.units, "standard_name": self.standard_name}
        return {key: value for key, value in named.items() if value is not None} | self.more

    @property
    def scale(self) -> np.floating:
        """The step, in the precision that unpacked values have."""
        return np.float64(self.step) if self.stored is np.int32 else np.float32(self.step)

    @property
    def fill(self) -> np.integer:
        return self.stored(np.iinfo(self.stored).min)

    def rounded(self, values: np.ndarray) -> np.ndarray:
        """Exactly what a file gives back for these values."""
        if self.step is None:
            return values.astype(self.stored, copy=False)
        return self._steps(values) * self.scale

    def packed(self, values: np.ndarray) -> np.ndarray:
        if self.step is None:
            return values
        return np.fmax(self._steps(values), self.fill).astype(self.stored)  # fmax replaces NaN

    def _steps(self, values: np.ndarray) -> np.ndarray:
        largest = np.iinfo(self.stored).max
        steps = np.rint(values.astype(self.scale.dtype, copy=False) / self.scale)
        return steps.clip(-largest, largest, out=steps)


def _flags(meanings: list[str], kind: str, values: np.ndarray) -> dict[str, Any]:
    return {f"flag_{kind}": values, "flag_meanings": " ".join(meanings)}


_ERRORS = {
    "random": "random error (1 sigma)",
    "posterior": "error from noise, smoothing and interference (1 sigma)",
    "bias": "systematic error",
    "scatter": "spread of the systematic error that the error model cannot explain (1 sigma)",
}
COORDINATES = ("time", "latitude", "longitude")
TIME_ATTRIBUTES = {"long_name": "time of the scan line, UTC", "standard_name": "time"}
_AOD = "atmosphere_optical_thickness_due_to_ambient_aerosol_particles"
_QUALITY = _flags([name.lower() for name in Quality.__members__], "masks", np.array(list(Quality), np.int16))
VARIABLES = {
    "latitude": Variable("latitude of the footprint's centre", "degrees_north", 1e-4, np.int32, "latitude"),
    "longitude": Variable("longitude of the footprint's centre", "degrees_east", 1e-4, np.int32, "longitude"),
    "satellite": Variable("number of the satellite, from 1", stored=np.int8),
    "scan_line": Variable("number of the scan line in its day, from 0", stored=np.int32),
    "pixel": Variable("number of the pixel in its line, from 0 at the left"),
    "sza": Variable("solar zenith angle", "degree", 0.01, standard_name="solar_zenith_angle"),
    "saa": Variable("azimuth of the Sun, east of north", "degree", 0.02, standard_name="solar_azimuth_angle"),
    "vza": Variable("viewing zenith angle", "degree", 0.01, standard_name="sensor_zenith_angle"),
    "vaa": Variable(
        "azimuth of the satellite, east of north", "degree", 0.1, standard_name="sensor_azimuth_angle"
    ),
    "heading": Variable("direction of the footprint's along-track side, east of north", "degree", 0.1),
    "albedo_nir": Variable("surface albedo in the NIR band", "1", 0.001),
    "albedo_swir1": Variable("surface albedo in the SWIR-1 band", "1", 0.001),
    "albedo_swir2": Variable("surface albedo in the SWIR-2 band", "1", 0.001),
    "aod": Variable("aerosol optical depth at 550 nm", "1", 0.001, standard_name=_AOD),
    "aerosol_type": Variable(
        "aerosol type",
        stored=np.int8,
        more=_flags(list(AEROSOL_TYPES), "values", np.arange(len(AEROSOL_TYPES), dtype=np.int8)),
    ),
    "cod": Variable("effective cirrus optical depth", "1", 0.0005),
    "cth": Variable("cirrus top height", "km", 0.01),
    "cloud_fraction": Variable("share of the footprint under thick cloud", "1", 0.001),
    "elevation": Variable("surface elevation", "m", 1.0, standard_name="surface_altitude"),
    "wind_speed": Variable("wind speed near the surface", "m s-1", 0.1, standard_name="wind_speed"),
    "quality_flag": Variable("filters that the sounding fails; 0 is good", more=_QUALITY),
    "good": Variable(
        "whether the sounding passes every filter",
        stored=np.int8,
        more=_flags(["filtered", "good"], "values", np.arange(2, dtype=np.int8)),
    ),
}
OPTIONAL_VARIABLES = {"width_km": Variable("size of the footprint across the track", "km", 0.001, np.int32)}
"""What only some soundings carry: their width, if the swath's pixels grow."""
ALL_VARIABLES = VARIABLES | OPTIONAL_VARIABLES


def error_variable(name: str) -> Variable:
    """The description of a predicted quantity, such as ``xco2_bias`` or ``xch4_proxy_random``."""
    gas, _, part = name.partition("_")
    if part.startswith("kernel"):
        meaning = f"{gas.upper()} averaging kernel: coefficient of (p / surface pressure)^{part[-1]}"
        return Variable(meaning, "1", 1e-4, np.int32)
    method, _, kind = part.rpartition("_")
    meaning = " ".join(filter(None, (gas.upper(), method, _ERRORS[kind])))
    return Variable(meaning, COLUMN_UNITS.get(gas, "ppb"), 1e-3, np.int32)


def error_attributes(name: str, error_model: ErrorModel) -> dict[str, Any]:
    """The attributes of a predicted quantity, with what this model adds to them."""
    attributes, scatter = error_variable(name).attributes(), error_model.corrections.scatter
    if name in converted_names(error_model):
        attributes["comment"] = "converted from the full-physics errors by formula, without proxy retrievals"
    if scatter is not None and name.endswith("_scatter"):
        attributes["correlation_km"] = scatter.correlation_km
    return attributes
