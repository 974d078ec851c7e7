"""Symmetric root-Nyquist pulses. The problem is not convex, so no result comes with a proof."""

from maskfit._base.progress import checkpoint
from maskfit._engine.candidate import Candidate
from maskfit._engine.kind import Kind, Outcome
from maskfit._engine.rounds import after_trial
from maskfit._engine.search import USUAL_FALL, Sizes, Trial
from maskfit._kinds.pulse import plot, view
from maskfit._kinds.pulse.search import lowest_stopband
from maskfit._model.filters import Taps
from maskfit._model.mask import Mask
from maskfit._spec.rules.pulse import MOST_SYMBOLS
from maskfit._spec.sizes import Size
from maskfit._verify.verifiers import verified
from maskfit._views.forms import TAPS
from maskfit._views.view import View

_FIRST_SYMBOLS = 4  # that the first guess spans
_GROWTH = 1.5  # the work follows the cube of the length, so the search does not overshoot far
_RESOLUTION = 4  # lengths within one part in so many of a symbol are not told apart
_UNPROVEN = "A symmetric root-Nyquist pulse is not a convex problem, so a better one may exist."


class Pulse(Kind):
    view = View(view.title, view.lines, view.keys, plot.draw, TAPS.listing)

    def sizes(self, mask: Mask) -> Sizes:
        """Odd lengths, so that the delay is whole."""
        samples = mask.samples_per_symbol
        guess = _FIRST_SYMBOLS * samples
        return Sizes(
            firsts=(1,),
            last=min(MOST_SYMBOLS * samples + 1, mask.greatest_size),
            stride=2,
            guess=guess,
            fall=USUAL_FALL / guess,
            growth=_GROWTH,
            resolution=samples // _RESOLUTION,
        )

    def trial(self, mask: Mask, size: Size, near: Trial | None = None) -> Trial:
        """The lowest stopband either meets its limit or does not, so a trial is the whole design."""
        (count,) = size
        checkpoint(f"shaping a pulse of {count} taps")
        if (taps := lowest_stopband(mask, count)) is None:
            return Trial(False)
        figures = verified(mask, Taps(taps))
        shares = [check.worst / check.limit for check in figures.checks if check.kind == "upper" and check.limit]
        t = max(shares, default=None)
        if not figures.holds:
            return Trial(False, t=t if t and t > 1 else None)
        return Trial(True, t=t, found=Candidate(Taps(taps), figures, "cone", remarks=(_UNPROVEN,), provable=False))

    def solve(self, mask: Mask, size: Size, trial: Trial | None = None) -> Outcome:
        return after_trial(trial or self.trial(mask, size), "a pulse is not a convex problem")
