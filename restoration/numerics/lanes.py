"""Sixteen complex numbers as one value for Numba, which LLVM keeps in whatever vector registers there are.

A value is 16 real parts and then 16 imaginary ones, all float32. It can be added, subtracted and multiplied
by a float32. Places are indices into flat arrays, and are not checked.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16
FLOATS = 2 * LANES
_VALUE, _HALF = (ir.VectorType(ir.FloatType(), count) for count in (FLOATS, LANES))
_REAL, _IMAGINARY = range(LANES), range(LANES, FLOATS)
_ZIPPED = [place for pair in zip(_REAL, _IMAGINARY, strict=True) for place in pair]


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _Lanes()
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VALUE))


def _picked(builder: Any, first: Any, second: Any, places: Iterable[int]) -> Any:
    order = list(places)
    return builder.shuffle_vector(
        first, second, ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
    )


def _pointer(context: Any, builder: Any, kind: Any, array: Any, place: Any, to: Any) -> Any:
    start = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(start, [place]), to.as_pointer())


def _operator(operation: Callable[..., Any], instruction: str, other: Any) -> None:
    type_callable(operation)(lambda _: lambda a, b: _LANES if (a, b) == (_LANES, other) else None)

    @lower_builtin(operation, _LANES, other)
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first, second = values
        if other != _LANES:
            alone = builder.insert_element(ir.Constant(_VALUE, None), second, ir.IntType(32)(0))
            second = _picked(builder, alone, alone, [0] * FLOATS)
        return getattr(builder, instruction)(first, second, flags=["contract"])


_operator(operator.add, "fadd", _LANES)
_operator(operator.sub, "fsub", _LANES)
_operator(operator.mul, "fmul", types.float32)


def _rearranging(places: list[int], negated: range = range(0)) -> Any:
    signs = ir.Constant(_VALUE, [-1.0 if place in negated else 1.0 for place in range(FLOATS)])

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fmul(_picked(builder, values[0], values[0], places), signs)

    return intrinsic(lambda context, value: (_LANES(_LANES), lower))


conjugate = _rearranging([*_REAL, *_IMAGINARY], negated=_IMAGINARY)
swapped = _rearranging([*_IMAGINARY, *_REAL])
times_minus_i = _rearranging([*_IMAGINARY, *_REAL], negated=_IMAGINARY)
zipped = _rearranging(_ZIPPED)  # to NumPy's order, in which each number's two parts are neighbours
unzipped = _rearranging([*range(0, FLOATS, 2), *range(1, FLOATS, 2)])


def _load(context: Any, array: Any, place: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_pointer(context, builder, array, values[0], values[1], _VALUE), align=4)

    return _LANES(array, types.intp), lower


def _store(context: Any, array: Any, place: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _pointer(context, builder, array, values[0], values[1], _VALUE), align=4)

    return types.void(array, types.intp, _LANES), lower


def _transpose(context: Any, source: Any, at: Any, stride: Any, target: Any, to: Any, step: Any) -> Any:
    """Copy a square of 16 x 16 floats, turning its rows into columns. Four rounds of zipping do that."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def pointers(kind: Any, array: Any, first: Any, apart: Any) -> list[Any]:
            places = (builder.add(first, builder.mul(apart, apart.type(row))) for row in range(LANES))
            return [_pointer(context, builder, kind, array, place, _HALF) for place in places]

        rows = [builder.load(pointer, align=4) for pointer in pointers(source, *values[:3])]
        for _ in range(4):
            pairs = zip(rows[: LANES // 2], rows[LANES // 2 :], strict=True)
            rows = [
                _picked(builder, *pair, half) for pair in pairs for half in (_ZIPPED[:LANES], _ZIPPED[LANES:])
            ]
        for row, pointer in zip(rows, pointers(target, *values[3:]), strict=True):
            builder.store(row, pointer, align=4)

    return types.void(source, types.intp, types.intp, target, types.intp, types.intp), lower


load, store, transpose = map(intrinsic, (_load, _store, _transpose))
