"""The steps of an Equalizer APO configuration, or of a table of filters, as parts of a filter."""

import numpy as np

from maskfit._base.cookbook import sections_of
from maskfit._base.errors import SpecError
from maskfit._curves.columns import Columns
from maskfit._curves.steps import Step
from maskfit._numerics.factor.kolmogorov import kolmogorov
from maskfit._targets.formats.read.coefficients import from_ratio
from maskfit._targets.formats.read.series import Part, delay_of

_GRAPHIC_TAPS = 16_384  # as in the program
_GRAPHIC_OVERSAMPLING = 8  # frequencies for each of those taps, at which the curve is sampled to factorise it
_GRAPHIC_RANGE_DB = 200  # either way, to which the curve's levels are clipped


def parts_of(channels: list[list[Step]], source: str, fs: float) -> list[list[Part]]:
    """Channels that share a step share its part."""
    distinct = dict.fromkeys(step for steps in channels for step in steps)
    parts = {step: _part(step, source, fs) for step in distinct}
    return [[parts[step] for step in steps] for steps in channels]


def _part(step: Step, source: str, fs: float) -> Part:
    if step.biquad:
        return Part(sections_of([step.biquad], fs), fs=fs)
    if step.ratio:
        filter = from_ratio(*step.ratio, source).filter
        return Part(filter.values) if filter.values.ndim == 2 else Part(taps=filter.values)
    if step.graphic:
        return _graphic(step.graphic, fs)
    if step.impulse:
        taps, rate, path = step.impulse
        return Part(taps=taps, fs=rate, file=path)
    if step.delay is None:
        return Part(gain_db=step.gain_db)
    try:
        return delay_of(step.delay)
    except ValueError as fault:
        raise SpecError(f"{source}: {fault}; correct it") from None


def _graphic(curve: Columns, fs: float) -> Part:
    """The taps of minimum phase that follow the points. Their last quarter fades out."""
    frequency = np.abs(np.fft.fftfreq(_GRAPHIC_OVERSAMPLING * _GRAPHIC_TAPS, 1 / fs)).clip(curve.frequency[0])
    level = np.interp(np.log(frequency), np.log(curve.frequency), curve.level_db)
    taps = kolmogorov(10 ** (level.clip(-_GRAPHIC_RANGE_DB, _GRAPHIC_RANGE_DB) / 10), _GRAPHIC_TAPS, real=True)
    fade = np.sin(np.linspace(2 * np.pi, 0, _GRAPHIC_TAPS).clip(max=np.pi / 2)) ** 2
    return Part(taps=taps * fade, fs=fs)
