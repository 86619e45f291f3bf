"""Requirements that reward a worse instrument, found among the designs of a trade."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from carbonsim.analysis.trade.axes import Axis
from carbonsim.analysis.trade.metrics import METRICS
from carbonsim.analysis.trade.results import Trade
from carbonsim.config.units import GAS_LABELS

# The keys of a band's noise, by whether more is better or worse.
_MORE_IS_BETTER = {
    **dict.fromkeys(("snr_ref", "snr_factor", "light_factor", "aperture_cm2", "throughput"), 1),
    **dict.fromkeys(("quantum_efficiency", "integration_s"), 1),
    **dict.fromkeys(("radiance_ref", "dark_current_e_s", "read_noise_e"), -1),
}
# Smaller gains, as shares of the metric and of its limit, are within the accuracy of the analysis.
_OF_METRIC, _OF_LIMIT = 0.02, 0.01


def perverse_requirements(trade: Trade) -> list[str]:
    """A warning for each requirement whose metric improves along an axis on which the instrument worsens."""
    cautions = []
    for name, (key, axis) in itertools.product(trade.requirements, trade.sweep.axes.items()):
        if axis.kind != "number" or not all(own.startswith("instrument.") for own in axis.keys):
            continue
        gains = [gain for line in _lines(trade, key) for gain in _gains(trade, name, axis, line)]
        if not gains:
            continue
        _, better, worse = max(gains)
        metric, gas = METRICS[name], name.partition("_")[0]
        values = (f"{abs(trade.values[row][name]):.3g}" for row in (better, worse))
        places = (trade.sweep.describe(trade.points[row]) for row in (better, worse))
        change = " to ".join(f"{value} ({place})" for value, place in zip(values, places, strict=True))
        remedy = (
            f"A noisier instrument leans more on the prior. Set the requirement on {gas}_posterior instead."
            if gas in GAS_LABELS and "_random" in name
            else "Do not take the answer for this requirement alone as a limit on the instrument."
        )
        cautions.append(
            f"The requirement on {name} rewards a worse instrument: {metric.title} improves from {change}. "
            + remedy
        )
    return cautions


def _lines(trade: Trade, axis: str) -> list[list[int]]:
    """The numbers of the designs that differ on this axis alone, in its rising order."""
    lines = defaultdict(list)
    for row, point in enumerate(trade.points):
        if axis in point:
            lines[tuple(item for item in point.items() if item[0] != axis)].append(row)
    return list(lines.values())


def _gains(trade: Trade, name: str, axis: Axis, line: Sequence[int]) -> Iterator[tuple[float, int, int]]:
    """The margin that a design gains over a better one, with the numbers of the better and the worse."""
    need = trade.requirements[name]
    rows = [
        row
        for row in _best_first(trade, name, axis, line)
        if math.isfinite(trade.values[row].get(name, math.nan))
    ]
    margins = {row: need.margin(trade.values[row][name]) for row in rows}
    # A bias often wavers. That misleads nobody while all designs meet its limit.
    if "_bias" in name and min(margins.values(), default=0) >= 0:
        return
    tightest = next(iter(rows), 0)
    for row in rows:
        gain = margins[row] - margins[tightest]
        if gain > max(_OF_LIMIT, _OF_METRIC * abs(trade.values[tightest][name]) / need.limit):
            yield gain, tightest, row
        tightest = row if gain < 0 else tightest


def _best_first(trade: Trade, name: str, axis: Axis, line: Sequence[int]) -> Sequence[int]:
    """The designs from the best instrument to the worst, or none where an axis has no such order.

    On axes other than the noise, a gain in one metric for a loss in another is the very trade. There only a
    gas's noise error is judged, against its posterior error.
    """
    signs = {_MORE_IS_BETTER.get(key.rpartition(".")[2], 0) for key in axis.keys}
    if signs in ({1}, {-1}):
        return line[:: -signs.pop()]
    if "_random" not in name or name.partition("_")[0] not in GAS_LABELS:
        return []
    posterior = name.replace("_random", "_posterior")
    known = [row for row in line if math.isfinite(trade.values[row].get(posterior, math.nan))]
    return sorted(known, key=lambda row: trade.values[row][posterior])
