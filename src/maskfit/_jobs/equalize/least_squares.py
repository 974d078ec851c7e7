"""A least-squares equaliser, FIR or parametric: the first candidate that keeps the limits and is no worse than none."""

import logging
import math
from collections.abc import Iterable

from maskfit._base.arrays import decibels
from maskfit._base.errors import SolverError
from maskfit._base.progress import checkpoint
from maskfit._jobs.equalize.aim import Aim
from maskfit._model.filters import Filter
from maskfit._model.result import Result
from maskfit._verify.claims import verdict_on_figures
from maskfit._verify.residuals import log_mean
from maskfit._verify.verifiers import verified

_log = logging.getLogger(__name__)
_SAME_DB = 1e-9  # an rms error that is higher by less than this is rounding


def first_sound(aim: Aim, candidates: Iterable[Filter]) -> Result:
    """The candidates end with no filter at all, or as near to that as their form allows."""
    holding = []
    for filter in candidates:
        checkpoint("verifying")
        figures = verified(aim.mask, filter)
        if not figures.holds:
            _log.info("Trying a weaker correction, since this one passes a limit.")
            continue
        result = Result(aim.mask, filter, figures, verdict_on_figures(figures), "squares")
        holding.append(aim.brief.equalised(result, _offsets(aim, result)))
        if rms_change(holding[-1]) <= _SAME_DB:
            return holding[-1]
        _log.info("Trying a weaker correction, since this one is worse than none.")
    if not holding:
        raise SolverError(
            "an even length in linear phase cannot keep these limits up to Nyquist; use an odd length", field="taps"
        )
    return min(holding, key=rms_change)


def _offsets(aim: Aim, result: Result) -> list[float] | None:
    """Peaks and shelves spend no filter on the level, unless one was given: it rests where they leave it."""
    if aim.brief.shape.taps or aim.brief.fixed:
        return None
    gain = decibels(result.magnitude(aim.need.frequency))
    return [log_mean(aim.need.frequency, gain - aim.need.magnitude_db)] * len(aim.brief.systems)


def rms_change(result: Result) -> float:
    """By how many dB the equaliser raises the rms error of all the systems together."""
    residuals = result.equalisation.residuals if result.equalisation else ()
    after = sum(each.after_rms_db**2 for each in residuals)
    before = sum(each.before_rms_db**2 for each in residuals)
    return math.sqrt(after / len(residuals)) - math.sqrt(before / len(residuals))
