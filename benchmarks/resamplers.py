"""Rate changers beside soxr and `scipy.signal.resample_poly`: their cost, and the tones that come out."""

import time
from fractions import Fraction
from functools import partial

import numpy as np
import scipy.signal
from timing import shown, table

import maskfit

CASES = {  # the rates, the edges, the ripple, the attenuation and the phase
    "1,474.56 to 30.72 MHz; 10, 20.72 MHz; 0.002, 90 dB": (1474560000, 30720000, 10e6, 20.72e6, 0.002, 90, "linear"),
    "400 to 4 kHz; 1.8, 2.2 kHz; 0.1, 60 dB": (400000, 4000, 1800, 2200, 0.1, 60, "linear"),
    "2,400 to 48 kHz; 15, 19 kHz; 0.1, 80 dB": (2400000, 48000, 15e3, 19e3, 0.1, 80, "linear"),
    "48 to 3,072 kHz; 20, 28 kHz; 0.01, 120 dB": (48000, 3072000, 20e3, 28e3, 0.01, 120, "linear"),
    "192 to 44.1 kHz; 20, 24.1 kHz; 0.01, 80 dB": (192000, 44100, 20e3, 24.1e3, 0.01, 80, "linear"),
    "37 to 1 kHz; 394, 500 Hz; 0.1, 100 dB": (37000, 1000, 394, 500, 0.1, 100, "linear"),
    "9.6 to 1.2 kHz; 540, 660 Hz; 0.1, 80 dB; any phase": (9600, 1200, 540, 660, 0.1, 80, "any"),
}
AUDIO = [(44100, 48000, 20000), (48000, 44100, 20000), (44100, 16000, 7300), (48000, 192000, 20000)]
_RATES = (8000, 16000, 22050, 32000, 44100, 48000, 96000, 192000)


def _factors(design):
    return ", ".join(str(s.up * s.down) if 1 in (s.up, s.down) else f"{s.up}/{s.down}" for s in design.stages)


def _cost_row(name, fs_in, fs_out, passband, stopband, ripple, attenuation, phase):
    design = partial(maskfit.resampler, fs_in, fs_out, passband, stopband, ripple_db=ripple, attenuation_db=attenuation)
    started = time.perf_counter()
    chain = design(phase=phase)
    seconds, single = time.perf_counter() - started, design(factors=[f"{fs_out}/{fs_in}"])
    return [name, _factors(chain), shown(seconds), f"{chain.multiplications:.4g}", f"{single.multiplications:.4g}"]


def _heard(convert, fs_in, fs_out, passband):
    """The least SINAD of 40 tones across the passband, and the ripple among them. Each lies on a line of 10 Hz."""
    sinads, gains = [], []
    for tone in np.linspace(100, passband, 40) // 10 * 10:
        output = convert(np.cos(2 * np.pi * (tone * np.arange(fs_in // 2) % fs_in) / fs_in))
        power = np.abs(np.fft.rfft(output[fs_out // 5 : fs_out // 5 + fs_out // 10]) * 20 / fs_out) ** 2
        gains.append(10 * np.log10(power[int(tone) // 10]))
        sinads.append(gains[-1] - 10 * np.log10(np.delete(power, int(tone) // 10).sum()))
    return f"{min(sinads):.0f} dB, {np.ptp(gains):.2g} dB"


def _audio_rows(fs_in, fs_out, passband):
    import soxr

    design = maskfit.resampler(fs_in, fs_out, passband, min(fs_in, fs_out) / 2, ripple_db=0.01, attenuation_db=120)
    up, down = Fraction(fs_out, fs_in).as_integer_ratio()
    converters = {
        f"maskfit: {_factors(design)}": (design.filter, design.multiplications),
        "soxr HQ": (partial(soxr.resample, in_rate=fs_in, out_rate=fs_out, quality="HQ"), None),
        "soxr VHQ": (partial(soxr.resample, in_rate=fs_in, out_rate=fs_out, quality="VHQ"), None),
        "`resample_poly`": (partial(scipy.signal.resample_poly, up=up, down=down), (20 * max(up, down) + 1) / down),
    }
    rates = f"{fs_in / 1e3:g} to {fs_out / 1e3:g} kHz"
    for name, (convert, cost) in converters.items():
        yield [rates, name, f"{cost:.0f}" if cost else "", _heard(convert, fs_in, fs_out, passband)]
        rates = ""


def _design_times(share):
    times = {}
    for rates in ((a, b) for a in _RATES for b in _RATES if a != b):
        started = time.perf_counter()
        maskfit.resampler(*rates, share * min(rates), min(rates) / 2, ripple_db=0.01, attenuation_db=120)
        times[rates] = time.perf_counter() - started
    slowest = max(times, key=times.get)
    return [f"{share:g}", shown(np.median(list(times.values()))), f"{shown(times[slowest])}, for {slowest}"]


def resamplers():
    header = ["Rates; edges; ripple, attenuation", "Stages", "Search", "Multiplications", "In one stage"]
    table("Rate changers", header, (_cost_row(name, *case) for name, case in CASES.items()))
    header = ["Rates", "Converter", "Multiplications", "SINAD, ripple"]
    table("Audio converters", header, (row for case in AUDIO for row in _audio_rows(*case)))
    table(
        "Designing all 56 audio converters",
        ["Passband, of the lower rate", "Median", "Slowest"],
        [_design_times(0.475)],
    )
