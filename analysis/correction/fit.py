"""The filter's limits and the correction's terms, from soundings whose errors are known."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from carbonsim.analysis.correction.predictors import PREDICTORS

Columns = Mapping[str, np.ndarray]

_CUT = 0.05
"""The share of the soundings that one tightening of a limit removes."""


@dataclass(frozen=True)
class Correction:
    """The error that retrieved quantities predict: an offset, and a multiple of each of a few."""

    offset: float
    terms: Mapping[str, float]

    def __call__(self, predictors: Columns) -> np.ndarray:
        start = np.full(next(iter(predictors.values())).shape, self.offset)
        return sum((factor * predictors[name] for name, factor in self.terms.items()), start)


@dataclass(frozen=True)
class Recipe:
    """A filter, and each gas's correction for the soundings that pass it."""

    limits: Mapping[str, tuple[float, float]]
    corrections: Mapping[str, Correction]

    def passes(self, predictors: Columns) -> np.ndarray:
        passed = np.ones(next(iter(predictors.values())).shape, bool)
        for name, (low, high) in self.limits.items():
            passed &= (low <= predictors[name]) & (predictors[name] <= high)
        return passed


def fit_recipes(
    predictors: Columns, errors: Columns, usable: np.ndarray, shares: Sequence[float], terms: int
) -> list[Recipe]:
    """A recipe for each of the descending `shares` to pass. All arrays are (sounding, draw of noise).

    The filter grows one cut at a time, each where the corrected errors of the first gas are largest. Errors
    and corrections are fitted as means over the draws, like a mission's means over an overpass. A fit to
    single draws would buy less noise with more systematic error, and less sensitivity near the ground.
    """
    means, errors = _over_draws(predictors), _over_draws(errors)
    limits: dict[str, tuple[float, float]] = {}
    kept, recipes, gas = usable.copy(), [], next(iter(errors))
    for share in shares:
        while (excess := kept.sum() - share * kept.size) >= 1:
            residual = errors[gas] - fit_correction(means, errors[gas], kept, terms)(means)
            cut = _best_cut(predictors, residual**2, kept, min(excess, _CUT * kept.size))
            if cut is None:
                break
            name, low, high = cut
            before = limits.get(name, (-np.inf, np.inf))
            limits[name] = (max(low, before[0]), min(high, before[1]))
            kept &= Recipe(limits, {}).passes(predictors)
        corrections = {name: fit_correction(means, own, kept, terms) for name, own in errors.items()}
        recipes.append(Recipe(dict(limits), corrections))
    return recipes


def _over_draws(columns: Columns) -> Columns:
    """Each value replaced by its sounding's mean, of the draws that it has."""
    means = {
        name: np.ma.masked_invalid(values).mean(axis=1).filled(np.nan) for name, values in columns.items()
    }
    return {name: np.broadcast_to(means[name][:, None], values.shape) for name, values in columns.items()}


def fit_correction(predictors: Columns, error: np.ndarray, kept: np.ndarray, terms: int) -> Correction:
    """Least squares, adding the best predictor for as long as the Bayesian information criterion falls.

    That criterion counts soundings, since the draws of one share its systematic error.
    """
    target, soundings = error[kept], int(kept.any(axis=1).sum())
    columns = {name: values[kept] for name, values in predictors.items() if PREDICTORS[name].corrects}
    columns = {name: values for name, values in columns.items() if np.ptp(values) > 0}
    standard = {name: (values - values.mean()) / values.std() for name, values in columns.items()}

    def solve(names: list[str]) -> tuple[float, np.ndarray]:
        matrix = np.transpose([np.ones(target.size), *(standard[name] for name in names)])
        factors = np.linalg.lstsq(matrix, target, rcond=1e-8)[0]
        squares = max(float(np.sum((target - matrix @ factors) ** 2)), 1e-300)
        return soundings * np.log(squares) + len(names) * np.log(soundings), factors

    chosen: list[str] = []
    while len(chosen) < terms and (others := [name for name in standard if name not in chosen]):
        criterion, best = min((solve([*chosen, name])[0], name) for name in others)
        if criterion >= solve(chosen)[0]:
            break
        chosen.append(best)
    offset, *factors = solve(chosen)[1]
    slopes = {name: float(factor / columns[name].std()) for name, factor in zip(chosen, factors, strict=True)}
    return Correction(float(offset - sum(slopes[name] * columns[name].mean() for name in chosen)), slopes)


def _best_cut(
    predictors: Columns, squares: np.ndarray, kept: np.ndarray, count: float
) -> tuple[str, float, float] | None:
    """The limits on one predictor that remove about `count` values, and the worst that can be had."""
    cuts, squares, share = [], squares[kept], count / kept.sum()
    for name, every in predictors.items():
        values = every[kept]
        low, high = np.quantile(values, [share, 1 - share])
        for removed, limits in (
            (values < low, (float(low), np.inf)),
            (values > high, (-np.inf, float(high))),
        ):
            if removed.sum() >= max(count / 2, 1):  # values that are equal, such as zeros, cannot be parted
                cuts.append((squares[removed].mean(), (name, *limits)))
    return max(cuts)[1] if cuts else None
