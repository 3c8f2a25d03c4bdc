"""A Numba type for one factor row held in vector registers.

Loops over a rank that is known only at run time compile to slow code. Here a row is a fixed
number of LLVM vectors, so `a * b + c` becomes a few instructions on any processor. Kernels learn
that number from the length of a tuple, their `width`, and are compiled once for each.
"""

import functools
import operator
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from autoten_core.data.arrays import Floats

LANES = 8
Width = tuple[int, ...]
Emit = Callable[[Any, Any, Any], Any]

# Callers leave out an intrinsic's first argument, which its declared type does not say.
intrinsic: Callable[[Any], Any] = extending.intrinsic
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INT = ir.IntType(32)


def padded(rank: int) -> int:
    """The number of columns for this rank. The steps grow, so that few widths need compiling."""
    step = LANES if rank <= 64 else 4 * LANES
    return -(-rank // step) * step


def width_of(columns: int) -> Width:
    return (0,) * (columns // LANES)


def aligned_zeros(rows: int, columns: int) -> Floats:
    """A matrix whose rows start on cache lines."""
    flat = np.zeros(rows * columns + LANES)
    skip = -flat.ctypes.data // flat.itemsize % LANES
    return flat[skip : skip + rows * columns].reshape(rows, columns)


class Row(types.Type):
    def __init__(self, count: int) -> None:
        self.count = count
        super().__init__(name=f"Row{count}")


@register_model(Row)
class _RowModel(models.PrimitiveModel):
    def __init__(self, manager: Any, row: Row) -> None:
        super().__init__(manager, row, ir.ArrayType(_VECTOR, row.count))


def _addresses(context: Any, builder: Any, signature: Any, args: Any, count: int) -> list[Any]:
    """Pointers to the vectors of row args[1] of the matrix args[0]."""
    matrix = context.make_array(signature.args[0])(context, builder, args[0])
    index = context.cast(builder, args[1], signature.args[1], types.intp)
    vectors = builder.bitcast(matrix.data, _VECTOR.as_pointer())
    first = builder.gep(vectors, [builder.mul(index, index.type(count))])
    return [builder.gep(first, [_INT(n)]) for n in range(count)]


def _pack(builder: Any, vectors: Iterable[Any]) -> Any:
    return cgutils.pack_array(builder, list(vectors))


def _shuffle(builder: Any, vector: Any, lanes: Iterable[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INT, LANES)(list(lanes)))


def _spread(builder: Any, number: Any) -> Any:
    return _shuffle(builder, builder.insert_element(_VECTOR(None), number, _INT(0)), [0] * LANES)


@intrinsic
def load(typing: Any, matrix: Any, index: Any, width: Any) -> Any:
    """Row `index` of a C-contiguous matrix of exactly this width. Bounds are not checked."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        addresses = _addresses(context, builder, signature, args, len(width))
        return _pack(builder, (builder.load(address, align=8) for address in addresses))

    return Row(len(width))(matrix, index, width), generate


@intrinsic
def store(typing: Any, matrix: Any, index: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        for n, address in enumerate(_addresses(context, builder, signature, args, row.count)):
            builder.store(builder.extract_value(args[2], n), address, align=8)

    return types.void(matrix, index, row), generate


@intrinsic
def prefetch(typing: Any, matrix: Any, index: Any, width: Any) -> Any:
    """Ask for a row to be brought into the cache."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [_VECTOR.as_pointer(), _INT, _INT, _INT])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for address in _addresses(context, builder, signature, args, len(width)):
            builder.call(function, [address, _INT(0), _INT(3), _INT(1)])

    return types.void(matrix, index, width), generate


@intrinsic
def filled(typing: Any, number: Any, width: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _pack(builder, [_spread(builder, args[0])] * len(width))

    return Row(len(width))(types.float64, width), generate


def _reduction(emit: Emit) -> Any:
    @intrinsic
    def reduce(typing: Any, row: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            combine = functools.partial(emit, builder)
            vector = functools.reduce(combine, cgutils.unpack_tuple(builder, args[0]))
            for step in (4, 2, 1):
                vector = combine(
                    vector, _shuffle(builder, vector, (n ^ step for n in range(LANES)))
                )
            return builder.extract_element(vector, _INT(0))

        return types.float64(row), generate

    return reduce


def _elementwise(emit: Emit) -> Any:
    """An operation on a row and either a row or a number."""

    @intrinsic
    def apply(typing: Any, row: Any, other: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            left = cgutils.unpack_tuple(builder, args[0])
            if other == row:
                right = cgutils.unpack_tuple(builder, args[1])
            else:
                right = [_spread(builder, args[1])] * row.count
            return _pack(builder, map(functools.partial(emit, builder), left, right))

        return row(row, row if other == row else types.float64), generate

    return apply


def _arithmetic(instruction: str) -> Emit:
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=("contract",))


def _choice(comparison: str) -> Emit:
    """b where `a comparison b`, else a: so a NaN in a is kept, and a broken fit is noticed."""
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), b, a)


def _define(symbol: Any, instruction: str) -> None:
    apply = _elementwise(_arithmetic(instruction))
    overload(symbol)(lambda a, b: (lambda a, b: apply(a, b)) if isinstance(a, Row) else None)


total, largest = _reduction(_arithmetic("fadd")), _reduction(_choice("<"))
maximum, minimum = _elementwise(_choice("<")), _elementwise(_choice(">"))
_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
