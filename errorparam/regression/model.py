"""The linear regression X0-X7 of Buchwitz et al. (2013), appendix A and table 7."""

import json
import math
from collections.abc import Container, Iterable, Mapping
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator

from carbonsim.config import Format, InputError, Model, key_error, suggestion
from carbonsim.errorparam.corrections import Corrections
from carbonsim.errorparam.quantities import QUANTITY_NAME, in_paper, is_sigma

ERROR_MODEL_FORMAT = Format("error-model", 2)
VALID_RANGES = {
    "sza": (0.0, 80.0),
    "albedo_nir": (0.03, 0.7),
    "albedo_swir1": (0.03, 0.7),
    "aod": (0.0, 0.6),
    "cod": (0.0, 0.6),
    "cth": (2.0, 20.0),
}
INPUTS = tuple(VALID_RANGES)
TERMS = {
    "X0": "1",
    "X1": "SZA − 50",
    "X2": "NIR albedo − 0.1",
    "X3": "SWIR-1 albedo − 0.1",
    "X4": "AOD − 0.2",
    "X5": "COD − 0.05",
    "X6": "CTH − 10",
    "X7": "AOD × SZA factor × albedo factor",
}
_CENTRES = dict(zip(INPUTS, (50.0, 0.1, 0.1, 0.2, 0.05, 10.0), strict=True))
_POLE_SZA_DEG = 81.0
# Soundings at a time, so that every intermediate array stays in the processor's cache.
_BLOCK = 16384


def regression_terms(inputs: Mapping[str, np.ndarray]) -> list[np.ndarray]:
    """X1 to X7, in the precision of the inputs. SZA is in degrees and CTH in km."""
    sza = inputs["sza"]
    sza_factor = math.cos(math.radians(84.0)) / np.cos((sza + 9.0) * (math.pi / 180.0)) * sza / 75.0
    albedo_factor = (1.01 / (inputs["albedo_swir1"] + 0.01) - 1.0) * 0.01
    linear = [inputs[name] - centre for name, centre in _CENTRES.items()]
    return [*linear, inputs["aod"] * sza_factor * albedo_factor]


def requested(
    quantities: Iterable[str] | None, known: tuple[str, ...], inputs: Container[str], needed: Iterable[str]
) -> tuple[str, ...]:
    """The quantities for a model to predict, or an InputError if it lacks one of them or an input."""
    names = known if quantities is None else tuple(quantities)
    for name in names:
        if name not in known:
            raise InputError(f"The error model has no '{name}'. {suggestion(name, known)}")
    if missing := [name for name in needed if name not in inputs]:
        raise InputError(f"The error model needs {', '.join(missing)}. Add it to the inputs.")
    return names


def with_noises(names: tuple[str, ...], known: tuple[str, ...]) -> tuple[str, ...]:
    """`names`, and the noise that each posterior error among them includes."""
    noises = [name.replace("_posterior", "_random") for name in names]
    return tuple(dict.fromkeys([*names, *(name for name in noises if name in known)]))


def finished(
    results: Mapping[str, np.ndarray], names: tuple[str, ...], shape: tuple[int, ...]
) -> dict[str, np.ndarray]:
    """The named results. Two separate fits can cross, so a posterior error is raised to its noise."""
    for name in names:
        if name.endswith("_posterior") and (noise := name.replace("_posterior", "_random")) in results:
            np.maximum(results[name], results[noise], out=results[name])
    return {name: results[name].reshape(shape) for name in names}


def is_logarithm(quantity: str) -> bool:
    """Whether the terms add up to its logarithm: so for the standard deviations that the paper lacks."""
    return is_sigma(quantity) and not in_paper(quantity)


def check_ranges(key: str, ranges: Mapping[str, tuple[float, float]], names: tuple[str, ...]) -> None:
    """For a model's validator: `ranges` must hold exactly these names, each with its ends in order."""
    if set(ranges) != set(names) or any(low > high for low, high in ranges.values()):
        raise key_error(key, f"give [lowest, highest] for each of {', '.join(names)}.")


def flattened(given: Mapping[str, np.ndarray]) -> tuple[dict[str, np.ndarray], tuple[int, ...], np.dtype]:
    """Inputs broadcast to flat arrays, with the shape and type of the results. Scalars set no type."""
    dtype = np.result_type(np.float32, *([a for a in given.values() if a.ndim] or given.values()))
    arrays = np.broadcast_arrays(*given.values())
    return dict(zip(given, (array.reshape(-1) for array in arrays), strict=True)), arrays[0].shape, dtype


class Regression(Model):
    """An error model in which every quantity, or its logarithm, is a weighted sum of the eight terms."""

    kind: Literal["regression"] = "regression"
    source: str = "entered by the user"
    """Where the coefficients come from."""
    notes: tuple[str, ...] = ()
    """What the fit could not determine."""
    coefficients: dict[str, tuple[float, ...]]
    """C0 to C7 of each quantity."""
    valid_ranges: dict[str, tuple[float, float]] = VALID_RANGES
    """The lowest and highest value of each input. Inputs are held within them."""
    training_ranges: dict[str, tuple[float, float]] | None = None
    """The same for the scenes of the fit. Beyond them the regression extrapolates."""
    corrections: Corrections = Corrections()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.coefficients:
            raise key_error("coefficients", "there are none. Add at least one quantity.")
        for name, values in self.coefficients.items():
            if not QUANTITY_NAME.fullmatch(name):
                examples = "xco2_random, xco2_bias or xch4_kernel_p0"
                raise key_error(f"coefficients.{name}", f"unknown quantity. Use a name like {examples}.")
            if len(values) != len(TERMS):
                raise key_error(f"coefficients.{name}", f"{len(values)} numbers. Give eight, for X0 to X7.")
        ranges = self.valid_ranges
        check_ranges("valid_ranges", ranges, INPUTS)
        if self.training_ranges is not None:
            check_ranges("training_ranges", self.training_ranges, INPUTS)
        if ranges["sza"][1] >= _POLE_SZA_DEG or ranges["albedo_swir1"][0] < 0:
            raise key_error("valid_ranges", "X7 is singular there. Keep SZA below 81 and albedo positive.")
        return self

    @property
    def inputs(self) -> tuple[str, ...]:
        return INPUTS

    @property
    def quantities(self) -> tuple[str, ...]:
        return tuple(self.coefficients)

    def predict(
        self, inputs: Mapping[str, ArrayLike], quantities: Iterable[str] | None = None
    ) -> dict[str, np.ndarray]:
        """See `ErrorModel.predict`. No sounding's result depends on the others, to the last bit."""
        names = requested(quantities, self.quantities, inputs, INPUTS)
        flat, shape, dtype = flattened({name: np.asarray(inputs[name]) for name in INPUTS})
        results = {name: np.empty(flat["sza"].size, dtype) for name in with_noises(names, self.quantities)}
        for start in range(0, flat["sza"].size, _BLOCK):
            block = slice(start, start + _BLOCK)
            held = {
                name: values[block].astype(dtype, copy=False).clip(*self.valid_ranges[name])
                for name, values in flat.items()
            }
            terms = regression_terms(held)
            for name, result in results.items():
                _weighted_sum(self.coefficients[name], terms, result[block])
                if is_logarithm(name):
                    np.exp(result[block], out=result[block])
                self.corrections.apply(name, result[block], held["sza"])
        return finished(results, names, shape)

    def with_corrections(self, corrections: Corrections) -> Self:
        return self.model_copy(update={"corrections": corrections})

    def to_json(self) -> str:
        return json.dumps(ERROR_MODEL_FORMAT.attributes() | self.model_dump(mode="json"), indent=1) + "\n"


def _weighted_sum(coefficients: tuple[float, ...], terms: list[np.ndarray], out: np.ndarray) -> None:
    # Not a matrix product, whose rounding would depend on a sounding's place in the array.
    out[:] = coefficients[0]
    scratch = np.empty_like(out)
    for coefficient, term in zip(coefficients[1:], terms, strict=True):
        out += np.multiply(term, coefficient, out=scratch)
