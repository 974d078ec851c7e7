"""Functions of frequency that are even and periodic, held by even samples from 0 to the Nyquist frequency."""

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.compile import kernel

_COARSER = 1.5


def sampled(table: Floats, zones: float, cells: int, highest: bool = False) -> Floats:
    """From 0 to so many times its Nyquist frequency."""
    out, step = np.zeros(cells + 1), (len(table) - 1) * zones / cells
    _read(table, step, step / 2 * (highest and step > _COARSER), 1, False, out)
    return out


def spread(table: Floats, zones: int, cells: int) -> Floats:
    """After a rise of the rate. If the new cells are much wider, each gets the highest value in it."""
    return sampled(table, zones, cells, highest=True)


def folded(table: Floats, copies: int, summed: bool = False) -> Floats:
    """After a fall of the rate: the highest of the values that land on each frequency, or their sum."""
    if copies == 1:
        return table
    out = np.zeros(-(-(len(table) - 1) // copies) + 1)
    _read(table, (len(table) - 1) / copies / (len(out) - 1), 0.0, copies, summed, out)
    return out


def at(table: Floats, share: Floats) -> Floats:
    """At these shares of its Nyquist frequency."""
    values: Floats = np.interp(share, np.linspace(0, 1, len(table)), table)
    return values


@kernel()
def _read(table: Floats, step: float, reach: float, copies: int, summed: bool, out: Floats) -> None:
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
