"""The report of an emission study."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.analysis.emissions import EmissionSettings
from carbonsim.analysis.emissions.rates import PER_MT_YR
from carbonsim.analysis.emissions.statistics import STATISTICS
from carbonsim.analysis.emissions.summary import ERRORS, error_percents, largest_systematic
from carbonsim.config.units import GASES
from carbonsim.errorparam import ErrorModel
from carbonsim.reports.common.page import Answer, Grid, Picture, Section, cell_text
from carbonsim.reports.common.wording import period, rounded
from carbonsim.reports.emissions import paper
from carbonsim.reports.emissions.detection import detection_section, detection_sentence
from carbonsim.reports.emissions.figures import (
    CASES,
    errors_picture,
    gas_label,
    overpass_picture,
    percent_text,
    plume_picture,
    series_picture,
)

NO_ESTIMATE = "no estimate"
_RETRIEVALS = {"full_physics": "Full-physics", "proxy": "Proxy"}
_FINEST_SURFACE_KM = 1.0


def emission_answer(results: xr.Dataset, limits: xr.Dataset, settings: EmissionSettings) -> Answer:
    """The error of a good overpass; first the detection limit, if the study has an aim for that."""
    sentences = [_headline(results, settings), *_systematic_range(results, settings)]
    if settings.detection.aim is not None:
        sentences.insert(0, detection_sentence(limits, settings))
    drawn = results["good_overpasses"].isel(swath=0, retrieval=0).any()
    picture = errors_picture(error_percents(results)) if drawn else None
    return Answer(" ".join(sentences), picture, " ".join(_caveats(limits.attrs["pixel_km"], settings)))


def emission_sections(
    results: xr.Dataset,
    image: xr.Dataset | None,
    plumes: xr.Dataset,
    limits: xr.Dataset,
    settings: EmissionSettings,
) -> list[Section]:
    opening: list[str | Grid] = [_counts(results, settings)]
    if settings.site.area_km2 == 0 and settings.detection.aim is None:
        opening.append(detection_sentence(limits, settings))
    sections = [
        Section("Scenarios and overpasses", [*opening, _scenario_table(results, settings)]),
        Section("The plume", [plume_picture(plumes, settings.site)]),
        Section("One overpass", _single_blocks(image, settings)),
        Section("Every overpass", _period_blocks(results, settings)),
        detection_section(limits, settings),
    ]
    if names := paper.paper_scenarios(settings):
        sections += _paper_section(results, image, settings, names)
    return sections


def _counts(results: xr.Dataset, settings: EmissionSettings) -> str:
    first, l2e = results.isel(swath=0, scenario=0, case=0, retrieval=0), settings.l2e
    return (
        f"The {float(first['swath']):g} km swath passes over the box around {settings.site.name} "
        f"{_count(first['overpasses'])} times {period(l2e.start, l2e.end)}; {_count(first['estimates'])} of "
        f"these give an estimate, and {_count(first['good_overpasses'])} are good, with a random error below "
        f"{settings.good_percent:g} %."
    )


def _headline(results: xr.Dataset, settings: EmissionSettings) -> str:
    first = results.isel(swath=0, scenario=0, case=0, retrieval=0)
    unit, emission, counts = settings.shown_unit, float(first["emission"]), _counts(results, settings)
    if first["estimates"] == 0:
        return f"There is {NO_ESTIMATE}: cloud, water, snow or the filters hide the plume. {counts}"
    rate = rounded(emission * PER_MT_YR[unit], unit)
    source = f"the {rate} of {settings.site.name} (scenario {first['scenario'].item()})"
    if first["good_overpasses"] == 0:
        best = 100 * float(first["emission_random_best"]) / emission
        return f"No overpass gives {source} well: the best has a random error of {best:.0f} %. {counts}"
    parts = error_percents(results).isel(scenario=0, case=0)
    random, systematic, wind, total = (
        f"{percent_text(float(parts[name]))}\N{NO-BREAK SPACE}%" for name in ERRORS
    )
    known = settings.scenarios[first["scenario"].item()].wind_speed_m_s is not None
    good, when = _count(first["good_overpasses"]), period(settings.l2e.start, settings.l2e.end)
    return (
        f"{f'A typical one of {good} good overpasses' if good > 1 else 'The one good overpass'} {when} gives "
        f"{source} to {total}: {random} random, {systematic} systematic"
        + (
            f" and {wind} from the wind"
            if known
            else ", and the wind's error left out for lack of a wind speed"
        )
        + ("." if settings.cases[0] == "H0_A" else f", with {CASES[settings.cases[0]]}.")
    )


def _systematic_range(results: xr.Dataset, settings: EmissionSettings) -> list[str]:
    """The systematic error of the worst case, unless the headline has it."""
    sentences = []
    worst, first = largest_systematic(results), (next(iter(settings.scenarios)), settings.cases[0])
    if (
        worst is not None
        and (worst["scenario"].item(), worst["case"].item()) != first
        and worst["systematic"] > 1
    ):
        case = worst["case"].item()
        sizes = error_percents(results)["systematic"].sel(case=case)
        span = " to ".join(dict.fromkeys(percent_text(float(size)) for size in (sizes.min(), sizes.max())))
        where = "Over all scenarios" if case == first[1] else f"With {CASES[case]}"
        sentences.append(f"{where}, the systematic error is {span}\N{NO-BREAK SPACE}%.")
    return sentences


def _caveats(pixel_km: float, settings: EmissionSettings) -> list[str]:
    sentences = []
    if pixel_km < _FINEST_SURFACE_KM and settings.l2e.fields.albedo_swir1 is None:
        sentences.append(
            "The built-in surface is smooth from one such pixel to the next, so the systematic error lacks "
            "that of roads, roofs and field edges."
        )
    return [
        f"The wind speed is assumed known to {settings.wind_error_m_s:g} m/s. The fit knows the plume's "
        "shape and direction exactly, so errors in those come on top.",
        *sentences,
    ]


def floor_cautions(image: xr.Dataset | None, settings: EmissionSettings, model: ErrorModel) -> list[str]:
    """A warning if a floor above the smallest retrieved noise sets the errors."""
    column = GASES[settings.site.gas].column
    floor = model.corrections.floors.get(column, 0)
    if floor <= model.corrections.smallest.get(f"{column}_random", 0):
        return []
    if image is None or "full_physics" not in settings.retrievals:
        return []
    weighting = image["column_uncertainty"].sel(retrieval="full_physics")[0, 0]
    if (weighting <= floor).sum() <= weighting.count() / 2:
        return []
    return [
        f"Most soundings of the example overpass sit at the error model's floor of {floor:.3g} "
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
        rows.append((name, scenario.mt_yr * PER_MT_YR[settings.shown_unit], wind, shape, *peaks))
    peak_titles = (f"Peak in a footprint ({units})", f"Peak at 10 km ({units})")
    cases = "; ".join(f"{case}, with {CASES[case]}" for case in settings.cases)
    header = ("Scenario", f"Emission ({settings.shown_unit})", "Wind", "Plume", *peak_titles)
    return Grid(header, rows, f"Each scenario is tried in these cases: {cases}.")


def _cases(dataset: xr.Dataset) -> Iterator[tuple[str, str, xr.Dataset]]:
    for scenario, case in itertools.product(dataset["scenario"].values, dataset["case"].values):
        yield str(scenario), str(case), dataset.sel(scenario=scenario, case=case)


def _single_blocks(image: xr.Dataset | None, settings: EmissionSettings) -> list[str | Grid | Picture]:
    if image is None:
        return [f"There is {NO_ESTIMATE}: no pass of the period has a good sounding."]
    header, rows, size = ["Case"], [], PER_MT_YR[settings.shown_unit]
    for retrieval in settings.retrievals:
        header += [f"{_RETRIEVALS[retrieval]}: random", "systematic", "estimate with noise"]
    for scenario, case, own in _cases(image):
        emission, row = settings.scenarios[scenario].mt_yr * size, [f"{scenario}_{case}"]
        for random, bias, estimate in zip(
            *(own[name] * size for name in ("random", "bias", "estimate")), strict=True
        ):
            row += [_error(random, emission), _error(bias, emission), _number(estimate)]
        rows.append(row)
    when = str(np.datetime_as_string(image["time"].to_numpy(), "m")).replace("T", " ")
    return [
        f"The pass at {when} UTC has {image.sizes['sounding']:,} good soundings in the box.",
        overpass_picture(image, settings.site),
        Grid(header, rows, f"In {settings.shown_unit}, and in percent of the true emission."),
    ]


def _period_blocks(results: xr.Dataset, settings: EmissionSettings) -> list[str | Grid | Picture]:
    blocks: list[str | Grid | Picture] = []
    drawn = "H1_A" if "H1_A" in settings.cases else settings.cases[0]
    if results["good"].sel(case=drawn).isel(retrieval=0).any():
        blocks.append(series_picture(results, drawn, settings.shown_unit))
    rates = (name for name, (_, units) in STATISTICS.items() if units != "1")
    results = results.assign({name: results[name] * PER_MT_YR[settings.shown_unit] for name in rates})
    header = ("Case", "Swath (km)", "Overpasses", NO_ESTIMATE.capitalize(), "Good", "Random", "Systematic")
    for retrieval in settings.retrievals:
        rows = []
        for scenario, case, swaths in _cases(results.sel(retrieval=retrieval)):
            for own in (swaths.sel(swath=width) for width in swaths["swath"]):
                counts = (own["overpasses"], own["overpasses"] - own["estimates"], own["good_overpasses"])
                errors = (_spread(own, "emission_random"), _spread(own, "emission_bias"))
                more = [float(own[f"emission_{name}"]) for name in ("wind", "total", "random_best")]
                rows.append(
                    (f"{scenario}_{case}", f"{float(own['swath']):g}", *map(_count, counts), *errors, *more)
                )
        caption = (
            f"{_RETRIEVALS[retrieval]} errors in {settings.shown_unit}: mean ± standard deviation over the "
            "good overpasses; the wind's error; the root mean square of all three together; and the smallest "
            "random error of any overpass."
        )
        blocks.append(Grid((*header, "Wind", "Total", "Best"), rows, caption))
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
    return f"{_number(value)} ({rounded(percent, '%')})" if math.isfinite(value) else NO_ESTIMATE


def _spread(statistics: xr.Dataset, name: str) -> str:
    mean, spread = float(statistics[name]), float(statistics[f"{name}_std"])
    return f"{cell_text(mean)} ± {cell_text(spread)}" if math.isfinite(spread) else cell_text(mean)
