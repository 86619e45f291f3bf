"""The first screen of a validation study."""

from collections.abc import Sequence

import numpy as np

from carbonsim.analysis.validation.results import GasResult, StationResult
from carbonsim.reports.common.maps import draw_grid, map_figure
from carbonsim.reports.common.page import Answer, Picture
from carbonsim.reports.common.series import date_axis, mid_month, plus_minus
from carbonsim.reports.common.style import COLOURS, GAS_LABELS, literal, new_figure
from carbonsim.reports.common.wording import counted, listed, rounded
from carbonsim.reports.validation.globe import covered_box

_MOST_STATIONS = 3


def validation_answer(gases: Sequence[GasResult], stations: Sequence[StationResult]) -> Answer:
    """The difference from the first stations; where none has a match, the map."""
    matched = [station for station in stations if station.headline["matches"] > 0]
    shown = matched[:_MOST_STATIONS]
    caveat = " ".join(_caveats(gases, shown))
    if not shown:
        opening = "No sounding matches a station's measurement. " * bool(stations)
        return Answer(opening + " ".join(map(_over_the_map, gases)), _maps(gases[:2]), caveat)
    text = f"Satellite minus station is {listed(map(_at_station, shown))}."
    if more := len(matched) - len(shown):
        text += f" The table below has {counted(more, 'more station')}."
    return Answer(text, _months(shown), caveat)


def _at_station(station: StationResult) -> str:
    match, (label, unit) = station.headline, GAS_LABELS[station.gas]
    matches = counted(match["matches"].item(), match["period"].item())
    scatter = f", with a scatter of {rounded(match['scatter'])}" if np.isfinite(match["scatter"]) else ""
    return (
        f"{plus_minus(match['bias'], match['bias_error'])} {unit} of {label} at {station.name} "
        f"({matches}{scatter})"
    )


def _over_the_map(gas: GasResult) -> str:
    label, unit = GAS_LABELS[gas.gas]
    text = (
        f"{counted(gas.kept, 'sounding')} of {label} fill "
        f"{counted(int(gas.data['map']['satellite'].count()), 'cell')}"
    )
    if "agreement" not in gas.data:
        return f"{text} of the map."
    bias, scatter = (gas.data["agreement"][name] for name in ("bias", "scatter"))
    return (
        f"{text}, in which satellite minus model is {rounded(bias, signed=True)} ± {rounded(scatter, unit)}."
    )


def _caveats(gases: Sequence[GasResult], stations: Sequence[StationResult]) -> list[str]:
    sentences = []
    if retrieved := [GAS_LABELS[gas.gas][0] for gas in gases if gas.planted and gas.planted.retrieval]:
        sentences.append(
            f"The soundings of {listed(retrieved)} are simulated: a known field with the errors and kernels "
            "of simulated retrievals, whose noise rests on the instrument's assumed values. The scenes have "
            "no thick cloud or seasonal snow. The bias changes with Sun, surface and aerosol, so it bends "
            "the recovered amplitude, phase and trend by more than their noise errors."
        )
    if planted := [GAS_LABELS[gas.gas][0] for gas in gases if gas.planted and gas.planted.errors]:
        sentences.append(
            f"The soundings of {listed(planted)} are simulated: a known field plus a bias and noise whose "
            "sizes are assumed. The results show what the methods recover from such errors. They do not "
            "measure the quality of any instrument."
        )
    if in_situ := [station.name for station in stations if not station.is_column]:
        sentences.append(f"Air is sampled in situ at {listed(in_situ)}, so the difference there is no bias.")
    if stations and not all(gas.planted for gas in gases):
        sentences.append(
            f"Soundings within {stations[0].limit} are matched, so real gradients of the gas count as error."
        )
    return sentences or ["The means hold only the places and days that the satellite saw."]


def _months(stations: Sequence[StationResult]) -> Picture:
    figure, (axes,) = new_figure(1, len(stations), 3.1)
    for axis, station in zip(axes, stations, strict=True):
        monthly = station.data["monthly"]
        time = mid_month(monthly)
        axis.plot(time, monthly["station"], "o-", color=COLOURS[0], markersize=4, label="station")
        axis.errorbar(
            time, monthly["satellite"], monthly["error"], fmt="o-", color=COLOURS[1], ms=4, label="satellite"
        )
        axis.set(title=literal(station.name), ylabel="{} ({})".format(*GAS_LABELS[station.gas]))
        date_axis(axis)
    axes[0].legend(fontsize=8)
    return Picture.of(figure, "Monthly means at each station, with the satellite's noise error.")


def _maps(gases: Sequence[GasResult]) -> Picture:
    figure, axes = map_figure(len(gases), 2, height=3.0)
    for axis, gas in zip(axes, gases, strict=True):
        cells = gas.data["map"]
        draw_grid(axis, cells["satellite"], covered_box(cells), "{} ({})".format(*GAS_LABELS[gas.gas]))
    return Picture.of(figure, "Inverse-variance means of the satellite's soundings.")
