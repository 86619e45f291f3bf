"""The one convention for a reported standard deviation."""

import numpy as np
from numpy.typing import ArrayLike


def spread(values: ArrayLike) -> float:
    """The sample standard deviation (over n - 1) of the values that are not NaN; NaN for fewer than two."""
    known = np.asarray(values)[~np.isnan(np.asarray(values))]
    return float(known.std(ddof=1)) if known.size > 1 else np.nan
