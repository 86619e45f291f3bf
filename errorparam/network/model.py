"""The network error model: a small network for each quantity, on physical features of the scene."""

import json
from collections.abc import Iterable, Mapping
from typing import Literal, Self

import numpy as np
from numba import njit
from numpy.typing import ArrayLike
from pydantic import model_validator

from carbonsim.config import Model, key_error
from carbonsim.errorparam.corrections import Corrections
from carbonsim.errorparam.network.features import FEATURES, FEATURES_OVER, features_of, scaled_features
from carbonsim.errorparam.network.inputs import RANGED_OVER, UNRANGED_INPUTS, aerosol_codes
from carbonsim.errorparam.quantities import QUANTITY_NAME, is_sigma
from carbonsim.errorparam.regression.model import (
    ERROR_MODEL_FORMAT,
    check_ranges,
    finished,
    flattened,
    requested,
    with_noises,
)
from carbonsim.scenes.fields.sources import Ground

# Soundings at a time: for numpy, so that its arrays stay in the cache, and within that for the networks.
_BLOCK, _LANES = 16384, 256
_WIDTH = 1 + len(FEATURES)


class Weights(Model):
    """``linear . x + output . s(hidden x)``, with s(z) = z / sqrt(1 + z**2), and x = (1, scaled features)."""

    linear: tuple[float, ...]
    hidden: tuple[tuple[float, ...], ...]
    output: tuple[float, ...]

    @model_validator(mode="after")
    def _fits_the_features(self) -> Self:
        if any(len(row) != len(self.linear) for row in self.hidden):
            raise ValueError("'linear' and each row of 'hidden' need as many numbers. Train the model again.")
        if len(self.output) != len(self.hidden):
            raise key_error("output", "it needs one number for each row of 'hidden'. Train the model again.")
        return self

    def arrays(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Filled up with zeros to the width that the kernel is compiled for."""
        linear, hidden, output = (
            np.array(part, np.float32) for part in (self.linear, self.hidden, self.output)
        )
        spare = (0, _WIDTH - linear.size)
        return np.pad(linear, spare), np.pad(hidden.reshape(-1, linear.size), ((0, 0), spare)), output


class Network(Model):
    """An error model in which each quantity has a network. That of an uncertainty gives its logarithm."""

    kind: Literal["network"] = "network"
    surface: Ground = "land"
    """The soundings that it is for, which decides its inputs and features."""
    source: str = "entered by the user"
    """Where the weights come from."""
    notes: tuple[str, ...] = ()
    """What the training could not determine."""
    valid_ranges: dict[str, tuple[float, float]]
    """The lowest and highest value of each input, other than the azimuths and the aerosol type."""
    feature_ranges: dict[str, tuple[float, float]]
    """The values of each feature that are scaled to -1 and 1, and that it is held within."""
    corrections: Corrections = Corrections()
    networks: dict[str, Weights]
    """The weights of each quantity."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.networks:
            raise key_error("networks", "there are none. Add at least one quantity.")
        width = 1 + len(FEATURES_OVER[self.surface])
        for name, weights in self.networks.items():
            if len(weights.linear) != width:
                raise key_error(
                    f"networks.{name}",
                    f"'linear' and each row of 'hidden' need {width} numbers. Train it again.",
                )
            if not QUANTITY_NAME.fullmatch(name):
                raise key_error(f"networks.{name}", "unknown quantity. Use a name like xco2_bias.")
        check_ranges("valid_ranges", self.valid_ranges, RANGED_OVER[self.surface])
        check_ranges("feature_ranges", self.feature_ranges, FEATURES_OVER[self.surface])
        for name, (low, high) in self.valid_ranges.items():
            too_low = low <= 0 if name.startswith("albedo") else low < 0 and name != "elevation"
            if too_low or (name in ("sza", "vza") and high >= 90):
                raise key_error(
                    f"valid_ranges.{name}", "keep albedos above 0, angles below 90, none negative."
                )
        return self

    @property
    def inputs(self) -> tuple[str, ...]:
        return (*RANGED_OVER[self.surface], *UNRANGED_INPUTS)

    @property
    def training_ranges(self) -> dict[str, tuple[float, float]]:
        """A network is valid only where it was trained."""
        return self.valid_ranges

    @property
    def quantities(self) -> tuple[str, ...]:
        return tuple(self.networks)

    def predict(
        self, inputs: Mapping[str, ArrayLike], quantities: Iterable[str] | None = None
    ) -> dict[str, np.ndarray]:
        """See `ErrorModel.predict`. `aerosol_type` is a name, or its code in L2e files.

        The arithmetic is float32. No sounding's result depends on the others, to the last bit.
        """
        names = requested(quantities, self.quantities, inputs, self.inputs)
        given = {name: np.asarray(inputs[name]) for name in self.inputs}
        given["aerosol_type"] = aerosol_codes(given["aerosol_type"])
        flat, shape, dtype = flattened(given)
        weights = {name: self.networks[name].arrays() for name in with_noises(names, self.quantities)}
        results = {name: np.empty(flat["sza"].size, dtype) for name in weights}
        for start in range(0, flat["sza"].size, _BLOCK):
            block = slice(start, start + _BLOCK)
            held = {name: values[block].astype(np.float32, copy=False) for name, values in flat.items()}
            held |= {name: held[name].clip(*ends) for name, ends in self.valid_ranges.items()}
            x = scaled_features(features_of(held, self.surface), self.feature_ranges, self.surface)
            for name, result in results.items():
                values = _evaluate(x, *weights[name])
                result[block] = np.exp(values) if is_sigma(name) else values
                self.corrections.apply(name, result[block], held["sza"])
        return finished(results, names, shape)

    def with_corrections(self, corrections: Corrections) -> Self:
        return self.model_copy(update={"corrections": corrections})

    def to_json(self) -> str:
        """One line for each key, because thousands of weights go into every L2e file."""
        content = ERROR_MODEL_FORMAT.attributes() | self.model_dump(mode="json")
        lines = [f' "{key}": {json.dumps(value, separators=(",", ":"))}' for key, value in content.items()]
        return "{\n" + ",\n".join(lines) + "\n}\n"


@njit(cache=True, nogil=True, fastmath={"contract"}, error_model="numpy")
def _evaluate(x: np.ndarray, linear: np.ndarray, hidden: np.ndarray, output: np.ndarray) -> np.ndarray:
    """One network on x (1 + feature, sounding). Every pass is over all lanes, so all round alike."""
    width, count = x.shape
    result = np.empty(count, np.float32)
    lanes = np.zeros((_WIDTH, _LANES), np.float32)  # rows beyond those of x stay 0
    total, z = np.empty(_LANES, np.float32), np.empty(_LANES, np.float32)
    for start in range(0, count, _LANES):
        used = min(_LANES, count - start)
        for row in range(width):
            source, target = x[row, start : start + used], lanes[row]
            for lane in range(used):
                target[lane] = source[lane]
        _weighted_sum(linear, lanes, total)
        for unit in range(output.size):
            _weighted_sum(hidden[unit], lanes, z)
            weight = output[unit]
            for lane in range(_LANES):
                total[lane] += weight * z[lane] / np.sqrt(np.float32(1) + z[lane] * z[lane])
        for lane in range(used):
            result[start + lane] = total[lane]
    return result


@njit(cache=True, nogil=True, fastmath={"contract"}, error_model="numpy")
def _weighted_sum(weights: np.ndarray, lanes: np.ndarray, out: np.ndarray) -> None:
    # The length is a constant, so the inner loop is unrolled and the sums stay in registers.
    for lane in range(_LANES):
        value = np.float32(0)
        for row in range(_WIDTH):
            value += weights[row] * lanes[row, lane]
        out[lane] = value
