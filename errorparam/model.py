"""What every error model offers, and its coefficient file."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from carbonsim.config import InputError, read_text, suggestion, write_text
from carbonsim.config.document import Document
from carbonsim.config.model import validate
from carbonsim.errorparam.corrections import Corrections
from carbonsim.errorparam.network.model import Network
from carbonsim.errorparam.regression.model import ERROR_MODEL_FORMAT, Regression
from carbonsim.scenes.fields.sources import Ground

# The class behind each `kind` of a coefficient file: a config.Model that is also an ErrorModel.
_KINDS: dict[str, Any] = {
    "regression": Regression,
    "network": Network,
}


class ErrorModel(Protocol):
    """Errors and averaging kernels of soundings from a few properties of their scenes."""

    @property
    def kind(self) -> str:
        """``regression`` or ``network``."""

    @property
    def inputs(self) -> tuple[str, ...]:
        """The L2e variables that `predict` needs."""

    @property
    def quantities(self) -> tuple[str, ...]:
        """``x<gas>_random``, ``x<gas>_bias`` and ``x<gas>_kernel_p0`` to ``_p2`` for each gas.

        A fitted model also has ``x<gas>_posterior``, and the ``x<gas>_proxy_`` errors of proxy retrievals.
        """

    @property
    def valid_ranges(self) -> Mapping[str, tuple[float, float]]:
        """The lowest and highest value of each numeric input."""

    @property
    def corrections(self) -> Corrections:
        """The floors, the SZA bias correction and the scatter."""

    @property
    def source(self) -> str:
        """Where the coefficients come from."""

    @property
    def notes(self) -> tuple[str, ...]:
        """What the fit could not determine."""

    def predict(
        self, inputs: Mapping[str, ArrayLike], quantities: Iterable[str] | None = None
    ) -> dict[str, np.ndarray]:
        """The errors and kernel coefficients of soundings, with floors and the SZA correction applied.

        Args:
            inputs: an array for each name in `ErrorModel.inputs`, in the units of an L2e file. They broadcast
                against each other, and float32 stays float32. A value outside its valid range is held at the
                nearest end. NaN gives NaN.
            quantities: the names to compute; by default all.

        Returns:
            An array for each quantity. Errors are in ppm for XCO2, and else in ppb.
        """

    def with_corrections(self, corrections: Corrections) -> "ErrorModel":
        """The same model with other floors and SZA terms."""

    def to_json(self) -> str:
        """The text of its coefficient file."""


def training_ranges(model: ErrorModel) -> Mapping[str, tuple[float, float]]:
    """The lowest and highest value of each input in the fitted scenes; if not recorded, the valid ranges."""
    return getattr(model, "training_ranges", None) or model.valid_ranges


def surface_of(model: ErrorModel) -> Ground:
    """Whether a model is for soundings over land, or for those in the glint of the sea."""
    return getattr(model, "surface", "land")


def error_model_from_json(text: str, source: str = "error model") -> ErrorModel:
    """Read an error model from text, such as the attribute `error_model` of an L2e file.

    Args:
        text: what `ErrorModel.to_json` wrote.
        source: a name for the text in error messages.

    Returns:
        The regression or network.
    """
    try:
        content = json.loads(text, object_pairs_hook=_each_key_once)
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}: not JSON ({error.msg}). Repair it.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: {error}. Repair it.") from None
    ERROR_MODEL_FORMAT.check(content if isinstance(content, dict) else {}, source)
    kind = str(content.get("kind"))
    if kind not in _KINDS:
        raise InputError(f"{source}: kind '{kind}' is not known. {suggestion(kind, _KINDS)}")
    keys = {key: value for key, value in content.items() if key not in ERROR_MODEL_FORMAT.attributes()}
    model = validate(_KINDS[kind], Document(keys, source))
    for product in model.corrections.scatter.spreads if model.corrections.scatter else ():
        if f"{product}_bias" not in model.quantities:
            raise InputError(
                f"{source}: corrections.scatter.spreads.{product}: there is no {product}_bias. Remove it."
            )
    return model


def _each_key_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if twice := [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]:
        raise ValueError(f"the key '{twice[0]}' appears twice")
    return dict(pairs)


def load_error_model(path: Path | str) -> ErrorModel:
    """Read an error model from a file.

    Args:
        path: such as the `error_model.json` of a study.

    Returns:
        The regression or network.
    """
    return error_model_from_json(read_text(path), str(path))


def save_error_model(model: ErrorModel, path: Path | str) -> None:
    """Write an error model as JSON.

    Args:
        model: as from `fit_error_model`.
        path: the file to write or replace.
    """
    write_text(path, model.to_json())
