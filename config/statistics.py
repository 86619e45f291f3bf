"""The one convention for a reported standard deviation."""

import decimal

import numpy as np
from numpy.typing import ArrayLike


def spread(values: ArrayLike) -> float:
    """The sample standard deviation (over n - 1) of the values that are not NaN; NaN for fewer than two."""
    known = np.asarray(values)[~np.isnan(np.asarray(values))]
    return float(known.std(ddof=1)) if known.size > 1 else np.nan


def round_towards(value: float, digits: int, up: bool) -> float:
    """To so many significant figures, always up or always down, so that a limit stays on its safe side."""
    context = decimal.Context(digits, decimal.ROUND_CEILING if up else decimal.ROUND_FLOOR)
    return float(context.create_decimal(f"{value:.12g}"))
