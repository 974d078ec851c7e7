"""Seeded masks drawn just round filters that SciPy makes. That filter meets each, so the answer is known."""

import itertools

import numpy as np
import scipy.signal as signal
from oracles.measuring import measure, response

FAMILIES = ("butter", "cheby1", "cheby2", "ellip", "bessel")
WINDOWS = ("hamming", "hann", "blackman", "blackmanharris", ("kaiser", 5.0), ("kaiser", 9.0), ("chebwin", 90))
TYPES = ("lowpass", "highpass", "bandpass", "bandstop")
RATES = (100, 250, 1000, 8000, 44100, 48000, 96000, 192000, 2.4e6, 61.44e6, 1e8)
# Zeros and poles in Hz.
CURVES = (
    ([0] * 4, [20.598997, 20.598997, 107.65265, 737.86223, 12194.217, 12194.217]),
    ([0] * 2, [20.598997, 20.598997, 12194.217, 12194.217]),
    ([500.5], [50.05, 2122.1]),
    ([], [3183.1]),
)


def _spread(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _level(coefficients, f):
    """In dB, at frequencies in units of Nyquist."""
    if np.ndim(coefficients) == 1:
        return 20 * np.log10(np.abs(signal.freqz(coefficients, worN=np.pi * f)[1]) + 1e-300)
    return 20 * np.log10(np.abs(response(coefficients, np.pi * f)).astype(float) + 1e-300)


def _points(start, end):
    return start + (end - start) * (1 - np.cos(np.linspace(0, np.pi, 6001))) / 2


def _runs(f, inside):
    edges = np.flatnonzero(np.diff(np.concatenate(([0], inside, [0]))))
    return [(float(f[a]), float(f[b - 1])) for a, b in edges.reshape(-1, 2) if b - a > 3]


def _round_about(random, coefficients, passes, stops):
    """Limits on those ranges with 1% to 20% to spare. The upper one, and with it the cap, clears the peak."""
    spare, bands = _spread(random, 0.01, 0.2), []
    edges = np.unique([0, 1, *np.ravel(passes), *np.ravel(stops)])
    peak = max(_level(coefficients, _points(*span)).max() for span in itertools.pairwise(edges))
    for span in passes:
        least = _level(coefficients, _points(*span)).min()
        room = spare * max(peak - least, 0.01)
        bands.append({"range": span, "lower_db": least - room, "upper_db": peak + room})
    for span in stops:
        bands.append({"range": span, "upper_db": max(_level(coefficients, _points(*span)).max(), -140) + 9 * spare})
    return bands


def _selective(random, coefficients, cutoffs, ripple_db, attenuation_db):
    """The passbands are where the filter is within the ripple, and the stopbands where it is under the attenuation."""
    edges = np.concatenate(([0], cutoffs, [1]))
    f = np.unique(np.concatenate([_points(*span) for span in itertools.pairwise(edges)]))
    level = _level(coefficients, f)
    level -= level.max()
    widest = [sorted(_runs(f, inside), key=np.ptp)[-3:] for inside in (level > -ripple_db, level < -attenuation_db)]
    return _round_about(random, coefficients, *widest)


def _cutoffs(random, kind, lowest, narrowest):
    low = _spread(random, lowest, 0.6)
    cutoffs = np.array([low, min(low * (1 + _spread(random, 0.05, 3)) + narrowest, (1 + low) / 2)])
    cutoffs = cutoffs[: 1 + kind.startswith("band")]
    return np.sort(1 - cutoffs) if random.random() < 0.15 else cutoffs


def classic(random):
    family, kind = random.choice(FAMILIES), random.choice(TYPES)
    cutoffs = _cutoffs(random, kind, 0.002, 0)
    order = int(random.integers(1, 12 // len(cutoffs) + 1))
    ripple, attenuation = _spread(random, 0.01, 3), random.uniform(20, 100)
    sos = signal.iirfilter(order, cutoffs.squeeze(), ripple, attenuation, kind, ftype=family, output="sos")
    return sos, {"kind": "iir", "band": _selective(random, sos, cutoffs, 1.01 * ripple, 0.99 * attenuation)}


def notches(random):
    count = int(random.choice([1, 1, 1, 2, 3, 4]))
    first = _spread(random, 0.001, 0.9 / count)
    width = min(first, 1 - count * first) / _spread(random, 8, 100)
    centres, clear = first * np.arange(1, count + 1), width * random.uniform(0.6, 2.5)
    sos = np.array([np.concatenate(signal.iirnotch(centre, centre / width)) for centre in centres])
    passes = list(zip(np.append(0, centres + clear).tolist(), np.append(centres - clear, 1).tolist(), strict=True))
    bands = _round_about(random, sos, passes, [])
    for centre in centres.tolist():
        deep = ({"exact": 0}, {"upper_db": -random.uniform(40, 120)}, None)[random.integers(3)]
        narrow = (centre - width / 100, centre + width / 100)
        bands += [{"range": (centre, centre), **deep}] if deep else _round_about(random, sos, [], [narrow])
    return sos, {"kind": "iir", "band": bands}


def peak(random):
    centre = _spread(random, 0.002, 0.9)
    sos = np.concatenate(signal.iirpeak(centre, _spread(random, 3, 100)))[None]
    return sos, {
        "kind": "iir",
        "band": _selective(random, sos, [centre], _spread(random, 0.5, 3), random.uniform(10, 30)),
    }


def _phase(random):
    return str(random.choice(["linear", "minimum"]))


def windowed(random):
    kind, count = str(random.choice(TYPES)), int(_spread(random, 21, 600)) | 1
    cutoffs = _cutoffs(random, kind, min(12 / count, 0.4), 12 / count)
    taps = signal.firwin(count, cutoffs, window=WINDOWS[random.integers(len(WINDOWS))], pass_zero=kind)
    bands = _selective(random, taps, cutoffs, _spread(random, 0.15, 3), random.uniform(20, 43))
    # Beyond the first null, the window's own sidelobes set the limit.
    inset = 4 / count
    stops = [(a + inset * (a > 0), b - inset * (b < 1)) for a, b in (x["range"] for x in bands if "lower_db" not in x)]
    passes = [band["range"] for band in bands if "lower_db" in band]
    return taps, {
        "phase": _phase(random),
        "band": _round_about(random, taps, passes, [s for s in stops if s[0] < s[1]]),
    }


def equiripple(random):
    count = int(_spread(random, 15, 500))
    gains = [[1, 0], [0, 1], [0, 1, 0], [1, 0, 1]][random.integers(4)]
    count, width = count | gains[-1], min(random.uniform(2, 9) / count, 0.2)
    centres = np.array([random.uniform(0.15, 0.85)] if len(gains) == 2 else random.uniform([0.15, 0.6], [0.35, 0.85]))
    spans = np.concatenate(([0], (centres[:, None] + [-width / 2, width / 2]).ravel(), [1])).reshape(-1, 2)
    taps = signal.remez(count, spans.ravel(), gains, weight=np.where(gains, 1, _spread(random, 1, 100)), fs=2)
    passes, stops = (
        [tuple(span) for span, gain in zip(spans.tolist(), gains, strict=True) if gain == g] for g in (1, 0)
    )
    return taps, {"phase": _phase(random), "band": _round_about(random, taps, passes, stops)}


def half_band(random):
    count = 2 * int(_spread(random, 2, 150))
    edge = 0.5 - min(random.uniform(1, 5) / 2 / count, 0.3)
    taps = np.zeros(2 * count - 1)
    taps[::2], taps[count - 1] = signal.remez(count, [0, 2 * edge], [1], fs=2) / 2, 0.5
    return taps, {"phase": "linear", "nyquist": 2, "band": _round_about(random, taps, [(0, edge)], [(1 - edge, 1)])}


def differentiator(random):
    count = int(_spread(random, 6, 80))
    edge = 1 - min(random.uniform(2, 6) / count, 0.6)
    taps = signal.remez(count, [0, edge], [1], type="differentiator", fs=2) * 2 * np.pi
    f = _points(0, edge)[1:]
    error = (np.abs(10 ** (_level(taps, f) / 20) / (np.pi * f) - 1).max() + 1e-7) * (1 + _spread(random, 0.01, 0.2))
    band = {"range": (0, edge), "lower": [0, np.pi * edge * (1 - error)], "upper": [0, np.pi * edge * (1 + error)]}
    return taps, {"phase": "antisymmetric", "gaps": "free", "band": [band]}


def curve(random):
    fs = float(random.choice([44100, 48000, 96000, 192000]))
    zeros, poles = (-2 * np.pi * np.array(roots, float) for roots in CURVES[random.integers(len(CURVES))])
    sos = signal.zpk2sos(*signal.bilinear_zpk(zeros, poles, 1, fs))
    sos[0, :3] /= 10 ** (_level(sos, np.array([2000 / fs]))[0] / 20)
    f, tolerance = np.geomspace(20, 16000, 400), _spread(random, 0.02, 1)
    limits = {
        key: {"frequency": f.tolist(), "value": (_level(sos, 2 * f / fs) + sign * tolerance).tolist()}
        for key, sign in (("lower_db", -1), ("upper_db", 1))
    }
    return sos, {"kind": "iir", "fs": fs, "gaps": "free", "band": [{"range": (20, 16000), **limits}]}


KINDS = {
    each.__name__: each for each in (classic, notches, peak, windowed, equiripple, half_band, differentiator, curve)
}
_SHARES = np.array([8, 3, 1, 2, 2, 1, 1, 2]) / 20


def everyday_mask(seed, kind=None):
    """The kind, SciPy's coefficients, and the spec. A draw that SciPy's own filter does not meet is drawn again."""
    random = np.random.default_rng([seed, 12])
    kind = kind or str(random.choice(list(KINDS), p=_SHARES))
    while True:
        try:
            coefficients, spec = KINDS[kind](random)
        except ValueError:  # SciPy's remez did not converge
            continue
        if "fs" not in spec:
            spec["fs"] = fs = float(random.choice(RATES))
            for band in spec["band"]:
                band["range"] = [edge * fs / 2 for edge in band["range"]]
        spec["band"].sort(key=lambda band: band["range"][0])
        passing = sum("lower_db" in band or "lower" in band for band in spec["band"])
        selective = passing < len(spec["band"]) or kind in ("differentiator", "curve")
        phase = {"phase": "linear"} if spec.get("phase") == "minimum" else {}
        if passing and selective and not measure(spec | phase, coefficients)[1]:
            return kind, coefficients, spec
