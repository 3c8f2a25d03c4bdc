"""A Numba type for one factor row held in vector registers.

Loops over a rank that is known only at run time compile to slow code. Here a row is a fixed number
of LLVM vectors, each one cache line of doubles or singles, so `a * b + c` becomes a few
instructions on any processor. Kernels learn that number from the length of a tuple, their `width`,
and are compiled once for each width and precision.
"""

import functools
import operator
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.extending import models, overload, register_model
from numpy.typing import DTypeLike

from autoten_core.data.arrays import Floats

VECTOR_BYTES = 64
Width = tuple[int, ...]
# Emits the instructions that combine two vectors: (builder, a, b) -> result.
Emit = Callable[[Any, Any, Any], Any]

# Callers leave out an intrinsic's first argument, which its declared type does not say.
intrinsic: Callable[[Any], Any] = extending.intrinsic
_INT = ir.IntType(32)


def padded(rank: int, dtype: DTypeLike = np.float64) -> int:
    """The number of columns for this rank. The steps grow, so that few widths need compiling."""
    step = VECTOR_BYTES // np.dtype(dtype).itemsize if rank <= 64 else 32
    return -(-rank // step) * step


def width_of(matrix: Floats) -> Width:
    """The `width` argument of the kernels, for a matrix with padded rows."""
    return (0,) * (matrix.shape[1] * matrix.itemsize // VECTOR_BYTES)


def aligned_zeros(rows: int, columns: int, dtype: DTypeLike = np.float64) -> Floats:
    """A matrix whose rows start on cache lines."""
    size = rows * columns * np.dtype(dtype).itemsize
    memory = np.zeros(size + VECTOR_BYTES, np.uint8)
    skip = -memory.__array_interface__["data"][0] % VECTOR_BYTES
    return np.ndarray((rows, columns), dtype, memory, skip)


def aligned_like(matrix: Floats) -> Floats:
    """`aligned_zeros` of this matrix's shape and precision."""
    return aligned_zeros(len(matrix), matrix.shape[1], matrix.dtype)


class Row(types.Type):
    """`count` vectors of numbers of one `dtype`."""

    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(name=f"Row({dtype}, {count})")

    @property
    def vector(self) -> Any:
        number = ir.DoubleType() if self.dtype == types.float64 else ir.FloatType()
        return ir.VectorType(number, 8 * VECTOR_BYTES // self.dtype.bitwidth)


@register_model(Row)
class _RowModel(models.PrimitiveModel):
    def __init__(self, manager: Any, row: Row) -> None:
        super().__init__(manager, row, ir.ArrayType(row.vector, row.count))


def _addresses(context: Any, builder: Any, signature: Any, args: Any, row: Row) -> list[Any]:
    """Pointers to the vectors of row args[1] of the matrix args[0]."""
    matrix = context.make_array(signature.args[0])(context, builder, args[0])
    index = context.cast(builder, args[1], signature.args[1], types.intp)
    vectors = builder.bitcast(matrix.data, row.vector.as_pointer())
    first = builder.gep(vectors, [builder.mul(index, index.type(row.count))])
    return [builder.gep(first, [_INT(n)]) for n in range(row.count)]


def _pack(builder: Any, row: Row, vectors: Iterable[Any]) -> Any:
    packed = ir.ArrayType(row.vector, row.count)(None)
    for n, vector in enumerate(vectors):
        packed = builder.insert_value(packed, vector, n)
    return packed


def _unpack(builder: Any, row: Row, value: Any) -> list[Any]:
    """The vectors of a row. A number stands for a row that holds it in every column."""
    if isinstance(value.type, ir.ArrayType):
        return [builder.extract_value(value, n) for n in range(row.count)]
    first_lane = builder.insert_element(row.vector(None), value, _INT(0))
    return [_shuffle(builder, first_lane, [0] * row.vector.count)] * row.count


def _shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INT, len(lanes))(lanes))


def _operand(row: Row, given: Any) -> Any:
    """The type that an operand is converted to: a row stays one, a number gets its precision."""
    return row if isinstance(given, Row) else row.dtype


@intrinsic
def load(typing: Any, matrix: Any, index: Any, width: Any) -> Any:
    """Row `index` of a C-contiguous matrix of exactly this width. Bounds are not checked."""
    row = Row(matrix.dtype, len(width))

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        addresses = _addresses(context, builder, signature, args, row)
        return _pack(builder, row, (builder.load(address, align=4) for address in addresses))

    return row(matrix, index, width), generate


@intrinsic
def store(typing: Any, matrix: Any, index: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        for n, address in enumerate(_addresses(context, builder, signature, args, row)):
            builder.store(builder.extract_value(args[2], n), address, align=4)

    return (types.void(matrix, index, row), generate) if matrix.dtype == row.dtype else None


@intrinsic
def prefetch(typing: Any, matrix: Any, index: Any, width: Any) -> Any:
    """Ask for a row to be brought into the cache."""
    row, pointer = Row(matrix.dtype, len(width)), ir.IntType(8).as_pointer()

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [pointer, _INT, _INT, _INT])
        function = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
        for address in _addresses(context, builder, signature, args, row):
            builder.call(function, [builder.bitcast(address, pointer), _INT(0), _INT(3), _INT(1)])

    return types.void(matrix, index, width), generate


@intrinsic
def filled(typing: Any, matrix: Any, number: Any, width: Any) -> Any:
    """A row of the matrix's precision that holds this number in every column."""
    row = Row(matrix.dtype, len(width))

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _pack(builder, row, _unpack(builder, row, args[1]))

    return row(matrix, row.dtype, width), generate


@intrinsic
def where_less(typing: Any, row: Any, bound: Any, chosen: Any) -> Any:
    """`chosen` in the columns where `row < bound`, and 0 in the others."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vectors = [
            builder.select(builder.fcmp_ordered("<", a, b), c, row.vector(None))
            for a, b, c in zip(*(_unpack(builder, row, arg) for arg in args), strict=True)
        ]
        return _pack(builder, row, vectors)

    return row(row, _operand(row, bound), _operand(row, chosen)), generate


@intrinsic
def swap_neighbours(typing: Any, row: Any) -> Any:
    """The row with columns 0 and 1 exchanged, 2 and 3, and so on."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = [n ^ 1 for n in range(row.vector.count)]
        vectors = [_shuffle(builder, vector, lanes) for vector in _unpack(builder, row, args[0])]
        return _pack(builder, row, vectors)

    return row(row), generate


def _reduction(emit: Emit) -> Any:
    """An operation that combines all the columns of a row, by halving."""

    @intrinsic
    def reduce(typing: Any, row: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            combine = functools.partial(emit, builder)
            vector = functools.reduce(combine, _unpack(builder, row, args[0]))
            while vector.type.count > 1:
                lanes, half = list(range(vector.type.count)), vector.type.count // 2
                vector = combine(
                    _shuffle(builder, vector, lanes[:half]), _shuffle(builder, vector, lanes[half:])
                )
            return builder.extract_element(vector, _INT(0))

        return row.dtype(row), generate

    return reduce


def _elementwise(emit: Emit) -> Any:
    """An operation on a row and either a row or a number."""

    @intrinsic
    def apply(typing: Any, row: Any, other: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            left, right = (_unpack(builder, row, arg) for arg in args)
            return _pack(builder, row, map(functools.partial(emit, builder), left, right))

        return row(row, _operand(row, other)), generate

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
