"""Least squares for the regression, on only those terms that the scenarios determine."""

from collections.abc import Mapping

import numpy as np

from carbonsim.config import InputError
from carbonsim.errorparam.regression.model import (
    INPUTS,
    TERMS,
    VALID_RANGES,
    Regression,
    is_logarithm,
    regression_terms,
)

# A gas that is held at its prior has an error of 0, which has no logarithm.
_LEAST_SIGMA = 1e-12
# How far X1 to X7 range where the model is used. X7 reaches 0.03 within the L2e quality filters.
_SPANS = (*(high - low for low, high in VALID_RANGES.values()), 0.03)
# A term is fitted if it varies, independently of those already fitted, by this part of its span (rms).
# Below that, its coefficient would be extrapolated a hundredfold.
_LEAST_SPREAD = 0.01
_SPARE_SCENARIOS = 3
# The gases are measured in the SWIR, so its albedo (X3) is tried before that of the NIR (X2).
_NIR = 2
_ORDER = (1, 3, _NIR, 4, 5, 6, 7)


def fit_regression(inputs: Mapping[str, np.ndarray], targets: Mapping[str, np.ndarray]) -> Regression:
    """Fit each of `targets` to finite `inputs` with SZA up to 80 degrees, all of shape (scenario,)."""
    count = len(inputs["sza"])
    design = _design(inputs)
    kept = _determined_terms(design)
    if len(kept) > 1 and count < len(kept) + _SPARE_SCENARIOS:
        raise InputError(
            f"{count} good scenarios are too few to fit the error model. Use at least "
            f"{len(TERMS) + _SPARE_SCENARIOS}, or name stored coefficients in error_model.file."
        )
    notes = [
        f"{term} ({meaning}) is left out: the scenarios do not vary it enough on its own."
        for index, (term, meaning) in enumerate(TERMS.items())
        if index not in kept
    ]
    return Regression(
        source=f"modelled: regression fitted to {count} good simulated retrievals",
        notes=tuple(notes),
        coefficients=_coefficients(design, kept, targets),
        valid_ranges={name: _valid_range(name, inputs[name]) for name in INPUTS},
        training_ranges={name: (float(inputs[name].min()), float(inputs[name].max())) for name in INPUTS},
    )


def refitted(
    model: Regression, inputs: Mapping[str, np.ndarray], targets: Mapping[str, np.ndarray]
) -> Regression:
    """`model` with `targets` fitted to other scenes, where all are finite. Too few leave it as it is."""
    known = np.isfinite(list(targets.values())).all(axis=0)
    if not targets or known.sum() < len(TERMS) + _SPARE_SCENARIOS:
        return model
    design = _design({name: inputs[name][known].clip(*model.valid_ranges[name]) for name in INPUTS})
    fitted = _coefficients(
        design, _determined_terms(design), {name: targets[name][known] for name in targets}
    )
    return model.model_copy(update={"coefficients": model.coefficients | fitted})


def _design(inputs: Mapping[str, np.ndarray]) -> np.ndarray:
    return np.column_stack([np.ones(len(inputs["sza"])), *regression_terms(inputs)])


def _coefficients(
    design: np.ndarray, kept: list[int], targets: Mapping[str, np.ndarray]
) -> dict[str, tuple[float, ...]]:
    columns = [
        np.log(values.clip(min=_LEAST_SIGMA)) if is_logarithm(name) else values
        for name, values in targets.items()
    ]
    coefficients = np.zeros((len(TERMS), len(targets)))
    coefficients[kept] = np.linalg.lstsq(design[:, kept], np.column_stack(columns))[0]
    return dict(zip(targets, map(tuple, coefficients.T.tolist()), strict=True))


def _valid_range(name: str, values: np.ndarray) -> tuple[float, float]:
    """The published range, widened to the scenarios. An input that never varied is pinned instead."""
    low, high = VALID_RANGES[name]
    if values.std() < _LEAST_SPREAD * (high - low):
        return float(values.min()), float(values.max())
    return min(low, float(values.min())), max(high, float(values.max()))


def _determined_terms(design: np.ndarray) -> list[int]:
    kept = [0]
    for index in _ORDER:
        term = design[:, index]
        spread = np.std(term - design[:, kept] @ np.linalg.lstsq(design[:, kept], term)[0])
        if spread < _LEAST_SPREAD * _SPANS[index - 1]:
            continue
        # With as many terms as there are combinations of Sun and surface, a NIR albedo that mostly follows
        # the other two would only take up their curvature, with a large and meaningless coefficient.
        if (
            index == _NIR
            and spread < 0.5 * term.std()
            and len(np.unique(design[:, 1:4], axis=0)) <= len(kept) + 1
        ):
            continue
        kept.append(index)
    return kept
