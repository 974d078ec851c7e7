"""Looks at a filter as an experienced engineer would. It knows what the filter is for, and nothing of its mask.

The thresholds are those at which one would frown, so they lie well beyond any ripple that an everyday job asks for.
"""

import numpy as np
import scipy.signal

from oracles.auditing import need
from oracles.held import filtered
from oracles.measuring import response

_UNITY_DB = 1.6  # within which a gain counts as 1
_STOPPED_DB = -17.0
_COMES_BACK = 0.25  # of the passband's gain: a crest that rises so far from its trough is a lobe
_ECHO_DB = -20.0  # of the energy
_OVERSHOOT = 0.45  # of a step
_STEADY = 1e-9
_SILENT_DB = 25.0  # under its median, where a system has no sound
_BOOST_DB = 1.0


def _decibels(gain):
    return 20 * np.log10(np.abs(gain).astype(float) + 1e-300)


def _whole_axis(coefficients):
    """From 0 to pi, or round the circle; finely enough for every lobe, and for poles near 0 Hz."""
    even = np.linspace(0, np.pi, max(16 * len(coefficients), 4000))
    w = np.union1d(even, np.geomspace(1e-6, np.pi, 4000))
    return np.concatenate((-w[:0:-1], w)) if np.iscomplexobj(coefficients) else w


def _impulse(coefficients):
    if np.ndim(coefficients) == 1:
        return np.asarray(coefficients)
    radius = max(np.abs(np.roots(section[3:])).max(initial=0) for section in coefficients)
    return filtered(coefficients, scipy.signal.unit_impulse(int(12 / (1 - radius)) + 50))


def audit_selective(coefficients, passbands):
    """A filter that passes so many bands and stops the rest."""
    gain = np.abs(response(coefficients, _whole_axis(coefficients))).astype(float)
    need(_decibels(gain.max()) < _UNITY_DB, f"the gain reaches {_decibels(gain.max()):+.1f} dB")
    gain += np.linspace(0, 1e-9, len(gain))  # so that no two crests are of one height
    crests, _ = scipy.signal.find_peaks(np.pad(gain, 1), prominence=_COMES_BACK)
    need(len(crests) == passbands, f"the gain rises in {len(crests)} bands or lobes, where {passbands} are meant")
    audit_echo(coefficients)


def audit_echo(coefficients):
    """An impulse response dies away from its peak. An echo is energy near an end that is more than lies before it."""
    energy = np.abs(_impulse(coefficients)) ** 2
    tail = energy[energy.argmax() :]
    if len(tail) < 30:
        return
    *_, before, last = (part.sum() for part in np.array_split(tail, 8))
    echo_db = 10 * np.log10(last / energy.sum() + 1e-300)
    need(last < 2 * before or echo_db < _ECHO_DB, f"the impulse response ends in an echo at {echo_db:.0f} dB")


def audit_step(coefficients, passes_a_constant):
    """A step settles to itself or to nothing, and does not swing far on its way."""
    step = np.cumsum(_impulse(coefficients))
    level = _decibels(response(coefficients, 0))
    if passes_a_constant:
        need(abs(level) < _UNITY_DB, f"a constant changes by {level:+.1f} dB")
        need(np.real(response(coefficients, 0)) > 0, "a constant changes its sign")
    else:
        need(level < _STOPPED_DB, f"a constant passes at {level:.1f} dB")
    need(np.abs(step).max() < 1 + _OVERSHOOT, f"a step swings to {np.abs(step).max():.2f}")


def audit_beyond_hearing(coefficients, fs):
    """A curve for audio says nothing outside the audible band, and must not boost there."""
    frequency = _whole_axis(coefficients) * fs / (2 * np.pi)
    level = _decibels(response(coefficients, _whole_axis(coefficients)))
    heard = (frequency >= 20) & (frequency <= min(20000, 0.45 * fs))
    excess = level[~heard].max() - level[heard].max()
    need(excess < 6, f"the gain outside the audible band is {excess:.1f} dB over all within it")


def audit_equaliser(coefficients, fs, frequency, measured_db, target_db):
    """No boost where the system has no sound or was not measured, and none passed where the target has none."""
    whole = np.geomspace(1, fs / 2, 3000)
    gain = _decibels(response(coefficients, 2 * np.pi * whole / fs))
    measured = np.interp(whole, frequency, measured_db - np.median(measured_db))
    target = np.interp(whole, frequency, target_db - target_db.max())
    usual = np.median(gain[(target > -3) & (measured > -10) & (whole > frequency[0]) & (whole < frequency[-1])])
    silent = (measured < -_SILENT_DB) | (whole < frequency[0] / 2) | (whole > frequency[-1] * 1.5)
    boost = gain[silent].max(initial=-np.inf) - max(usual, 0)
    need(boost < _BOOST_DB, f"it boosts by {boost:.1f} dB where there is no sound")
    passed = gain[target < -40].max(initial=-np.inf) - usual
    need(passed < _STOPPED_DB, f"it passes at {passed:.0f} dB what the target stops")
    audit_echo(coefficients)


def audit_rate_changer(convert, fs_in, fs_out):
    """What becomes of a constant, of a step, and of a sweep over all that can come in."""
    count = int(1500 * max(fs_in / fs_out, 1))
    step = convert(np.ones(count))
    settled = step[len(step) * 2 // 3 :]
    need(abs(_decibels(settled.mean())) < _UNITY_DB, f"a constant of 1 comes out as {settled.mean():.3f}")
    if max(fs_in, fs_out) % min(fs_in, fs_out) == 0:
        need(np.ptp(settled) < _STEADY, f"a constant comes out with a tone of {np.ptp(settled):.2g}")
    need(np.abs(step).max() < 1 + _OVERSHOOT, f"a step swings to {np.abs(step).max():.2f}")
    time = np.arange(20 * count)
    sweep = convert(scipy.signal.chirp(time, 0, len(time), 0.5, phi=90) * scipy.signal.windows.tukey(len(time), 0.05))
    need(_decibels(np.abs(sweep).max()) < _UNITY_DB + 3, f"a sweep swells to {np.abs(sweep).max():.2f}")


def audit_image_lowpass(taps):
    """It keeps the brightness, and stops a chessboard and stripes of one pixel."""
    gain = _decibels(np.fft.fft2(taps, (64, 64)))
    need(abs(gain[0, 0]) < _UNITY_DB and taps.sum() > 0, f"the brightness changes by {gain[0, 0]:+.1f} dB")
    finest = max(gain[32].max(), gain[:, 32].max())
    need(finest < _STOPPED_DB, f"the finest patterns pass at {finest:.0f} dB")
