"""What to tell the user beside the figures: the length that a range needs, and whether the filter combs or echoes."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from maskfit._base.arrays import Floats, finite_decibels, power_of_two
from maskfit._base.errors import MaskfitWarning
from maskfit._base.prose import listed
from maskfit._base.wording import advice, key, setting
from maskfit._jobs.equalize.aim import Aim
from maskfit._jobs.equalize.brief import Brief
from maskfit._jobs.equalize.crossover.shapes import BASS_HZ
from maskfit._jobs.equalize.inputs import is_audio
from maskfit._jobs.equalize.least_squares import rms_change
from maskfit._jobs.equalize.rolloff import rolled_off_below
from maskfit._model.filters import Filter
from maskfit._model.result import Result
from maskfit._spec.units import format_frequency

MOST_TAPS = 131_072
_LEAST_AUTO = 256  # taps
_PERIODS = 2  # of the lowest frequency, which a filter must span to shape it at all
_AMPLE_PERIODS = 6  # and to follow a sixth of an octave there
_ECHO_DB = -40.0  # a late tap over this, beside the greatest, can be heard
_COMB_DB = 1.0  # the rms ripple that the filter adds, over which it is a comb
_LEAST_TO_COMB = 64  # taps: the ripples of a shorter filter are as broad as the response's own
_WORSE_DB = 0.05  # a smaller change is none
_POINTS = 2000  # over the range, at which the gain is looked at
_PER_HALF_RIPPLE = 4  # points from a crest of the fastest ripple to the next trough


def taps_for(fs: float, low: float, phase: str, most: int, least: int) -> int:
    """A power of two; in linear phase one less, since an even length must stop Nyquist."""
    ample = _AMPLE_PERIODS * fs / low
    if phase == "linear":  # half of its taps lie before the peak
        ample *= 2
    longest = 1 << int(math.log2(most))
    taps = min(power_of_two(max(math.ceil(ample), least, _LEAST_AUTO)), longest)
    return taps - 1 if phase == "linear" else taps


def on_level(result: Result, passband: tuple[float, float]) -> str:
    assert result.equalisation is not None
    aimed = result.equalisation.level_db or 0.0
    frequency = np.geomspace(*passband, _POINTS)
    gain = _gain_db(result, frequency)
    errors = [np.interp(frequency, each.frequency, each.deviation_db) + gain for each in result.equalisation.residuals]
    reached = aimed + np.median(errors)
    shown = f"The level aimed at is {aimed:.2f} dB over the target, and the median reached is {reached:.2f} dB."
    if not result.equalisation.keeps_level:
        return shown
    return f"{shown} So that it stays, no file has a preamp: lower all the ways alike, by the greatest headroom."


def on_rolloff(below: float | None, above: float | None, fs: float) -> Iterator[str]:
    """Each is the frequency at which a roll-off has ended the range, if one has."""
    edges = {"below": below, "above": above}
    found = [f"{side} {format_frequency(edge, fs, 3)}" for side, edge in edges.items() if edge is not None]
    if found:
        yield f"The response rolls off {listed(found)}, so the correction ends there. A range overrules that."


def on_bass(brief: Brief) -> Iterator[str]:
    """With no target that says so, only its measurement shows that a driver is not made for bass."""
    highpassed, _ = brief.stopped
    starts = [rolled_off_below(each.measured) for each in brief.systems]
    if is_audio(brief.shape.fs) and not highpassed and min(starts) > BASS_HZ:
        yield (
            f"The measurement has no bass under {format_frequency(min(starts), brief.shape.fs, 3)}, and the filter "
            f"does not stop it. If this is a tweeter or a midrange driver, protect it with {key('highpass')}."
        )


def on_length(brief: Brief, ahead: Callable[[int], int]) -> Iterator[str]:
    """`ahead` gives the taps that mixed phase puts before so many, which shape nothing."""
    shape = brief.shape
    shaped_from = _PERIODS * shape.resolution
    if shape.taps and brief.low < shaped_from:
        enough = math.ceil(shaped_from * shape.taps / brief.low)
        enough += ahead(enough)
        yield (
            f"{shape.taps + ahead(shape.taps)} taps are too few for {format_frequency(brief.low, shape.fs, 3)}: "
            f"they shape the response in detail only above about {format_frequency(shaped_from, shape.fs, 3)}. "
            f"Use {enough:,} or more, {advice('taps', 'auto')}, or start the range higher."
        )


def harms_of(result: Result, brief: Brief) -> Iterator[MaskfitWarning]:
    """What a listener would hold against the equaliser."""
    if np.ptp(_gain_db(result, np.geomspace(brief.low, brief.high, _POINTS))) < _WORSE_DB:
        yield MaskfitWarning(
            f"this equaliser does nothing to the shape of the response, since {_why_idle(result, brief)}"
        )
    elif result.is_least_squares:
        change = rms_change(result)
        if change > _WORSE_DB:
            yield MaskfitWarning(
                f"this equaliser raises the rms error by {change:.2f} dB, since an even length in linear phase must "
                "stop Nyquist; use an odd length",
                field="taps",
            )
    elif faults := _faults_of_minimax(result, brief):
        yield MaskfitWarning(
            f"this equaliser {listed(faults)}, since a minimax fit spends everything on its worst frequency; "
            f"use {setting('fit', 'squares')}, a narrower range or more taps",
            field="fit",
        )


def _gain_db(result: Result, frequency: Floats) -> Floats:
    gain: Floats = finite_decibels(result.magnitude(frequency))
    return gain


def _faults_of_minimax(result: Result, brief: Brief) -> list[str]:
    faults = []
    if not result.filter.has_poles and len(result.filter.values) >= _LEAST_TO_COMB:
        comb = _comb_db(result, brief)
        if comb > _COMB_DB:
            faults.append(f"combs the response by {comb:.1f} dB rms")
        echo = _echo_db(result.filter, brief.shape.phase)
        if brief.smoothed and echo > _ECHO_DB:
            faults.append(f"has an echo at {echo:.0f} dB")
    change = rms_change(result)
    if change > _WORSE_DB:
        faults.append(f"raises the rms error by {change:.2f} dB")
    return faults


def _why_idle(result: Result, brief: Brief) -> str:
    if result.equalisation and max(each.before_db for each in result.equalisation.residuals) < 2 * _WORSE_DB:
        return "that is on its target already"
    if np.ptp(Aim(brief).need.magnitude_db) < 2 * _WORSE_DB and len(brief.systems) == 1:
        return (
            f"the limits on its gain leave it no room at this level; widen {key('max_boost')} or {key('max_cut')}, or "
            "change the level"
        )
    return "no filter of this size and within these limits was found to lower the error; use a larger one"


def _echo_db(filter: Filter, phase: str) -> float:
    """The greatest tap in the half that is furthest from the peak, beside that peak."""
    taps = np.abs(filter.values[::-1] if phase == "maximum" else filter.values)
    start = 3 * len(taps) // 4 if phase == "linear" else len(taps) // 2
    return float(finite_decibels(taps[start:].max() / taps.max()))


def _comb_db(result: Result, brief: Brief) -> float:
    """The rms difference between neighbouring crests and troughs of the fastest ripple, halved.

    It is the lesser of that in the gain and that in the error, since a ripple that undoes the response's is no comb.
    """
    half_ripple = brief.shape.resolution / 2
    count = int(_PER_HALF_RIPPLE * (brief.high - brief.low) / half_ripple) + 2 * _PER_HALF_RIPPLE + 1
    frequency = np.linspace(brief.low, brief.high, count)
    gain = _gain_db(result, frequency)
    deviation = brief.deviations[0]
    error = gain + np.interp(frequency, deviation.frequency, deviation.magnitude_db)
    return min(_rms_swing(gain), _rms_swing(error)) / 2


def _rms_swing(level: Floats) -> float:
    swings = level[_PER_HALF_RIPPLE:] - level[:-_PER_HALF_RIPPLE]
    return float(np.sqrt(np.mean(swings**2)))
