"""A Numba type for one factor row held in vector registers.

Loops over a rank that is known only at run time compile to slow code. Here a row is an LLVM
vector, whose width is part of its type, so `a * b + c` becomes a few instructions on any
processor. Kernels learn the width from the length of a tuple, and are compiled once per width.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 8
Width = tuple[int, ...]
_FAST = ("reassoc", "contract", "nsz")


def padded(rank: int) -> int:
    """The row width for this rank. The steps grow, so that few widths need compiling."""
    step = LANES if rank <= 64 else 4 * LANES
    return -(-rank // step) * step


def width_of(columns: int) -> Width:
    return (0,) * (columns // LANES)


class Row(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"Row{width}")


@register_model(Row)
class _RowModel(models.PrimitiveModel):
    def __init__(self, manager: Any, row: Row) -> None:
        super().__init__(manager, row, ir.VectorType(ir.DoubleType(), row.width))


def _address(context: Any, builder: Any, signature: Any, args: Any, row: Row) -> Any:
    matrix = context.make_array(signature.args[0])(context, builder, args[0])
    index = context.cast(builder, args[1], signature.args[1], types.intp)
    rows = builder.bitcast(matrix.data, ir.DoubleType().as_pointer())
    first = builder.gep(rows, [builder.mul(index, index.type(row.width))])
    return builder.bitcast(first, context.get_value_type(row).as_pointer())


def _spread(builder: Any, value: Any, width: int) -> Any:
    blank = ir.Constant(ir.VectorType(ir.DoubleType(), width), ir.Undefined)
    first = builder.insert_element(blank, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(ir.IntType(32), width)(None))


@intrinsic
def load(typing: Any, matrix: Any, index: Any, width: Any) -> Any:
    """Row `index` of a C-contiguous matrix of exactly this width. Bounds are not checked."""
    row = Row(LANES * len(width))

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args, row), align=8)

    return row(matrix, index, width), generate


@intrinsic
def store(typing: Any, matrix: Any, index: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, signature, args, row), align=8)

    return types.void(matrix, index, row), generate


@intrinsic
def filled(typing: Any, value: Any, width: Any) -> Any:
    row = Row(LANES * len(width))
    return row(types.float64, width), lambda _, builder, __, args: _spread(
        builder, args[0], row.width
    )


def _reduction(name: str, *initial: float) -> Any:
    @intrinsic
    def reduce(typing: Any, row: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            operands = [*map(ir.DoubleType(), initial), args[0]]
            kind = ir.FunctionType(ir.DoubleType(), [operand.type for operand in operands])
            full_name = f"llvm.vector.reduce.{name}.v{row.width}f64"
            function = cgutils.get_or_insert_function(builder.module, kind, full_name)
            return builder.call(function, operands, fastmath=_FAST)

        return types.float64(row), generate

    return reduce


def _elementwise(emit: Callable[[Any, Any, Any], Any]) -> Any:
    """An operation on a row and either a row or a number."""

    @intrinsic
    def apply(typing: Any, row: Any, other: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            right = args[1] if other == row else _spread(builder, args[1], row.width)
            return emit(builder, args[0], right)

        return row(row, row if other == row else types.float64), generate

    return apply


def _define(symbol: Any, instruction: str) -> None:
    apply = _elementwise(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=_FAST))
    overload(symbol)(lambda a, b: (lambda a, b: apply(a, b)) if isinstance(a, Row) else None)


total = _reduction("fadd", 0.0)
largest = _reduction("fmax")
# A NaN in the first operand is kept, so that a broken fit is noticed.
maximum = _elementwise(lambda ir, a, b: ir.select(ir.fcmp_ordered("<", a, b), b, a))
minimum = _elementwise(lambda ir, a, b: ir.select(ir.fcmp_ordered(">", a, b), b, a))
_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
