"""Signals through a design, by SciPy alone or by its exported C."""

import numpy as np
import scipy.signal
from oracles.compiling import run_source


def through(design, signal):
    for stage in design.stages:
        if stage.taps is None:
            stuffed = np.zeros((len(signal) * stage.up, *signal.shape[1:]), signal.dtype)
            stuffed[:: stage.up] = signal
            signal = scipy.signal.sosfilt(stage.sos, stuffed, axis=0)[:: stage.down]
        else:
            signal = scipy.signal.upfirdn(stage.taps, signal, stage.up, stage.down, axis=0)
    return signal


def by_scipy(design, signal):
    """Along the first axis."""
    if design.stages:
        up, down = (np.prod([getattr(stage, key) for stage in design.stages]) for key in ("up", "down"))
        return through(design, signal)[: -(-len(signal) * up // down)]
    if design.sos is None:
        return scipy.signal.lfilter(design.taps, 1, signal, axis=0)
    return scipy.signal.sosfilt(design.sos, signal, axis=0)


def by_c(design, signal, folder):
    """The signal's type must be that of the code's samples."""
    design.save(folder / "f.c")
    return run_source(folder / "f.c", signal, block=len(signal))
