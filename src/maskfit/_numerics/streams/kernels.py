"""The loops over samples, compiled. Integer sums are unsigned, so that they wrap as those of the exported C do."""

import numpy as np

from maskfit._base.arrays import Floats, Integers, Numbers
from maskfit._base.compile import kernel
from maskfit._numerics.streams.vectors import WIDTH_BYTES, through_a_section

_CHANNELS = WIDTH_BYTES // 8  # of doubles
_IN_THE_CACHE = 256  # samples of each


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


@kernel("contract")
def horner(sums: Numbers, powers: int, start: tuple[int, int], step: tuple[int, int], whole: int, out: Numbers) -> None:
    """`sums` has that of each power for each input in turn. A time is an input, and ticks; `whole` make a sample."""
    tick = 1.0 / whole
    for channel in range(len(sums)):
        own = sums[channel]
        input, ticks = start
        for n in range(out.shape[1]):
            fraction = 0.5 - ticks * tick
            total = 0.0
            for power in range(powers - 1, -1, -1):
                total = total * fraction + own[input * powers + power]
            out[channel, n] = total
            input, ticks = input + step[0], ticks + step[1]
            if ticks >= whole:
                input, ticks = input + 1, ticks - whole


@kernel("contract")
def summed_products(parts: Numbers, frames: Numbers, newest: int, out: Numbers) -> None:
    """Add to `out` each part's spectrum times that of the frame of its age, which lies so far after the newest."""
    for channel in range(len(frames)):
        total = out[channel]
        for age in range(len(parts)):
            part, frame = parts[age], frames[channel, (newest + age) % len(parts)]
            for k in range(len(total)):
                total[k] += part[k] * frame[k]


@kernel()
def biquads(sos: Floats, states: Floats, samples: Floats, out: Floats) -> None:
    """Each channel waits for its own last output, so several go side by side. `states` are by channel and section."""
    together = np.zeros((_IN_THE_CACHE, _CHANNELS))
    for first in range(0, len(samples), _CHANNELS):
        channels = min(len(samples) - first, _CHANNELS)
        state = np.zeros((len(sos), 2, _CHANNELS))
        for channel in range(channels):
            state[:, :, channel] = states[first + channel]
        for start in range(0, samples.shape[1], _IN_THE_CACHE):
            count = min(samples.shape[1] - start, _IN_THE_CACHE)
            for channel in range(_CHANNELS):
                inputs = samples[first + min(channel, channels - 1), start : start + count]
                for n in range(count):
                    together[n, channel] = inputs[n]
            for section in range(len(sos)):
                through_a_section(together[:count], sos[section], state[section])
            for channel in range(channels):
                outputs = out[first + channel, start : start + count]
                for n in range(count):
                    outputs[n] = together[n, channel]
        for channel in range(channels):
            states[first + channel] = state[:, :, channel]
