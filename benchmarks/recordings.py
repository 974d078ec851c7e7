"""SciPy's calls for a recording, with their defaults, beside maskfit's on the same work.

The signal is at 1 kHz. What lies under 40 Hz is to be kept, and what lies over 60 Hz is to be 60 dB down.
"""

import warnings
from functools import partial

import numpy as np
from scipy import signal
from timing import table

import maskfit

_FS, _COUNT, _FACTOR = 1000, 10_000, 10
_PASS, _STOP = 40, 60
_FIGURES = {"ripple_db": 0.1, "attenuation_db": 60, "exact_dc": True}
_OFFSET = 100


def _wave(frequency, count, rate):
    return np.exp(2j * np.pi * frequency / rate * np.arange(count))


def _middle(values):
    return values[len(values) // 4 : -len(values) // 4]


def _gain(run, frequency, rate):
    """The complex gain of a tone, away from the ends."""
    tone = _wave(frequency, _COUNT, _FS)
    output = run(tone.real) + 1j * run(tone.imag)
    return np.mean(_middle(output / _wave(frequency, len(output), rate)))


def _slow(count, rate):
    """An offset, a drift and a tone of 2 Hz, which every filter here should leave alone."""
    seconds = np.arange(count) / rate
    return _OFFSET + 0.1 * seconds + np.sin(2 * np.pi * 2 * seconds + 1)


def _row(name, run, rate):
    shift_ms = -np.angle(_gain(run, 2, rate)) / (2 * np.pi * 2) * 1000
    output = run(_slow(_COUNT, _FS))
    error = np.abs(output - _slow(len(output), rate))
    at_the_ends = max(error[: rate // 2].max(), error[-rate // 2 :].max())
    mean = run(np.full(_COUNT, float(_OFFSET))).mean()
    lost_db = -20 * np.log10(abs(_gain(run, _PASS, rate)))
    leak = max(abs(_gain(run, frequency, rate)) for frequency in np.arange(_STOP, _FS / 2, 0.5))
    shift = f"{round(shift_ms, 2) + 0:g} ms"
    return [name, shift, f"{at_the_ends:.2g}", f"{mean:.4f}", f"{lost_db:.2f} dB", f"{-20 * np.log10(leak):.1f} dB"]


def _rows():
    yield _row(
        "`filtfilt`, Butterworth of order 4 at 50 Hz", partial(signal.filtfilt, *signal.butter(4, 50, fs=_FS)), _FS
    )
    elliptic = signal.iirdesign(_PASS, _STOP, 0.05, 30, fs=_FS)
    yield _row("`filtfilt`, elliptic for half the decibels", partial(signal.filtfilt, *elliptic), _FS)
    for kind in ("iir", "fir"):
        design = maskfit.lowpass(_PASS, _STOP, fs=_FS, kind=kind, phase="zero", **_FIGURES)
        yield _row(f"maskfit, {kind.upper()} of zero phase", design.filter, _FS)
    slow = _FS // _FACTOR
    yield _row("`decimate` by 10", partial(signal.decimate, q=_FACTOR), slow)
    yield _row("`resample_poly` by 1/10", partial(signal.resample_poly, up=1, down=_FACTOR), slow)
    chain = maskfit.resampler(_FS, slow, _PASS, stopband=_STOP, **_FIGURES)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", maskfit.MaskfitWarning)  # the table shows any shift that is left
        yield _row("maskfit, `resampler` by 1/10, aligned", partial(chain.filter, align=True), slow)
    yield _row("`maskfit.resample` by 1/10", partial(maskfit.resample, fs_in=_FS, fs_out=slow), slow)


def recordings():
    header = ["Call", "Shift", "Error at the ends", "Mean of 100", "Loss at 40 Hz", "Attenuation from 60 Hz"]
    table("Recordings", header, _rows())
