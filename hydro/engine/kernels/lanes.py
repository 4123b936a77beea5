"""Numbers in the lanes of a vector register, for kernels that run many zones side by side.

numba cannot vectorise the models by itself: they branch, and call ``exp`` and ``log``. So this gives it
LLVM's own vectors, which compile for any processor and any width. `Lanes` take arithmetic and comparisons as
floats do. A branch becomes `where`, and ``if some(mask)`` skips work that no lane needs. A masked
lane may hold any value, NaN included. `at` opens a `records.Layout`, whose fields are then `Lanes`.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils, imputils
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable

from hydro.engine.kernels import part

intrinsic: Any = extending.intrinsic  # whose first argument callers do not give
_DOUBLE, _INT32, _INT64 = ir.DoubleType(), ir.IntType(32), ir.IntType(64)
_FRACTION_BITS = 52
#: Adding this rounds a float to a whole number, which its last bits then hold.
_ROUNDER = 1.5 * 2**_FRACTION_BITS
_BITS_OF_ROOT_HALF = 0x3FE6A09E667F3BCD
_LN2, _LN2_HIGH, _LN2_LOW = math.log(2), 0.6931471803691238, 1.9082149292705877e-10


class _Wide(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"{type(self).__name__}{width}")


class Lanes(_Wide):
    """A float for each zone. A plain number becomes the same in all."""

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Integer | types.Float) else None


class Mask(_Wide):
    """A truth for each zone."""


class Rows(_Wide):
    """A field that is an array of `Lanes`."""


class Opened(types.Type):
    """A record, in place."""

    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(f"Opened({record})")


def _represent(kind: type, as_llvm: Callable[[Any], Any]) -> None:
    @register_model(kind)
    class Model(models.PrimitiveModel):
        def __init__(self, manager: Any, of: Any) -> None:
            super().__init__(manager, of, as_llvm(of))


_represent(Lanes, lambda of: ir.VectorType(_DOUBLE, of.width))
_represent(Mask, lambda of: ir.VectorType(ir.IntType(1), of.width))
_represent(Rows, lambda of: ir.VectorType(_DOUBLE, of.width).as_pointer())
_represent(Opened, lambda of: cgutils.voidptr_t)


@lower_cast(types.Integer, Lanes)
@lower_cast(types.Float, Lanes)
def _spread(context: Any, builder: Any, number: Any, lanes: Any, value: Any) -> Any:
    empty = context.get_value_type(lanes)(ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, number, types.float64), _INT32(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(_INT32, lanes.width)(None))


def _operator(symbols: tuple[Any, ...], takes: type, gives: type, build: Callable[..., Any]) -> None:
    """Teach numba an operation between two values, of which one may be a plain number."""

    def wide(*given: Any) -> Any:
        return next((one for one in given if isinstance(one, takes)), None)

    def typer(left: Any, right: Any) -> Any:
        return gives(found.width) if (found := wide(left, right)) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return build(builder, *(context.cast(builder, *pair, wide(*signature.args)) for pair in pairs))

    for symbol in symbols:
        type_callable(symbol)(lambda context: typer)
        for pair in ((takes, takes), (takes, types.Number), (types.Number, takes)):
            lower_builtin(symbol, *pair)(lower)


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.fcmp_ordered(sign, left, right)


def _choice(sign: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.select(builder.fcmp_ordered(sign, left, right), left, right)


def minimum(left: Any, right: Any) -> Any:
    """Give the smaller, in each lane. Only in a kernel."""


def maximum(left: Any, right: Any) -> Any:
    """Give the larger, in each lane. Only in a kernel."""


_operator((operator.add, operator.iadd), Lanes, Lanes, ir.IRBuilder.fadd)
_operator((operator.sub, operator.isub), Lanes, Lanes, ir.IRBuilder.fsub)
_operator((operator.mul, operator.imul), Lanes, Lanes, ir.IRBuilder.fmul)
_operator((operator.truediv,), Lanes, Lanes, ir.IRBuilder.fdiv)
_operator((minimum,), Lanes, Lanes, _choice("<"))
_operator((maximum,), Lanes, Lanes, _choice(">"))
_operator((operator.lt,), Lanes, Mask, _comparison("<"))
_operator((operator.le,), Lanes, Mask, _comparison("<="))
_operator((operator.gt,), Lanes, Mask, _comparison(">"))
_operator((operator.ge,), Lanes, Mask, _comparison(">="))
_operator((operator.and_,), Mask, Mask, ir.IRBuilder.and_)
_operator((operator.or_,), Mask, Mask, ir.IRBuilder.or_)


@intrinsic
def where(typing: Any, mask: Any, if_true: Any, if_false: Any) -> Any:
    """Choose between two values in each lane."""
    lanes = Lanes(mask.width)
    return lanes(mask, lanes, lanes), lambda context, builder, signature, values: builder.select(*values)


@intrinsic
def some(typing: Any, mask: Any) -> Any:
    """Tell whether any lane is true."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = ir.IntType(mask.width)
        return builder.icmp_unsigned("!=", builder.bitcast(values[0], bits), bits(0))

    return types.boolean(mask), build


def _call(builder: Any, name: str, gives: Any, *values: Any, **options: Any) -> Any:
    kind = ir.FunctionType(gives, [value.type for value in values])
    name = f"llvm.{name}.v{values[-1].type.count}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values, **options)


@intrinsic
def total(typing: Any, lanes: Any) -> Any:
    """Add up the lanes."""
    return types.float64(lanes), lambda context, builder, signature, values: _call(
        builder, "vector.reduce.fadd", _DOUBLE, _DOUBLE(0), values[0], fastmath=("reassoc",)
    )


@intrinsic
def floor(typing: Any, lanes: Any) -> Any:
    """Round down."""
    return lanes(lanes), lambda context, builder, signature, values: _call(
        builder, "floor", values[0].type, values[0]
    )


@intrinsic
def at(typing: Any, records: Any, index: Any) -> Any:
    """Open one of a row of records."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = context.make_array(records)(context, builder, values[0]).data
        return builder.bitcast(builder.gep(first, [values[1]]), cgutils.voidptr_t)

    return Opened(records.dtype)(records, types.intp), build


@infer_getattr
class _Fields(AttributeTemplate):
    key = Opened

    def generic_resolve(self, opened: Any, name: str) -> Any:
        *rows, width = opened.record.typeof(name).shape
        return Rows(width) if rows else Lanes(width)


def _field(builder: Any, opened: Any, pointer: Any, name: str) -> Any:
    vector = ir.VectorType(_DOUBLE, opened.record.typeof(name).shape[-1])
    return builder.bitcast(builder.gep(pointer, [_INT64(opened.record.offset(name))]), vector.as_pointer())


@imputils.lower_getattr_generic(Opened)
def _read_field(context: Any, builder: Any, opened: Any, pointer: Any, name: str) -> Any:
    field = _field(builder, opened, pointer, name)
    return field if opened.record.typeof(name).ndim > 1 else builder.load(field, align=8)


@imputils.lower_setattr_generic(Opened)
def _write_field(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    builder.store(values[1], _field(builder, signature.args[0], values[0], name), align=8)


def _row(builder: Any, rows: Any, first: Any, index: Any) -> Any:
    """Count in floats, since LLVM pads a vector whose width is no power of two."""
    floats = builder.bitcast(first, _DOUBLE.as_pointer())
    return builder.bitcast(builder.gep(floats, [builder.mul(index, index.type(rows.width))]), first.type)


@type_callable(operator.getitem)
def _type_of_row(context: Any) -> Any:
    return lambda rows, index: Lanes(rows.width) if isinstance(rows, Rows) else None


@lower_builtin(operator.getitem, Rows, types.Integer)
def _read_row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_row(builder, signature.args[0], *values), align=8)


@type_callable(operator.setitem)
def _type_of_writing(context: Any) -> Any:
    return lambda rows, index, value: types.none if isinstance(rows, Rows) else None


@lower_builtin(operator.setitem, Rows, types.Integer, types.Any)
def _write_row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    rows, _, given = signature.args
    value = context.cast(builder, values[2], given, Lanes(rows.width))
    builder.store(value, _row(builder, rows, *values[:2]), align=8)
    return context.get_dummy_value()


@intrinsic
def _doubled(typing: Any, lanes: Any, rounded: Any) -> Any:
    """Multiply by two to the power of the whole numbers that `_ROUNDER` has left in ``rounded``."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole = ir.VectorType(_INT64, lanes.width)
        bits, power = (builder.bitcast(value, whole) for value in values)
        return builder.bitcast(builder.add(bits, builder.shl(power, whole(_FRACTION_BITS))), values[0].type)

    return lanes(lanes, lanes), build


@intrinsic
def _split(typing: Any, lanes: Any) -> Any:
    """Give a fraction from √½ to √2, and the power of two that multiplies it."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole, floats = ir.VectorType(_INT64, lanes.width), values[0].type
        bits = builder.bitcast(values[0], whole)
        power = builder.ashr(builder.sub(bits, whole(_BITS_OF_ROOT_HALF)), whole(_FRACTION_BITS))
        fraction = builder.bitcast(builder.sub(bits, builder.shl(power, whole(_FRACTION_BITS))), floats)
        power = builder.sitofp(builder.trunc(power, ir.VectorType(_INT32, lanes.width)), floats)
        return context.make_tuple(builder, signature.return_type, [fraction, power])

    return types.UniTuple(lanes, 2)(lanes), build


@part
def exp(x: Any) -> Any:
    """Give e to the power of ``x``, to 14 digits. Beyond ±700 it is that of ±700."""
    x = minimum(maximum(x, -700), 700)
    rounded = x * (1 / _LN2) + _ROUNDER
    power = rounded - _ROUNDER
    r = x - power * _LN2_HIGH - power * _LN2_LOW
    r2 = r * r
    r4 = r2 * r2
    # Taylor's series, in groups that do not wait for each other.
    low = 1 + r + r2 * (1 / 2 + r * (1 / 6))
    middle = 1 / 24 + r * (1 / 120) + r2 * (1 / 720 + r * (1 / 5040))
    high = 1 / 40320 + r * (1 / 362880) + r2 * (1 / 3628800 + r * (1 / 39916800))
    return _doubled(low + r4 * (middle + r4 * high), rounded)


@part
def log(x: Any) -> Any:
    """Give the natural logarithm, to 14 digits. That of zero is about -709."""
    fraction, power = _split(x)
    s = (fraction - 1) / (fraction + 1)
    s2 = s * s
    s4 = s2 * s2
    s8 = s4 * s4
    low = 2 + s2 * (2 / 3) + s4 * (2 / 5 + s2 * (2 / 7))
    high = 2 / 9 + s2 * (2 / 11) + s4 * (2 / 13 + s2 * (2 / 15)) + s8 * (2 / 17)
    return power * _LN2 + s * (low + s8 * high)
