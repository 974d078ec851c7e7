"""Whether a filter does to a signal what its report says. It uses none of maskfit."""

import math

import numpy as np
import scipy.signal

from oracles.auditing import need
from oracles.held import filtered, through
from oracles.measuring import magnitude, radians, response

_LEVELS = ("lower", "upper", "gaps")  # the checks whose worst value is a magnitude
_RELATIVE, _FLOOR = 1e-5, 1e-7  # by which a magnitude may differ from the one that is reported
_SAME_GAIN = 1e-9  # of a chain's tone, beside its limit
_SAME_LEVEL = 1 + 1e-6  # of a spur, beside its limit
_IMAGES_TOGETHER = 10 ** (3 / 20)  # over the stopband's limit
_LEAST_LINES = 480  # in a period of the slower rate
_TONES = 100  # at most, across the input's band


def audit_figures(report, axis, coefficients, constant):
    """Each worst point has the gain that the report gives. Where the limits are `constant`, no other point is worse.

    `axis` is as much of a spec as turns its frequencies into radians.
    """
    for check in report["checks"]:
        if check["kind"] not in _LEVELS or check["frequency"] is None:
            continue
        slack = _RELATIVE * check["worst"] + _FLOOR
        gain = abs(response(coefficients, radians(axis, check["frequency"])))
        need(abs(gain - check["worst"]) <= slack, f"a tone has a gain of {gain:.7g}, where the report has {check}")
        if constant and check["band"]:
            _, gains = magnitude(axis, coefficients, *report["ranges"][check["band"] - 1])
            beyond = gains.max() - check["worst"] if check["kind"] == "upper" else check["worst"] - gains.min()
            need(beyond <= slack, f"the response passes {check} by {beyond:.3g}")


def audit_output(found, coefficients, signal, step=None):
    """The output of a program differs from the exact one by no more than its rounding can explain.

    `step` is that of its integers, as a share of full scale. Without it, the signal's own type is the arithmetic.
    """
    exact = filtered(coefficients, signal.astype(float))
    need(len(found) == len(exact), f"there are {len(found)} outputs for {len(exact)} inputs")
    if coefficients.ndim == 1:
        error = step or len(coefficients) * _float_error(coefficients, signal, np.abs(signal).max())
    else:
        error = _error_of_sections(coefficients, signal, step)
    apart = np.abs(found - exact).max()
    need(apart <= error, f"the output is off by {apart:.3g}, and rounding explains {error:.3g}")


def _float_error(coefficients, signal, peak):
    """Of one addition in a sum of products."""
    return np.finfo(signal.dtype).eps * np.abs(coefficients).sum() * peak


def _error_of_sections(sections, signal, step):
    """Each section rounds its sum. That error goes round its poles, and then through the sections that follow."""
    impulse = np.eye(1, len(signal))[0]
    error = 0.0
    before = signal.astype(float)
    for index, section in enumerate(sections):
        after = scipy.signal.sosfilt(section, before)
        own = step or len(section) * _float_error(section, signal, np.abs([before, after]).max())
        path = np.vstack(([1, 0, 0, *section[3:]], sections[index + 1 :]))
        error += own * np.abs(scipy.signal.sosfilt(path, impulse)).sum()
        before = after
    return error


def audit_chain(report, convert, as_reported=False):
    """Tones across the passband keep their level and their SINAD, and a stopband's tones are stopped."""
    limits = {(check["band"], check["kind"]): check["limit"] for check in report["checks"]}
    (_, passing), *stopping = report["ranges"]
    stop = limits[len(report["ranges"]), "upper"]
    most_stray = stop * _IMAGES_TOGETHER
    if as_reported and report["images_db"]:
        most_stray = min(most_stray, 10 ** (report["images_db"] / 20) + 1e-8)
    for tone, line, frequency, levels in _tones_through(convert, round(report["fs_in"]), round(report["fs_out"])):
        if tone <= passing:
            gain = levels[line]
            in_limits = limits[1, "lower"] - _SAME_GAIN <= gain <= limits[1, "upper"] + _SAME_GAIN
            need(in_limits, f"{tone:g} Hz has a gain of {gain:.6g}")
            levels[line] = 0
            stray = np.linalg.norm(levels)
            need(stray <= most_stray * _SAME_LEVEL, f"{tone:g} Hz leaves {stray:.3g} in all, over {most_stray:.3g}")
        elif len(stopping) > 1:  # without a stopband, what lands outside the passband is free
            levels = levels[np.abs(frequency) <= passing]
        if tone <= passing or any(start <= tone <= end for start, end in stopping):
            need(levels.max() <= stop * _SAME_LEVEL, f"{tone:g} Hz leaves {levels.max():.3g}, over {stop:.3g}")


def _tones_through(convert, fs_in, fs_out):
    """Each tone in Hz, its line in the output's spectrum, and that spectrum's frequencies and levels."""
    common = math.gcd(fs_in, fs_out)
    spacing = common / math.ceil(_LEAST_LINES * common / min(fs_in, fs_out))
    period_in, period_out = round(fs_in / spacing), round(fs_out / spacing)
    frequency = np.fft.fftfreq(period_out, 1 / fs_out)
    for line in range(1, period_in // 2, max(7, period_in // 2 // _TONES)):
        # A complex tone, since two outputs of a real one may fall on one line. It has settled by the fifth period.
        phase = 2 * np.pi * line * np.arange(6 * period_in) / period_in
        output = convert(np.cos(phase)) + 1j * convert(np.sin(phase))
        yield line * spacing, line, frequency, np.abs(np.fft.fft(output[4 * period_out : 5 * period_out])) / period_out


def audit_integers(report, bits, run, model):
    """Noise at the safe level comes out just as the model has it, and within the stated noise and offset."""
    top = 2 ** (bits - 1)
    ratio = report.get("fs_out", 1) / report.get("fs_in", 1)
    peak = int((top - 1) * report["safe_input"])
    count = math.ceil(300 / np.clip(ratio, 0.02, 2))
    # Noise that has gone round a narrow pole takes long to show its power. Only the model runs for so long.
    signal = np.random.default_rng(0).integers(-peak, peak + 1, 100 * count if report.get("sos") else count)
    if "stages" in report:
        exact = through(report["stages"], signal)
    else:
        exact = filtered(report.get("sos") or report["taps"], signal)
    modelled = model(signal)
    first = model(signal[:count])
    need(np.array_equal(run(signal[:count])[: len(first)], first), "its output and that of Design.filter differ")
    noise = 10 * np.log10(np.mean((modelled - exact[: len(modelled)] - report["offset_lsb"]) ** 2) / top**2 + 1e-99)
    allowed = report["noise_dbfs"] + 2 + 10 / math.sqrt(len(modelled))  # the last is for so short a sample
    need(noise < allowed, f"its noise is {noise:.1f} dBFS, and {report['noise_dbfs']:.1f} is stated")
