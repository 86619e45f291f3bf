"""A sparse matrix times a spectrum and its Jacobian, with the Jacobian's columns in vector lanes."""

import numpy as np
from numba import njit
from scipy import sparse

from carbonsim.simulator.rt.lanes import LANES, as_grid, new_storage, repeated


def sparse_product(matrix: sparse.csr_array, rows: np.ndarray) -> np.ndarray:
    """`matrix @ rows.T`, several times as fast as SciPy's."""
    if len(rows) == 1:
        return (matrix @ rows[0])[:, None]
    packs = -(-len(rows) // LANES)
    columns, result = new_storage(rows.shape[1], packs), new_storage(matrix.shape[0], packs)
    _multiply(matrix.data, matrix.indices, matrix.indptr, np.ascontiguousarray(rows), columns, result)
    return result.reshape(matrix.shape[0], -1)[:, : len(rows)]


@njit(cache=True, nogil=True)
def _multiply(
    data: np.ndarray,
    indices: np.ndarray,
    starts: np.ndarray,
    rows: np.ndarray,
    column_storage: np.ndarray,
    result_storage: np.ndarray,
) -> None:
    columns, result = as_grid(column_storage), as_grid(result_storage)
    for pack in range(column_storage.shape[1]):
        for point in range(rows.shape[1]):
            columns[point, pack] = repeated(0.0)
            for lane in range(min(LANES, rows.shape[0] - pack * LANES)):
                column_storage[point, pack, lane] = rows[pack * LANES + lane, point]
        for row in range(starts.size - 1):
            even = odd = repeated(0.0)  # two sums, so that neither waits for its last addition
            entry, end = np.uint64(starts[row]), np.uint64(starts[row + 1])
            one = np.uint64(1)
            while entry + one < end:
                even += data[entry] * columns[np.int64(indices[entry]), pack]
                odd += data[entry + one] * columns[np.int64(indices[entry + one]), pack]
                entry += one + one
            if entry < end:
                even += data[entry] * columns[np.int64(indices[entry]), pack]
            result[row, pack] = even + odd
