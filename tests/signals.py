"""Signals through a rate changer, by SciPy alone."""

import scipy.signal


def through(design, signal):
    for stage in design.stages:
        signal = scipy.signal.upfirdn(stage.taps, signal, stage.up, stage.down, axis=0)
    return signal
