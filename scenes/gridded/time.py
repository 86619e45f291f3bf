"""The time axis of a gridded file, in any calendar, as a series or as a monthly climatology."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from carbonsim.config import InputError
from carbonsim.config.time import DAY_S, from_seconds, to_seconds
from carbonsim.scenes.gridded.dates import month_middles

TimeUse = Literal["auto", "series", "climatology"]
Steps = tuple[int, ...]
"""Time steps of a file whose mean is one frame."""
Points = np.ndarray | slice
Segment = tuple[Points, Steps, Steps, np.ndarray]
"""Some points, the frames before and after them, and the weight of the later frame."""

_MONTH = np.timedelta64(1, "M")


def _months(seconds: np.ndarray) -> np.ndarray:
    return from_seconds(seconds).astype("datetime64[M]")


def _date(seconds: float) -> str:
    return str(from_seconds(seconds).astype("datetime64[D]"))


@dataclass(frozen=True, eq=False)
class TimeAxis:
    where: str
    use: TimeUse = "auto"
    seconds: np.ndarray | None = None
    """The middle of each step since 2000, ascending; None for a field that does not change."""
    start: float = -np.inf
    end: float = np.inf

    def describe(self) -> str:
        if self.seconds is None:
            return "constant in time"
        if self.use == "climatology":
            return "monthly climatology"
        series = f"time series from {_date(self.start)} to {_date(self.end - 1)}"
        return series if self.use == "series" else f"{series}, and its monthly means for other dates"

    def segments(self, seconds: np.ndarray) -> Iterator[Segment]:
        """Group points by the two frames that they lie between. Points without a time are left out."""
        if self.seconds is None:
            yield slice(None), (0,), (0,), np.zeros(len(seconds))
            return
        covered = (seconds >= self.start) & (seconds <= self.end) & (self.use != "climatology")
        others = ~covered & np.isfinite(seconds)
        if others.any() and self.use == "series":
            raise InputError(
                f"{self.where} is a {self.describe()}, and does not cover {_date(seconds[others][0])}. "
                "Change the dates, or set 'time: climatology' to use its monthly means."
            )
        for points, index, weight in _intervals(self.seconds, seconds, covered):
            yield points, (index,), (index + 1,), weight
        if others.any():
            yield from self._climatology(_months(self.seconds).astype(int) % 12, seconds, others)

    def _climatology(
        self, step_months: np.ndarray, seconds: np.ndarray, mask: np.ndarray
    ) -> Iterator[Segment]:
        chosen = seconds[_where(mask)]
        first, last = _months(np.array([chosen.min(), chosen.max()]))
        months = np.arange(first - _MONTH, last + 2 * _MONTH, _MONTH)
        steps = [tuple(np.flatnonzero(step_months == month % 12).tolist()) for month in months.astype(int)]
        for group, index, weight in _intervals(month_middles(months), seconds, mask):
            in_later_month = seconds[group] >= to_seconds(months[index + 1])
            for month, needed in ((index, not in_later_month.all()), (index + 1, in_later_month.any())):
                if needed and not steps[month]:
                    raise InputError(
                        f"{self.where} has no data for {months[month].item():%B} of any year. "
                        "Change the dates, or give a file that covers them."
                    )
            yield group, steps[index] or steps[index + 1], steps[index + 1] or steps[index], weight


def _where(mask: np.ndarray) -> Points:
    return slice(None) if mask.all() else np.flatnonzero(mask)


def _intervals(
    knots: np.ndarray, seconds: np.ndarray, mask: np.ndarray
) -> Iterator[tuple[Points, int, np.ndarray]]:
    """The points of `mask` in each interval that has any, its number, and the weight of its end."""
    if not mask.any():
        return
    points = _where(mask)
    ends = np.searchsorted(knots[1:-1], [seconds[points].min(), seconds[points].max()], side="right")
    groups = [(points, int(ends[0]))]
    if ends[0] != ends[1]:
        intervals = np.searchsorted(knots[1:-1], seconds[points], side="right")
        order = np.argsort(intervals, kind="stable")
        numbers, starts = np.unique(intervals[order], return_index=True)
        groups = list(zip(np.split(np.flatnonzero(mask)[order], starts[1:]), numbers.tolist(), strict=True))
    for group, index in groups:
        weight = seconds[group] - knots[index]
        weight /= knots[index + 1] - knots[index]
        yield group, index, weight.clip(0.0, 1.0, out=weight)


def time_axis(seconds: np.ndarray, use: TimeUse, where: str) -> TimeAxis:
    """The axis of steps at these ascending times."""
    if len(seconds) == 1:
        return TimeAxis(where)
    steps, months = np.diff(seconds), _months(seconds)
    if steps.min() < 27 * DAY_S or not np.all(np.diff(months).astype(int) == 1):
        # A whole step at the end, because means are often stamped with their start.
        return TimeAxis(where, use, seconds, seconds[0] - steps[0] / 2, seconds[-1] + steps[-1])
    use = "climatology" if use == "auto" and len(months) == 12 else use
    start, end = float(to_seconds(months[0])), float(to_seconds(months[-1] + _MONTH))
    return TimeAxis(where, use, month_middles(months), start, end)
