"""Eight numbers that compiled code works on at once, in one of the processor's vectors.

numba vectorises only long loops, and a stretch of a policy has a few dates or Gauss points. `Lanes`
take +, − and ×, with each other or with a number. LLVM fits them to whichever processor it has.
"""

import operator
from collections.abc import Callable
from itertools import product
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

Lanes = Any
WIDTH = 8

_VECTOR, _INDEX = ir.VectorType(ir.DoubleType(), WIDTH), ir.IntType(32)
_LANES = type("LanesType", (types.Type,), {})("Lanes")
register_model(type(_LANES))(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _spread(builder: Any, value: Any) -> Any:
    """A number in every lane."""
    if value.type == _VECTOR:
        return value
    empty = ir.Constant(ir.VectorType(value.type, WIDTH), ir.Undefined)
    first = ir.Constant(ir.VectorType(_INDEX, WIDTH), [0] * WIDTH)
    return builder.shuffle_vector(builder.insert_element(empty, value, _INDEX(0)), empty, first)


def _call(builder: Any, name: str, gives: Any, *values: Any, **options: Any) -> Any:
    kind = ir.FunctionType(gives, [each.type for each in values])
    return builder.call(
        cgutils.get_or_insert_function(builder.module, kind, name), values, **options
    )


def _allow(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        sides = (
            x if kind == _LANES else context.cast(builder, x, kind, types.float64)
            for x, kind in pairs
        )
        return getattr(builder, instruction)(
            *(_spread(builder, x) for x in sides), flags=["contract"]
        )

    type_callable(operation)(lambda _: lambda a, b: _LANES if _LANES in (a, b) else None)
    for kinds in set(product([type(_LANES), types.Number], repeat=2)) - {(types.Number,) * 2}:
        lower_builtin(operation, *kinds)(lower)


_allow(operator.add, "fadd")
_allow(operator.sub, "fsub")
_allow(operator.mul, "fmul")


_primitive: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


def _place(context: Any, builder: Any, kind: Any, array: Any, first: Any) -> Any:
    start = builder.gep(context.make_array(kind)(context, builder, array).data, [first])
    return builder.bitcast(start, _VECTOR.as_pointer())


@_primitive
def load(typing: Any, array: Any, first: Any, count: Any) -> Any:
    """Up to `count` numbers of a contiguous array, from a place in it. Other lanes hold 0."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        numbers = ir.Constant(ir.VectorType(values[2].type, WIDTH), list(range(WIDTH)))
        wanted = builder.icmp_signed("<", numbers, _spread(builder, values[2]))
        given = _place(context, builder, array, *values[:2]), _INDEX(8), wanted, _VECTOR(None)
        return _call(builder, "llvm.masked.load.v8f64.p0", _VECTOR, *given)

    return _LANES(array, types.intp, types.intp), lower


@_primitive
def store(typing: Any, array: Any, first: Any, lanes: Any) -> Any:
    """From a place in a contiguous array, which must have room for all the lanes."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _place(context, builder, array, *values[:2]), align=8)

    return types.none(array, types.intp, lanes), lower


@_primitive
def clip(typing: Any, lanes: Any, low: Any, high: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        found, *limits = (_spread(builder, each) for each in values)
        for beyond, limit in zip("<>", limits, strict=True):
            found = builder.select(builder.fcmp_ordered(beyond, found, limit), limit, found)
        return found

    return _LANES(lanes, types.float64, types.float64), lower


@_primitive
def total(typing: Any, lanes: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        name, number = "llvm.vector.reduce.fadd.v8f64", ir.DoubleType()
        return _call(builder, name, number, number(-0.0), values[0], fastmath=["reassoc"])

    return types.float64(lanes), lower


@_primitive
def count_up_to(typing: Any, lanes: Any, limit: Any) -> Any:
    """How many lanes come before the first that is above a limit."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        above = builder.fcmp_ordered(">", values[0], _spread(builder, values[1]))
        bits = builder.cttz(builder.bitcast(above, ir.IntType(WIDTH)), cgutils.false_bit)
        return builder.zext(bits, cgutils.intp_t)

    return types.intp(lanes, types.float64), lower


@_primitive
def lane(typing: Any, lanes: Any, place: Any) -> Any:
    return types.float64(lanes, types.intp), lambda _, builder, __, x: builder.extract_element(*x)
