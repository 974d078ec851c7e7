"""Filters to a mask on the magnitude, from the everyday commands with their defaults."""

import numpy as np
from oracles import experience
from oracles.auditing import need
from oracles.measuring import response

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
    shapes = ("lowpass", "highpass", "bandpass", "bandstop")

    def edges(self, rng, fs, form):
        edge = about(rng, fs * (0.004 if "iir" in form else 0.03), fs * 0.14)
        ratio = rng.uniform(1.2, 1.5)
        return [edge * times for times in (1, ratio, 1.5 * ratio, 1.5 * ratio**2)]

    def draw(self, rng):
        fs = int(rng.choice([250, 1000, 8000, 16000, 44100, 48000, 96000, 1e6]))
        shape = rng.choice(self.shapes)
        form = rng.choice(["", "--phase linear", "--kind iir"])
        a, b, c, d = map(_three_digits, self.edges(rng, fs, form))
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
        self.passbands = len(passing)
        self.passes_a_constant = passing[0][0] == 0
        self.exact_dc = rng.random() < 0.25
        limits = f"--ripple {ripple} --attenuation {attenuation}{' --exact-dc' if self.exact_dc else ''}"
        return f"{shape} {edges} --fs {fs} {limits} {form}"

    def audit_promise(self, coefficients, channel):
        super().audit_promise(coefficients, channel)
        if self.exact_dc:
            is_single = np.array_equal(coefficients, coefficients.astype(np.float32))
            off = abs(abs(response(coefficients, 0)) - self.passes_a_constant)
            need(off < (1e-3 if is_single and self.form == "sos" else 1e-6), f"the gain at 0 Hz is off by {off:.2g}")


class WideTransition(Classic):
    """One transition is several times as wide as the other, as in a filter for EEG."""

    shapes = ("bandpass", "bandstop")

    def edges(self, rng, fs, form):
        narrow = about(rng, 0.004, 0.015)
        transitions = rng.permutation([narrow, narrow * rng.uniform(2, 10)])
        return fs * np.cumsum([about(rng, 0.005, 0.1), transitions[0], about(rng, 0.03, 0.2), transitions[1]])


class Hilbert(OneFilter):
    passbands = 1

    def draw(self, rng):
        fs = int(rng.choice([8000, 48000, 1e6]))
        low = about(rng, 0.01 * fs, 0.1 * fs)
        high = fs / 2 - low * rng.choice([1, 1, 1.5, 3])
        ripple = rng.choice([0.05, 0.1, 0.5])
        self.spec = {"fs": fs, "band": [passband(low, high, ripple)]}
        return f"hilbert --fs {fs} --pass {low} {high} --ripple {ripple}"

    def audit_promise(self, taps, channel):
        super().audit_promise(taps, channel)
        need(len(taps) % 2 == 1 and np.array_equal(taps, -taps[::-1]), "the taps are not odd and antisymmetric")
        need(taps[len(taps) // 2 + 1] > 0, "it turns the phase the wrong way")


class DcBlocker(OneFilter):
    passbands = 1
    passes_a_constant = False

    def draw(self, rng):
        fs = rng.choice([250, 1000, 8000, 48000])
        edge = fs * about(rng, 0.0004, 0.01)
        passing, stopping = _three_digits(edge), _three_digits(edge / 10)
        self.spec = {"fs": fs, "band": [stopband(0, stopping, 18), passband(passing, fs / 2, 3)]}
        return f"highpass --fs {fs} --pass {passing} --stop {stopping} --ripple 3 --attenuation 18 --kind iir"


class Notch(OneFilter):
    passes_a_constant = True

    def draw(self, rng):
        fs = rng.choice([250, 500, 1000, 2000, 8000, 44100, 48000])
        if fs > 2000 and rng.random() < 0.5:
            self.passbands = 2
            return f"notch --fs {fs} --at {about(rng, 400, fs / 4)} --width {about(rng, 10, 100)}"
        mains = rng.choice([50, 60])
        harmonics = min(rng.choice([1, 1, 2, 3, 5]), int(fs / 2.1 / mains))
        self.passbands = harmonics + 1
        return f"notch --fs {fs} --at {mains} --width {rng.choice([1, 2, 4])} --harmonics {harmonics}"


class Curve(OneFilter):
    has_constant_limits = False

    def draw(self, rng):
        return f"curve {rng.choice(_CURVES)} --fs {rng.choice([16000, 44100, 48000, 96000])}"

    def look_at(self):
        experience.audit_beyond_hearing(self.coefficients_in(self.report), self.report["fs"])


class HalfBand(OneFilter):
    passbands = 1
    passes_a_constant = True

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
