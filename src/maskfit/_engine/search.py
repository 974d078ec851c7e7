"""The search for the least size that meets the hard limits.

A size is a count: of taps, of poles, or of the rows of a square. At each, a trial gives t, the share of the tolerances
that the best filter needs. It falls about exponentially with the count, so a secant on log t finds where it crosses 1.
Within a run of counts a larger filter is never worse, so the search keeps the greatest count that fails and the least
that serves, and ends when they are neighbours.
"""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from maskfit._engine.candidate import Candidate
from maskfit._verify.certificates.proven import Proven

SURE_OF_ESTIMATE = 1.3  # an estimate this far over the last count is not worth testing
USUAL_FALL = 7.0  # of log t against the logarithm of the count, near t = 1, for a kind that knows no better

_LEAST_TELLING_T = 2e-6  # solvers stop at half of this, so a lower t says nothing of how fast it falls
_TRUSTED_STEPS = 5  # after which every other step bisects, unless the secant is closing in
_ROUNDED_DOWN = 0.15  # of a stride: a guess that is so little over a count tries that count
_CRAWL = 20  # where t has not fallen at all, it is taken to fall so many times more slowly than usual
_NEAR_SHARE = 10  # a trial may start from one whose count is within one part in so many

# A mask with a corner makes t fall only as a power of the count. That is told from three failures which
_CLEARLY_FAILS, _PAST_THE_START = 1.1, 50  # have more than this t, and more than this count;
_WELL_APART = 0.3  # lie this far apart in the logarithm of the count;
_LEAST_POWER, _STEADY = 0.2, 1.15  # and show at least this power, which has grown by at most this factor.
_LONGEST_STEP = 4  # times the count, towards where such a power reaches t = 1


@dataclass(frozen=True)
class Trial:
    """What a solver makes of the hard limits at one size. Its proofs have been checked."""

    serves: bool
    proofs: tuple[Proven, ...] = ()
    t: float | None = None  # the share of the tolerances that the best filter needs
    start: Any = None  # the kind's own: what a design of this size, or a trial of one nearby, can start from
    found: Candidate | None = None  # the verified filter by which it serves, if it formed one


Trials = Mapping[int, Trial]  # by count, in the order in which they were made


@dataclass(frozen=True)
class Sizes:
    """The counts that a search may try: from each of the `firsts`, in steps of `stride`, up to the `last`."""

    firsts: tuple[int, ...]
    last: int
    stride: int = 1
    guess: float = 0.0
    fall: float = 0.0  # of log t from one count to the next, about
    growth: float = 2.0  # the greatest factor from one count that fails to the next that is tried
    shrinkage: float = 0.0  # the least factor from one count that serves to the next that is tried
    resolution: int = 0  # counts this close together are not worth telling apart
    stepwise: bool = False  # whether each count must start from the one before, so that none can be skipped
    is_hopeless: Callable[[Trials], bool] = lambda _: False  # asked for as long as every count has failed


class Search:
    """`try_count` is given a count, and the nearest trial that it can start from with its t carried over."""

    def __init__(self, sizes: Sizes, try_count: Callable[[int, Trial | None], Trial]) -> None:
        self.sizes = sizes
        self.trials: dict[int, Trial] = {}
        self.estimate = sizes.guess  # of the count needed, where the search gave up
        self._try_count = try_count

    @property
    def proofs(self) -> tuple[Proven, ...]:
        return tuple(proof for trial in self.trials.values() for proof in trial.proofs)

    def reject(self, count: int, proofs: tuple[Proven, ...]) -> None:
        """A count that seemed to serve does not. The next call of `least` goes on from there."""
        trial = self.trials[count]
        self.trials[count] = Trial(False, (*trial.proofs, *proofs), start=trial.start)

    def least(self) -> int | None:
        """The least count that serves; None if none was found to."""
        sizes = self.sizes
        if sizes.guess > sizes.last * SURE_OF_ESTIMATE:
            return None
        best = None
        for first in sizes.firsts:
            last = sizes.last if best is None else best - 1
            guess = sizes.guess if best is None else best - 1
            found = self._least_in_run(range(first, last + 1, sizes.stride), guess)
            if found is not None:
                best = found
        return best

    def _least_in_run(self, run: range, guess: float) -> int | None:
        if not run:
            return None
        for step in itertools.count():
            fails, serves = self._bracket(run)
            if serves in run and serves - fails <= max(run.step, self.sizes.resolution):
                return serves
            if fails == run[-1] or (serves not in run and self._gives_up(run)):
                return None
            if self.sizes.stepwise:
                guess = fails + run.step
            elif fails in run or serves in run:
                guess = self._next_guess(run, fails, serves, step)
            count = run.start + run.step * math.ceil((guess - run.start) / run.step - _ROUNDED_DOWN)
            self._try(min(max(count, fails + run.step), serves - run.step))
        raise AssertionError

    def _bracket(self, run: range) -> tuple[int, int]:
        """The greatest count that fails, and the least that serves. Where there is none, it is one outside the run."""
        tried = [count for count in self.trials if count in run]
        serves = min((count for count in tried if self.trials[count].serves), default=run[-1] + run.step)
        fails = max((count for count in tried if count < serves), default=run.start - run.step)
        return fails, serves

    def _gives_up(self, run: range) -> bool:
        crossing = self._crossing_of_a_power()
        if crossing is not None and crossing > run[-1] * SURE_OF_ESTIMATE:
            self.estimate = crossing
            return True
        return bool(self.trials) and self.sizes.is_hopeless(self.trials)

    def _next_guess(self, run: range, fails: int, serves: int, step: int) -> float:
        misled = step >= _TRUSTED_STEPS and step % 2 == 1 and not self._closes_in()
        if serves in run:
            crossing = None if misled else self._crossing(fails)
            if crossing is None or (fails in run and crossing < fails - run.step):  # a level t misleads the secant
                return (fails + serves) / 2
            return max(crossing, self.sizes.shrinkage * serves)
        if (crossing := self._crossing_of_a_power()) is not None:
            guess = min(crossing, _LONGEST_STEP * fails)
        elif (crossing := self._crossing(fails)) is not None:
            guess = crossing
        else:
            guess = self.sizes.growth * fails + 1
        return max(guess, (1 + self.sizes.growth) / 2 * fails) if misled else guess

    def _crossing(self, fails: int) -> float | None:
        """Where the secant through the two trials nearest to t = 1 reaches it; None if the trials do not tell."""
        known = [(count, math.log(t)) for count, t in self._shares().items() if t > _LEAST_TELLING_T]
        if not known or (fails in self.trials and self.trials[fails].t is None):
            return None
        (count, log_t), *others = sorted(known, key=lambda point: abs(point[1]))
        fall = self.sizes.fall
        for other_count, other_log_t in others:
            if abs(other_count - count) >= _baseline(count):
                fall = (other_log_t - log_t) / (count - other_count)
                break
        if fall <= 0:
            fall = self.sizes.fall / _CRAWL
        return min(count + log_t / fall, self.sizes.growth * max(fails, count) + 2)

    def _crossing_of_a_power(self) -> float | None:
        """Where t reaches 1 if it falls only as a power of the count; None if it does not seem to."""
        shares = sorted(self._shares().items())
        failed = [
            (math.log(count), math.log(t)) for count, t in shares if t > _CLEARLY_FAILS and count > _PAST_THE_START
        ]
        if len(failed) < 3:
            return None
        (x0, y0), (x1, y1), (x2, y2) = failed[-3:]
        if min(x1 - x0, x2 - x1) < _WELL_APART:
            return None
        earlier_power = (y0 - y1) / (x1 - x0)
        power = (y1 - y2) / (x2 - x1)
        if not _LEAST_POWER < power < _STEADY * earlier_power:
            return None
        return math.exp(min(x2 + y2 / power, 40))  # beyond e^40 it would only overflow

    def _shares(self) -> dict[int, float]:
        """The t of each trial that has one."""
        return {count: trial.t for count, trial in self.trials.items() if trial.t}

    def _closes_in(self) -> bool:
        """Whether the last count tried came twice as near to t = 1 as any before it."""
        *earlier, last = (abs(math.log(trial.t)) if trial.t else math.inf for trial in self.trials.values())
        return last < min(earlier) / 2

    def _try(self, count: int) -> None:
        self.trials[count] = self._try_count(count, self._trial_near(count))

    def _trial_near(self, count: int) -> Trial | None:
        """One of the same run is preferred."""
        solved = [other for other, trial in self.trials.items() if trial.start is not None]
        nearest = min(solved, key=lambda other: abs(other - count) + (other - count) % self.sizes.stride, default=None)
        if nearest is None or abs(nearest - count) > max(2, count // _NEAR_SHARE):
            return None
        trial = self.trials[nearest]
        return replace(trial, t=(trial.t or 1.0) * math.exp(self.sizes.fall * (nearest - count)))


def _baseline(count: int) -> int:
    """For a secant: 1% of the count, within 2 to 8. Over less, the steps that t takes would mislead it."""
    return max(2, min(count // 100, 8))
