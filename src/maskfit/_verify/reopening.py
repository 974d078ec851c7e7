"""A result that comes from a file is measured again, and its proofs are checked, since anyone can edit a file.

The saved figures and verdict are kept where that bears them out. So a design reads the same on every machine and in
every later version, although a new measurement may differ in its last digits.
"""

import math
from dataclasses import replace

from maskfit._base.arrays import NEPERS_PER_DB, decibels
from maskfit._base.errors import MaskfitWarning
from maskfit._base.tolerances import TABLE_ERROR
from maskfit._model.figures import Figures, LimitCheck
from maskfit._model.mask import Level, Mask
from maskfit._model.result import Result
from maskfit._spec.levels import Table
from maskfit._spec.shortcuts.curves import CURVES, fit_in
from maskfit._verify.claims import bears_out, verdict_anew
from maskfit._verify.residuals import remeasured
from maskfit._verify.verifiers import verified

_SAME = 1e-6  # of a figure: far over what another machine's rounding does to it, and under what a report shows
_NOISE = 1e-12  # of the peak gain: the rounding in a magnitude
_SAME_DB = 1e-3  # of a margin or a floating gain
_TABLE_ERRORS = 4  # a table is tested in the middle of its rows, and may miss by a few times as much beside that
_NEAR_THE_TABLE = 10  # times the table's slack: an objective under this is disturbed by the table's corners
_SAME_DELAY = 0.01  # of a group delay, which is only read off a grid


def reopened(saved: Result, source: str) -> Result:
    """The result as it was saved if that is true of it; or else as it is, with a note and a caution."""
    figures = verified(saved.mask, saved.filter)
    slack = _table_slack(saved.mask)
    verdict = verdict_anew(_as_designed(saved, slack), figures, slack)
    if not _agree(saved.figures, figures, saved.mask, slack):
        # What was worked out for other coefficients, or for other limits, says nothing of these.
        result = remeasured(replace(saved, figures=figures, gram=(), arithmetic=None, core=None))
        cause = "its figures are not those of its coefficients and its spec"
    elif not bears_out(verdict, saved.verdict):
        result = saved
        cause = "its coefficients and its certificates do not bear out its status or its bound"
    else:
        return saved
    words = (
        f"{source} was saved as '{saved.verdict.status}', but {cause}, so it was measured again and is "
        f"'{verdict.status}'; if you did not mean to edit it, design it again"
    )
    note = "The saved design did not agree with a new measurement, so these figures and this status are the new ones."
    return replace(result, verdict=verdict, remarks=(note,), cautions=(MaskfitWarning(words, field="path"),))


def _as_designed(saved: Result, slack: float) -> Result:
    """A fit to a standard curve may be about as close as its saved table. Its proof then holds only for the curve."""
    fit = fit_in(saved.mask.spec)
    if fit is None or (saved.figures.objective or math.inf) > _NEAR_THE_TABLE * slack:
        return saved
    bands = list(saved.mask.bands)
    band = bands[fit.band - 1]
    bands[fit.band - 1] = replace(band, gain=Level(saved.mask.axis, band.edges, CURVES[fit.name].gain))
    return replace(saved, mask=replace(saved.mask, bands=tuple(bands)))


def _table_slack(mask: Mask) -> float:
    """By how much an objective may move because a gain that was a function is saved as a table."""
    slack = 0.0
    for stated, band in zip(mask.spec.bands, mask.stated_bands, strict=True):
        if band.goal and band.gain and any(isinstance(level, Table) for level in (stated.gain, stated.gain_db)):
            unit = 1 / NEPERS_PER_DB if band.goal.endswith("_db") else band.gain.highest
            slack = max(slack, _TABLE_ERRORS * TABLE_ERROR * unit * band.weight.highest)
    return slack


def _agree(saved: Figures, measured: Figures, mask: Mask, slack: float) -> bool:
    """An older version did not save every figure."""
    if len(saved.checks) != len(measured.checks) or len(saved.floating_gains_db) != len(measured.floating_gains_db):
        return False
    noise = _NOISE * measured.peak_gain
    levels = [(saved.gap_peak, measured.gap_peak), (saved.peak_gain, measured.peak_gain)]
    later = (
        (saved.images, measured.images),
        (saved.aliased_noise, measured.aliased_noise),
        (saved.pole_radius, measured.pole_radius),
    )
    levels += [(old, new) for old, new in later if old is not None]
    gains = zip(saved.floating_gains_db, measured.floating_gains_db, strict=True)
    delays = zip(saved.group_delay or (None, None), measured.group_delay or (None, None), strict=True)
    return (
        all(_same_check(old, new, noise, slack) for old, new in zip(saved.checks, measured.checks, strict=True))
        and all(_close(old, new, noise) for old, new in levels)
        and all(_close(old, new, _SAME_DB) for old, new in gains)
        and all(_close(old, new, _SAME_DELAY, _SAME_DELAY) for old, new in delays)
        and _close(saved.objective, measured.objective, slack + (noise * noise if mask.minimizes_energy else noise))
    )


def _same_check(saved: LimitCheck, measured: LimitCheck, noise: float, slack: float) -> bool:
    """Where the worst point lies is not compared, since rounding chooses among equal ripples."""
    if type(saved) is not type(measured):
        return False
    if (saved.band, saved.kind, saved.holds) != (measured.band, measured.kind, measured.holds):
        return False
    if _close(saved.limit, measured.limit, noise) and _close(saved.worst, measured.worst, noise + slack):
        is_only_rounding = abs(measured.worst) <= noise / _SAME_DB
        return is_only_rounding or _close(saved.margin_db, measured.margin_db, _SAME_DB)
    # A limit that varies has another value at another worst point, but the margin there is the same.
    if not (saved.limit and saved.worst / saved.limit > 0 and saved.margin_db is not None):
        return False
    own_margin_db = abs(float(decibels(saved.worst / saved.limit)))
    return _close(saved.margin_db, measured.margin_db, _SAME_DB) and _close(
        abs(saved.margin_db), own_margin_db, _SAME_DB
    )


def _close(saved: float | None, measured: float | None, absolute: float, relative: float = _SAME) -> bool:
    """A figure that is not finite is saved as none."""
    if measured is None:
        return saved is None
    if not math.isfinite(measured):
        return saved is None or not math.isfinite(saved)
    return saved is not None and abs(saved - measured) <= max(absolute, relative * abs(measured))
