"""Of the length given, or of the least that serves; and if there is none, a length or a delay that does."""

import math
from dataclasses import replace

from maskfit._base.errors import MaskfitError, SolverError, SpecError
from maskfit._base.progress import metered
from maskfit._kinds.delay.fixed_length import Outcome, design_length, try_length
from maskfit._kinds.delay.limits import is_convex
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._spec.base import changed
from maskfit._verify.certificates.check import Proven
from maskfit._verify.claims import impossible_size
from maskfit._verify.contradictions import forced_zero

_FEWEST_FIRST = 8
_FRUITLESS = 0.7  # if twice the taps leave this share of what was to go in log t, more will not serve either
_FAR_PAST_THE_DELAY = 6  # times the delay, and so many taps at least, before that is believed
_NO_FURTHER = 24  # times the delay: taps beyond that gain too little to be sought
_LONG = 500
_HINT_WORK = 1.5e11  # operations that a hint may take
_LATER = (1.1, 1.25, 1.5, 2.0, 3.0, 5.0, 10.0)  # times the delay


def design(mask: Mask) -> Result:
    (count,) = mask.size
    if count is not None and (cause := forced_zero(mask, count)):
        raise SpecError(f"taps is {count}: {cause}")
    search = _Search(mask)
    if count is None and (count := search.shortest()) is None:
        raise _refusal(mask, search, max(search.tried))
    outcome = design_length(mask, count, search.tried.get(count))
    if outcome.best is None:
        search.tried[count] = outcome
        raise _refusal(mask, search, count)
    result = outcome.best.result(mask, [*search.proofs, *outcome.proofs])
    return replace(result, remarks=(*result.remarks, *_unheld_delays(mask)))


def _unheld_delays(mask: Mask) -> list[str]:
    unheld = [
        b for b in mask.bands if b.passes and not (b.max_error or b.max_delay_error or b.goal in ("error", "energy"))
    ]
    remark = "Nothing holds {} to the delay, which was only the start of the search; add max_delay_error."
    return [remark.format(band.name) for band in unheld if mask.spec.delay is not None and not band.is_point]


class _Search:
    """With free phase a filter with a zero added is one of the next length, so the lengths that serve are one range."""

    def __init__(self, mask: Mask) -> None:
        self.mask, self.tried = mask, dict[int, Outcome]()

    @property
    def proofs(self) -> list[Proven]:
        return [proof for outcome in self.tried.values() for proof in outcome.proofs]

    def shortest(self) -> int | None:
        mask = self.mask
        needed = [own.range[1] + 1 for own in mask.samples if own.excludes_zero and own.of == "impulse"]
        count = max(_FEWEST_FIRST, math.ceil(2 * (mask.spec.delay or 0)) + 1, *needed)
        while True:
            short = max((n for n, own in self.tried.items() if own.best is None), default=0)
            serving = min((n for n, own in self.tried.items() if own.best), default=None)
            if serving == short + 1:
                return serving
            if serving is None and (short >= mask.greatest_size or self._is_fruitless(short)):
                return None
            count = min(self._next(short, serving) if self.tried else count, mask.greatest_size)
            self.tried[count] = try_length(mask, count)

    def _next(self, short: int, serving: int | None) -> int:
        """By a secant on log t, kept away from the ends of the range."""
        known = sorted((n, math.log(own.t)) for n, own in self.tried.items() if own.t < math.inf)
        pair = [each for each in known if each[0] in (short, serving)] if serving else known[-2:]
        (a, miss_a), (b, miss_b) = pair if len(pair) == 2 else ((0, 0.0), (0, 0.0))
        guess = a + (b - a) * miss_a / (miss_a - miss_b) if miss_a > miss_b else None
        if serving is None:
            return math.ceil(min(max(1.05 * (guess or math.inf), 1.15 * short), 2 * short))
        margin = (serving - short) // 6
        return min(max(math.ceil(guess or (short + serving) / 2), short + 1 + margin), serving - 1 - margin)

    def _is_fruitless(self, count: int) -> bool:
        half = max((n for n in self.tried if 2 * n <= count + 1), default=None)
        delay = self.mask.spec.delay  # without one, a sharp mask gains little at first
        if half is None or count < (_LONG if delay is None else _FAR_PAST_THE_DELAY * max(delay, _FEWEST_FIRST)):
            return False
        if delay is not None and count >= _NO_FURTHER * max(delay, _FEWEST_FIRST):
            return True
        now, before = self.tried[count].t, self.tried[half].t
        return now == math.inf or math.log(now) > _FRUITLESS * math.log(before)


def _refusal(mask: Mask, search: _Search, count: int) -> MaskfitError:
    needed, remedy = None, "relax the limits"
    with metered(_HINT_WORK):
        if mask.sized and not mask.symmetric and search.tried[count].t > 1:
            needed = search.shortest()
        if not needed:
            remedy = _later(mask, count) or remedy
    needed = needed or min((n for n, own in search.tried.items() if own.best and n > count), default=None)
    remedy = f"{needed} taps would serve" if needed else remedy
    if impossible := impossible_size(mask, (count,), search.proofs, remedy, needed, up_to=not mask.sized):
        return impossible
    if search.tried[count].t < 1:
        return SolverError(
            f"{mask.describe((count,))} can meet the hard limits, but the objective was not settled; give the "
            "minimised bands an upper limit, or set gaps = 'free'"
        )
    why = "" if is_convex(mask) else ", though that is not proven, since the limits are not convex"
    size = "up to " * (not mask.sized) + mask.describe((count,))
    return SolverError(f"no filter of {size} was found that meets the mask{why}; {remedy}")


def _later(mask: Mask, count: int) -> str | None:
    """A longer delay that serves, in words."""
    if (delay := mask.spec.delay) is None:
        return None
    for later in sorted({math.ceil(max(delay, 1) * times) + (delay % 1) for times in _LATER}):
        length = min(math.ceil(4 * later), mask.greatest_size)
        if try_length(replace(mask, spec=changed(mask.spec, delay=later)), length).best:
            longer = f", with {length} taps or fewer" * (mask.sized and length > count)
            return f"a delay of {later:g} samples would serve{longer}"
    return None
