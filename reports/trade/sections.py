"""The report of a trade study."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.analysis.emissions.settings import EmissionSettings
from carbonsim.analysis.trade.metrics import METRICS
from carbonsim.analysis.trade.results import Solution, Trade, agreement_statistics
from carbonsim.instrument import Band, Instrument
from carbonsim.reports.common.page import Answer, Grid, Picture, Section
from carbonsim.reports.common.style import GAS_LABELS, varies
from carbonsim.reports.common.wording import listed
from carbonsim.reports.trade.answer import answer_sentences, settings_text
from carbonsim.reports.trade.figures import agreement_figure, bar_figure, contour_figures, curve_figure

_USUAL_METRICS = (
    "xco2_posterior",
    "xch4_posterior",
    "xco_posterior",
    "xco2_random",
    "xch4_random",
    "xco_random",
    "xco2_bias_rms",
    "xch4_bias_rms",
    "dofs",
    "good_share",
    "good_soundings",
    "emission_random",
    "emission_random_combined",
    "good_overpasses",
)
_MOST_ROWS = 200
_FIRST_PANELS = 3
_FEWEST_DOFS = 0.8
# Past these differences from full retrievals, the reader is told not to rely on the linear figures.
_PRECISION_AGREES = 0.05
_BIAS_AGREES = {"xco2": 0.1, "xch4": 1.0, "xco": 1.0}
_METHODS = {"linear": "linear error analysis of BESD/C", "full": "full retrievals"}


def trade_answer(trade: Trade, method: str, average_over: str, instruments: Sequence[Instrument]) -> Answer:
    """The first screen: what it takes to meet the requirements, drawn for those metrics."""
    varying = _varying(trade, _shown(trade))
    names = [name for name in varying if name in trade.requirements] or varying
    caveat = (
        f"Judged by {_METHODS[method]}, as the mean over each design's {average_over} scenes; other scenes "
        "or priors move the answer. Bias comes only from where these scenes and the instrument depart from "
        "what the retrieval assumes, so it is no full error budget."
    )
    if len({solution.axis for solution in trade.solutions}) > 1:
        caveat = f"Each axis is searched alone, with the others at the study's own values. {caveat}"
    assumed = [own.name for own in instruments if "assumed" in own.source.lower()]
    if assumed and len(instruments) > 1:
        caveat += (
            f" Some figures of {listed(assumed)} are assumed (see Instruments); where these include the "
            "noise, the ranking is no better than that assumption."
        )
    elif any(band.detector for own in instruments for band in own.bands.values()):
        caveat += " The noise follows from the detector values under Instruments."
    picture = next(_figures(trade, names[:_FIRST_PANELS]), None)
    return Answer(" ".join(answer_sentences(trade)), picture, caveat)


def trade_sections(
    trade: Trade,
    average_over: str,
    instruments: Sequence[Instrument],
    both: xr.Dataset | None,
    notes: Sequence[str],
) -> list[Section]:
    """`both` holds the results of the two methods, if they were compared."""
    shown, sections = _shown(trade), []
    if trade.solutions:
        sections.append(Section("Each requirement", [_solutions(trade)]))
    elif all(axis.kind == "choice" for axis in trade.sweep.axes.values()) and len(trade.points) <= 8:
        sections.append(Section("Side by side", [_side_by_side(trade, shown)]))
    remarks = [*_remarks(trade, average_over), *notes]
    sections.append(Section("All metrics", [*remarks, *_figures(trade, _varying(trade, shown))]))
    if both is not None:
        sections.append(_agreement(trade, both))
    return [*sections, _instruments(instruments), _designs(trade, shown)]


def _shown(trade: Trade) -> list[str]:
    known = trade.metrics()
    return [name for name in dict.fromkeys([*_USUAL_METRICS, *trade.requirements]) if name in known]


def _varying(trade: Trade, names: list[str]) -> list[str]:
    """Those that differ between the designs; all, if none does."""
    return [name for name in names if varies([own.get(name, np.nan) for own in trade.values])] or names


def design_notes(instruments: Sequence[Instrument], emissions: EmissionSettings | None) -> list[str]:
    """What a reader must know to interpret the figures of designs with these instruments."""
    notes = []
    fixed = [own for own in instruments if any(band.noise for band in own.bands.values())]
    optics = {
        (own.name, name, band.pixel_nm, own.swath.pixel_across_km, own.swath.pixel_along_km)
        for own in fixed
        for name, band in own.bands.items()
    }
    if len(optics) > len({entry[:2] for entry in optics}):
        notes.append(
            "A band with a required SNR keeps it whatever its spectral or ground pixels, so smaller ones "
            "cost no light here. Give the band a 'detector' to trade them against noise."
        )
    if len({own.orbit.crossing_time for own in instruments}) > 1:
        notes.append(
            "The scenes keep their own solar zenith angles, so the crossing time acts on the counts of "
            "soundings and on overpasses, not on the scenes' precision and bias."
        )
    if emissions is not None:
        scenario, l2e = next(iter(emissions.scenarios.values())), emissions.l2e
        notes.append(
            f"Emission figures are for {emissions.site.name}, emitting {scenario.mt_yr:g} Mt of "
            f"{emissions.site.gas.upper()} a year, from {l2e.start} to {l2e.end}. Only the total "
            "includes the systematic error and that of the wind. "
            f"A pass is good if its error is below {emissions.good_percent:g} % of the emission."
        )
    return notes


def _remarks(trade: Trade, average_over: str) -> list[str]:
    blocks = []
    if average_over == "good" and len({values["good_share"] for values in trade.values}) > 1:
        blocks.append(
            "The share of good scenes differs between designs, so their averages are over different scenes. "
            "Set 'average_over: converged' to compare them on the same ones."
        )
    prior_led = [
        gas for gas in GAS_LABELS if any(v.get(f"{gas}_dofs", 1) < _FEWEST_DOFS for v in trade.values)
    ]
    blocks += [
        f"In some designs {GAS_LABELS[gas][0]} has under {_FEWEST_DOFS} degrees of freedom. Such a retrieval "
        f"leans on the prior, which makes its noise error small. Judge it by {gas}_posterior."
        for gas in prior_led
    ]
    return blocks


def _needed(trade: Trade, solution: Solution) -> str:
    if solution.answer.verdict in ("always", "never"):
        return trade.statement(solution)
    return f"Needs {settings_text(solution, trade)}."


def _solutions(trade: Trade) -> Grid:
    rows = [
        (
            trade.sweep.axes[solution.axis].title(solution.axis),
            ", ".join(map(str, solution.choices.values())),
            trade.requirement_text(solution.requirement),
            _needed(trade, solution),
        )
        for solution in trade.solutions
    ]
    header = ("Axis", "For", "Requirement", "Answer")
    used = [n for n in range(len(header)) if any(row[n] for row in rows)]
    caption = (
        "A needed value comes from a root search, and was itself computed and found to pass. While one axis "
        "is searched, the other numeric axes keep the study's own values."
    )
    return Grid([header[n] for n in used], [[row[n] for n in used] for row in rows], caption)


def _side_by_side(trade: Trade, shown: Sequence[str]) -> Grid:
    rows: list[list[Any]] = [
        [METRICS[name].title, *(values.get(name) for values in trade.values)] for name in shown
    ]
    if trade.requirements:
        rows.append(["Meets all requirements", *(trade.meets(values) for values in trade.values)])
    return Grid(["Metric", *(", ".join(map(str, point.values())) for point in trade.points)], rows)


def _figures(trade: Trade, shown: Sequence[str]) -> Iterator[Picture]:
    axes = trade.sweep.axes
    for group in trade.sweep.groups():
        data = trade.group_dataset(group)
        numeric = [name for name in group if axes[name].kind != "choice" and data.sizes[name] > 1]
        if len(numeric) > 1:
            yield from contour_figures(trade, data, numeric[0], numeric[1], shown)
        for name in numeric:
            # A metric that this axis leaves alone would be a panel of flat lines.
            moved = [own for own in shown if _moves_along(data[own], name)]
            yield curve_figure(trade, data, name, moved or shown)
        if not numeric:
            yield bar_figure(trade, data, shown)


def _moves_along(values: xr.DataArray, axis: str) -> bool:
    return any(map(varies, values.transpose(..., axis).to_numpy().reshape(-1, values.sizes[axis])))


def _agreement(trade: Trade, both: xr.Dataset) -> Section:
    title = "Linear analysis against full retrievals"
    statistics = agreement_statistics(both)
    if not statistics:
        return Section(title, ["No full retrieval converged, so the linear figures are unchecked."])
    rows = []
    for gas, limit in _BIAS_AGREES.items():
        if f"{gas}_bias" in statistics:
            label, unit = GAS_LABELS[gas]
            random = max(statistics.get(f"{gas}_{part}", 0.0) for part in ("random", "posterior"))
            bias = statistics[f"{gas}_bias"]
            rows.append(
                (
                    f"{label} noise and posterior errors",
                    f"{random:.2%}",
                    f"{_PRECISION_AGREES:.0%}",
                    random <= _PRECISION_AGREES,
                )
            )
            rows.append((f"{label} bias", f"{bias:.2g} {unit}", f"{limit:g} {unit}", bias <= limit))
    places = "; ".join(trade.sweep.describe(trade.points[n]) for n in dict.fromkeys(both["point"].values))
    verdict = (
        "The two methods agree."
        if all(row[-1] for row in rows)
        else "The two methods differ, because some scenes are too far from the prior for a linear "
        "estimate. Confirm the answers with 'method: full'."
    )
    text = f"{both.sizes['scenario']} soundings were also retrieved in full, at: {places}. {verdict}"
    if failed := both.attrs["not_converged"]:
        text += f" Another {failed} did not converge, which linear analysis cannot foresee."
    table = Grid(("Figure", "Largest difference in a scene", "Taken as agreement", "Agrees"), rows)
    return Section(title, [text, table, agreement_figure(both)])


def _instruments(instruments: Sequence[Instrument]) -> Section:
    bands = [
        (own.name, name, f"{b.start_nm:g}–{b.end_nm:g}", b.fwhm_nm, b.wavelengths_nm().size, _noise_text(b))
        for own in instruments
        for name, b in own.bands.items()
    ]
    platforms = [
        (
            own.name,
            own.orbit.tle.name
            if own.orbit.tle
            else f"{own.orbit.altitude_km:g} km, {own.orbit.crossing_time}",
            own.swath.width_km,
            f"{own.swath.pixel_across_km:g} × {own.swath.pixel_along_km:g}",
            own.source,
        )
        for own in instruments
    ]
    band_header = ("Instrument", "Band", "Range (nm)", "FWHM (nm)", "Pixels", "Noise")
    caption = "Before any axis acts. Radiances are in photons s⁻¹ cm⁻² nm⁻¹ sr⁻¹."
    platform_header = ("Instrument", "Orbit", "Swath (km)", "Pixel (km)", "Source")
    return Section("Instruments", [Grid(band_header, bands, caption), Grid(platform_header, platforms)])


def _noise_text(band: Band) -> str:
    if band.noise is not None:
        return band.noise.describe()
    assert band.detector is not None
    return f"detector behind {band.detector.aperture_cm2:g} cm², throughput {band.detector.throughput:g}"


def _designs(trade: Trade, shown: Sequence[str]) -> Section:
    axes = trade.sweep.axes
    header = [*(axis.title(name) for name, axis in axes.items()), *(METRICS[name].title for name in shown)]
    rows = [
        [
            *(axis.text(point[name]) if name in point else None for name, axis in axes.items()),
            *(values.get(name) for name in shown),
            *([trade.meets(values)] if trade.requirements else []),
        ]
        for point, values in zip(trade.points[:_MOST_ROWS], trade.values, strict=False)
    ]
    header += ["Meets all"] if trade.requirements else []
    caption = f"{len(rows):,} of {len(trade.points):,} designs. trade.csv has all of them, with every metric."
    return Section("Designs", [Grid(header, rows, caption)])
