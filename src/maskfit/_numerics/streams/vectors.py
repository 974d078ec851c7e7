"""The two innermost loops over samples, whose sums must stay in vector registers to reach the processor's peak.

Numba's own loops do not keep them there, so these are written in LLVM's terms, whose vectors suit any processor. Each
is also a plain function that says what it does, and that runs if Numba is switched off. Nothing checks an array's ends.
"""

import functools
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from maskfit._base.arrays import Floats, Numbers

ROWS = 6  # of a tile: twelve vectors of sums, two of taps and one of a sample fit the 16 registers of AVX2
WIDTH_BYTES = 64  # of a row of a tile, and of the channels that go through a section together
_VECTORS = 2  # in that width


def tile(x: Numbers, start: int, x_step: int, matrix: Numbers, y: Numbers, first: int, y_step: int) -> None:
    """For each row, the run of x from `start` times the matrix goes into y from `first`.

    Each output is summed tap by tap in order, so it has the same bits wherever it lies in a block.
    """
    depth, width = matrix.shape
    for row in range(ROWS):
        y[first + row * y_step :][:width] = x[start + row * x_step :][:depth] @ matrix


def through_a_section(samples: Floats, section: Floats, state: Floats) -> None:
    """In place, in transposed direct form II. `samples` and the two rows of `state` have a column for each channel."""
    b0, b1, b2, _, a1, a2 = section
    for x in samples:
        y = b0 * x + state[0]
        state[0] = b1 * x - a1 * y + state[1]
        state[1] = b2 * x - a2 * y
        x[:] = y


class _Writer:
    """It writes one call, whose first argument is an array of the numbers that the vectors hold."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self.builder = builder
        self.arguments = [
            context.make_array(type)(context, builder, each) if isinstance(type, types.Array) else each
            for type, each in zip(signature.args, arguments, strict=True)
        ]
        self.index = context.get_value_type(types.intp)
        number = context.get_value_type(signature.args[0].dtype)
        self._number_bytes = context.get_abi_sizeof(number)
        self._lanes = WIDTH_BYTES // _VECTORS // self._number_bytes
        self.width = self.index(_VECTORS * self._lanes)
        self.vector = ir.VectorType(number, self._lanes)

    def row(self, array: Any, step: Any, row: Any, offset: Any = None) -> Any:
        """A pointer to it."""
        builder = self.builder
        return builder.gep(array.data, [builder.add(offset or self.index(0), builder.mul(step, row))])

    def _vector_at(self, row: Any, column: int) -> Any:
        builder = self.builder
        return builder.bitcast(builder.gep(row, [self.index(column * self._lanes)]), self.vector.as_pointer())

    def load(self, row: Any, column: int) -> Any:
        return self.builder.load(self._vector_at(row, column), align=self._number_bytes)

    def store(self, vector: Any, row: Any, column: int) -> None:
        self.builder.store(vector, self._vector_at(row, column), align=self._number_bytes)

    def in_every_lane(self, row: Any, place: Any) -> Any:
        builder = self.builder
        number = builder.load(builder.gep(row, [place]))
        in_the_first = builder.insert_element(self.vector(ir.Undefined), number, ir.IntType(32)(0))
        return builder.shuffle_vector(in_the_first, in_the_first, ir.VectorType(ir.IntType(32), self._lanes)(None))

    def multiply_add(self, first: Any, second: Any, total: Any) -> Any:
        name = f"llvm.fmuladd.v{self._lanes}f{8 * self._number_bytes}"
        type = ir.FunctionType(self.vector, [self.vector] * 3)
        return self.builder.call(
            cgutils.get_or_insert_function(self.builder.module, type, name), [first, second, total]
        )

    def register(self, vector: Any) -> Any:
        return cgutils.alloca_once_value(self.builder, vector)

    def down_the_rows(self, array: Any) -> Any:
        return cgutils.for_range(self.builder, self.builder.extract_value(array.shape, 0))


def _write_tile(writer: _Writer) -> None:
    builder = writer.builder
    x, start, x_step, matrix, y, first, y_step = writer.arguments
    runs = [writer.row(x, x_step, writer.index(row), start) for row in range(ROWS)]
    sums = [[writer.register(writer.vector(None)) for _ in range(_VECTORS)] for _ in runs]
    with writer.down_the_rows(matrix) as loop:
        taps = [writer.load(writer.row(matrix, writer.width, loop.index), column) for column in range(_VECTORS)]
        for run, own in zip(runs, sums, strict=True):
            sample = writer.in_every_lane(run, loop.index)
            for tap, total in zip(taps, own, strict=True):
                builder.store(writer.multiply_add(sample, tap, builder.load(total)), total)
    for row, own in enumerate(sums):
        for column, total in enumerate(own):
            writer.store(builder.load(total), writer.row(y, y_step, writer.index(row), first), column)


def _write_section(writer: _Writer) -> None:
    builder = writer.builder
    add, subtract, times = builder.fadd, builder.fsub, builder.fmul
    samples, section, state = writer.arguments
    b0, b1, b2, _, a1, a2 = (writer.in_every_lane(section.data, writer.index(place)) for place in range(6))
    rows = [writer.row(state, writer.width, writer.index(row)) for row in range(2)]
    registers = [[writer.register(writer.load(row, column)) for row in rows] for column in range(_VECTORS)]
    with writer.down_the_rows(samples) as loop:
        now = writer.row(samples, writer.width, loop.index)
        for column, (first, second) in enumerate(registers):
            x = writer.load(now, column)
            y = add(times(b0, x), builder.load(first))
            builder.store(add(subtract(times(b1, x), times(a1, y)), builder.load(second)), first)
            builder.store(subtract(times(b2, x), times(a2, y)), second)
            writer.store(y, now, column)
    for column, own in enumerate(registers):
        for row, register in zip(rows, own, strict=True):
            writer.store(builder.load(register), row, column)


def _compile_as(function: Callable[..., None], write: Callable[[_Writer], None]) -> None:
    """Wherever a kernel calls the function, with contiguous arrays and plain integers."""

    def lowered(context: Any, *call: Any) -> Any:
        write(_Writer(context, *call))
        return context.get_dummy_value()

    type_callable(function)(lambda _: functools.wraps(function)(lambda *_: types.void))
    lower_builtin(function, types.VarArg(types.Any))(lowered)


_compile_as(tile, _write_tile)
_compile_as(through_a_section, _write_section)
