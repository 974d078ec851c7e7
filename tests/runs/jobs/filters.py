"""Filters to a mask on the magnitude, from the everyday commands with their defaults."""

import numpy as np
from oracles.auditing import need

from runs.jobs.job import about
from runs.jobs.one_filter import OneFilter, passband, stopband

_CURVES = [
    "a-weighting",
    "c-weighting",
    "itu-468",
    "riaa",
    "riaa-inverse",
    "de-emphasis-50",
    "de-emphasis-75",
    "pre-emphasis-50",
    "pink",
]


def _three_digits(value):
    return float(f"{value:.3g}")


class Classic(OneFilter):
    def draw(self, rng):
        fs = int(rng.choice([250, 1000, 8000, 16000, 44100, 48000, 96000, 1e6]))
        shape = rng.choice(["lowpass", "highpass", "bandpass", "bandstop"])
        form = rng.choice(["", "--phase linear", "--kind iir"])
        edge = about(rng, fs * (0.004 if "iir" in form else 0.03), fs * 0.14)
        ratio = rng.uniform(1.2, 1.5)
        a, b, c, d = (_three_digits(edge * times) for times in (1, ratio, 1.5 * ratio, 1.5 * ratio**2))
        edges, passing, stopping = {
            "lowpass": (f"--pass {b} --stop {c}", [(0, b)], [(c, fs / 2)]),
            "highpass": (f"--stop {a} --pass {b}", [(b, fs / 2)], [(0, a)]),
            "bandpass": (f"--pass {b} {c} --stop {a} {d}", [(b, c)], [(0, a), (d, fs / 2)]),
            "bandstop": (f"--stop {b} {c} --pass {a} {d}", [(0, a), (d, fs / 2)], [(b, c)]),
        }[shape]
        ripple = rng.choice([0.1, 0.2, 0.5, 1])
        attenuation = rng.choice([30, 40, 50, 60, 80])
        bands = [passband(*span, ripple) for span in passing] + [stopband(*span, attenuation) for span in stopping]
        self.spec = {"fs": fs, "band": bands}
        return f"{shape} {edges} --fs {fs} --ripple {ripple} --attenuation {attenuation} {form}"


class DcBlocker(OneFilter):
    def draw(self, rng):
        fs = rng.choice([250, 1000, 8000, 48000])
        edge = fs * about(rng, 0.0004, 0.01)
        passing, stopping = _three_digits(edge), _three_digits(edge / 10)
        self.spec = {"fs": fs, "band": [stopband(0, stopping, 18), passband(passing, fs / 2, 3)]}
        return f"highpass --fs {fs} --pass {passing} --stop {stopping} --ripple 3 --attenuation 18 --kind iir"


class Notch(OneFilter):
    def draw(self, rng):
        fs = rng.choice([250, 500, 1000, 2000, 8000, 44100, 48000])
        if fs > 2000 and rng.random() < 0.5:
            return f"notch --fs {fs} --at {about(rng, 400, fs / 4)} --width {about(rng, 10, 100)}"
        mains = rng.choice([50, 60])
        harmonics = min(rng.choice([1, 1, 2, 3, 5]), int(fs / 2.1 / mains))
        return f"notch --fs {fs} --at {mains} --width {rng.choice([1, 2, 4])} --harmonics {harmonics}"


class Curve(OneFilter):
    has_constant_limits = False

    def draw(self, rng):
        return f"curve {rng.choice(_CURVES)} --fs {rng.choice([16000, 44100, 48000, 96000])}"


class HalfBand(OneFilter):
    def draw(self, rng):
        fs = int(rng.choice([16000, 48000, 96000]))
        stop = stopband(about(rng, 0.28 * fs, 0.36 * fs), fs / 2, int(rng.choice([40, 60, 80])))
        self.spec = {"fs": fs, "phase": "linear", "nyquist": 2, "band": [stop]}
        return self.command_for(self.spec)

    def audit_promise(self, taps, channel):
        super().audit_promise(taps, channel)
        centre = len(taps) // 2
        need(taps[centre] == 0.5, f"the centre tap is {taps[centre]}")
        need(np.count_nonzero(taps[centre % 2 :: 2]) == 1, "a tap that should be zero is not")
        need(np.array_equal(taps, taps[::-1]), "the taps are not symmetric")
