"""Filter and correction applied to soundings that they were not fitted to, and the errors that remain."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.analysis.correction.fit import Recipe, fit_recipes
from carbonsim.analysis.correction.predictors import predictor_values
from carbonsim.analysis.correction.settings import FEWEST_SOUNDINGS, BiasCorrection
from carbonsim.config import InputError
from carbonsim.config.statistics import spread
from carbonsim.config.units import COLUMN_UNITS
from carbonsim.simulator.retrieval.results import describe

_SHARES = (1.0, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3)


@dataclass(frozen=True)
class Judged:
    scenarios: xr.Dataset
    """With the filter in `good`, and each gas corrected; as retrieved, it is `x<gas>_raw`."""
    gases: tuple[str, ...]
    recipe: Recipe
    """Fitted to all soundings, as a mission would publish it."""
    errors: Mapping[str, float]
    """The statistics of the good soundings."""
    curve: list[dict[str, float]]
    """The same for filters from the loosest to the strictest."""


def judge(clean: xr.Dataset, noisy: xr.Dataset, settings: BiasCorrection, seed: int) -> Judged:
    """Cross-validate on the two parts of `split_draws`. A sounding's first draw of noise decides its flag."""
    gases = tuple(gas for gas in COLUMN_UNITS if gas in noisy)
    usable = noisy["good"].to_numpy() == 1
    if (count := int(usable[:, 0].sum())) < FEWEST_SOUNDINGS // 2:
        raise InputError(
            f"bias_correction: {count} of {len(usable)} retrievals are good, too few to fit. Use more "
            "soundings, 'retrieval.besd.state: extended', or wider limits in retrieval.besd.quality."
        )
    seen, exact = (predictor_values(results, settings.predictors) for results in (noisy, clean))
    seen = {name: values for name, values in seen.items() if np.isfinite(values[usable]).all()}
    if not seen:
        raise InputError("bias_correction.predictors: this retrieval has none of them. Name others.")
    errors = {gas: (noisy[gas] - clean[f"{gas}_true"]).to_numpy() for gas in gases}
    shares = sorted({*_SHARES, settings.pass_share}, reverse=True)

    def fitted(rows: np.ndarray, levels: list[float]) -> list[Recipe]:
        return fit_recipes(_rows(seen, rows), _rows(errors, rows), usable[rows], levels, settings.terms)

    # By share: the flags, and what is subtracted from the noise-free and from the noisy values.
    good = np.zeros((len(shares), len(usable)), bool)
    shift = {gas: np.zeros(good.shape) for gas in gases}
    noisy_shift = {gas: np.zeros((len(shares), *usable.shape)) for gas in gases}
    order = np.random.default_rng(seed).permutation(len(usable))
    folds = np.empty(len(usable), int)
    folds[order[np.argsort(usable[order, 0], kind="stable")]] = np.arange(len(usable)) % settings.folds
    for unseen in (folds == fold for fold in range(settings.folds)):
        for level, recipe in enumerate(fitted(~unseen, shares)):
            good[level, unseen] = (usable & recipe.passes(seen))[unseen, 0]
            for gas, correction in recipe.corrections.items():
                shift[gas][level, unseen] = correction(exact)[unseen]
                noisy_shift[gas][level, unseen] = correction(seen)[unseen]

    def statistics(level: int) -> dict[str, float]:
        kept, row = good[level], {"pass_share": float(good[level].mean())}
        for gas in gases:
            raw, with_noise = clean[f"{gas}_bias"].to_numpy()[kept], errors[gas][kept]
            for name, exact_error, noisy_error in (
                ("raw", raw, with_noise),
                ("corrected", raw - shift[gas][level, kept], with_noise - noisy_shift[gas][level, kept]),
            ):
                row |= {
                    f"{gas}_{key}_{name}": value for key, value in _errors(exact_error, noisy_error).items()
                }
        return row

    curve, chosen = [statistics(level) for level in range(len(shares))], shares.index(settings.pass_share)
    shifts = {gas: shift[gas][chosen] for gas in gases}
    scenarios = _corrected(clean, good[chosen], shifts, curve[chosen])
    return Judged(scenarios, gases, fitted(folds >= 0, shares[: chosen + 1])[-1], curve[chosen], curve)


def _rows(columns: Mapping[str, np.ndarray], rows: np.ndarray) -> dict[str, np.ndarray]:
    return {name: values[rows] for name, values in columns.items()}


def _errors(exact: np.ndarray, noisy: np.ndarray) -> dict[str, float]:
    """Of noise-free errors (sounding,), and of those with noise (sounding, draw)."""
    if exact.size < 2:
        return dict.fromkeys(
            ("error_mean", "error_std", "error_std_uncertainty", "noise", "total_std"), np.nan
        )
    whole, size = noisy[np.isfinite(noisy).all(axis=1)], spread(exact)
    # From the fourth moment, since errors have longer tails than a normal distribution.
    uncertainty = spread((exact - exact.mean()) ** 2) / (2 * size * np.sqrt(exact.size)) if size else 0.0
    return {
        "error_mean": float(exact.mean()),
        "error_std": size,
        "error_std_uncertainty": uncertainty,
        "noise": float(np.sqrt(whole.var(axis=1, ddof=1).mean())) if whole.size else np.nan,
        "total_std": spread(noisy),
    }


def _corrected(
    clean: xr.Dataset, good: np.ndarray, shifts: Mapping[str, np.ndarray], errors: Mapping[str, float]
) -> xr.Dataset:
    status = clean["status"].to_numpy()
    values: dict[str, Any] = {
        "good": good,
        "status": np.where(good, "ok", np.where(status == "ok", "rejected by the filter", status)).astype(
            object
        ),
    }
    for gas, shift in shifts.items():
        raw, bias, random = (clean[f"{gas}{part}"].to_numpy() for part in ("", "_bias", "_random"))
        # The bounds lower the noise that linear analysis reports, and noisy predictors change it again.
        ratio = (
            errors[f"{gas}_noise_corrected"] / np.sqrt(np.mean(random[good] ** 2)) if good.any() else np.nan
        )
        values |= {f"{gas}_raw": raw, f"{gas}_raw_bias": bias, gas: raw - shift, f"{gas}_bias": bias - shift}
        values[f"{gas}_random"] = random * (ratio if np.isfinite(ratio) else 1.0)
        values[f"{gas}_posterior"] = np.maximum(clean[f"{gas}_posterior"].to_numpy(), values[f"{gas}_random"])
    return clean.assign({name: ("scenario", own, describe(name)) for name, own in values.items()})
