"""Tones and noise for a filter, and whether what comes out of it agrees with its report. It uses none of maskfit."""

import re

import numpy as np
import scipy.signal
from auditing import need

_PERIOD = 8192  # of the noise, so that its lines give the response exactly
_TONES = 12


def probe(report):
    """A channel of periodic noise and one of tones at the report's worst points, both long enough to settle."""
    settling = report.get("length") or int(24 / (1 - report["pole_radius"]))
    count = _PERIOD * (settling * 5 // 4 // _PERIOD + 2)
    worst = list(dict.fromkeys(check["frequency"] for check in report["checks"] if check["frequency"] is not None))
    tones, rng = [], np.random.default_rng(0)
    for frequency in worst:  # those that one period can tell apart
        others = [*tones, *{-frequency, report["fs"] - frequency} - {frequency}]
        if all(abs(frequency - other) > report["fs"] / _PERIOD for other in others) and len(tones) < _TONES:
            tones.append(frequency)
    noise = np.fft.irfft(np.exp(2j * np.pi * rng.random(_PERIOD // 2 + 1)))
    waves = np.cos(2 * np.pi * np.outer(np.arange(count), tones) / report["fs"]).sum(axis=1) / _TONES
    return 0.02 * np.column_stack((np.resize(noise / np.abs(noise).max(), count), waves)), tones


def gains(signal, tones, output, fs):
    """The noise's frequencies, its gain at each, and the gain of each tone."""
    before, after = (np.fft.rfft(each[-_PERIOD:, 0]) for each in (signal, output))
    phases = 2 * np.pi * np.outer(np.arange(len(signal))[-_PERIOD:], tones) / fs
    parts = np.linalg.lstsq(np.hstack((np.cos(phases), np.sin(phases))), output[-_PERIOD:, 1], rcond=1e-9)[0]
    return np.fft.rfftfreq(_PERIOD, 1 / fs), np.abs(after / before), np.hypot(*parts.reshape(2, -1)) * _TONES / 0.02


def audit_sound(report, tones, heard, constant, floor=1e-7):
    """Each tone has the gain that the report gives there. Where the limits are `constant`, the noise keeps them too."""
    frequency, noise, own = heard
    for check in (check for check in report["checks"] if check["kind"] in ("lower", "upper", "gaps")):
        slack = 1e-5 * check["worst"] + floor
        if check["frequency"] in tones:
            gain = own[tones.index(check["frequency"])]
            need(abs(gain - check["worst"]) <= slack, f"a tone has a gain of {gain:.7g}, where the report has {check}")
        if constant and check["band"]:
            start, end = report["ranges"][check["band"] - 1]
            beyond = (noise[(frequency >= start) & (frequency <= end)] - check["worst"]) * (
                check["kind"] == "upper" or -1
            )
            need(beyond.max(initial=0) <= slack, f"the noise passes {check} by {beyond.max(initial=0):.3g}")


def stages_in(text, stages):
    """The taps of each stage in a C file, with the gain that the file tells its user to restore."""
    found = []
    for number, stage in enumerate(stages, 1):
        kind, body = re.search(rf"(\w+) \w+_{number}_taps\[\d+\] = \{{(.*?)\}}", text, re.DOTALL).groups()
        taps = np.array([float(word.rstrip("f")) for word in re.findall(r"[^\s,]+", body)])
        if kind.startswith("q"):
            shift = re.search(rf"_{number}_SHIFT (\d+)", text)
            taps *= 2.0 ** (int(shift[1] if shift else 0) - int(kind[1:3]))
        found.append({**stage, "taps": taps[::-1] if "arm_math" in text else taps})
    return found


def audit_chain(report, stages):
    """Tones across the passband keep their level, and whatever else they or a stopband's tones leave is stopped."""
    limits = {(check["band"], check["kind"]): check["limit"] for check in report["checks"]}
    (_, passing), *stopping = report["ranges"]
    stop, fs_in, fs_out = limits[len(report["ranges"]), "upper"], report["fs_in"], report["fs_out"]
    period = 480 * round(max(fs_in / fs_out, 1))
    for line in range(1, period // 2, 7):
        tone, signal = line * fs_in / period, np.cos(2 * np.pi * line * np.arange(6 * period) / period)
        for stage in stages:
            signal = scipy.signal.upfirdn(stage["taps"], signal, stage["up"], stage["down"])
        length = round(period * fs_out / fs_in)
        levels = np.abs(np.fft.rfft(signal[4 * length : 5 * length]))[1:-1] * 2 / length
        if tone <= passing:
            gain, levels[line - 1] = levels[line - 1], 0
            need(
                limits[1, "lower"] - 1e-9 <= gain <= limits[1, "upper"] + 1e-9, f"{tone:g} Hz has a gain of {gain:.6g}"
            )
        if tone <= passing or any(start <= tone <= end for start, end in stopping):
            need(levels.max() <= stop * (1 + 1e-6), f"{tone:g} Hz leaves {levels.max():.3g}, over {stop:.3g}")
