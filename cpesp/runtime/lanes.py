"""Many floats handled as one value inside kernels: 64 for a period, 32 for a row, 16 for a span.

They then live in registers. Loops over arrays would go through memory at every step, and numba unrolls short
ones into scalar code. LLVM splits the vector to fit any processor. In arithmetic, a number stands for that
number in every lane.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES, ROW, SHORT = 64, 32, 16
_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"cpesp.Lanes{width}")


_lanes, _row, _short = _LanesType(LANES), _LanesType(ROW), _LanesType(SHORT)


def _vector(kind: _LanesType) -> Any:
    return ir.VectorType(ir.FloatType(), kind.width)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, _vector(kind))


def _pointer(context: Any, builder: Any, kind: _LanesType, array_type: Any, array: Any, at: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [at]), _vector(kind).as_pointer())


def _broadcast(builder: Any, kind: _LanesType, value: Any) -> Any:
    first = builder.insert_element(ir.Constant(_vector(kind), ir.Undefined), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INDEX, kind.width), None))


def _loading(kind: _LanesType, array: Any, stride: int = 1) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        at = builder.mul(args[1], args[1].type(stride))
        return builder.load(_pointer(context, builder, kind, array, args[0], at), align=4)

    return kind(array, types.intp), emit


def _storing(kind: _LanesType, array: Any, value: Any, stride: int = 1) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        at = builder.mul(args[1], args[1].type(stride))
        lanes = args[2] if value == kind else _broadcast(builder, kind, args[2])
        builder.store(lanes, _pointer(context, builder, kind, array, args[0], at), align=4)

    return types.void(array, types.intp, kind if value == kind else types.float32), emit


def _by_lane(operation: Callable[..., Any], *operands: Any, result: Any = None) -> Any:
    kind = next(each for each in operands if isinstance(each, _LanesType))

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vectors = (
            arg if each == kind else _broadcast(builder, kind, arg) for each, arg in zip(operands, args)
        )
        return operation(builder, *vectors)

    return (result or kind)(*(kind if each == kind else types.float32 for each in operands)), emit


def _reduced(builder: Any, operation: str, *args: Any, flags: list[str]) -> Any:
    name = f"llvm.vector.reduce.{operation}.v{args[-1].type.count}f32"
    reduction = ir.FunctionType(ir.FloatType(), [each.type for each in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, reduction, name), args, fastmath=flags)


@intrinsic
def load(_: Any, array: Any, at: Any) -> Any:
    return _loading(_lanes, array)


@intrinsic
def store(_: Any, array: Any, at: Any, value: Any) -> Any:
    return _storing(_lanes, array, value)


@intrinsic
def splat(_: Any, value: Any) -> Any:
    return _lanes(types.float32), lambda context, builder, signature, args: _broadcast(builder, _lanes, *args)


@intrinsic
def load_short(_: Any, array: Any, at: Any) -> Any:
    return _loading(_short, array)


@intrinsic
def store_short(_: Any, array: Any, at: Any, value: Any) -> Any:
    return _storing(_short, array, value)


@intrinsic
def row(_: Any, array: Any, number: Any) -> Any:
    return _loading(_row, array, ROW)


@intrinsic
def row_from(_: Any, array: Any, at: Any) -> Any:
    """As many floats as a row has, from anywhere in the array."""
    return _loading(_row, array)


@intrinsic
def set_row(_: Any, array: Any, number: Any, value: Any) -> Any:
    return _storing(_row, array, value, ROW)


@intrinsic
def fetch_ahead(_: Any, array: Any, at: Any) -> Any:
    """Has the processor fetch what `row_from` will read."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        for half in (0, ROW // 2):
            place = _pointer(context, builder, _row, array, args[0], builder.add(args[1], args[1].type(half)))
            place = builder.bitcast(place, cgutils.voidptr_t)
            kind = ir.FunctionType(ir.VoidType(), [place.type, _INDEX, _INDEX, _INDEX])
            fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
            builder.call(fetch, [place, _INDEX(0), _INDEX(3), _INDEX(1)])

    return types.void(array, types.intp), emit


@intrinsic
def row_of(_: Any, value: Any) -> Any:
    return _row(types.float32), lambda context, builder, signature, args: _broadcast(builder, _row, *args)


@intrinsic
def add(_: Any, a: Any, b: Any) -> Any:
    return _by_lane(ir.IRBuilder.fadd, a, b)


@intrinsic
def subtract(_: Any, a: Any, b: Any) -> Any:
    return _by_lane(ir.IRBuilder.fsub, a, b)


@intrinsic
def multiply(_: Any, a: Any, b: Any) -> Any:
    return _by_lane(ir.IRBuilder.fmul, a, b)


@intrinsic
def divide(_: Any, a: Any, b: Any) -> Any:
    return _by_lane(ir.IRBuilder.fdiv, a, b)


def _if_below(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)


@intrinsic
def if_below(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return _by_lane(_if_below, a, b, then, otherwise)


@intrinsic
def add_scaled(_: Any, total: Any, factor: Any, values: Any) -> Any:
    def fused(builder: Any, total: Any, factor: Any, values: Any) -> Any:
        return builder.fadd(total, builder.fmul(factor, values, flags=["contract"]), flags=["contract"])

    return _by_lane(fused, total, factor, values)


@intrinsic
def minimum(_: Any, a: Any, b: Any) -> Any:
    return _by_lane(lambda builder, a, b: _if_below(builder, a, b, a, b), a, b)


@intrinsic
def maximum(_: Any, a: Any, b: Any) -> Any:
    return _by_lane(lambda builder, a, b: _if_below(builder, a, b, b, a), a, b)


@intrinsic
def least(_: Any, values: Any) -> Any:
    """The smallest lane."""
    return _by_lane(
        lambda builder, values: _reduced(builder, "fmin", values, flags=["nnan"]),
        values,
        result=types.float32,
    )


@intrinsic
def total(_: Any, values: Any) -> Any:
    def summed(builder: Any, values: Any) -> Any:
        return _reduced(builder, "fadd", ir.FloatType()(-0.0), values, flags=["reassoc"])

    return _by_lane(summed, values, result=types.float32)


@intrinsic
def lanes_up_to(_: Any, values: Any, limit: Any) -> Any:
    """A bit for each lane that is at most `limit`."""

    def bits(builder: Any, values: Any, limit: Any) -> Any:
        mask = builder.bitcast(builder.fcmp_ordered("<=", values, limit), ir.IntType(values.type.count))
        return builder.zext(mask, ir.IntType(64))

    return _by_lane(bits, values, limit, result=types.int64)


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(0))

    return types.int64(types.int64), emit


@intrinsic
def keep_loops_rolled(_: Any) -> Any:
    """For the whole calling kernel. Loops of a few turns lose by unrolling, which adds branches to guess."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.function.attributes.add("optsize")

    return types.void(), emit
