"""Functions of frequency that are even and periodic, held by even samples from 0 to the Nyquist frequency."""

import math

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.compile import kernel

_COARSER = 1.5  # old cells to a new one, from which a peak could fall between the new samples


def sampled(table: Floats, zones: float, cells: int, highest: bool = False) -> Floats:
    """From 0 to so many times its Nyquist frequency."""
    step = (len(table) - 1) * zones / cells
    reach = step / 2 if highest and step > _COARSER else 0.0
    out = np.zeros(cells + 1)
    _read(table, step, reach, 1, False, out)
    return out


def spread(table: Floats, zones: int, cells: int) -> Floats:
    """After a rise of the rate. If the new cells are much wider, each gets the highest value in it."""
    return sampled(table, zones, cells, highest=True)


def folded(table: Floats, copies: int, summed: bool = False) -> Floats:
    """After a fall of the rate: the highest of the values that land on each frequency, or their sum."""
    if copies == 1:
        return table
    span = (len(table) - 1) / copies  # of the new table, in the old one's cells
    cells = math.ceil(span)
    out = np.zeros(cells + 1)
    _read(table, span / cells, 0.0, copies, summed, out)
    return out


def at(table: Floats, share: Floats) -> Floats:
    """At these shares of its Nyquist frequency."""
    values: Floats = np.interp(share, np.linspace(0, 1, len(table)), table)
    return values


@kernel()
def _read(table: Floats, step: float, reach: float, copies: int, summed: bool, out: Floats) -> None:
    """Sample the table every `step` cells, from `copies` starts evenly round its period, and gather them in `out`.

    Each sample is interpolated, and then raised to the highest value within `reach` cells.
    """
    cells = len(table) - 1
    for copy in range(copies):
        for j in range(len(out)):
            position = j * step + 2 * cells * copy / copies
            position = abs(position - 2 * cells * np.rint(position / (2 * cells)))
            left = min(int(position), cells - 1)
            value = table[left] + (position - left) * (table[left + 1] - table[left])
            for cell in range(max(int(position - reach) + 1, 0), min(int(position + reach), cells) + 1):
                value = max(value, table[cell])
            out[j] = out[j] + value if summed else max(out[j], value)
