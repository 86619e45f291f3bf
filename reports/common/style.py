"""One look for every figure."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from carbonsim.config.units import GAS_LABELS, GASES

# The Okabe-Ito colours, which readers with colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
XCO2, XCH4 = GASES["co2"].label, GASES["ch4"].label


def gas_name(gas: str) -> str:
    return GAS_LABELS[gas][0] if gas in GAS_LABELS else gas.upper()


def new_figure(
    rows: int = 1, columns: int = 1, height: float = 3.0, **options: Any
) -> tuple[Figure, np.ndarray]:
    """A page-wide figure with `height` inches a row, and its axes as a 2-D array."""
    figure = Figure(figsize=(10.0, height * rows), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **options)
    for axis in axes.flat:
        axis.set_prop_cycle(color=COLOURS)
        axis.grid(color="0.9", linewidth=0.6)
        axis.set_axisbelow(True)
        axis.tick_params(labelsize=9)
    return figure, axes


def varies(values: ArrayLike) -> bool:
    """Whether values differ by more than rounding, and so deserve a panel."""
    finite = (numbers := np.asarray(values, float))[np.isfinite(numbers)]
    return bool(finite.size and np.ptp(finite) > 1e-4 * np.abs(finite).max())


def literal(text: object) -> str:
    """Users' text for a label, so that matplotlib does not read it as a formula."""
    return str(text).replace("$", r"\$")
