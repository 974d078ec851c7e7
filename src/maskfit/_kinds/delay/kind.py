"""FIR filters with a stated delay, a phase or limits in time, whose taps are the unknowns of a cone program."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from maskfit._base.errors import Remedy
from maskfit._engine.kind import Failure, Kind, Outcome, first_lengths, refuse_forced_zero
from maskfit._engine.rounds import after_trial, best_by_rounds, trial_by_rounds
from maskfit._engine.search import USUAL_FALL, Sizes, Trial, Trials
from maskfit._kinds.delay import plot
from maskfit._kinds.delay.limits import is_convex
from maskfit._kinds.delay.program import MOST_DENSE, DelayProgram
from maskfit._kinds.delay.space import Space
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._spec.base import changed
from maskfit._spec.sizes import Size
from maskfit._views.forms import TAPS

_FEWEST_FIRST = 8  # taps in the first guess, and the least delay that the two rules below reckon with
_FRUITLESS = 0.7  # if twice the taps leave this share of what was to go in log t, more will not serve either
_FAR_PAST_THE_DELAY = 6  # times the delay: the length from which that is believed
_NO_FURTHER = 24  # times the delay: taps beyond that gain too little to be sought
_LONG = 500  # taps, from which it is believed with no delay; a sharp mask gains little at first
_LATER = (1.1, 1.25, 1.5, 2.0, 3.0, 5.0, 10.0)  # times the delay: those that a refusal tries in its place,
_TAPS_FOR_A_DELAY = 4  # each with so many times its own number of taps


class Delay(Kind):
    view = replace(TAPS, draw=plot.draw)

    def outright(self, mask: Mask) -> Result | None:
        refuse_forced_zero(mask)
        return None

    def sizes(self, mask: Mask) -> Sizes:
        """With free phase a filter with a zero added is one of the next length. The guess is that of linear phase."""
        limited = [own.range[1] + 1 for own in mask.samples if own.excludes_zero and own.of == "impulse"]
        guess = max(_FEWEST_FIRST, math.ceil(2 * (mask.spec.delay or 0)) + 1, *limited)
        return Sizes(
            first_lengths(mask),
            mask.greatest_size,
            stride=2 if mask.symmetric else 1,
            guess=min(guess, mask.greatest_size),
            fall=USUAL_FALL / guess,
            is_hopeless=partial(_is_fruitless, mask.spec.delay),
        )

    def trial(self, mask: Mask, size: Size, near: Trial | None = None) -> Trial:
        space = Space.of(mask, *size)
        return Trial(False) if space is None else trial_by_rounds(DelayProgram(space, minimising=False, hurried=True))

    def solve(self, mask: Mask, size: Size, trial: Trial | None = None) -> Outcome:
        """A convex objective goes first, and the hard limits are tried alone only if that fails.

        But a long program that fails is tried again with its rows written out, so its limits must be known to serve.
        """
        convex = is_convex(mask)
        trouble = "" if convex else "the limits are not convex"
        space = Space.of(mask, *size)
        may_be_too_tight = mask.has_limits and space is not None and space.unknowns > MOST_DENSE
        if trial is None and (may_be_too_tight or not (convex and mask.minimizes)):
            trial = self.trial(mask, size)
        if space is None or (trial is not None and not trial.serves):
            return after_trial(trial or Trial(False), trouble)
        start = trial.found.filter.values if trial and trial.found and not convex else None
        outcome = best_by_rounds(DelayProgram(space, mask.minimizes, start))
        return outcome if outcome.best else after_trial(trial or self.trial(mask, size), trouble)

    def other_ways(self, failure: Failure) -> Iterator[tuple[str, Remedy]]:
        """The least of a few longer delays."""
        mask, delay = failure.mask, failure.mask.spec.delay
        if delay is None:
            return
        for later in sorted({math.ceil(max(delay, 1) * times) + (delay % 1) for times in _LATER}):
            length = min(math.ceil(_TAPS_FOR_A_DELAY * later), mask.greatest_size)
            if not self.trial(replace(mask, spec=changed(mask.spec, delay=later)), (length,)).serves:
                continue
            words = f"a delay of {later:g} samples would serve"
            if mask.sized and length > failure.size[0]:
                yield f"{words}, with {length} taps or fewer", {"delay": later, "taps": length}
            else:
                yield words, {"delay": later}


def _is_fruitless(delay: float | None, trials: Trials) -> bool:
    """Whether more taps will not serve either. Taps far beyond the delay can do little for the response."""
    count = max(trials)
    half = max((other for other in trials if 2 * other <= count + 1), default=None)
    if half is None or count < (_LONG if delay is None else _FAR_PAST_THE_DELAY * max(delay, _FEWEST_FIRST)):
        return False
    if delay is not None and count >= _NO_FURTHER * max(delay, _FEWEST_FIRST):
        return True
    now, before = trials[count].t, trials[half].t
    if now is None:
        return True
    return before is not None and math.log(now) > _FRUITLESS * math.log(before)
