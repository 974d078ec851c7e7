"""Synthetic loudspeakers and rooms, as complex responses of analogue filters."""

import numpy as np
import scipy.signal

FS, F = 48000, np.geomspace(10, 22000, 800)


def db(response):
    return 20 * np.log10(np.abs(response) + 1e-300)


def butterworth(side, frequency, order=2):
    return scipy.signal.freqs(*scipy.signal.butter(order, frequency, side, analog=True), F)[1]


def resonances(*peaks):
    """Each is a frequency, a gain in dB and a Q."""
    whole = np.ones(len(F), complex)
    for frequency, gain, q in peaks:
        s, root = 1j * F / frequency, 10 ** (gain / 40)
        whole *= (1 + s * root / q + s * s) / (1 + s / root / q + s * s)
    return whole


def measured(response):
    return F, db(response) + 85


def gain_of(design):
    """From the coefficients, by SciPy."""
    if design.sos is None:
        return scipy.signal.freqz(design.taps, 1, F, fs=FS)[1]
    return scipy.signal.sosfreqz(design.sos, F, fs=FS)[1]


def within(values, start, end):
    return values[(start <= F) & (end >= F)]


TWEETER = 2 * butterworth("high", 500) * resonances((4000, 3, 1.5), (8000, -2, 1.5))
WOOFER = butterworth("high", 40) * resonances((300, 3, 1.5), (900, -2, 1.5))
ROOM = butterworth("high", 55, 4) * resonances((90, 7, 4), (130, -5, 3), (210, 6, 3), (1500, 2, 1))
