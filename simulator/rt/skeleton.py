"""Choosing the few columns of a matrix from which the others follow: an interpolative decomposition."""

import numpy as np
from scipy.linalg import solve_triangular


def skeleton(
    samples: np.ndarray, tolerance: float = 0.0, most: int | None = None, multiple: int = 1
) -> tuple[np.ndarray, np.ndarray]:
    """Columns `chosen` and `weights` (chosen, column), with samples ~ samples[:, chosen] @ weights.

    The column worst explained so far is added (pivoted Gram-Schmidt), until none has an rms error above
    `tolerance` and their number is a `multiple`, or there are `most`.
    """
    rows, columns = samples.shape
    most = min(most or columns, rows, columns)
    basis, projections = np.empty((most, rows)), np.empty((most, columns))
    unexplained = np.einsum("ij,ij->j", samples, samples)
    rounding = 1e-14 * unexplained.max()
    chosen: list[int] = []
    while (rank := len(chosen)) < most and unexplained.max() > rounding:
        if rank and rank % multiple == 0 and unexplained.max() <= tolerance**2 * rows:
            break
        chosen.append(int(unexplained.argmax()))
        vector = samples[:, chosen[-1]] - projections[:rank, chosen[-1]] @ basis[:rank]
        vector -= (basis[:rank] @ vector) @ basis[:rank]
        basis[rank] = vector / np.linalg.norm(vector)
        projections[rank] = basis[rank] @ samples
        unexplained -= projections[rank] ** 2
    projections = projections[: len(chosen)]
    return np.array(chosen), solve_triangular(projections[:, chosen], projections, check_finite=False)
