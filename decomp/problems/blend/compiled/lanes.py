"""Sixteen single-precision numbers as one value, for kernels.

numba vectorises a short loop poorly: it checks for overlap, and keeps its sums in memory. `Lanes`
stay in registers, and LLVM turns them into whatever vector instructions the processor has. They
take `+`, `-` and `*`, also with a plain number on the right.

`exp2` and `log2` are good to about 1e-4, so nothing that yields a bound may use this module.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from decomp.problems.blend.compiled import LANES

_FLOATS, _INTS = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(ir.IntType(32), LANES)
_MANTISSA, _BIAS = 23, 127  # of a single-precision number
# Least-squares fits on [0, 1] that are exact at both ends, the highest power first.
_EXP2 = (0.07812, 0.22631, 0.69557, 1.0)
_LOG2 = (-0.08032, 0.31548, -0.67344, 1.43828, 0.0)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, _FLOATS)


_LANES, _ROW = _Lanes(), types.CPointer(types.float32)


def _instruction(result: Any, *kinds: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turn a function that emits LLVM code for arguments of these kinds into one for kernels."""

    def decorate(emit: Callable[..., Any]) -> Any:
        def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            emitted = emit(builder, *values)
            return context.get_dummy_value() if emitted is None else emitted

        typed = result(*kinds), code
        by_count = (lambda _, a: typed, lambda _, a, b: typed, lambda _, a, b, c: typed)
        return intrinsic(by_count[len(kinds) - 1])

    return decorate


def _all(value: float, kind: Any = _FLOATS) -> Any:
    return ir.Constant(kind, [value] * LANES)


def _shuffled(builder: Any, lanes: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(lanes, lanes, ir.Constant(_INTS, order))


def _spread(builder: Any, number: Any) -> Any:
    return _shuffled(
        builder, builder.insert_element(_all(0), number, _INTS.element(0)), [0] * LANES
    )


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _folded(builder: Any, lanes: Any, combine: Callable[[Any, Any], Any]) -> Any:
    for distance in (8, 4, 2, 1):
        order = [lane ^ distance for lane in range(LANES)]
        lanes = combine(lanes, _shuffled(builder, lanes, order))
    return builder.extract_element(lanes, _INTS.element(0))


def _polynomial(builder: Any, coefficients: tuple[float, ...], x: Any) -> Any:
    value = _all(coefficients[0])
    for coefficient in coefficients[1:]:
        product = builder.fmul(value, x, flags=["contract"])
        value = builder.fadd(product, _all(coefficient), flags=["contract"])
    return value


def _address(builder: Any, row: Any, start: Any) -> Any:
    return builder.bitcast(builder.gep(row, [start]), _FLOATS.as_pointer())


def _row_of(_: Any, table: Any, number: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(table)(context, builder, values[0])
        length = cgutils.unpack_tuple(builder, array.shape)[1]
        return builder.gep(array.data, [builder.mul(values[1], length)])

    return _ROW(types.Array(types.float32, 2, "C"), types.intp), code


row: Any = intrinsic(_row_of)
"""`row(table, number)` points at a row of a table. It can be indexed, but has no length."""


@_instruction(_LANES, _ROW, types.intp)
def load(builder: Any, row: Any, start: Any) -> Any:
    """Return the numbers of a row from `start` on, which may lie before or after it."""
    return builder.load(_address(builder, row, start), align=4)


@_instruction(types.none, _ROW, types.intp, _LANES)
def store(builder: Any, row: Any, start: Any, lanes: Any) -> None:
    """Write to a row from `start` on."""
    builder.store(lanes, _address(builder, row, start), align=4)


@_instruction(_LANES, types.float32)
def spread(builder: Any, number: Any) -> Any:
    """Return one number in every lane."""
    return _spread(builder, number)


@_instruction(_LANES, types.float32)
def ramp(builder: Any, first: Any) -> Any:
    """Return `first`, `first + 1`, and so on."""
    return builder.fadd(_spread(builder, first), ir.Constant(_FLOATS, list(range(LANES))))


@_instruction(_LANES, _LANES, _LANES)
def larger(builder: Any, a: Any, b: Any) -> Any:
    """Return the larger number in each lane."""
    return _larger(builder, a, b)


@_instruction(_LANES, _LANES, _LANES)
def smaller(builder: Any, a: Any, b: Any) -> Any:
    """Return the smaller number in each lane."""
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


@_instruction(types.float32, _LANES)
def largest(builder: Any, lanes: Any) -> Any:
    """Return the largest of all lanes."""
    return _folded(builder, lanes, lambda a, b: _larger(builder, a, b))


@_instruction(types.float32, _LANES)
def summed(builder: Any, lanes: Any) -> Any:
    """Return the sum of all lanes."""
    return _folded(builder, lanes, builder.fadd)


@_instruction(types.float32, _LANES)
def first(builder: Any, lanes: Any) -> Any:
    """Return the number in the first lane."""
    return builder.extract_element(lanes, _INTS.element(0))


@_instruction(_LANES, _LANES)
def exp2(builder: Any, x: Any) -> Any:
    """Return 2 to the power of x, for x below 60. What is under 2 ** -60 counts as that."""
    x = _larger(builder, x, _all(-60))
    rounding = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(_FLOATS, [_FLOATS]), f"llvm.floor.v{LANES}f32"
    )
    whole = builder.call(rounding, [x])
    bits = builder.bitcast(_polynomial(builder, _EXP2, builder.fsub(x, whole)), _INTS)
    exponent = builder.shl(builder.fptosi(whole, _INTS), _all(_MANTISSA, _INTS))
    return builder.bitcast(builder.add(bits, exponent), _FLOATS)


@_instruction(_LANES, _LANES)
def log2(builder: Any, x: Any) -> Any:
    """Return the logarithm to the base 2 of a positive x."""
    bits = builder.bitcast(x, _INTS)
    exponent = builder.sub(builder.lshr(bits, _all(_MANTISSA, _INTS)), _all(_BIAS, _INTS))
    mantissa = builder.and_(bits, _all(2**_MANTISSA - 1, _INTS))
    from_1_to_2 = builder.bitcast(builder.or_(mantissa, _all(_BIAS << _MANTISSA, _INTS)), _FLOATS)
    rest = _polynomial(builder, _LOG2, builder.fsub(from_1_to_2, _all(1)))
    return builder.fadd(builder.sitofp(exponent, _FLOATS), rest)


def _define(operation: Callable[[Any, Any], Any], name: str) -> None:
    apply = _instruction(_LANES, _LANES, _LANES)(
        lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])
    )

    @overload(operation, jit_options={"_nrt": False, "forceinline": True})
    def _(a, b):  # type: ignore[no-untyped-def]  # numba compares it with the lambdas
        if a != _LANES:
            return None
        return (lambda a, b: apply(a, b)) if b == _LANES else (lambda a, b: apply(a, spread(b)))


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
