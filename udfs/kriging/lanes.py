"""A numba type of eight floats that are worked on at once, one node in each lane.

A kriging system is too small for LLVM to vectorise its loops, but eight systems side by side
fill the processor's vector registers. LLVM splits the type where the registers are narrower.
Arithmetic and comparisons take lanes or plain numbers; a comparison gives a mask for `where`.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from udfs.types import FloatArray

# Typed loosely because numba supplies an intrinsic's first argument, which mypy cannot see.
intrinsic: Any = extending.intrinsic

LANES = 8
_FLOATS = ir.VectorType(ir.DoubleType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(64), LANES)


class _LanesType(types.Type):
    def __init__(self, name: str, bits: bool) -> None:
        self.bits = bits
        super().__init__(name)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(
            manager, kind, ir.VectorType(ir.IntType(1), LANES) if kind.bits else _FLOATS
        )


_lanes = _LanesType("OpilioLanes", bits=False)
_mask = _LanesType("OpilioLaneMask", bits=True)


def empty_lanes(count: int) -> FloatArray:
    """Room for `count` sets of lanes, each on a cache line of its own."""
    memory = np.empty((count + 1) * LANES)
    skip = -memory.ctypes.data % 64 // 8
    return memory[skip : skip + count * LANES]


def _operands(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The arguments, with each plain number copied to every lane."""
    operands = []
    for value, kind in zip(arguments, signature.args, strict=True):
        if not isinstance(kind, _LanesType):
            number = context.cast(builder, value, kind, types.float64)
            first = builder.insert_element(_FLOATS(ir.Undefined), number, ir.IntType(32)(0))
            value = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))
        operands.append(value)
    return operands


def _emit(build: Callable[..., Any]) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return build(builder, *_operands(context, builder, signature, arguments))

    return generate


def _llvm(name: str) -> Callable[..., Any]:
    def build(builder: Any, *operands: Any) -> Any:
        kind = ir.FunctionType(_FLOATS, [_FLOATS] * len(operands))
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64")
        return builder.call(function, operands)

    return _emit(build)


def _binary(result: _LanesType, build: Callable[..., Any]) -> Any:
    @intrinsic
    def operation(typing: Any, left: Any, right: Any) -> Any:
        return result(left, right), _emit(build)

    return operation


def _define_operator(symbol: Any, result: _LanesType, build: Callable[..., Any]) -> None:
    operation = _binary(result, build)

    def choose(left, right):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        # Not annotated: numba wants the very signature of the lambda.
        if isinstance(left, _LanesType) or isinstance(right, _LanesType):
            return lambda left, right: operation(left, right)
        return None

    overload(symbol, jit_options={"forceinline": True})(choose)


_define_operator(operator.add, _lanes, ir.IRBuilder.fadd)
_define_operator(operator.sub, _lanes, ir.IRBuilder.fsub)
_define_operator(operator.mul, _lanes, ir.IRBuilder.fmul)
_define_operator(operator.truediv, _lanes, ir.IRBuilder.fdiv)
_define_operator(operator.and_, _mask, ir.IRBuilder.and_)
_define_operator(operator.gt, _mask, lambda ir_, a, b: ir_.fcmp_ordered(">", a, b))
_define_operator(operator.ge, _mask, lambda ir_, a, b: ir_.fcmp_ordered(">=", a, b))

smaller = _binary(_lanes, lambda ir_, a, b: ir_.select(ir_.fcmp_ordered("<", a, b), a, b))
larger = _binary(_lanes, lambda ir_, a, b: ir_.select(ir_.fcmp_ordered(">", a, b), a, b))


@intrinsic
def spread(typing: Any, number: Any) -> Any:
    """The number in every lane."""
    return _lanes(number), _emit(lambda builder, lanes: lanes)


@intrinsic
def where(typing: Any, mask: Any, if_true: Any, if_false: Any) -> Any:
    return _lanes(mask, if_true, if_false), _emit(ir.IRBuilder.select)


@intrinsic
def any_lane(typing: Any, mask: Any) -> Any:
    def build(builder: Any, bits: Any) -> Any:
        packed = builder.bitcast(bits, ir.IntType(LANES))
        return builder.icmp_unsigned("!=", packed, packed.type(0))

    return types.boolean(mask), _emit(build)


@intrinsic
def multiply_add(typing: Any, left: Any, right: Any, addend: Any) -> Any:
    """left × right + addend, in one instruction where the processor has it."""
    return _lanes(left, right, addend), _llvm("fmuladd")


@intrinsic
def square_root(typing: Any, lanes: Any) -> Any:
    return _lanes(lanes), _llvm("sqrt")


@intrinsic
def round_down(typing: Any, lanes: Any) -> Any:
    return _lanes(lanes), _llvm("floor")


@intrinsic
def power_of_two(typing: Any, exponent: Any) -> Any:
    """2 to a whole power between −1022 and 1023, written straight into the exponent bits."""

    def build(builder: Any, lanes: Any) -> Any:
        biased = builder.fadd(lanes, _FLOATS([2.0**52 + 1023] * LANES))
        bits = builder.shl(builder.bitcast(biased, _INTEGERS), _INTEGERS([52] * LANES))
        return builder.bitcast(bits, _FLOATS)

    return _lanes(exponent), _emit(build)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    slot = context.cast(builder, arguments[1], signature.args[1], types.intp)
    first = builder.gep(data, [builder.mul(slot, slot.type(LANES))])
    return builder.bitcast(first, _FLOATS.as_pointer())


@intrinsic
def load(typing: Any, array: Any, slot: Any) -> Any:
    """Elements 8 × slot to 8 × slot + 7 of a contiguous float64 array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8, typ=_FLOATS)

    return _lanes(array, slot), generate


@intrinsic
def store(typing: Any, array: Any, slot: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.none(array, slot, _lanes), generate
