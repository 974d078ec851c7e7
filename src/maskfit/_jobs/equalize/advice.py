"""What to tell the user beside the figures: the length that a range needs, and whether the filter combs or echoes."""

import math
from collections.abc import Iterator

import numpy as np

from maskfit._base.arrays import decibels, power_of_two
from maskfit._jobs.equalize.aim import Aim
from maskfit._jobs.equalize.brief import Brief
from maskfit._jobs.equalize.least_squares import rms_change
from maskfit._model.filters import Filter
from maskfit._model.result import Result
from maskfit._spec.units import format_frequency

MOST_TAPS, _LEAST_AUTO = 131_072, 256
_PERIODS = 2  # of the lowest frequency, which a filter must span to shape it at all
_AMPLE_PERIODS = 6  # and to follow a sixth of an octave there
_ECHO_DB = -40.0  # a late tap over this, beside the greatest, can be heard
_COMB_DB = 1.0  # the rms ripple that the filter adds, over which it is a comb
_LEAST_TO_COMB = 64  # taps: the ripples of a shorter filter are as broad as the response's own
_WORSE_DB = 0.05


def taps_for(fs: float, low: float, phase: str, most: int, least: int) -> int:
    """A power of two; in linear phase one less, since an even length must stop Nyquist."""
    linear = phase == "linear"
    taps = power_of_two(max(math.ceil(_AMPLE_PERIODS * fs / low * (1 + linear)), least, _LEAST_AUTO))
    return min(taps, 1 << int(math.log2(most))) - linear


def on_level(result: Result, passband: tuple[float, float]) -> str:
    assert result.equalisation is not None
    aimed, frequency = result.equalisation.level_db or 0.0, np.geomspace(*passband, 2000)
    gain = decibels(result.magnitude(frequency) + 1e-20)
    errors = [np.interp(frequency, each.frequency, each.deviation_db) + gain for each in result.equalisation.residuals]
    reached = aimed + np.median(errors)
    shown = f"The level aimed at is {aimed:.2f} dB over the target, and the median reached is {reached:.2f} dB."
    if not result.equalisation.keeps_level:
        return shown
    return f"{shown} So that it stays, no file has a preamp: lower all the ways alike, by the greatest headroom."


def on_rolloff(whole: tuple[float, float], kept: tuple[float, float], fs: float) -> Iterator[str]:
    """`whole` is the range that the data cover."""
    ends = (("below", kept[0], kept[0] > whole[0]), ("above", kept[1], kept[1] < whole[1]))
    found = [f"{side} {format_frequency(edge, fs, 3)}" for side, edge, moved in ends if moved]
    if found:
        yield f"The response rolls off {' and '.join(found)}, so the correction ends there. A range overrules that."


def on_length(brief: Brief) -> Iterator[str]:
    shape = brief.shape
    if shape.taps and brief.low < _PERIODS * shape.resolution:
        enough = math.ceil(_PERIODS * shape.resolution * shape.taps / brief.low)
        lowest, reached = (format_frequency(f, shape.fs, 3) for f in (brief.low, _PERIODS * shape.resolution))
        yield (
            f"{shape.taps} taps are too few for {lowest}: they shape the response in detail only above about "
            f"{reached}. Use {enough:,} or more, set taps to auto, or start the range higher."
        )


def harm_of(result: Result, brief: Brief) -> str | None:
    """What a listener would hold against the equaliser."""
    if np.ptp(decibels(result.magnitude(np.geomspace(brief.low, brief.high, 2000)) + 1e-20)) < _WORSE_DB:
        return f"this equaliser does nothing to the shape of the response, since {_why_idle(result, brief)}"
    if result.is_least_squares:
        change = rms_change(result)
        cause = "since an even length in linear phase must stop Nyquist; use an odd length"
        return f"this equaliser raises the rms error by {change:.2f} dB, {cause}" if change > _WORSE_DB else None
    faults = []
    if not result.filter.has_poles and len(result.filter.values) >= _LEAST_TO_COMB:
        if (comb := _comb_db(result, brief)) > _COMB_DB:
            faults.append(f"combs the response by {comb:.1f} dB rms")
        if brief.smoothed and (echo := _echo_db(result.filter, brief.shape.phase)) > _ECHO_DB:
            faults.append(f"has an echo at {echo:.0f} dB")
    if (change := rms_change(result)) > _WORSE_DB:
        faults.append(f"raises the rms error by {change:.2f} dB")
    if not faults:
        return None
    return (
        f"this equaliser {' and '.join(filter(None, (', '.join(faults[:-1]), faults[-1])))}, since"
        " a minimax fit spends everything on its worst frequency; "
        "use the fit 'squares', a narrower range or more taps"
    )


def _why_idle(result: Result, brief: Brief) -> str:
    need = Aim(brief).need
    if result.equalisation and max(each.before_db for each in result.equalisation.residuals) < 2 * _WORSE_DB:
        return "that is on its target already"
    if np.ptp(need.magnitude_db) < 2 * _WORSE_DB and len(brief.systems) == 1:
        return "the limits on its gain leave it no room at this level; widen max_boost or max_cut, or change the level"
    return "no filter of this size and within these limits was found to lower the error; use a larger one"


def _echo_db(filter: Filter, phase: str) -> float:
    """The greatest tap in the half that is furthest from the peak, beside that peak."""
    taps = np.abs(filter.values[::-1] if phase == "maximum" else filter.values)
    late = taps[len(taps) * (3 if phase == "linear" else 2) // 4 :]
    return float(decibels(late.max() / taps.max() + 1e-20))


def _comb_db(result: Result, brief: Brief) -> float:
    """The rms difference in the error between neighbouring crests and troughs of the fastest ripple, halved."""
    step = brief.shape.resolution / 2
    frequency = np.linspace(brief.low, brief.high, int(4 * (brief.high - brief.low) / step) + 9)
    deviation = brief.deviations[0]
    gain = decibels(result.magnitude(frequency) + 1e-20)
    error = gain + np.interp(frequency, deviation.frequency, deviation.magnitude_db)
    return min(float(np.sqrt(np.mean((level[4:] - level[:-4]) ** 2))) for level in (gain, error)) / 2
