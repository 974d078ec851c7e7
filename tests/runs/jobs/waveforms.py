"""Filters whose phase matters too: those with a stated delay, and a modem's pulses."""

import numpy as np
import scipy.signal
from oracles import experience
from oracles.auditing import need
from oracles.measuring import magnitude, response

from runs.jobs.job import about
from runs.jobs.one_filter import OneFilter, passband, stopband

_ROUNDING = 1 + 1e-6  # by which a figure may pass its limit
_ON_A_GRID = 1e-3  # by which a grid may miss a peak


class StatedDelay(OneFilter):
    passbands = 1
    passes_a_constant = True

    def draw(self, rng):
        fs = int(rng.choice([8000, 48000, 1e6]))
        self.edge = about(rng, 0.05 * fs, 0.2 * fs)
        stop = self.edge + about(rng, 0.06 * fs, 0.12 * fs)
        self.ripple = rng.choice([0.2, 0.5, 1])
        attenuation = rng.choice([30, 40, 50])
        linear_delay = attenuation / 44 * fs / (stop - self.edge)  # by Harris's rule for the length
        self.delay = round(linear_delay * rng.uniform(0.7, 0.9), 1)
        self.delay_error = rng.choice([0, 0.5, 1])
        self.spec = {"fs": fs, "band": [passband(0, self.edge, self.ripple), stopband(stop, fs / 2, attenuation)]}
        limits = f"--ripple {self.ripple} --attenuation {attenuation} --delay {self.delay}"
        if self.delay_error:
            limits += f" --delay-error {self.delay_error}"
        return f"lowpass --fs {fs} --pass {self.edge} --stop {stop} {limits}"

    def audit_promise(self, taps, channel):
        super().audit_promise(taps, channel)
        w = np.linspace(0, 2 * np.pi * self.edge / self.spec["fs"], 1000)
        if self.delay_error:
            stray = np.abs(scipy.signal.group_delay((taps, 1), w)[1] - self.delay).max()
            need(stray <= self.delay_error * _ROUNDING, f"the delay strays by {stray:.6g}")
            return
        lower, upper = 10 ** (-self.ripple / 40), 10 ** (self.ripple / 40)
        error = np.abs(response(taps, w) * np.exp(1j * w * self.delay) - (upper + lower) / 2).max()
        need(error <= (upper - lower) / 2 * _ROUNDING, f"the complex error is {error:.6g}")


class Pulse(OneFilter):
    def draw(self, rng):
        self.samples = rng.choice([2, 4, 8])
        self.rolloff = rng.choice([0.22, 0.35, 0.5])
        self.isi_db = rng.choice([30, 40])
        self.attenuation = rng.choice([0, 30, 45])
        size = f"--attenuation {self.attenuation}" if self.attenuation else f"--taps {8 * self.samples + 1}"
        return f"pulse --fs 48000 --samples {self.samples} --rolloff {self.rolloff} --isi {self.isi_db} {size}"

    def look_at(self):
        taps = self.coefficients_in(self.report)
        experience.audit_selective(taps / taps.sum(), passbands=1)

    def _stopband(self, taps):
        return magnitude({}, taps, (1 + self.rolloff) / self.samples, 1)[1].max() / taps.sum()

    def _interference(self, taps):
        """What one symbol leaves at the others, through the pulse and its matched filter."""
        symbols = np.convolve(taps, taps)[(len(taps) - 1) % self.samples :: self.samples]
        own = symbols.argmax()
        return np.linalg.norm(np.delete(symbols, own)) / symbols[own]

    def audit_promise(self, taps, channel):
        need(np.array_equal(taps, taps[::-1]), "the taps are not symmetric")
        need(abs(taps @ taps - 1) < 0.01, f"the energy is {taps @ taps:.6g}")
        need(self._interference(taps) <= 10 ** (-self.isi_db / 20) * _ROUNDING, "the interference is too high")
        need(self._stopband(taps) <= 10 ** (-self.attenuation / 20) * _ROUNDING, "the stopband is too high")

    def audit_report(self, report, taps):
        """Its levels are relative to the gain at 0 Hz."""
        super().audit_report(report, taps / taps.sum())
        for key, found in (("isi_db", self._interference(taps)), ("stopband_db", self._stopband(taps))):
            need(abs(found / 10 ** (report[key] / 20) - 1) < _ON_A_GRID, f"{key} is not {report[key]}")
