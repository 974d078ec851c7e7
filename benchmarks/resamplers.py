"""Rate changers beside one stage and `scipy.signal.resample_poly`'s default filter, each measured by a dense FFT."""

import math
import time
from fractions import Fraction

import numpy as np
import scipy.signal
from timing import shown, table

import maskfit

CASES = {  # the rates, the edges, the ripple and the attenuation
    "1,474.56 to 30.72 MHz; 10, 20.72 MHz; 0.002, 90 dB": (1474560000, 30720000, 10e6, 20.72e6, 0.002, 90),
    "400 to 4 kHz; 1.8, 2.2 kHz; 0.1, 60 dB": (400000, 4000, 1800, 2200, 0.1, 60),
    "2,400 to 48 kHz; 15, 19 kHz; 0.1, 80 dB": (2400000, 48000, 15e3, 19e3, 0.1, 80),
    "48 to 3,072 kHz; 20, 28 kHz; 0.01, 120 dB": (48000, 3072000, 20e3, 28e3, 0.01, 120),
    "192 to 44.1 kHz; 20, 24.1 kHz; 0.01, 80 dB": (192000, 44100, 20e3, 24.1e3, 0.01, 80),
}


def _cell(stages, fs_in, passband, stopband):
    """Stages are (up, down, taps). Zeros and powers of two are free."""
    whole, cost, rate, step = np.ones(1), 0.0, 1.0, math.prod(up for up, _, _ in stages)
    top = fs_in * step
    for up, down, taps in stages:
        step //= up
        whole = scipy.signal.fftconvolve(whole, np.kron(taps / up, np.eye(1, step)[0]))
        cost += np.count_nonzero((np.abs(taps) > 1e-15) & (np.abs(np.frexp(taps)[0]) != 0.5)) * rate / down
        rate, step = rate * up / down, step * down
    size = 1 << max(20, (32 * len(whole)).bit_length())
    level, frequency = 20 * np.log10(np.abs(np.fft.rfft(whole, size)) + 1e-300), np.fft.rfftfreq(size, 1 / top)
    return f"{cost:.4g}; {np.ptp(level[frequency <= passband]):.2g}, {-level[frequency >= stopband].max():z.1f} dB"


def _row(name, fs_in, fs_out, passband, stopband, ripple, attenuation):
    figures, started = {"ripple_db": ripple, "attenuation_db": attenuation}, time.perf_counter()
    stages = maskfit.resampler(fs_in, fs_out, passband, stopband, **figures).stages
    seconds, (up, down) = time.perf_counter() - started, Fraction(fs_out, fs_in).as_integer_ratio()
    single = maskfit.lowpass(passband, stopband, fs=fs_in * up, phase="linear", **figures).taps
    default = scipy.signal.firwin(20 * max(up, down) + 1, 1 / max(up, down), window=("kaiser", 5.0))
    chains = [(s.up, s.down, s.taps) for s in stages], [(up, down, single * up)], [(up, down, default * up)]
    factors = ", ".join(str(s.up * s.down) if 1 in (s.up, s.down) else f"{s.up}/{s.down}" for s in stages)
    return [name, factors, shown(seconds), *(_cell(chain, fs_in, passband, stopband) for chain in chains)]


def resamplers():
    header = ["Rates; edges; ripple, attenuation", "Stages", "Search", "maskfit", "One stage", "`resample_poly`"]
    table("Rate changers", header, (_row(name, *case) for name, case in CASES.items()))
