"""The spread of the bias that an error model cannot explain."""

from collections.abc import Mapping
from typing import Self

import numpy as np
from pydantic import Field, NonNegativeFloat, model_validator

from carbonsim.config import Model, key_error, suggestion
from carbonsim.scenes.fields.world import AEROSOL_TYPES

SCATTER_INPUTS = ("aod", "aerosol_type")
CORRELATION_KM = 500.0
FEWEST_SOUNDINGS = 10
_OTHER = "other"
# The ratios of `per_aod` to `constant` that are tried. Their bound leaves clean air some scatter.
_GROWTHS = (0.0, 2.0, 4.0, 8.0, 16.0)


class Spread(Model):
    """One sigma is ``hypot(constant, per_aod * aod)``, in the unit of the gas.

    Retrieved biases lie about ``slope * bias + offset * sigma``, with a spread of ``rest * sigma``.
    """

    constant: NonNegativeFloat
    per_aod: NonNegativeFloat = 0.0
    slope: float = 1.0
    offset: float = 0.0
    rest: NonNegativeFloat = 1.0


class Scatter(Model):
    """The rms of retrieved minus modelled bias, which grows with the aerosol and depends on its type."""

    soundings: int = Field(ge=1)
    """The number of full retrievals that it was measured on."""
    correlation_km: float = Field(CORRELATION_KM, gt=0)
    """Soundings a distance d apart have the correlation ``exp(-d**2 / (2 correlation_km**2))``."""
    spreads: dict[str, dict[str, Spread]]
    """By product, such as ``xco2`` or ``xch4_proxy``, and by aerosol type; ``other`` serves the rest."""

    @model_validator(mode="after")
    def _covers_every_type(self) -> Self:
        for product, by_type in self.spreads.items():
            if _OTHER not in by_type:
                raise key_error(
                    f"spreads.{product}", f"it lacks '{_OTHER}', for the types not named. Add it."
                )
            for name in by_type.keys() - {_OTHER, *AEROSOL_TYPES}:
                raise key_error(
                    f"spreads.{product}.{name}", f"unknown type. {suggestion(name, AEROSOL_TYPES)}"
                )
        return self

    def sigma(self, product: str, inputs: Mapping[str, np.ndarray]) -> np.ndarray:
        """One sigma of each sounding, in the precision of its `aod`. `aerosol_type` is its L2e code."""
        constant, per_aod = self._each(product, inputs, "constant", "per_aod")
        return np.sqrt(constant**2 + (per_aod * inputs["aod"]) ** 2)

    def retrieved_bias(
        self, product: str, inputs: Mapping[str, np.ndarray], bias: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The mean and standard deviation of what full retrievals give where the model gives `bias`.

        Part of the scatter only undoes the model's own mistakes, so adding all of it to `bias` as an
        independent draw would overstate the biases.
        """
        slope, offset, rest = self._each(product, inputs, "slope", "offset", "rest")
        sigma = self.sigma(product, inputs)
        return slope * bias + offset * sigma, rest * sigma

    def _each(self, product: str, inputs: Mapping[str, np.ndarray], *keys: str) -> np.ndarray:
        by_type = self.spreads[product]
        table = [[getattr(by_type.get(name, by_type[_OTHER]), key) for name in AEROSOL_TYPES] for key in keys]
        return np.array(table, inputs["aod"].dtype).take(inputs["aerosol_type"].astype(np.intp), axis=1)


def measure_scatter(
    modelled: Mapping[str, np.ndarray], retrieved: Mapping[str, np.ndarray], inputs: Mapping[str, np.ndarray]
) -> Scatter | None:
    """The scatter of the biases of each product, of which the retrieved may be NaN. None for too few.

    An aerosol type has a spread of its own if it has enough soundings. A mean residual counts as scatter.
    """
    spreads = {}
    for product, values in retrieved.items():
        known = np.isfinite(values)
        groups = {name: known & (inputs["aerosol_type"] == code) for code, name in enumerate(AEROSOL_TYPES)}
        if known.sum() >= FEWEST_SOUNDINGS:
            spreads[product] = {
                name: _likeliest(modelled[product][members], values[members], inputs["aod"][members])
                for name, members in (groups | {_OTHER: known}).items()
                if members.sum() >= FEWEST_SOUNDINGS
            }
    return Scatter(soundings=inputs["aod"].size, spreads=spreads) if spreads else None


def _likeliest(modelled: np.ndarray, retrieved: np.ndarray, aod: np.ndarray) -> Spread:
    """The spread under which the residuals, taken as Gaussian about zero, are most likely."""
    shapes = 1 + np.outer(_GROWTHS, aod) ** 2
    variances = np.mean((retrieved - modelled) ** 2 / shapes, axis=1)
    best = int(np.argmin(variances * np.exp(np.log(shapes).mean(axis=1))))
    constant = float(np.sqrt(variances[best]))
    if not constant:
        return Spread(constant=0.0)
    sigma = constant * np.sqrt(shapes[best])
    design, residuals = np.column_stack([modelled / sigma, np.ones(aod.size)]), (retrieved - modelled) / sigma
    change, offset = fitted = np.linalg.lstsq(design, residuals)[0]
    rest = np.sqrt(np.sum((residuals - design @ fitted) ** 2) / (aod.size - fitted.size))
    return Spread(
        constant=constant, per_aod=_GROWTHS[best] * constant, slope=1 + change, offset=offset, rest=rest
    )
