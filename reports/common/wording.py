"""Numbers, lists and periods as they are written in a sentence."""

import datetime
import math
from collections.abc import Iterable
from typing import SupportsFloat

_SPACE = "\N{NO-BREAK SPACE}"


def rounded(value: SupportsFloat, unit: str = "", figures: int = 2, signed: bool = False) -> str:
    """To that many significant figures, but never into the whole part: 0.70, 9.3, 353. A dash for NaN."""
    if not math.isfinite(number := float(value)):
        return "–"
    size = abs(float(f"{round(number, 6) and number:.{figures}g}"))  # smaller ones are rounding noise
    decimals = min(max(figures - 1 - math.floor(math.log10(size)), 0), 6) if size else 0
    text = f"{number:{'+' * signed}z,.{decimals}f}".replace("-", "−")
    return f"{text}{_SPACE}{unit}" if unit else text


def percent(share: SupportsFloat) -> str:
    """A share from 0 to 1. Neither a few nor nearly all are rounded to none or all."""
    value = 100 * float(share)
    if 99.5 <= value < 100:
        return f"{min(value, 99.9):.1f}{_SPACE}%"
    return rounded(value, "%", figures=1 if value < 1 else 2)


def large_count(count: float) -> str:
    """Such as 4,120 or 353 million."""
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if count >= 0.9995 * size:
            return f"{count / size:.3g}{_SPACE}{word}"
    return f"{float(f'{count:.3g}') if count >= 1e4 else count:,.0f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(items: Iterable[str]) -> str:
    """Such as "a, b and c"."""
    words = list(items)
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def span(values: Iterable[SupportsFloat], unit: str = "", figures: int = 2) -> str:
    """From the smallest to the largest finite value, or one number if they round alike."""
    finite = [number for number in map(float, values) if math.isfinite(number)] or [math.nan]
    ends = dict.fromkeys(rounded(end, figures=figures) for end in (min(finite), max(finite)))
    return " to ".join(ends) + (f"{_SPACE}{unit}" if unit else "")


def period(start: datetime.date, end: datetime.date) -> str:
    """Such as "in 2008", "in July 2003" or "in the 7 days from 1 June 2008"."""
    whole_months = start.day == 1 and (end + datetime.timedelta(1)).day == 1 and start.year == end.year
    if whole_months and (start.month, end.month) == (1, 12):
        return f"in {start.year}"
    if whole_months and start.month == end.month:
        return f"in {start:%B %Y}"
    first = f"{start.day} {start:%B %Y}"
    return f"on {first}" if start == end else f"in the {(end - start).days + 1:,} days from {first}"
