"""How well two series agree."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy import special

from carbonsim.config.statistics import spread


def paired(first: ArrayLike, second: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """The elements where both have a value. Arrays with coordinates are matched by them."""
    if isinstance(first, xr.DataArray) and isinstance(second, xr.DataArray):
        first, second = xr.broadcast(*xr.align(first, second))
    one, other = np.asarray(first, float).ravel(), np.asarray(second, float).ravel()
    both = np.isfinite(one) & np.isfinite(other)
    return one[both], other[both]


def mean(values: np.ndarray) -> float:
    return float(values.mean()) if values.size else np.nan


def two_sided_p(t: float, degrees_of_freedom: int) -> float:
    """The chance of a Student's t at least this far from zero."""
    return float(2 * special.stdtr(degrees_of_freedom, -abs(t)))


def correlation(first: ArrayLike, second: ArrayLike) -> tuple[float, float]:
    """Pearson's r and its p-value; NaN for fewer than three pairs or a constant series."""
    one, other = paired(first, second)
    if one.size < 3 or np.ptp(one) == 0 or np.ptp(other) == 0:
        return np.nan, np.nan
    r = float(np.corrcoef(one, other)[0, 1])
    t = r * np.sqrt((one.size - 2) / max(1 - r**2, 1e-300))
    return r, two_sided_p(t, one.size - 2)


def taylor_skill(r: Any, std_ratio: Any) -> Any:
    """From 0 to 1, by correlation and ratio of standard deviations (de Laat et al. 2007); blind to a bias."""
    return (1 + r) ** 2 / (std_ratio + 1 / std_ratio) ** 2


def agreement(test: ArrayLike, reference: ArrayLike) -> xr.Dataset:
    """Bias, scatter, correlation and the statistics of a Taylor diagram. Pairs with a NaN are left out.

    Args:
        test: the values to judge.
        reference: the values to judge them by, in the same unit and order.

    Returns:
        `bias` and `scatter`, the mean and standard deviation of the differences, and `bias_error`, the
        standard error of that mean. The `_percent` forms divide each difference by its reference value.
        `std_ratio` and `centred_rms` are in units of the reference's standard deviation. `skill` is ``(1 +
        r)**2 / (std_ratio + 1 / std_ratio)**2``, where r is the `correlation`.
    """
    ours, theirs = paired(test, reference)
    difference = ours - theirs
    r, p_value = correlation(ours, theirs)
    with np.errstate(divide="ignore", invalid="ignore"):
        percent = 100 * difference / theirs
        ratio = np.divide(spread(ours), spread(theirs))
        statistics = {
            "matches": ours.size,
            "bias": mean(difference),
            "bias_error": spread(difference) / np.sqrt(ours.size),
            "scatter": spread(difference),
            "bias_percent": mean(percent),
            "scatter_percent": spread(percent),
            "mean": mean(ours),
            "std": spread(ours),
            "reference_mean": mean(theirs),
            "reference_std": spread(theirs),
            "correlation": r,
            "p_value": p_value,
            "std_ratio": ratio,
            "centred_rms": np.divide(spread(difference), spread(theirs)),
            "skill": taylor_skill(r, ratio),
        }
    return xr.Dataset(statistics)
