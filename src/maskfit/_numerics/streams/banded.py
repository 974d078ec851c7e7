"""A polyphase stage in floats, as products with a few narrow matrices.

The signal is cut into rows of a whole number of periods, each of `down` inputs and `up` outputs. A group of
neighbouring outputs in a row depends on one short run of inputs, through a matrix that is the same for all rows.
"""

from typing import Any

import numpy as np

from maskfit._base.arrays import Integers, Numbers, divided_up
from maskfit._base.compile import kernel
from maskfit._numerics.streams.vectors import ROWS, WIDTH_BYTES, tile

_LEAST_GROUPS = 6  # in a row whose last group is not full, so that little is worked out twice


class Bands:
    """The matrices for samples of one type."""

    def __init__(self, taps: Numbers, up: int, down: int, type: np.dtype[Any]) -> None:
        width = WIDTH_BYTES // type.itemsize
        periods = min(width // np.gcd(up, width), divided_up(_LEAST_GROUPS * width, up))
        self._outputs = int(periods * up)  # in a row
        self._inputs = int(periods * down)
        history = divided_up(len(taps), up) - 1  # the inputs ahead of a row that it reads
        # The last group may reach into the next row, whose outputs it then makes as well.
        times = down * np.arange(divided_up(self._outputs, width) * width).reshape(-1, 1, width)
        self._starts = times[:, 0, 0] // up
        depth = int((times[:, 0, -1] // up - self._starts).max()) + history + 1
        index = times - up * (self._starts[:, None, None] + np.arange(depth)[:, None] - history)
        matrices = np.append(taps, 0).astype(type)[np.where((index >= 0) & (index < len(taps)), index, -1)]
        self._matrices = _aligned(matrices)

    def run(self, held: Numbers, count: int) -> Numbers:
        """The first outputs for each channel, whose row of `held` has the inputs before the first and then the rest."""
        held = np.ascontiguousarray(held, self._matrices.dtype)
        inputs, outputs = ROWS * self._inputs, ROWS * self._outputs  # of a tile
        reach = inputs - self._inputs + int(self._starts[-1]) + self._matrices.shape[1]  # from a tile's first input
        tiles = divided_up(count, outputs)
        inside = min(max((held.shape[1] - reach) // inputs + 1, 0), tiles)
        made = np.empty((len(held), tiles * outputs + self._matrices.shape[2]), held.dtype)
        _banded(self._matrices, self._starts, held, self._inputs, made, 0, self._outputs, inside)
        if inside < tiles:  # these read past the end, though not for any output that is due
            rest = held[:, inside * inputs :]
            filled = np.zeros((len(held), max((tiles - inside - 1) * inputs + reach, rest.shape[1])), held.dtype)
            filled[:, : rest.shape[1]] = rest
            first = inside * outputs
            _banded(self._matrices, self._starts, filled, self._inputs, made, first, self._outputs, tiles - inside)
        return made[:, :count]


def _aligned(values: Numbers) -> Numbers:
    """A copy in which no vector straddles two lines of the cache."""
    spare = np.empty(values.size + WIDTH_BYTES, values.dtype)
    first = -spare.ctypes.data % WIDTH_BYTES // values.itemsize
    copy = spare[first : first + values.size].reshape(values.shape)
    copy[:] = values
    return copy


@kernel()
def _banded(
    matrices: Numbers, starts: Integers, held: Numbers, inputs: int, made: Numbers, first: int, outputs: int, tiles: int
) -> None:
    width = matrices.shape[2]
    for channel in range(len(held)):
        x, y = held[channel], made[channel]
        for row in range(0, tiles * ROWS, ROWS):
            for group in range(len(matrices)):
                start, place = row * inputs + starts[group], first + row * outputs + group * width
                tile(x, start, inputs, matrices[group], y, place, outputs)
