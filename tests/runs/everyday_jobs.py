"""Seeded everyday commands, with their defaults, and the formats in which their users would ask for them."""

import numpy as np

DESKTOP = "text csv npy mat c c-float c-source c-source-float"
PLAYERS = "camilladsp apo sox minidsp"
FORMATS = {
    "taps": f"{DESKTOP} {PLAYERS} cmsis-f32 cmsis-q31 cmsis-q15 coe intel gnuradio wav wav64 minidsp-bin".split(),
    "sos": f"{DESKTOP} {PLAYERS} cmsis-f32 cmsis-q31 cmsis-q31-32x64 cmsis-q15".split(),
    "stages": ["c", "c-float", "c-source", "cmsis-f32", "cmsis-q31", "cmsis-q15"],
}
CURVES = [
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


def _about(rng, low, high):
    """With two digits, as people write them."""
    return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.2g}")


def _classic(rng, folder):
    fs, shape = (
        rng.choice([250, 1000, 8000, 16000, 44100, 48000, 96000, 1e6]),
        rng.choice(["low", "high", "band", "stop"]),
    )
    form = rng.choice(["", "--phase linear", "--kind iir"])
    edge, ratio = _about(rng, fs * (0.004 if "iir" in form else 0.03), fs * 0.14), rng.uniform(1.2, 1.5)
    a, b, c, d = (f"{edge * times:.3g}" for times in (1, ratio, 1.5 * ratio, 1.5 * ratio**2))
    edges = {
        "low": f"lowpass --pass {b} --stop {c}",
        "high": f"highpass --stop {a} --pass {b}",
        "band": f"bandpass --pass {b} {c} --stop {a} {d}",
        "stop": f"bandstop --stop {b} {c} --pass {a} {d}",
    }[shape]
    limits = f"--ripple {rng.choice([0.1, 0.2, 0.5, 1])} --attenuation {rng.choice([30, 40, 50, 60, 80])}"
    return f"{edges} --fs {fs:.0f} {limits} {form}"


def _dc_blocker(rng, folder):
    fs, edge = rng.choice([250, 1000, 8000, 48000]), _about(rng, 0.0004, 0.01)
    return (
        f"highpass --fs {fs} --pass {fs * edge:.3g} --stop {fs * edge / 10:.3g} --ripple 3 --attenuation 18 --kind iir"
    )


def _notch(rng, folder):
    fs = rng.choice([250, 500, 1000, 2000, 8000, 44100, 48000])
    if fs > 2000 and rng.random() < 0.5:
        return f"notch --fs {fs} --at {_about(rng, 400, fs / 4)} --width {_about(rng, 10, 100)}"
    mains = rng.choice([50, 60])
    harmonics = min(rng.choice([1, 1, 2, 3, 5]), int(fs / 2.1 / mains))
    return f"notch --fs {fs} --at {mains} --width {rng.choice([1, 2, 4])} --harmonics {harmonics}"


def _curve(rng, folder):
    return f"curve {rng.choice(CURVES)} --fs {rng.choice([16000, 44100, 48000, 96000])}"


def _equaliser(rng, folder):
    """For a synthetic room."""
    f = np.geomspace(20, 20000, 400)
    level = 80 - 10 * np.log10(1 + (rng.uniform(30, 70) / f) ** 4)
    for centre in np.exp(rng.uniform(np.log(60), np.log(10000), 6)):
        level += rng.uniform(-6, 6) * np.exp(-((np.log2(f / centre) / rng.uniform(0.2, 0.8)) ** 2))
    np.savetxt(f"{folder}/room.txt", np.column_stack((f, level)))
    return f"equalize {folder}/room.txt --fs {rng.choice([44100, 48000])} {rng.choice(['', '--peq 5', '--peq 8'])}"


def _resampler(rng, folder):
    slow, factor = rng.choice([8000, 16000, 24000, 48000]), rng.choice([2, 3, 4, 6, 8, 1.5, 7, 441 / 160, 32])
    rates = (slow, round(slow * factor))[:: rng.choice([1, -1])]
    limits = f"--ripple {rng.choice([0.1, 0.2, 0.5])} --attenuation {rng.choice([40, 50, 60, 80, 100])}"
    options = rng.choice(["", "", f"--stop {slow // 2}", "--phase minimum", "--phase any", "--cic auto"])
    edge = slow * rng.choice([0.25, 0.33, 0.4])
    return f"resampler --from {rates[0]} --to {rates[1]} --pass {edge:g} {limits} {options}"


KINDS = {
    "classic": _classic,
    "dc-blocker": _dc_blocker,
    "notch": _notch,
    "curve": _curve,
    "equaliser": _equaliser,
    "resampler": _resampler,
}
_SHARES = [0.45, 0.07, 0.18, 0.1, 0.08, 0.12]


def everyday_job(seed, folder, kind=None):
    """The command's words. Any measurement goes into `folder`."""
    rng = np.random.default_rng(seed)
    drawn = rng.choice(list(KINDS), p=_SHARES)
    return KINDS[kind or drawn](rng, folder).split()
