"""Peaks and shelves by SciPy, and synthetic curves that they make."""

import numpy as np
import scipy.signal

FS, F = 48000, np.geomspace(20, 20000, 695)
RAW = {"range": (20, 20000), "smooth": 0, "max_boost": np.inf}


def cookbook_section(kind, frequency, gain_db, q, fs=FS):
    """In SciPy's layout, by the formulas of Bristow-Johnson's cookbook as printed."""
    a, w = 10 ** (gain_db / 40), 2 * np.pi * frequency / fs
    c, alpha = np.cos(w), np.sin(w) / (2 * q)
    if kind == "PK":
        section = [1 + alpha * a, -2 * c, 1 - alpha * a, 1 + alpha / a, -2 * c, 1 - alpha / a]
    elif kind == "LP":
        section = [(1 - c) / 2, 1 - c, (1 - c) / 2, 1 + alpha, -2 * c, 1 - alpha]
    elif kind == "HP":
        section = [(1 + c) / 2, -(1 + c), (1 + c) / 2, 1 + alpha, -2 * c, 1 - alpha]
    else:
        sign = {"LSC": 1, "HSC": -1}[kind]
        root = 2 * np.sqrt(a) * alpha
        upper, lower = (a + 1) - sign * (a - 1) * c, (a + 1) + sign * (a - 1) * c
        numerator = [a * (upper + root), 2 * a * (sign * (a - 1) - (a + 1) * c), a * (upper - root)]
        section = [*numerator, lower + root, -2 * (sign * (a - 1) + (a + 1) * c), lower - root]
    return np.array(section) / section[3]


def cookbook_db(kind, frequency, gain_db, q, f=F, fs=FS):
    section = cookbook_section(kind, frequency, gain_db, q, fs)
    return 20 * np.log10(np.abs(scipy.signal.freqz(section[:3], section[3:], worN=f, fs=fs)[1]))


def level_of(filters, f=F, fs=FS):
    return sum(cookbook_db(each.type, each.frequency, each.gain_db, each.q, f, fs) for each in filters)


def ten_peaks(seed):
    """A curve that ten filters made, with gains of 1 to 5 dB and Qs of 0.6 to 5."""
    random = np.random.default_rng(seed)
    frequencies, qs = (np.exp(random.uniform(*np.log(span), 10)) for span in ((30, 15000), (0.6, 5)))
    gains = random.uniform(1, 5, 10) * random.choice([-1, 1], 10)
    return sum(cookbook_db("PK", *values) for values in zip(frequencies, gains, qs, strict=True))
