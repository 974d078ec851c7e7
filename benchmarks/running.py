"""Signals through filters, beside the tools that a user would otherwise keep."""

import time
from functools import partial

import numpy as np
import scipy.signal
from timing import best_time, rounded, table

import maskfit

_SECONDS = 20
_CONVERSIONS = [  # with the passband's edge
    (44100, 48000, 20000),
    (48000, 44100, 20000),
    (48000, 16000, 7300),
    (44100, 16000, 7300),
    (48000, 96000, 20000),
    (96000, 48000, 20000),
    (48000, 192000, 20000),
]
_LONG, _BLOCK = 65_536, 256


def _noise(*shape):
    return np.random.default_rng(0).uniform(-0.5, 0.5, shape)


def _time(call):
    return best_time(call, 0.4)[1]


def _conversion_row(fs_in, fs_out, passband):
    import soxr

    chain = maskfit.resampler(fs_in, fs_out, passband, min(fs_in, fs_out) / 2, ripple_db=0.01, attenuation_db=120)
    doubles = _noise(_SECONDS * fs_in)
    singles = doubles.astype(np.float32)
    unit, unit_in_doubles = (_time(partial(soxr.resample, x, fs_in, fs_out, "HQ")) for x in (singles, doubles))
    started = time.perf_counter()
    maskfit.resample(singles, fs_in, fs_out)
    first = time.perf_counter() - started
    ratios = (
        _time(partial(chain.filter, singles)) / unit,
        _time(partial(chain.filter, doubles)) / unit_in_doubles,
        first / unit,
        _time(partial(maskfit.resample, singles, fs_in, fs_out)) / unit,
    )
    return [f"{fs_in / 1e3:g} to {fs_out / 1e3:g} kHz", *map(rounded, ratios)]


def _streamed(design, signal):
    run = design.stream()
    return [run(block) for block in signal.reshape(-1, _BLOCK)]


def _filter_rows():
    taps, signal = scipy.signal.firwin(_LONG, 0.1), _noise(10 * 48000)
    design = maskfit.check({"band": [{"range": [0, 0.01], "lower": 0.5}]}, taps)
    ratio = _time(partial(_streamed, design, signal)) / _time(partial(scipy.signal.oaconvolve, signal, taps))
    yield [f"{_LONG:,} taps, streamed in blocks of {_BLOCK}", "`oaconvolve` on the whole signal", rounded(ratio)]
    design = maskfit.lowpass(0.2, 0.25, ripple_db=0.1, attenuation_db=80, kind="iir")
    for channels in (8, 2, 1):
        signal = _noise(channels, 500_000)
        ratio = _time(partial(design.filter, signal)) / _time(partial(scipy.signal.sosfilt, design.sos, signal))
        yield [f"{len(design.sos)} sections on {channels} channel{'s' * (channels > 1)}", "`sosfilt`", rounded(ratio)]


def running():
    maskfit.resample(np.ones(99, np.float32), 3, 7, attenuation_db=60)  # to load what is compiled
    header = ["Rates", "A chain, float32", "A chain, doubles", "`resample`, its first call", "`resample`, later calls"]
    table("Over soxr HQ", header, (_conversion_row(*case) for case in _CONVERSIONS))
    table("Over SciPy", ["Work", "Beside", "Ratio"], _filter_rows())
