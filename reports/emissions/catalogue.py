"""The report of a catalogue study."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.analysis.emissions.catalogue.settings import CatalogueSettings
from carbonsim.analysis.emissions.rates import PER_MT_YR
from carbonsim.errorparam import Box
from carbonsim.instrument import Instrument
from carbonsim.reports.common.maps import frame_map, map_figure
from carbonsim.reports.common.page import Answer, Grid, Picture, Section, cell_text
from carbonsim.reports.common.style import COLOURS, new_figure
from carbonsim.reports.common.wording import counted, period
from carbonsim.reports.emissions.paper import LESPINAS, LESPINAS_SMALLEST_MT_YR

_CRITERIA = {
    "quantified": "In one overpass",
    "mean_quantified": "Mean of the period",
    "noise_quantified": "In one overpass, noise alone",
}
_LISTED_SITES = 20
_MARGIN_DEG = 4.0


def catalogue_answer(
    results: xr.Dataset, summary: Mapping[str, Any], settings: CatalogueSettings, instrument: Instrument
) -> Answer:
    return Answer(_headline(summary, settings, instrument), _map(results), _caveat(settings))


def catalogue_sections(
    results: xr.Dataset, summary: Mapping[str, Any], settings: CatalogueSettings, instrument: Instrument
) -> list[Section]:
    rows = summary["constellations"]
    sections = [
        Section(
            "By number of satellites", [_curves(rows), _table(rows, settings), _method(settings, instrument)]
        ),
        Section("The strongest sources", [_sites(results, settings)]),
    ]
    if settings.gas == "co2" and settings.goal_percent == 20:
        sections.append(Section("Beside Lespinas et al. (2020)", [_beside_paper(results, rows), LESPINAS]))
    return sections


def _satellites(count: int) -> str:
    return counted(count, "satellite")


def _headline(summary: Mapping[str, Any], settings: CatalogueSettings, instrument: Instrument) -> str:
    rows, unit = summary["constellations"], settings.shown_unit
    first, last = rows[0], rows[-1]
    emission = cell_text(float(summary["emission_mt_yr"] * PER_MT_YR[unit]))
    text = (
        f"With {_satellites(first['satellites'])}, {instrument.name} quantifies "
        f"{first['quantified_sites']:,} of {summary['sites']:,} sites to {settings.goal_percent:g} % in at "
        f"least one overpass {period(settings.l2e.start, settings.l2e.end)}. They hold "
        f"{100 * first['quantified_share']:.0f} % of the {emission} {unit} simulated"
    )
    if (simulated := summary["emission_mt_yr"] / summary["listed_mt_yr"]) < 0.995:
        text += f", and {100 * simulated * first['quantified_share']:.0f} % of the whole file's emission"
    if len(rows) > 1:
        text += (
            f". With {last['satellites']}, it quantifies {last['quantified_sites']:,} sites, which hold "
            f"{100 * last['quantified_share']:.0f} %"
        )
    return f"{text}."


def _caveat(settings: CatalogueSettings) -> str:
    return (
        "The error holds the soundings' random and systematic errors, and an assumed error of "
        f"{settings.wind_error_m_s:g} m/s in the wind speed. The fit knows each plume's shape and direction, "
        "and no other source or biosphere disturbs it, so a real method will quantify fewer sites."
    )


def _map(results: xr.Dataset) -> Picture:
    latitude, longitude = results["latitude"].to_numpy(), results["longitude"].to_numpy()
    margin = max(_MARGIN_DEG, 0.2 * np.ptp(latitude) - np.ptp(longitude) / 10)
    box = Box(
        south=max(latitude.min() - margin, -90),
        north=min(latitude.max() + margin, 90),
        west=max(longitude.min() - margin, -180),
        east=min(longitude.max() + margin, 180),
    )
    figure, (axis,) = map_figure(1, 1, height=4.0)
    frame_map(axis, box, "")
    met = results["best_error"].to_numpy() < results.attrs["goal_percent"]
    counts, emission = results["satellites"].to_numpy().tolist(), results["emission"].to_numpy()
    groups = {f"Quantified with {_satellites(counts[0])}": (met[0], COLOURS[0])}
    if len(counts) > 1:
        groups[f"Also with {counts[-1]}"] = (met[-1] & ~met[0], COLOURS[4])
    groups["Not quantified"] = (~met[0] & ~met[-1], COLOURS[3])
    for label, (own, colour) in groups.items():
        size = 4 + 60 * emission[own] / emission.max()
        axis.scatter(longitude[own], latitude[own], size, colour, lw=0, label=f"{label} ({own.sum():,})")
    for handle in figure.legend(loc="upper center", ncols=3, frameon=False, fontsize=9).legend_handles:
        handle.set_sizes([30])  # type: ignore[union-attr]
    return Picture.of(figure, "The sites, by whether one overpass meets the goal. Larger dots emit more.")


def _curves(rows: list[dict[str, Any]]) -> Picture:
    figure, ((sites, share, passes),) = new_figure(1, 3)
    counts = [row["satellites"] for row in rows]
    for name, label in _CRITERIA.items():
        sites.plot(counts, [row[f"{name}_sites"] for row in rows], "o-", label=label)
        share.plot(counts, [100 * row[f"{name}_share"] for row in rows], "o-")
    for name, colour in (("good_overpasses", COLOURS[0]), ("noise_good_overpasses", COLOURS[2])):
        passes.plot(counts, [row[name] for row in rows], "o-", color=colour)
    titles = ("Sites quantified", "Their share of the emission (%)", "Overpasses that meet the goal")
    for axis, title in zip((sites, share, passes), titles, strict=True):
        axis.set(title=title, xlabel="Satellites", xticks=counts, ylim=(0, 1.08 * max(axis.dataLim.ymax, 1)))
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return Picture.of(figure, "What more satellites add.")


def _table(rows: list[dict[str, Any]], settings: CatalogueSettings) -> Grid:
    cells = [
        (
            row["satellites"],
            *(round(row[name]) for name in ("overpasses", "estimates", "good_overpasses")),
            *(f"{row[f'{name}_sites']:,} ({100 * row[f'{name}_share']:.0f} %)" for name in _CRITERIA),
        )
        for row in rows
    ]
    header = ("Satellites", "Overpasses", "With an estimate", "Meeting the goal", *_CRITERIA.values())
    caption = (
        f"On the right, the sites quantified to {settings.goal_percent:g} %, and their share of the emission."
    )
    return Grid(header, cells, caption)


def _method(settings: CatalogueSettings, instrument: Instrument) -> str:
    text = (
        "An overpass has the site inside the swath, under a Sun that is high enough. The mean of the period "
        "weights all estimates. It takes their random and wind errors as independent, keeps their mean "
        "systematic error, and assumes that the emission at an overpass differs from the mean by "
        f"{settings.variability_percent:g} %."
    )
    if instrument.swath.pointing.mode != "target":
        return text
    return f"{text} Each satellite images one site at a time, the strongest first, with no cloud forecast."


def _sites(results: xr.Dataset, settings: CatalogueSettings) -> Grid:
    own, unit = results.isel(satellites=0, site=slice(_LISTED_SITES)), settings.shown_unit
    columns = {
        "Site": own["name"],
        "Latitude": [f"{value:.2f}" for value in own["latitude"].to_numpy()],
        "Longitude": [f"{value:.2f}" for value in own["longitude"].to_numpy()],
        f"Emission ({unit})": own["emission"] * PER_MT_YR[unit],
        "Overpasses": own["overpasses"].round().astype(int),
        "Meeting the goal": own["good_overpasses"].round().astype(int),
        "Best error (%)": own["best_error"],
        "Error of the mean (%)": own["mean_error"],
    }
    rows = list(zip(*(np.asarray(values).tolist() for values in columns.values()), strict=True))
    return Grid(
        list(columns), rows, f"With {_satellites(int(own['satellites']))}. All sites are in catalogue.nc."
    )


def _beside_paper(results: xr.Dataset, rows: list[dict[str, Any]]) -> Grid:
    first, last = rows[0], rows[-1]
    smallest = (
        f"{cell_text(float(last['noise_quantified_smallest_mt_yr']))} Mt/yr with "
        f"{_satellites(last['satellites'])}; the smallest simulated is {float(results['emission'].min()):.3g}"
    )
    table = [
        ("Smallest source that reaches 20 % in an overpass", smallest, f"{LESPINAS_SMALLEST_MT_YR:.2g} Mt/yr")
    ]
    if len(rows) > 1 and first["noise_good_overpasses"] > 0:
        times = last["satellites"] / first["satellites"]
        gain = last["noise_good_overpasses"] / first["noise_good_overpasses"]
        table.append(
            (f"Such overpasses with {times:g} times the satellites", f"{gain:.2f} times", "in proportion")
        )
    return Grid(("By noise alone", "This study", "Paper"), table)
