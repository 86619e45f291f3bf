"""Weighted least squares for the scale of a plume."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from carbonsim.config import InputError

# A plume of which less than this share differs from the other patterns cannot be told from them.
_LEAST_DISTINCT = 1e-6


@dataclass(frozen=True)
class EmissionFit:
    """The result of `fit_emission`.

    Attributes:
        emission: the estimate, in the unit of the emission that the plume was given for.
        random: its standard deviation, from the soundings' random errors.
    """

    emission: float
    random: float


def fit_emission(
    observed: ArrayLike,
    sigma: ArrayLike,
    plume: ArrayLike,
    emission: float = 1.0,
    others: Sequence[ArrayLike] = (),
) -> EmissionFit | None:
    """Estimate an emission by scaling its plume, in weighted least squares with an offset.

    This is the inversion of Buchwitz et al. (2013), section 6. Soundings with a NaN are left out.

    Args:
        observed: the column of each sounding, for example in ppm.
        sigma: its random error, in the same unit.
        plume: the enhancement that `emission` causes in each sounding, in the same unit.
        emission: in any unit, which is then that of the result.
        others: further patterns along the soundings, each fitted with a scale of its own.

    Returns:
        The estimate and its error; or None if the soundings cannot tell the plume from the rest.
    """
    table = np.array(np.broadcast_arrays(observed, sigma, plume, 1.0, *others), float)
    observed, sigma, plume, *rest = table[:, np.isfinite(table).all(axis=0)]
    if (sigma <= 0).any():
        raise InputError("A sounding has no random error, so it cannot be weighted. Set error_model.floors.")
    if len(observed) <= len(rest):
        return None
    background = np.transpose(rest / sigma)
    background /= np.linalg.norm(background, axis=0).clip(min=np.finfo(float).tiny)
    wanted = np.transpose([plume / sigma, observed / sigma])
    # Only what the other patterns cannot mimic says anything about the scale.
    distinct, remainder = (wanted - background @ np.linalg.lstsq(background, wanted)[0]).T
    size = float(np.linalg.norm(distinct))
    if size <= _LEAST_DISTINCT * np.linalg.norm(wanted[:, 0]):
        return None
    return EmissionFit(emission * float(distinct @ remainder) / size**2, emission / size)


def fit_many(
    image: np.ndarray, count: int, observed: np.ndarray, sigma: np.ndarray, plume: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The plume's scale and its standard deviation, as `fit_emission` gives them, in `count` images at once.

    `image` numbers the image of each sounding. An offset is all else that is fitted. NaN is no estimate.
    """
    weight = np.asarray(sigma, float) ** -2
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = np.bincount(image, weight * plume, count) / np.bincount(image, weight, count)
        distinct = plume - mean[image]
        size = np.bincount(image, weight * distinct**2, count)
        size = np.where(
            size > _LEAST_DISTINCT**2 * np.bincount(image, weight * plume**2, count), size, np.nan
        )
        return np.bincount(image, weight * distinct * observed, count) / size, size**-0.5
