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


class _Error(Response):
    """The response less a band's target."""

    def __init__(self, mask: Mask, band: MaskBand, own: Response, count: int) -> None:
        self._mask, self._band, self._own, self._count = mask, band, own, count
        turns = np.abs(np.diff(band.phase_deg.at(band.samples()))).sum() / 360 if band.phase_deg else 0.0
        cycles = (count + abs(mask.spec.delay or 0)) / (2 * math.pi) + turns / max(band.end - band.start, 1e-9)
        self._density, self.density = _PER_CYCLE * cycles, 0.0

    def value(self, w: Floats) -> Numbers:
        gain = self._band.gain(w) if self._band.gain else 0.0
        error: Numbers = self._own.value(w) - gain * self._mask.direction(self._band, w, self._count)
        return error

    def magnitude(self, w: Floats) -> Floats:
        return np.abs(self.value(w))

    def rough_peak(self) -> float:
        return self._own.rough_peak()

    def rounding_at(self, null: float) -> float:
        return 8 * EPSILON * self._count * self.rough_peak()

    def log_derivative(self, w: Floats) -> Numbers:
        return self._own.log_derivative(w)

    def grid(self, start: float, end: float) -> Floats:
        even = np.linspace(start, end, int((end - start) * self._density) + 18)[1:-1]
        return np.union1d(even, self._own.grid(start, end)) if self._own.table is None else even

    def curvature(self, w: Floats) -> Floats | None:
        return None


def error_probe(mask: Mask, probe: BandProbe, filter: Filter) -> BandProbe:
    """Of the complex error, as if that were the magnitude of a stopband."""
    error = _Error(mask, probe.band, probe.response, len(filter.values))
    return replace(probe, response=error, band=replace(probe.band, gain=None, lower=None, upper=probe.band.max_error))


def check_delay(mask: Mask, probe: BandProbe, filter: Filter) -> Iterator[LimitCheck]:
    if (limit := probe.band.max_delay_error) is None:
        return

    def stray(w: Floats) -> Floats:
        late: Floats = -probe.response.log_derivative(w).imag - (mask.spec.delay or 0.0)
        return np.nan_to_num(np.abs(late), nan=1e30)

    sampled = Sampled.of(stray, error_probe(mask, probe, filter).power.w)
    worst = sampled.worst(lambda value, _: value - limit, 1, LIMIT_ROUNDING * limit, limit=True)
    holds = worst.value <= limit * (1 + LIMIT_ROUNDING)
    yield LimitCheck(probe.band.number, "max_delay_error", limit, worst.value, probe.frequency(worst.w), None, holds)


def check_samples(mask: Mask, filter: Filter) -> Iterator[LimitCheck]:
    """An exact value holds to what the word can express, as a null does."""
    if not mask.samples:
        return
    impulse = np.append(filter.impulse_response().real, 0)
    step = 0.0 if filter.has_poles else float(filter.word_steps.max())
    for own in mask.samples:
        indices = np.array(own.indices(len(impulse) - 1))
        values = (impulse if own.of == "impulse" else np.cumsum(impulse))[indices]
        rounded = step / 2 * (1 if own.of == "impulse" else math.sqrt(len(impulse))) * own.exact
        room = 4 * EPSILON * np.abs(impulse).sum() + min(rounded, WORD_ROUNDING * np.abs(impulse).max())
        for name, limit, side in (("lower", own.lower, -1), ("upper", own.upper, 1)):
            if limit is not None:
                at = int((side * values).argmax())
                holds, index = bool(side * (values[at] - limit) <= room), max(int(indices[at]), own.range[0])
                yield SampleCheck(None, f"{own.of}_{name}", limit, float(values[at]), None, None, holds, index)
