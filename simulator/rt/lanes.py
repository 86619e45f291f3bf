"""A numba type that holds one float64 for each of `LANES` spectral points.

Code written on these values reads like scalar code, and each operation becomes a few vector
instructions on any processor. Sums stay in registers, and nothing depends on LLVM's loop vectoriser.

A *pack* is one such value. It takes ``+ - * /``, ``abs``, ``max`` and ``min`` with packs and numbers.
A *grid* is a table of packs in memory that the caller owns: ``grid[row, column]``, with no bounds checks.
Everything here but `new_storage` can be called from compiled code only.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_jitable, register_model, type_callable

from carbonsim.simulator.rt.vector_math import intrinsic

LANES = 16

Pack: TypeAlias = Any
Grid: TypeAlias = Any

# Decorators for functions that only other compiled functions call. A division by zero does not raise.
# They allocate nothing, need no wrapper and are optimised for size, which shortens the compilation.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
subroutine = register_jitable(**OPTIONS)
inlined = register_jitable(**OPTIONS, forceinline=True)

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INT32 = ir.IntType(32)
_CACHE_LINE_BYTES = 64


class _PackType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"pack{LANES}")


class _GridType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"grid{LANES}")


_pack = _PackType()
_grid = _GridType()


@register_model(_PackType)
class _PackModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


@register_model(_GridType)
class _GridModel(models.StructModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, [("data", types.CPointer(_pack)), ("columns", types.intp)])


def _vectors(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The arguments as LLVM vectors, with each plain number repeated in all lanes."""
    vectors = []
    for numba_type, value in zip(signature.args, arguments, strict=True):
        if numba_type != _pack:
            number = context.cast(builder, value, numba_type, types.float64)
            first = builder.insert_element(_VECTOR(None), number, _INT32(0))
            value = builder.shuffle_vector(first, first, ir.VectorType(_INT32, LANES)(None))
        vectors.append(value)
    return vectors


def _lanewise(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Make a numba code generator from a function of the builder and LLVM vectors."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit(builder, *_vectors(context, builder, signature, arguments))

    return generate


def _llvm_function(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *vectors: Any) -> Any:
        function_type = ir.FunctionType(_VECTOR, [_VECTOR] * len(vectors))
        function = cgutils.get_or_insert_function(builder.module, function_type, f"llvm.{name}.v{LANES}f64")
        return builder.call(function, vectors)

    return emit


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"])


def _select_less(builder: Any, a: Any, b: Any, if_less: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), if_less, otherwise)


def _define_unary(function: Any, emit: Callable[..., Any]) -> None:
    type_callable(function)(lambda context: lambda a: _pack if a == _pack else None)
    lower_builtin(function, _PackType)(_lanewise(emit))


def _define_binary(function: Any, emit: Callable[..., Any]) -> None:
    type_callable(function)(lambda context: lambda a, b: _pack if _pack in (a, b) else None)
    for operands in ((_PackType, _PackType), (_PackType, types.Number), (types.Number, _PackType)):
        lower_builtin(function, *operands)(_lanewise(emit))


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define_binary(getattr(operator, _name), _arithmetic(_instruction))
    _define_binary(getattr(operator, f"i{_name}"), _arithmetic(_instruction))
# Both pass on a NaN in their first argument.
_define_binary(max, lambda builder, a, b: _select_less(builder, a, b, b, a))
_define_binary(min, lambda builder, a, b: _select_less(builder, b, a, b, a))
_define_unary(operator.neg, lambda builder, a: builder.fneg(a))
_define_unary(abs, _llvm_function("fabs"))


@intrinsic
def repeated(typing_context: Any, number: Any) -> Any:
    """A pack with the same number in every lane."""
    return _pack(number), _lanewise(lambda builder, vector: vector)


@intrinsic
def sqrt(typing_context: Any, a: Any) -> Any:
    """The square root of each lane."""
    return _pack(a), _lanewise(_llvm_function("sqrt"))


@intrinsic
def copysign(typing_context: Any, size: Any, sign: Any) -> Any:
    """The magnitude of `size` with the sign of `sign`."""
    return _pack(size, sign), _lanewise(_llvm_function("copysign"))


@intrinsic
def where_less(typing_context: Any, a: Any, b: Any, if_less: Any, otherwise: Any) -> Any:
    """`if_less` in the lanes where a < b, `otherwise` in the rest."""
    return _pack(a, b, if_less, otherwise), _lanewise(_select_less)


@intrinsic
def any_less(typing_context: Any, a: Any, b: Any) -> Any:
    """Whether a < b in at least one lane."""

    def emit(builder: Any, left: Any, right: Any) -> Any:
        mask = builder.bitcast(builder.fcmp_ordered("<", left, right), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", mask, mask.type(0))

    return types.boolean(a, b), _lanewise(emit)


def new_storage(rows: int, columns: int) -> np.ndarray:
    """Uninitialised memory for `as_grid`, aligned to a cache line."""
    size = rows * columns * LANES
    memory = np.empty(size + _CACHE_LINE_BYTES // 8)
    start = -memory.ctypes.data % _CACHE_LINE_BYTES // 8
    return memory[start : start + size].reshape(rows, columns, LANES)


@intrinsic
def as_grid(typing_context: Any, storage: Any) -> Any:
    """View a contiguous (rows, columns, LANES) array as a grid. The caller keeps the array alive."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(storage)(context, builder, arguments[0])
        grid = context.make_helper(builder, _grid)
        grid.data = builder.bitcast(array.data, _VECTOR.as_pointer())
        grid.columns = builder.extract_value(array.shape, 1)
        return grid._getvalue()

    return _grid(storage), generate


@intrinsic
def from_row(typing_context: Any, grid: Any, row: Any) -> Any:
    """The part of a grid that starts at the given row."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        part = context.make_helper(builder, _grid, arguments[0])
        part.data = builder.gep(part.data, [builder.mul(arguments[1], part.columns)])
        return part._getvalue()

    return _grid(grid, types.intp), generate


def _address(context: Any, builder: Any, grid: Any, index: Any) -> Any:
    if not context.enable_nrt:
        # Loops over packs gain nothing from being unrolled, which doubles the time to compile them.
        builder.function.attributes.add("optsize")
    fields = context.make_helper(builder, _grid, grid)
    row, column = cgutils.unpack_tuple(builder, index, 2)
    return builder.gep(fields.data, [builder.add(builder.mul(row, fields.columns), column)])


type_callable(operator.getitem)(lambda context: lambda grid, index: _pack if grid == _grid else None)
type_callable(operator.setitem)(
    lambda context: lambda grid, index, value: types.none if (grid, value) == (_grid, _pack) else None
)


@lower_builtin(operator.getitem, _GridType, types.BaseTuple)
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_address(context, builder, *arguments), align=8)


@lower_builtin(operator.setitem, _GridType, types.BaseTuple, _PackType)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.store(arguments[2], _address(context, builder, *arguments[:2]), align=8)
    return context.get_dummy_value()


@intrinsic
def gather(typing_context: Any, array: Any, index: Any) -> Any:
    """Read array[index] and the points that follow it on the first axis, repeating the last at the end."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source = context.make_array(array)(context, builder, arguments[0])
        first, *others = cgutils.unpack_tuple(builder, arguments[1])
        last = builder.sub(builder.extract_value(source.shape, 0), first.type(1))
        vector = _VECTOR(None)
        for lane in range(LANES):
            point = builder.add(first, first.type(lane))
            point = builder.select(builder.icmp_signed("<", point, last), point, last)
            address = cgutils.get_item_pointer(context, builder, array, source, [point, *others])
            vector = builder.insert_element(vector, builder.load(address), _INT32(lane))
        return vector

    return _pack(array, index), generate
