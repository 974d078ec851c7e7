"""A filter as a file holds it, and what it does to a signal, by NumPy and SciPy alone."""

import re
from dataclasses import dataclass

import numpy as np
import scipy.signal


@dataclass(frozen=True)
class Wanted:
    """What the user of a file knows beforehand, since not every format says it."""

    form: str  # "taps", "complex", "sos" or "plane"
    fs: float | None = None
    channel: int = 0
    scale: float = 1  # the integer that stands for 1


@dataclass(frozen=True)
class Held:
    """Taps, or sections in SciPy's layout. Taps in two dimensions are only read, and never run here."""

    values: np.ndarray
    gain_db: float = 0.0  # of all the preamps and gains that a player runs with them
    headroom_db: float = 0.0  # the part of that cut which the file calls headroom
    fs: float | None = None  # if the file states it

    @property
    def coefficients(self):
        """With the gain in them, but not the headroom."""
        gain = 10 ** ((self.gain_db + self.headroom_db) / 20)
        if self.values.ndim == 1 or gain == 1:
            return self.values * gain
        sections = self.values.copy()
        sections[0, :3] *= gain
        return sections

    def played(self, signal):
        return filtered(self.coefficients, signal) * 10 ** (-self.headroom_db / 20)


def from_rows(rows, form, scale=1, fs=None):
    """A row is a tap, the two parts of one, a section, or a row of a plane. A section's a0 is its own scale."""
    rows = np.array(rows, float, order="C")
    if form == "sos":
        sections = rows.reshape(-1, 6)
        return Held(sections / sections[:, 3:4], fs=fs)
    if form == "complex":
        real, imaginary = rows.reshape(-1, 2).T
        return Held((real + 1j * imaginary) / scale, fs=fs)
    if form == "plane":
        return Held(rows / scale, fs=fs)
    return Held(rows.reshape(len(rows)) / scale, fs=fs)


def stated(text, key, default=None):
    """The number in a comment line such as "# fs = 48000"."""
    found = re.search(rf"^(?:#|;| \*) {key} = (\S+)$", text, re.MULTILINE)
    return float(found[1]) if found else default


def filtered(coefficients, signal):
    if np.ndim(coefficients) == 2:
        return scipy.signal.sosfilt(coefficients, signal)
    return np.convolve(coefficients, signal)[: len(signal)]


def through(stages, signal):
    """Each stage is a dict of `up`, `down`, and one of `branches`, `sos` and `taps`."""
    for stage in stages:
        if "branches" in stage:
            signal = _all_pass_pair(stage["branches"], _stuffed(signal, stage["up"])) * stage["up"]
            signal = signal[:: stage["down"]]
        elif "sos" in stage:
            signal = scipy.signal.sosfilt(stage["sos"], _stuffed(signal, stage["up"]))[:: stage["down"]]
        else:
            signal = scipy.signal.upfirdn(stage["taps"], signal, stage["up"], stage["down"])
    return signal


def _stuffed(signal, up):
    return np.kron(signal, np.eye(1, up)[0])


def _all_pass_pair(branches, signal):
    """The mean of two branches in z^2, of which the second is one sample late."""
    total = 0
    for delay, coefficients in zip(([1, 0, 0], [0, 1, 0]), branches, strict=True):
        sections = [[*delay, 1, 0, 0], *([a, 0, 1, 1, 0, a] for a in coefficients)]
        total = total + scipy.signal.sosfilt(sections, signal)
    return total / 2


def cic_stage(up, down, order, delay):
    """Running means, one after another, with the gain that an interpolator needs."""
    length = up * down * delay
    taps = np.full(1, float(up))
    for _ in range(order):
        taps = np.convolve(taps, np.full(length, 1 / length))
    return {"up": up, "down": down, "taps": taps}
