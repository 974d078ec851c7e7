"""The shortest filter that meets the hard limits, by search.

At each length the margin problem gives t, the share of the tolerances that the best filter needs; it falls about
exponentially with the length, so a secant on log t finds where it crosses 1. A filter padded with zeros is a longer
one, so one proof for each parity rules out every shorter length.
"""

import itertools
import math
from dataclasses import dataclass, field

from maskfit._base.errors import SpecError
from maskfit._engine.candidate import Trial
from maskfit._engine.translate import LEAST_MARGIN_T
from maskfit._kinds.fir.estimate import estimate
from maskfit._kinds.fir.exact import exact_length
from maskfit._kinds.fir.fixed_length import try_length
from maskfit._kinds.fir.miniature import miniature
from maskfit._model.mask import Mask
from maskfit._verify.certificates.check import Proven
from maskfit._verify.contradictions import forced_zero

_SURE_OF_ESTIMATE = 1.3  # an estimate this far over the longest length is not worth testing


@dataclass
class Search:
    mask: Mask
    trials: dict[int, Trial] = field(default_factory=dict)
    rate: float = 0.2
    estimate: float = 0.0  # of the length needed, where the search gave up

    @property
    def stride(self) -> int:
        return 2 if self.mask.symmetric else 1

    def _firsts(self) -> list[int]:
        """The least length of each parity that the symmetry allows."""
        mask = self.mask
        if not mask.symmetric:
            return [1]
        firsts = [n for n in (1, 2) if not (forced_zero(mask, n) or (mask.spec.nyquist and n == 2))]
        if not firsts:
            raise SpecError(forced_zero(mask, 2) or "no length allows this symmetry; use another phase")
        return firsts

    def run(self, longest: int) -> int | None:
        """The least length that serves; None if none does up to `longest`."""
        guess, self.rate = estimate(self.mask)
        if (spelt_out := exact_length(self.mask)) is not None:
            guess = longest = spelt_out
        self.estimate = guess
        if guess > longest * _SURE_OF_ESTIMATE:
            return None
        guess = self._from_miniature(guess) if spelt_out is None else guess
        best = None
        for first in self._firsts():
            last = longest if best is None else best - 1
            best = self._least(first, last - (last - first) % self.stride, guess if best is None else best - 1) or best
        return best

    def _from_miniature(self, guess: float) -> float:
        if (scaled := miniature(self.mask, guess)) is None:
            return guess
        small, factor = Search(scaled[0]), scaled[1]
        least = small.run(int(2 * guess / factor))
        ends = [small.trials.get((least or 0) - step, Trial(False)).t for step in (self.stride, 0)]
        if least is None or not (ends[0] and ends[1] and ends[0] > ends[1]):
            return guess
        return (least - 1 + self.stride * math.log(ends[1]) / math.log(ends[0] / ends[1])) * factor + 1

    def _least(self, first: int, last: int, guess: float) -> int | None:
        """Among first, first + stride, ..., last."""
        stride = self.stride
        for step in itertools.count():
            own = {n: trial for n, trial in self.trials.items() if (n - first) % stride == 0 and n <= last}
            high = min((n for n, trial in own.items() if trial.serves), default=last + stride)
            low = max((n for n, trial in own.items() if not trial.serves and n < high), default=first - stride)
            if high - low <= stride:
                return high if high <= last else None
            if high > last and (slow := self._slow_crossing()) is not None:
                if slow > last * _SURE_OF_ESTIMATE:
                    self.estimate = slow
                    return None
                guess = min(slow, 4 * low)
            elif own:
                guess = self._crossing(low, high, last)
            if step >= 5 and step % 2 and not self._closes_in():  # the secant is misled: be sure of progress
                guess = (low + high) / 2 if high <= last else max(guess, 1.5 * low)
            count = first + stride * math.ceil((guess - first) / stride - 0.15)
            self._try(min(max(count, low + stride), high - stride))
        raise AssertionError

    def _closes_in(self) -> bool:
        """Whether the last length tried came much nearer to t = 1 than any before it."""
        *earlier, last = (abs(math.log(trial.t)) if trial.t else math.inf for trial in self.trials.values())
        return last < min(earlier) / 2

    def _slow_crossing(self) -> float | None:
        """Where t reaches 1 if it falls only as a power of the length, as it does for a mask with a corner."""
        failed = sorted((math.log(n), math.log(t.t)) for n, t in self.trials.items() if t.t and t.t > 1.1 and n > 50)
        if len(failed) < 3 or min(b[0] - a[0] for a, b in itertools.pairwise(failed[-3:])) < 0.3:
            return None
        earlier, later = ((a[1] - b[1]) / (b[0] - a[0]) for a, b in itertools.pairwise(failed[-3:]))
        return math.exp(min(failed[-1][0] + failed[-1][1] / later, 40)) if 0.2 < later < 1.15 * earlier else None

    def _crossing(self, low: int, high: int, last: int) -> float:
        known = sorted(
            ((n, math.log(t.t)) for n, t in self.trials.items() if t.t and t.t > 2 * LEAST_MARGIN_T),
            key=lambda p: abs(p[1]),
        )
        if not known or (low in self.trials and self.trials[low].t is None):
            return (low + high) / 2 if high <= last else 2 * low + 1
        count, log_t = known[0]
        apart = [(n, other) for n, other in known[1:] if abs(n - count) >= self._baseline(count)]
        measured = (apart[0][1] - log_t) / (count - apart[0][0]) if apart else self.rate
        rate = measured if measured > 0 else self.rate / 20
        return min(count + log_t / rate, 2 * max(low, count) + 2)

    @staticmethod
    def _baseline(count: int) -> int:
        """In taps, for a secant. Over fewer, the steps that t takes from one length to the next would mislead it."""
        return max(2, min(count // 100, 8))

    def _try(self, count: int) -> None:
        solved = [n for n, trial in self.trials.items() if trial.solution]
        nearest = min(solved, key=lambda n: abs(n - count) + (n - count) % self.stride, default=None)
        near, guess = None, 1.0
        if nearest is not None and abs(nearest - count) <= max(2, count // 10):
            near = self.trials[nearest].solution
            guess = (self.trials[nearest].t or 1.0) * math.exp(self.rate * (nearest - count))
        self.trials[count] = try_length(self.mask, count, guess, near)

    @property
    def proofs(self) -> list[Proven]:
        return [proof for trial in self.trials.values() for proof in trial.proofs]
