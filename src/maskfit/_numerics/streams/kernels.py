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
        x, y, done = held[channel], out[channel], out.shape[1] // (4 * up) * 4 * up
        first, branch = phase // up, phase % up
        for start in range(0, done, 4 * up):
            for made in range(start, start + up):
                taps, a, b = branches[branch], x[first : first + span], x[first + down : first + down + span]
                c, d = x[first + 2 * down : first + 2 * down + span], x[first + 3 * down : first + 3 * down + span]
                p, q, r, s = y[made], y[made + up], y[made + 2 * up], y[made + 3 * up]
                for k in range(span):
                    p, q, r, s = p + taps[k] * a[k], q + taps[k] * b[k], r + taps[k] * c[k], s + taps[k] * d[k]
                y[made], y[made + up], y[made + 2 * up], y[made + 3 * up] = p, q, r, s
                first, branch = _next_output(first, branch, up, down // up, down % up)
            first += 3 * down
        for made in range(done, len(y)):
            taps, a, p = branches[branch], x[first : first + span], y[made]
            for k in range(span):
                p += taps[k] * a[k]
            y[made] = p
            first, branch = _next_output(first, branch, up, down // up, down % up)


@kernel()
def _next_output(first: int, branch: int, up: int, whole: int, part: int) -> tuple[int, int]:
    return (first + whole + 1, branch + part - up) if branch + part >= up else (first + whole, branch + part)


@kernel()
def narrowed(total: np.uint64, shift: int, largest: int) -> int:
    rounded = int(np.int64(total + np.uint64((1 << shift) >> 1))) >> shift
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
            c, p = sos[section], past[channel, section]
            for i in range(samples.shape[1]):
                x = np.uint64(samples[channel, i])
                y = narrowed(c[0] * x + c[1] * p[0] + c[2] * p[1] - c[4] * p[2] - c[5] * p[3], shift, largest)
                p[0], p[1], p[2], p[3], samples[channel, i] = x, p[0], np.uint64(y), p[2], y
