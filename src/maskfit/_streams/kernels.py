"""The loops over samples, compiled. Integer sums are unsigned, so that they wrap as those of the exported C do."""

import numpy as np

from maskfit._arrays import Integers, Numbers
from maskfit._compile import kernel


@kernel("contract", "reassoc", "nsz")
def polyphase(branches: Numbers, held: Numbers, phase: int, down: int, out: Numbers) -> None:
    """Add the outputs to `out`. A row of `branches` is one phase of the taps, reversed."""
    up, span = branches.shape
    whole, part = down // up, down % up
    for channel in range(len(held)):
        first, branch = phase // up, phase % up
        for made in range(out.shape[1]):
            taps, inputs, total = branches[branch], held[channel, first : first + span], out[channel, made]
            for k in range(span):
                total += taps[k] * inputs[k]
            out[channel, made] = total
            first, branch = first + whole, branch + part
            if branch >= up:
                first, branch = first + 1, branch - up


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
