"""A band's response to linear polarisation. Circular polarisation is negligible in reflected sunlight."""

import math
from typing import Annotated, Literal

from pydantic import AfterValidator

Plane = Literal["meridian", "scattering"]


def checked_row(row: tuple[float, float, float]) -> tuple[float, float, float]:
    if not row[0] > 0 or not math.hypot(*row[1:]) <= row[0] * 1.01:
        raise ValueError(
            "the first number must be positive, and no less than the length of the other two. "
            "Give the responses to I, Q and U, such as [0.5, -0.5, 0]."
        )
    return row


MuellerRow = Annotated[tuple[float, float, float], AfterValidator(checked_row)]
"""The responses to the Stokes parameters I, Q and U. Radiance is calibrated for unpolarised light, so only
their ratios count."""
