"""Line mixing in the O2 A band, from the relaxation matrix of Tran, Boulet and Hartmann (2006)."""

import re
from pathlib import Path

import numpy as np

from carbonsim.config import InputError, read_text
from carbonsim.simulator.spectroscopy.molecules import REFERENCE_TEMPERATURE_K, SECOND_RADIATION_CONSTANT_CM_K
from carbonsim.simulator.spectroscopy.shapes.relaxation import (
    TEMPERATURES_K,
    first_order,
    renormalised,
    temperature_law,
)

_ASSIGNMENT = re.compile(r"([PR]) *(\d+)[PQR] *\d+")


def read_oxygen_mixing(lines_path: Path, matrix_path: Path) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Positions and `LineList.extra` columns from the files SDFO2.dat and RMFO2.dat of TCCON's code GGG."""
    lines, assignments = _rows(lines_path, 8)
    wavenumber, reference, rigid, dipole, energy, width, exponent, _ = lines.T
    elements, _ = _rows(matrix_path, 2)
    if len(elements) != len(lines) ** 2:
        raise InputError(
            f"{matrix_path} has {len(elements)} rows, not the square of the {len(lines)} lines in "
            f"{lines_path.name}. One of them is truncated; copy both again."
        )
    rates, rate_exponents = elements.T.reshape(2, len(lines), len(lines))
    m = np.array([int(n) + 1 if branch == "R" else int(n) for branch, n in assignments])
    # Collisions also turn the electron spin, so the sum rule leaves a remainder. This is GGG's.
    remainder = 0.04 * (1 - m / 36) ** 2 * rigid
    coefficients = []
    for temperature in TEMPERATURES_K:
        cooling = REFERENCE_TEMPERATURE_K / temperature
        population = reference * np.exp(
            SECOND_RADIATION_CONSTANT_CM_K * energy * (1 - cooling) / REFERENCE_TEMPERATURE_K
        )
        matrix = rates * cooling**rate_exponents
        matrix = np.where(energy[:, None] > energy, matrix.T * population[:, None] / population, matrix)
        np.fill_diagonal(matrix, width * cooling**exponent)
        coefficients.append(
            first_order(renormalised(matrix, population, rigid, remainder), dipole, wavenumber)
        )
    return wavenumber, temperature_law(TEMPERATURES_K, coefficients) | {"whole": np.ones(len(lines))}


def _rows(path: Path, count: int) -> tuple[np.ndarray, list[tuple[str, str]]]:
    """The `count` numbers that start each row, and the branch and N of the assignment after them."""
    numbers, assignments = [], []
    for line, row in enumerate(read_text(path).splitlines(), 1):
        if not row.strip() or row.lstrip().startswith("#"):
            continue
        found = _ASSIGNMENT.search(row)
        try:
            values = [float(word) for word in row[: found.start()].split()] if found else []
        except ValueError:
            values = []
        if not found or len(values) != count or not np.isfinite(values).all():
            raise InputError(
                f"{path}, line {line}: it needs {count} numbers and an assignment. Copy it again."
            )
        numbers.append(values)
        assignments.append((found[1], found[2]))
    if not numbers:
        raise InputError(f"{path} is empty. Copy it again.")
    return np.array(numbers), assignments
