"""The kernels that are slow to compile, as jobs that need no tables, so that workers can share them out."""

from numba import float32, float64

from carbonsim.simulator.rt import two_stream
from carbonsim.simulator.rt.reference.discrete_ordinates import compiled_solver

_VECTOR, _MATRIX, _CUBE = float64[::1], float64[:, ::1], float64[:, :, ::1]
TWO_STREAM_ARGUMENTS = (
    *(_MATRIX, _CUBE, _MATRIX, _MATRIX, _VECTOR, _VECTOR, float64, float64),
    *(float32[:, :, ::1], _CUBE, _CUBE, _MATRIX, _MATRIX, _CUBE),
)


def compile_reference_solver() -> None:
    compiled_solver()


def compile_two_stream_solver() -> None:
    two_stream._solve.compile(TWO_STREAM_ARGUMENTS)
