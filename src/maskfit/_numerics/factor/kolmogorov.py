"""Kolmogorov's factorisation: log H is the causal half of log R. Zeros near the circle need many samples."""

import numpy as np

from maskfit._base.arrays import Floats, Numbers


def kolmogorov(samples: Floats, count: int, real: bool) -> Numbers:
    """The first `count` taps of the minimum-phase factor of positive samples of R, evenly spaced round the circle."""
    size = len(samples)
    cepstrum = np.fft.ifft(np.log(samples))
    cepstrum[0] /= 2
    cepstrum[size // 2] /= 2
    cepstrum[size // 2 + 1 :] = 0
    taps = np.fft.ifft(np.exp(np.fft.fft(cepstrum)))[:count]
    return taps.real.copy() if real else taps.copy()


def spectrum_samples(r: Numbers, size: int) -> Floats:
    """R at `size` points round the circle, from r[0] to r[n - 1]."""
    samples: Floats = 2 * np.fft.fft(r, size).real - r[0].real
    return samples
