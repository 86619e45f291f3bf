"""The report of an emission study."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.analysis.emissions import EmissionSettings
from carbonsim.config.units import GASES
from carbonsim.errorparam import ErrorModel
from carbonsim.reports.common.page import Grid, Picture, Section, cell_text
from carbonsim.reports.emissions import paper
from carbonsim.reports.emissions.figures import gas_label, overpass_picture, plume_picture, series_picture

NO_ESTIMATE = "no estimate"
_RETRIEVALS = {"full_physics": "Full-physics", "proxy": "Proxy"}
_CASES = (
    "H0 has the soundings' own errors; H1 adds aerosol in proportion to the plume. A has the plume alone; "
    "AB adds a biosphere. The fit knows the plume's shape and the wind, so errors of transport come on top."
)


def emission_sections(
    results: xr.Dataset,
    image: xr.Dataset | None,
    plumes: xr.Dataset,
    settings: EmissionSettings,
    model: ErrorModel,
) -> list[Section]:
    sections = [
        Section("Summary", [_headline(results, settings), _CASES, *_floor_note(image, settings, model)]),
        Section("The plume", [_scenario_table(results, settings), plume_picture(plumes, settings.site)]),
        Section("One overpass", _single_blocks(image, settings)),
        Section("Every overpass", _period_blocks(results, settings)),
    ]
    if names := paper.paper_scenarios(settings):
        sections += _paper_section(results, image, settings, names)
    return sections


def _headline(results: xr.Dataset, settings: EmissionSettings) -> str:
    first, period = results.isel(swath=0, scenario=0, case=0, retrieval=0), settings.l2e
    text = (
        f"From {period.start} to {period.end}, the {float(first['swath']):g} km swath passes over the box "
        f"around {settings.site.name} {_count(first['overpasses'])} times. In scenario "
        f"{first['scenario'].item()}, case {settings.cases[0]}, {_count(first['estimates'])} of these give "
        f"an estimate, and {_count(first['good_overpasses'])} are good: their random error is below "
        f"{settings.good_percent:g} %."
    )
    if first["estimates"] == 0:
        return f"{text} There is {NO_ESTIMATE}: cloud, water, snow or the filters hide the plume."
    emission = float(first["emission"])
    best = _error(first["emission_random_best"], emission)
    text += f" In Mt a year, the best overpass has a random error of {best}"
    if first["good_overpasses"] > 0:
        text += f", and the good ones on average {_error(first['emission_random'], emission)}"
    return f"{text}."


def _floor_note(image: xr.Dataset | None, settings: EmissionSettings, model: ErrorModel) -> list[str]:
    floor = model.corrections.floors.get(GASES[settings.site.gas].column)
    if image is None or floor is None or "full_physics" not in settings.retrievals:
        return []
    random = image["column_random"].sel(retrieval="full_physics")[0, 0]
    if (random <= floor).sum() <= random.count() / 2:
        return []
    return [
        f"Most soundings of the overpass below sit at the error model's floor of {floor:g} "
        f"{gas_label(settings.site)[1]}, so the floor, not the instrument's noise, sets these random errors. "
        "Change it with error_model.floors."
    ]


def _scenario_table(results: xr.Dataset, settings: EmissionSettings) -> Grid:
    units, rows = gas_label(settings.site)[1], []
    for name, scenario in settings.scenarios.items():
        own = results.sel(scenario=name)
        shape = scenario.field.variable if scenario.field else f"Gaussian, class {scenario.stability}"
        speed = scenario.wind_speed_m_s
        wind = speed and f"{speed:g} m/s from {scenario.wind_from_deg:g}°"
        peaks = (float(own["peak"]), float(own["peak_10km"]))
        rows.append((name, f"{scenario.emission_mt_yr:g}", wind, shape, *peaks))
    peak_titles = (f"Peak in a footprint ({units})", f"Peak at 10 km ({units})")
    return Grid(("Scenario", "Emission (Mt a year)", "Wind", "Plume", *peak_titles), rows)


def _cases(dataset: xr.Dataset) -> Iterator[tuple[str, str, xr.Dataset]]:
    for scenario, case in itertools.product(dataset["scenario"].values, dataset["case"].values):
        yield str(scenario), str(case), dataset.sel(scenario=scenario, case=case)


def _single_blocks(image: xr.Dataset | None, settings: EmissionSettings) -> list[str | Grid | Picture]:
    if image is None:
        return [f"There is {NO_ESTIMATE}: no pass of the period has a good sounding."]
    header, rows = ["Case"], []
    for retrieval in settings.retrievals:
        header += [f"{_RETRIEVALS[retrieval]}: random", "systematic", "estimate with noise"]
    for scenario, case, own in _cases(image):
        emission, row = settings.scenarios[scenario].emission_mt_yr, [f"{scenario}_{case}"]
        for random, bias, estimate in zip(own["random"], own["bias"], own["estimate"], strict=True):
            row += [_error(random, emission), _error(bias, emission), _number(estimate)]
        rows.append(row)
    when = str(np.datetime_as_string(image["time"].to_numpy(), "m")).replace("T", " ")
    return [
        f"The pass at {when} UTC has {image.sizes['sounding']:,} good soundings in the box.",
        overpass_picture(image, settings.site),
        Grid(header, rows, "In Mt a year, and in percent of the true emission."),
    ]


def _period_blocks(results: xr.Dataset, settings: EmissionSettings) -> list[str | Grid | Picture]:
    blocks: list[str | Grid | Picture] = []
    drawn = "H1_A" if "H1_A" in settings.cases else settings.cases[0]
    if results["good"].sel(case=drawn).isel(retrieval=0).any():
        blocks.append(series_picture(results, drawn))
    header = ("Case", "Swath (km)", "Overpasses", NO_ESTIMATE.capitalize(), "Good", "Random", "Systematic")
    for retrieval in settings.retrievals:
        rows = []
        for scenario, case, swaths in _cases(results.sel(retrieval=retrieval)):
            for own in (swaths.sel(swath=width) for width in swaths["swath"]):
                counts = (own["overpasses"], own["overpasses"] - own["estimates"], own["good_overpasses"])
                errors = (_spread(own, "emission_random"), _spread(own, "emission_bias"))
                best = _number(own["emission_random_best"])
                rows.append(
                    (f"{scenario}_{case}", f"{float(own['swath']):g}", *map(_count, counts), *errors, best)
                )
        caption = (
            f"{_RETRIEVALS[retrieval]} errors in Mt a year: mean ± standard deviation over the good "
            "overpasses, and the smallest random error of any."
        )
        blocks.append(Grid((*header, "Best"), rows, caption))
    return blocks


def _paper_section(
    results: xr.Dataset, image: xr.Dataset | None, settings: EmissionSettings, names: list[str]
) -> list[Section]:
    if "full_physics" not in settings.retrievals:
        return []
    ours = results.sel(retrieval="full_physics", scenario=names)
    peaks = [(name, float(ours["peak_10km"].sel(scenario=name)), paper.SCENARIOS[name][2]) for name in names]
    singles: list[tuple[Any, ...]] = []
    years: list[tuple[Any, ...]] = []
    for scenario, case, own in _cases(ours):
        if (published := paper.CASES.get((scenario, case))) is None:
            continue
        label = f"{scenario}_{case}"
        if image is not None:
            single = image.sel(scenario=scenario, case=case, retrieval="full_physics")
            random, wind = single["random"], paper.SCENARIOS[scenario][1]
            per_wind = (_number(random / wind), float(published.single_random) / wind)
            bias = (_number(single["bias"]), published.single_bias)
            singles.append((label, _number(random), published.single_random, *per_wind, *bias))
        known = {paper.SWATH_KM: (published.good_overpasses, published.random, published.bias)}
        if wide := paper.GOOD_OVERPASSES_AT_500_KM.get((scenario, case)):
            known[500.0] = (wide, "–", "–")
        for width in (width for width in known if width in own["swath"]):
            year = own.sel(swath=width)
            mine = (
                _count(year["good_overpasses"]),
                _spread(year, "emission_random"),
                _spread(year, "emission_bias"),
            )
            years.append((label, f"{width:g}", *itertools.chain(*zip(mine, known[width], strict=True))))
    period = f"Good overpasses of our {(settings.l2e.end - settings.l2e.start).days + 1} days and its year"
    tables = [
        Grid(
            ("Scenario", "Peak at 10 km (ppm)", "paper"), peaks, "Beside table 3 of Buchwitz et al. (2013)."
        ),
        Grid(
            ("Case", "Random", "paper", "Random per m/s", "paper", "Systematic", "paper"),
            singles,
            "One clear overpass, in Mt a year, beside its table 4.",
        ),
        Grid(
            ("Case", "Swath (km)", "Good", "paper", "Random", "paper", "Systematic", "paper"),
            years,
            f"{period}, in Mt a year, beside its table 5 and figure 18.",
        ),
    ]
    return [Section("Beside the paper", [*(table for table in tables if table.rows), *paper.DIFFERENCES])]


def _count(value: xr.DataArray) -> int:
    return round(float(value))


def _number(value: xr.DataArray) -> str:
    return cell_text(float(value)) if math.isfinite(value) else NO_ESTIMATE


def _error(value: xr.DataArray, emission: float) -> str:
    percent = 100 * float(value) / emission
    return f"{_number(value)} ({percent:.1f}\N{NO-BREAK SPACE}%)" if math.isfinite(value) else NO_ESTIMATE


def _spread(statistics: xr.Dataset, name: str) -> str:
    mean, spread = float(statistics[name]), float(statistics[f"{name}_std"])
    return f"{cell_text(mean)} ± {cell_text(spread)}" if math.isfinite(spread) else cell_text(mean)
