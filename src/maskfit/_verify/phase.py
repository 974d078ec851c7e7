"""What only a filter with free phase or limits on its samples is held to: the complex error, the delay and the taps."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from maskfit._base.arrays import EPSILON, Floats, Numbers
from maskfit._base.tolerances import LIMIT_ROUNDING, WORD_ROUNDING
from maskfit._model.figures import LimitCheck, SampleCheck
from maskfit._model.filters import Filter
from maskfit._model.mask import Mask, MaskBand
from maskfit._model.response import Response
from maskfit._verify.probe import BandProbe
from maskfit._verify.search import Sampled

_PER_CYCLE = 16  # samples, in a cycle of the fastest term
_FEWEST_SAMPLES = 16  # inside a band, however narrow
_NARROWEST = 1e-9  # radians: the width that a band of one point is given
_AT_A_ZERO = 1e30  # samples: the error of a delay that is not defined


class _Error(Response):
    """The response less a band's target."""

    density = 0.0

    def __init__(self, mask: Mask, band: MaskBand, response: Response, count: int) -> None:
        self._mask = mask
        self._band = band
        self._response = response
        self._count = count
        target_turns = np.abs(np.diff(band.phase_deg.at(band.samples()))).sum() / 360 if band.phase_deg else 0.0
        cycles = (count + abs(_delay(mask))) / (2 * math.pi) + target_turns / max(band.end - band.start, _NARROWEST)
        self._samples_a_radian = _PER_CYCLE * cycles

    def value(self, w: Floats) -> Numbers:
        gain = self._band.gain(w) if self._band.gain else 0.0
        error: Numbers = self._response.value(w) - gain * self._mask.direction(self._band, w, self._count)
        return error

    def magnitude(self, w: Floats) -> Floats:
        return np.abs(self.value(w))

    def rough_peak(self) -> float:
        return self._response.rough_peak()

    def rounding_at(self, null: float) -> float:
        return 8 * EPSILON * self._count * self.rough_peak()

    def log_derivative(self, w: Floats) -> Numbers:
        return self._response.log_derivative(w)

    def grid(self, start: float, end: float) -> Floats:
        even = np.linspace(start, end, int((end - start) * self._samples_a_radian) + _FEWEST_SAMPLES + 2)[1:-1]
        return np.union1d(even, self._response.grid(start, end)) if self._response.table is None else even

    def curvature(self, w: Floats) -> Floats | None:
        return None


def _delay(mask: Mask) -> float:
    return 0.0 if mask.spec.delay is None else mask.spec.delay


def error_probe(mask: Mask, probe: BandProbe, filter: Filter) -> BandProbe:
    """A probe of the complex error, as if that were the magnitude of a stopband."""
    error = _Error(mask, probe.band, probe.response, len(filter.values))
    return replace(probe, response=error, band=replace(probe.band, gain=None, lower=None, upper=probe.band.max_error))


def check_delay(mask: Mask, probe: BandProbe, filter: Filter) -> Iterator[LimitCheck]:
    if (limit := probe.band.max_delay_error) is None:
        return

    def stray(w: Floats) -> Floats:
        late: Floats = -probe.response.log_derivative(w).imag - _delay(mask)
        return np.nan_to_num(np.abs(late), nan=_AT_A_ZERO)

    sampled = Sampled.of(stray, error_probe(mask, probe, filter).power.w)
    worst = sampled.worst(lambda value, _: value - limit, 1, LIMIT_ROUNDING * limit, limit=True)
    holds = worst.value <= limit * (1 + LIMIT_ROUNDING)
    yield LimitCheck(probe.band.number, "max_delay_error", limit, worst.value, probe.frequency(worst.w), None, holds)


def check_samples(mask: Mask, filter: Filter) -> Iterator[LimitCheck]:
    """An exact value holds to what the word can express, as a null does."""
    if not mask.samples:
        return
    impulse = np.append(filter.impulse_response().real, 0)  # the last stands for all that come after the end
    # With poles, the samples are not the rounded coefficients themselves, so the word's step says nothing of them.
    step = 0.0 if filter.has_poles else float(filter.word_steps.max())
    for sample in mask.samples:
        if sample.of == "impulse":
            response, by_the_word = impulse, step / 2
        else:
            response, by_the_word = np.cumsum(impulse), step / 2 * math.sqrt(len(impulse))
        room = 4 * EPSILON * np.abs(impulse).sum()
        if sample.exact:
            room += min(by_the_word, WORD_ROUNDING * np.abs(impulse).max())
        indices = np.array(sample.indices(len(impulse) - 1))
        values = response[indices]
        for name, limit, side in (("lower", sample.lower, -1), ("upper", sample.upper, 1)):
            if limit is not None:
                worst = int((side * values).argmax())
                holds = bool(side * (values[worst] - limit) <= room)
                index = max(int(indices[worst]), sample.range[0])
                yield SampleCheck(None, f"{sample.of}_{name}", limit, float(values[worst]), None, None, holds, index)
