"""The corners and azimuths that the OCO-2 Lite layout has for each observation."""

from typing import Any

import numpy as np
import xarray as xr

from carbonsim.config.constants import KM_PER_DEG

VERTICES = ("vertex_latitude", "vertex_longitude")
AZIMUTHS = {"solar_azimuth_angle": "saa", "sensor_azimuth_angle": "vaa"}
# Anticlockwise from the back left, in halves of the footprint's sides.
_AHEAD, _RIGHT = np.array([[-1, -1, 1, 1], [-1, 1, 1, -1]], np.float32) / 2

Variables = dict[str, tuple[tuple[str, ...], np.ndarray, dict[str, Any]]]


def footprint_variables(soundings: xr.Dataset, chosen: np.ndarray) -> Variables:
    """Those that the soundings allow, at the indices `chosen`. Footprints are rectangles on a flat Earth."""

    def column(name: str) -> np.ndarray:
        return soundings[name].to_numpy()[chosen].astype(np.float32)

    variables: Variables = {
        name: (("sounding",), column(own) % 360, {"units": "degree", "standard_name": name})
        for name, own in AZIMUTHS.items()
        if own in soundings
    }
    if "heading" not in soundings or "pixel_along_km" not in soundings.attrs:
        return variables
    width = column("width_km")[:, None] if "width_km" in soundings else soundings.attrs["pixel_across_km"]
    ahead, right = _AHEAD * float(soundings.attrs["pixel_along_km"]), _RIGHT * np.float32(width)
    latitude, heading = column("latitude")[:, None], np.radians(column("heading"))[:, None]
    north = (ahead * np.cos(heading) - right * np.sin(heading)) / KM_PER_DEG
    east = (ahead * np.sin(heading) + right * np.cos(heading)) / KM_PER_DEG / np.cos(np.radians(latitude))
    return variables | _vertices(latitude + north, column("longitude")[:, None] + east)


def cell_vertices(latitude: np.ndarray, longitude: np.ndarray, degrees: float) -> Variables:
    """The corners of the cells, counted from 90 S and 180 W, that hold these places."""
    row, column = (latitude[:, None] + 90) // degrees, (longitude[:, None] + 180) // degrees
    east = np.minimum(degrees * (column + 0.5 + _RIGHT), 360)
    return _vertices(degrees * (row + 0.5 + _AHEAD) - 90, east - 180)


def _vertices(latitude: np.ndarray, longitude: np.ndarray) -> Variables:
    corners = latitude.clip(-90, 90), (longitude + 180) % 360 - 180
    return {
        name: (("sounding", "vertex"), values, {"units": "degree", "long_name": f"{name[7:]} of each corner"})
        for name, values in zip(VERTICES, corners, strict=True)
    }
