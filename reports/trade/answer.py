"""The answer of a trade study as sentences, in the physical values of the swept keys."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from carbonsim.analysis.trade.metrics import METRICS
from carbonsim.analysis.trade.results import ALL, Solution, Trade
from carbonsim.config.statistics import round_towards
from carbonsim.reports.common.wording import counted, listed, rounded, span

_MOST_SENTENCES = 4
_MOST_NAMED = 4
_RADIANCE = " photons s⁻¹ cm⁻² nm⁻¹ sr⁻¹"
# By the last part of a key: the quantity and its unit.
_QUANTITIES = {
    "snr_ref": ("an SNR", ""),
    "snr_factor": ("a factor on the SNR", ""),
    "radiance_ref": ("a reference radiance", _RADIANCE),
    "fwhm_nm": ("a spectral resolution (FWHM)", " nm"),
    "start_nm": ("a shortest wavelength", " nm"),
    "end_nm": ("a longest wavelength", " nm"),
    "width_km": ("a swath", " km"),
    "pixel_km": ("a square ground pixel", " km"),
    "pixel_across_km": ("a ground pixel", " km across the track"),
    "pixel_along_km": ("a ground pixel", " km along the track"),
    "offset": ("a zero-level offset", _RADIANCE),
    "isrf_width": ("a relative error of the ISRF's width", ""),
    "dark_current_e_s": ("a dark current", " electrons a second"),
    "read_noise_e": ("a read-out noise", " electrons"),
}
_PIXEL_KEYS = {"pixel_across_km", "pixel_along_km"}
_UNITS = {"nm": " nm", "km": " km", "cm2": " cm²", "s": " s", "k": " K", "deg": "°", "hpa": " hPa"}


def answer_sentences(trade: Trade) -> list[str]:
    """What it takes to meet all requirements: a sentence for each axis and case that was solved."""
    if not trade.requirements:
        return [*(_each_design(trade) or [_ranges(trade)]), "The study sets no requirement."]
    needs = listed([trade.requirement_text(name) for name in trade.requirements])
    wanted = ALL if len(trade.requirements) > 1 else next(iter(trade.requirements))
    goal = "the requirements" if wanted == ALL else "the requirement"
    sentences = [_sentence(trade, own, goal) for own in trade.solutions if own.requirement == wanted]
    if len(sentences) > _MOST_SENTENCES:
        sentences = [*sentences[: _MOST_SENTENCES - 1], "The table below has the other answers."]
    if not sentences:
        sentences = [*_each_design(trade), _tally(trade, goal)]
    return [*sentences, f"Required: {needs}."]


def _each_design(trade: Trade) -> list[str]:
    """The first required metric, or else the first posterior error, of each of a few named designs."""
    names = [*trade.requirements, *(name for name in trade.metrics() if name.endswith("_posterior"))]
    is_named = {axis.kind for axis in trade.sweep.axes.values()} == {"choice"}
    if not names or not is_named or len(trade.points) > _MOST_NAMED:
        return []
    metric = METRICS[names[0]]
    sizes = (
        f"{rounded(values.get(names[0], math.nan), metric.unit_text)} for "
        f"{', '.join(map(str, point.values()))}"
        for point, values in zip(trade.points, trade.values, strict=True)
    )
    return [f"{metric.label}: {listed(sizes)}."]


def _tally(trade: Trade, goal: str) -> str:
    passing = [point for point, values in zip(trade.points, trade.values, strict=True) if trade.meets(values)]
    count = f"{len(passing):,} of" if passing else "None of"
    tally = f"{count} the {len(trade.points):,} designs {'meet' if len(passing) > 1 else 'meets'} {goal}"
    if 0 < len(passing) <= _MOST_NAMED:
        named = all(isinstance(position, str) for position in passing[0].values())
        tally += ": " + "; ".join(
            ", ".join(map(str, p.values())) if named else trade.sweep.describe(p) for p in passing
        )
    return f"{tally}."


def _ranges(trade: Trade) -> str:
    """Without a requirement, the answer is how far the errors move."""
    names = [name for name in trade.metrics() if name.endswith("_posterior")] or ["good_share"]
    clauses = [
        f"the {METRICS[name].label} is "
        f"{span((v.get(name, math.nan) for v in trade.values), METRICS[name].unit_text)}"
        for name in names
    ]
    return f"Over {counted(len(trade.points), 'design')}, {listed(clauses)}."


def settings_text(solution: Solution, trade: Trade) -> str:
    """Such as "an SNR of at least 71.1 and 75.8 in NIR and SWIR-1". It is rounded to the passing side."""
    up, axis = solution.answer.verdict == "at_least", trade.sweep.axes[solution.axis]
    side = "at least" if up else "at most"
    if axis.kind == "clock":
        side = "no earlier than" if up else "no later than"
    by_quantity: dict[str, dict[str, Any]] = defaultdict(dict)
    for key, value in solution.settings.items():
        found = re.match(r"instrument\.bands\.([^.]+)\.", key)
        name = key.rpartition(".")[2] if key.startswith("instrument.") else " ".join(key.split(".")[-2:])
        by_quantity[name][_band_label(found[1]) if found else key] = value
    if (
        by_quantity.keys() >= _PIXEL_KEYS
        and len({v for key in _PIXEL_KEYS for v in by_quantity[key].values()}) == 1
    ):
        by_quantity["pixel_km"], _ = (by_quantity.pop(key) for key in sorted(_PIXEL_KEYS))
    phrases = []
    for name, values in by_quantity.items():
        quantity, unit = _QUANTITIES.get(name) or _from_key(name)
        numbers = [_number(value, up, exact=axis.scale is None) for value in values.values()]
        bands = [label for label in values if label not in solution.settings]
        place = f" in {listed(bands)}" if bands else ""
        phrases.append(
            f"{quantity} of {side} {listed(numbers[:1] if len({*numbers}) == 1 else numbers)}{unit}{place}"
        )
    return listed(phrases)


def _sentence(trade: Trade, solution: Solution, goal: str) -> str:
    axis, verdict = trade.sweep.axes[solution.axis], solution.answer.verdict
    first, *_, last = (axis.text(position) for position in axis.positions())
    extent = f"“{axis.title(solution.axis)}” from {first} to {last}"
    if verdict == "always":
        text = f"every value of {extent} meets {goal}"
    elif verdict == "never":
        missed = [
            METRICS[own.requirement].label
            for own in trade.solutions
            if (own.axis, own.choices, own.answer.verdict) == (solution.axis, solution.choices, "never")
            and own.requirement != ALL
        ]
        text = f"no value of {extent} "
        text += f"reaches the required {listed(missed)}" if missed else f"meets {goal}"
    else:
        text = f"meeting {goal} takes {settings_text(solution, trade)}"
        if axis.scale is not None:
            factor = _number(solution.answer.position, verdict == "at_least", exact=False)
            text += f", which is {factor} times the study's own"
    case = ", ".join(map(str, solution.choices.values()))
    return f"With {case}, {text}." if case else f"{text[0].upper()}{text[1:]}."


def _from_key(name: str) -> tuple[str, str]:
    stem, _, ending = name.rpartition("_")
    words = (stem if stem and ending in _UNITS else name).replace("_", " ")
    return f"{'an' if words[0] in 'aeiou' else 'a'} {words}", _UNITS.get(ending, "") if stem else ""


def _band_label(name: str) -> str:
    return re.sub(r"(\d)", r"-\1", name.upper()) if re.fullmatch(r"nir\d?|swir\d?", name) else name


def _number(value: Any, up: bool, exact: bool) -> str:
    """A value that was itself searched stays as found, since three figures may not resolve its axis."""
    if isinstance(value, Sequence) and not isinstance(value, str):
        return "[" + ", ".join(_number(item, up, exact) for item in value) + "]"
    if not isinstance(value, float):
        return str(value)
    return f"{value:.10g}" if exact else f"{round_towards(value, 3, up):g}"
