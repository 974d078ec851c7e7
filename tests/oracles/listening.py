"""Tones and noise for a filter, and whether what comes out of it agrees with its report. It uses none of maskfit."""

import math
import re

import numpy as np
import scipy.signal

from oracles.auditing import need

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


def stages_in(text, reported):
    """Each stage of a C file, with the gain that the file tells its user to restore. A CIC has no table."""
    found = []
    for number, up, down in re.findall(r"Stage (\d+) is up (\d+) and down (\d+)", text) or re.findall(
        r"_(\d+)_UP (\d+)\n#define \w+_DOWN (\d+)", text
    ):
        stage = {"up": int(up), "down": int(down)}
        if not (table := re.search(rf"(\w+) \w+_{number}_(taps|coefficients)\[\d+\] = \{{(.*?)\}}", text, re.DOTALL)):
            found.append((int(number), reported[int(number) - 1]))
            continue
        kind, name, body = table.groups()
        values = np.array([float(word.rstrip("f")) for word in re.findall(r"[^\s,]+", body)])
        if kind.startswith("q"):
            shift = re.search(rf"_{number}_SHIFT (\d+)", text)
            values *= 2.0 ** (int(shift[1] if shift else 0) - int(kind[1:3]))
        own = {"taps": values[::-1] if "arm_math" in text else values}
        found.append((int(number), stage | (own if name == "taps" else {"branches": [values[::2], values[1::2]]})))
    return [stage for _, stage in sorted(found, key=lambda each: each[0])]


def through(stages, signal):
    for stage in stages:
        if "branches" not in stage:
            signal = scipy.signal.upfirdn(stage["taps"], signal, stage["up"], stage["down"])
            continue
        branches = [np.kron(signal, np.eye(1, stage["up"])[0])] * 2
        for late, coefficients in enumerate(stage["branches"]):
            sos = [[1 - late, late, 0, 1, 0, 0], *([a, 0, 1, 1, 0, a] for a in coefficients)]
            branches[late] = scipy.signal.sosfilt(sos, branches[late])
        signal = (sum(branches) * stage["up"] / 2)[:: stage["down"]]
    return signal


def audit_chain(report, convert, as_reported=False):
    """Tones across the passband keep their level and their SINAD, and a stopband's tones are stopped."""
    limits = {(check["band"], check["kind"]): check["limit"] for check in report["checks"]}
    (_, passing), *stopping = report["ranges"]
    stop, fs_in, fs_out = limits[len(report["ranges"]), "upper"], round(report["fs_in"]), round(report["fs_out"])
    step = math.gcd(fs_in, fs_out) / -(-480 * math.gcd(fs_in, fs_out) // min(fs_in, fs_out))
    period, length, images = round(fs_in / step), round(fs_out / step), report["images_db"] if as_reported else None
    most = min(stop * 10 ** (3 / 20), 10 ** (images / 20) + 1e-8 if images else 1)
    for line in range(1, period // 2, max(7, period // 200)):
        # A complex tone, since two outputs of a real one may fall on one line.
        phase = 2 * np.pi * line * np.arange(6 * period) / period
        signal = convert(np.cos(phase)) + 1j * convert(np.sin(phase))
        tone, levels = line * step, np.abs(np.fft.fft(signal[4 * length : 5 * length])) / length
        if tone <= passing:
            gain, levels[line] = levels[line], 0
            need(
                limits[1, "lower"] - 1e-9 <= gain <= limits[1, "upper"] + 1e-9, f"{tone:g} Hz has a gain of {gain:.6g}"
            )
            need(
                np.linalg.norm(levels) <= most * (1 + 1e-6),
                f"{tone:g} Hz has a SINAD of {-20 * np.log10(np.linalg.norm(levels) + 1e-300):.2f} dB",
            )
        elif stopping[1:]:  # without a stopband, what lands outside the passband is free
            levels = levels[np.abs(np.fft.fftfreq(length, 1 / fs_out)) <= passing]
        if tone <= passing or any(start <= tone <= end for start, end in stopping):
            need(levels.max() <= stop * (1 + 1e-6), f"{tone:g} Hz leaves {levels.max():.3g}, over {stop:.3g}")


def audit_module(report, simulate, model):
    """Noise at the safe level comes out just as the model has it, and within the stated noise of what is exact."""
    top, ratio = 1 << report["data_bits"] - 1, report.get("fs_out", 1) / report.get("fs_in", 1)
    peak, count = int((top - 1) * report["safe_input"]), math.ceil(300 / min(max(ratio, 0.02), 8))
    signal = np.random.default_rng(0).integers(-peak, peak + 1, count)
    if "stages" in report:
        exact = through(report["stages"], signal)
    else:
        exact = scipy.signal.sosfilt(report["sos"], signal) if "sos" in report else np.convolve(report["taps"], signal)
    modelled, found = model(signal), simulate(signal)
    need(np.array_equal(found[: len(modelled)], modelled), "the module and Design.filter differ")
    noise = 10 * np.log10(np.mean((modelled - exact[: len(modelled)]) ** 2) / top**2 + 1e-99)
    allowed = report["noise_dbfs"] + 2 + 10 / math.sqrt(len(modelled))
    need(noise < allowed, f"the module's noise is {noise:.1f} dBFS, and {report['noise_dbfs']:.1f} is stated")
