"""Maps in plain latitude and longitude, with coastlines traced from the packaged land cover."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache

import contourpy
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from carbonsim.config.constants import KM_PER_DEG
from carbonsim.config.geography import cell_index
from carbonsim.errorparam.l2e.regions import Box
from carbonsim.scenes.fields.tables import WATER, surface_table

INHABITED = Box(south=-60, north=85, west=-180, east=180)
_COAST_CELLS, _IMAGE_CELLS = 500, 300


def map_figure(panels: int, columns: int, height: float) -> tuple[Figure, list[Axes]]:
    """Page-wide rows of maps, `height` inches each. The layout is fixed, because solving it takes seconds."""
    rows = max(math.ceil(panels / columns), 1)
    figure = Figure(figsize=(10.0, height * rows))
    width = 1 / columns - 0.125
    corners = ((n % columns / columns, rows - 1 - n // columns) for n in range(panels))
    return figure, [
        figure.add_axes((left + 0.05, (row + 0.25 / height) / rows, width, (1 - 0.55 / height) / rows))
        for left, row in corners
    ]


def frame_map(axis: Axes, box: Box, title: str) -> None:
    """Show the box, in true shape at its centre, with coasts. Longitudes run on past 180."""
    axis.plot(*_coastline(box).T, color="0.15", linewidth=0.5)
    axis.set(xlim=(box.west, box.west + box.width_deg), ylim=(box.south, box.north))
    axis.set_aspect(1 / max(np.cos(np.radians(box.centre[0])), 0.2))
    axis.set_title(title, fontsize=10, y=1)
    axis.tick_params(labelsize=7)
    axis.locator_params(nbins=5, steps=[1, 2, 3, 5, 6, 10])
    axis.xaxis.set_major_formatter(lambda east, _: _degrees((east + 180) % 360 - 180, "E", "W"))
    axis.yaxis.set_major_formatter(lambda north, _: _degrees(north, "N", "S"))
    axis.grid(False)


def draw_grid(axis: Axes, field: xr.DataArray, box: Box, title: str, signed: bool = False) -> None:
    """A global field of equal cells (latitude, longitude). `signed` centres the colours on zero."""
    values = field.transpose("latitude", "longitude").to_numpy()
    colours = _colours(values, signed)
    first = math.floor((box.west + 180) / 360)
    turns = math.ceil((box.west + box.width_deg + 180) / 360) - first
    extent = (360 * first - 180, 360 * (first + turns) - 180, -90, 90)
    _paint(axis, np.tile(values, turns), extent, colours, box, title)


def draw_soundings(axes: Sequence[Axes], soundings: xr.Dataset, titles: Mapping[str, str], box: Box) -> None:
    """Each titled variable on its own axis, painted over the soundings' footprints."""
    owner = _footprint_image(soundings, box)
    extent = (box.west, box.west + box.width_deg, box.south, box.north)
    for axis, (name, title) in zip(axes, titles.items(), strict=True):
        values = soundings[name].to_numpy()
        colours = _colours(values, signed=name.endswith("_bias"))
        image = np.append(values, np.nan)[owner]
        _paint(axis, image, extent, colours, box, title)


def _footprint_image(soundings: xr.Dataset, box: Box) -> np.ndarray:
    """For each cell of a square image of the box, a sounding that covers it, or -1."""
    cell_km = (box.north - box.south) * KM_PER_DEG / _IMAGE_CELLS
    widths_km = np.asarray(soundings.get("width_km", soundings.attrs["pixel_across_km"]))
    widest_km = widths_km.max(initial=soundings.attrs["pixel_across_km"])
    along, across = (
        np.linspace(-side / 2, side / 2, min(math.ceil(2 * side / cell_km) + 1, _IMAGE_CELLS))
        for side in (soundings.attrs["pixel_along_km"], widest_km)
    )
    latitude, longitude = soundings["latitude"].to_numpy(), soundings["longitude"].to_numpy()
    # As complex numbers, north is real and east imaginary, so that a heading is a rotation.
    ahead, aside = (part.reshape(-1, 1) for part in np.meshgrid(along, across, indexing="ij"))
    turn = np.exp(1j * np.radians(soundings["heading"].values))
    offsets = (ahead + 1j * aside * widths_km / widest_km) * turn
    north = latitude - box.south + offsets.real / KM_PER_DEG
    east = (longitude - box.west) % 360 + offsets.imag / KM_PER_DEG / np.cos(np.radians(latitude))
    row = (north / (box.north - box.south) * _IMAGE_CELLS).astype(int).clip(0, _IMAGE_CELLS - 1)
    column = (east / box.width_deg * _IMAGE_CELLS).astype(int).clip(0, _IMAGE_CELLS - 1)
    owner = np.full((_IMAGE_CELLS, _IMAGE_CELLS), -1)
    owner[row, column] = np.arange(len(latitude))
    return owner


def _paint(
    axis: Axes,
    image: np.ndarray,
    extent: tuple[float, float, float, float],
    colours: ScalarMappable,
    box: Box,
    title: str,
) -> None:
    axis.imshow(colours.to_rgba(image), origin="lower", extent=extent, interpolation="none")
    frame_map(axis, box, title)
    bar = axis.figure.colorbar(colours, cax=axis.inset_axes((1.02, 0, 0.035, 1)))
    bar.ax.tick_params(labelsize=7)
    bar.ax.locator_params(nbins=4)


def _colours(values: np.ndarray, signed: bool) -> ScalarMappable:
    """A scale that spans all but the outer hundredths of the values."""
    finite = values[np.isfinite(values)]
    low, high = np.percentile(finite, [1, 99]) if finite.size else (0.0, 1.0)
    if signed:
        limit = max(abs(low), abs(high)) or 1.0
        return ScalarMappable(Normalize(-limit, limit), "coolwarm")
    # A field that varies by rounding alone, such as an error at its floor, is drawn as a constant.
    margin = 0.0 if high - low > 1e-5 * abs(low) else 0.05 * abs(low) or 1.0
    return ScalarMappable(Normalize(low - margin, high + margin), "viridis")


def _degrees(value: float, positive: str, negative: str) -> str:
    side = "" if abs(value) in (0, 180) else positive if value > 0 else negative
    return f"{abs(value):g}°{side}"


@lru_cache(maxsize=4)
def _coastline(box: Box) -> np.ndarray:
    """Longitudes and latitudes, shape (point, 2), with NaN between the pieces."""
    cover = surface_table("land_cover")
    cell_deg = 180 / len(cover)
    step_deg = max(box.width_deg / _COAST_CELLS, cell_deg)
    east = np.arange(box.west - step_deg, box.west + box.width_deg + 2 * step_deg, step_deg) + cell_deg / 2
    north = np.arange(box.south - step_deg, box.north + 2 * step_deg, step_deg) + cell_deg / 2
    rows, columns = cell_index(north, east, *cover.shape)
    land = cover[np.ix_(rows, columns)] != WATER
    (points,) = contourpy.contour_generator(east, north, land * 1.0, line_type="ChunkCombinedNan").lines(0.5)[
        0
    ]
    return np.empty((0, 2)) if points is None else np.asarray(points)
