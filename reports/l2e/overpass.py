"""The map of one overpass."""

import numpy as np
import xarray as xr

from carbonsim.errorparam.l2e.regions import Box
from carbonsim.reports.common.maps import draw_soundings, map_figure
from carbonsim.reports.common.page import Picture, Section
from carbonsim.reports.l2e.sections import error_titles, varying_titles

_TITLE = "One overpass"
_INPUTS = {"albedo_swir1": "SWIR-1 albedo", "aod": "AOD at 550 nm"}


def overpass_section(overpass: xr.Dataset | None, box: Box) -> Section:
    if overpass is None:
        place = f"{box.south:g} to {box.north:g}° N, {box.west:g} to {box.east:g}° E"
        return Section(_TITLE, [f"No good sounding fell in the box {place}. Move it with l2e.overpass."])
    titles, constants = varying_titles(overpass, error_titles(overpass) | _INPUTS)
    when = str(np.datetime_as_string(overpass["time"].to_numpy()[0], "m")).replace("T", " ")
    caption = (
        f"The {overpass.sizes['sounding']:,} good soundings of the pass at {when} UTC: the clearest over "
        f"this box in the period's middle 16 days. Gaps are clouds, water and filtered soundings.{constants}"
    )
    if not titles:
        return Section(_TITLE, [caption])
    figure, axes = map_figure(len(titles), 3, height=3.2)
    draw_soundings(axes, overpass, titles, box)
    return Section(_TITLE, [Picture.of(figure, caption)])
