"""The loops over samples, compiled. Integer sums are unsigned, so that they wrap as those of the exported C do."""

import numpy as np

from maskfit._base.arrays import Integers, Numbers
from maskfit._base.compile import kernel


@kernel("contract", "reassoc", "nsz")
def polyphase(branches: Numbers, held: Numbers, phase: int, down: int, out: Numbers) -> None:
    """Add the outputs to `out`. A row of `branches` is one phase of the taps, reversed.

    Outputs that are `up` apart share a branch. Four of them go together, which reads each tap once for the four.
    """
    up, span = branches.shape
    for channel in range(len(held)):
        x, y = held[channel], out[channel]
        in_fours = out.shape[1] // (4 * up) * 4 * up  # outputs
        first, branch = phase // up, phase % up  # the next output's oldest input, and its branch
        for start in range(0, in_fours, 4 * up):
            for n in range(start, start + up):
                taps = branches[branch]
                x0 = x[first : first + span]
                x1 = x[first + down : first + down + span]
                x2 = x[first + 2 * down : first + 2 * down + span]
                x3 = x[first + 3 * down : first + 3 * down + span]
                y0, y1, y2, y3 = y[n], y[n + up], y[n + 2 * up], y[n + 3 * up]
                for k in range(span):
                    y0 += taps[k] * x0[k]
                    y1 += taps[k] * x1[k]
                    y2 += taps[k] * x2[k]
                    y3 += taps[k] * x3[k]
                y[n], y[n + up], y[n + 2 * up], y[n + 3 * up] = y0, y1, y2, y3
                first, branch = _next_output(first, branch, up, down // up, down % up)
            first += 3 * down
        for n in range(in_fours, len(y)):
            taps = branches[branch]
            x0 = x[first : first + span]
            y0 = y[n]
            for k in range(span):
                y0 += taps[k] * x0[k]
            y[n] = y0
            first, branch = _next_output(first, branch, up, down // up, down % up)


@kernel()
def _next_output(first: int, branch: int, up: int, inputs: int, branches: int) -> tuple[int, int]:
    """So many inputs and branches further on, with the carry from one to the other."""
    if branch + branches >= up:
        return first + inputs + 1, branch + branches - up
    return first + inputs, branch + branches


@kernel()
def narrowed(total: np.uint64, shift: int, largest: int) -> int:
    """A sum as a sample: shifted down with a half rounded up, and saturated."""
    half = np.uint64((1 << shift) >> 1)
    rounded = int(np.int64(total + half)) >> shift
    return min(max(rounded, -largest - 1), largest)


@kernel()
def narrow_all(sums: Numbers, shift: int, largest: int, samples: Integers) -> None:
    for i in range(sums.size):
        samples[i] = narrowed(sums[i], shift, largest)


@kernel()
def integer_biquads(sos: Numbers, past: Numbers, shift: int, largest: int, samples: Integers) -> None:
    """Direct form I, in place. `past` has each section's last two inputs and last two outputs, for each channel."""
    for channel in range(len(samples)):
        for section in range(len(sos)):
            b0, b1, b2, _, a1, a2 = sos[section]
            x1, x2, y1, y2 = past[channel, section]
            for i in range(samples.shape[1]):
                x = np.uint64(samples[channel, i])
                y = narrowed(b0 * x + b1 * x1 + b2 * x2 - a1 * y1 - a2 * y2, shift, largest)
                samples[channel, i] = y
                x1, x2 = x, x1
                y1, y2 = np.uint64(y), y1
            state = past[channel, section]
            state[0], state[1], state[2], state[3] = x1, x2, y1, y2


@kernel("contract", "reassoc", "nsz")
def farrow(
    rows: Numbers, held: Numbers, start: tuple[int, int], step: tuple[int, int], whole: int, out: Numbers
) -> None:
    """A row has the taps of one power, reversed. A time is the oldest input, and ticks; `whole` make a sample."""
    powers, span = rows.shape
    sums = np.zeros(powers)
    for channel in range(len(held)):
        first, ticks = start
        summed = -1  # outputs between the same two inputs share their sums
        for n in range(out.shape[1]):
            if first != summed:
                x = held[channel, first : first + span]
                for power in range(powers):
                    taps = rows[power]
                    total = 0.0
                    for k in range(span):
                        total += taps[k] * x[k]
                    sums[power] = total
                summed = first
            fraction = 0.5 - ticks / whole
            total = 0.0
            for power in range(powers - 1, -1, -1):
                total = total * fraction + sums[power]
            out[channel, n] = total
            first, ticks = first + step[0], ticks + step[1]
            if ticks >= whole:
                first, ticks = first + 1, ticks - whole
