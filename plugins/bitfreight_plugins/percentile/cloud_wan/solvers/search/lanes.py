"""Arithmetic on all of a slot's cuts at once, with one lane of a vector for each cut.

`short` is a contiguous row of `LANES` floats, and `bits` has a bit for each. Every function is
written twice: in Python, which says what it does and runs where nothing is compiled, and as LLVM
instructions, since Numba does not vectorise loops as short as these.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic, overload

from bitfreight import Floats

LANES = 32

_PLACES = np.arange(LANES)
_DOUBLE = ir.DoubleType()
_VECTOR = ir.VectorType(_DOUBLE, LANES)
_ZEROS = ir.Constant(_VECTOR, None)
_ROW = types.float64[::1]
_intrinsic: Callable[[Any], Any] = intrinsic


def relieve(short: Floats, bits: int, amount: float) -> None:
    """Take `amount` from the lanes whose bit is set."""
    short -= amount * (int(bits) >> _PLACES & 1)


def penalty_after(short: Floats, bits: int, amount: float) -> float:
    """The sum of the squares of the lanes that `relieve` would leave above 0."""
    left = np.maximum(short - amount * (int(bits) >> _PLACES & 1), 0)
    return float(left @ left)


def above(short: Floats, least: float) -> int:
    """The bits of the lanes that are above `least`."""
    return int((short > least) @ (1 << _PLACES))


def lowest_bit(bits: int) -> int:
    """The place of the lowest bit that is set."""
    return (int(bits) & -int(bits)).bit_length() - 1


@_intrinsic
def _relieve(_typing: Any, _short: Any, _bits: Any, _amount: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        address = _address(context, builder, arguments[0])
        builder.store(_relieved(builder, address, *arguments[1:]), address, align=8)

    return types.void(_ROW, types.int64, types.float64), emit


@_intrinsic
def _penalty_after(_typing: Any, _short: Any, _bits: Any, _amount: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        left = _relieved(builder, _address(context, builder, arguments[0]), *arguments[1:])
        left = builder.select(builder.fcmp_ordered(">", left, _ZEROS), left, _ZEROS)
        add_up = get_or_insert_function(
            builder.module,
            ir.FunctionType(_DOUBLE, [_DOUBLE, _VECTOR]),
            f"llvm.vector.reduce.fadd.v{LANES}f64",
        )
        return builder.call(add_up, [_DOUBLE(-0.0), builder.fmul(left, left)], fastmath=["reassoc"])

    return types.float64(_ROW, types.int64, types.float64), emit


@_intrinsic
def _above(_typing: Any, _short: Any, _least: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        short = builder.load(_address(context, builder, arguments[0]), align=8)
        is_above = builder.fcmp_ordered(">", short, _in_each_lane(builder, arguments[1]))
        return builder.zext(builder.bitcast(is_above, ir.IntType(LANES)), ir.IntType(64))

    return types.int64(_ROW, types.float64), emit


@_intrinsic
def _lowest_bit(_typing: Any, _bits: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return types.int64(types.int64), emit


def _address(context: Any, builder: Any, short: Any) -> Any:
    data = context.make_array(_ROW)(context, builder, short).data
    return builder.bitcast(data, _VECTOR.as_pointer())


def _relieved(builder: Any, address: Any, bits: Any, amount: Any) -> Any:
    short = builder.load(address, align=8)
    bits = builder.trunc(bits, ir.IntType(LANES))
    is_set = builder.bitcast(bits, ir.VectorType(ir.IntType(1), LANES))
    return builder.select(is_set, builder.fsub(short, _in_each_lane(builder, amount)), short)


def _in_each_lane(builder: Any, number: Any) -> Any:
    index = ir.IntType(32)
    first = builder.insert_element(_ZEROS, number, index(0))
    return builder.shuffle_vector(first, _ZEROS, ir.Constant(ir.VectorType(index, LANES), None))


def _compile_as(function: Any, implementation: Any) -> None:
    overload(function, jit_options={"_nrt": False}, strict=False)(lambda *_: implementation)


_compile_as(relieve, lambda short, bits, amount: _relieve(short, bits, amount))
_compile_as(penalty_after, lambda short, bits, amount: _penalty_after(short, bits, amount))
_compile_as(above, lambda short, least: _above(short, least))
_compile_as(lowest_bit, lambda bits: _lowest_bit(bits))
