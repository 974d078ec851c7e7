"""A result as a format will hold it: as an impulse response, in whole factors, as a module, or rounded."""

from dataclasses import replace

import numpy as np

from maskfit._base.arrays import decibels
from maskfit._base.errors import SolverError
from maskfit._base.repeatable import repeatable
from maskfit._base.wording import setting
from maskfit._model.core import CoreOptions
from maskfit._model.filters import Chain, Taps
from maskfit._model.machines import FLOAT32
from maskfit._model.result import CHECKED, Result
from maskfit._targets.formats.catalogue import FORMATS, check_fits
from maskfit._targets.formats.write.cmsis import check_for_cmsis
from maskfit._targets.integers import run_on
from maskfit._targets.rounding.forms import quantiser_for
from maskfit._targets.rounding.words import Word
from maskfit._verify.certificates.check import check_certificates
from maskfit._verify.claims import verdict_on, verdict_on_figures
from maskfit._verify.residuals import remeasured
from maskfit._verify.verifiers import verified

_IMPULSE_ERROR = 1e-6  # what cutting off an impulse response, and rounding it to float32, may do to its gain


@repeatable()
def in_precision(result: Result, name: str, force: bool) -> Result:
    """The result as the format `name` will hold it."""
    format = FORMATS[name]
    check_fits(name, result.filter.form, result.filter.is_complex, result.equalisation is not None)
    if format.as_impulse and result.filter.has_poles:
        result = _as_impulse(result, force)
    if format.needs_whole_factors(result.filter.form):
        from maskfit._jobs.resample.search import in_whole_factors

        result = in_whole_factors(result)
        check_for_cmsis(result.filter_as(Chain))
    if format.is_module:
        from maskfit._targets.modules import as_core, with_its_figures

        return with_its_figures(result) if result.core else as_core(result, CoreOptions(), force=force)
    if format.scale_for is not None:
        word = Word(format.word_bits, format.scale_for(result.filter), is_a_formats=True)
        return replace(quantiser_for(result).in_word(word, force), arithmetic=None)
    if (machine := format.machine_for(result.filter.form)) is None:
        return result
    if machine is FLOAT32 and result.filter.passes > 1:
        return _twice_in_float32(result, force)
    return run_on(quantiser_for(result, machine).to_machine(force), machine)


def _twice_in_float32(result: Result, force: bool) -> Result:
    """Plainly rounded, since the search for a better rounding and the figures of the noise know only one pass."""
    filter = result.filter.with_values(result.filter.values.astype(np.float32).astype(float))
    figures = verified(result.mask, filter)
    if not figures.holds and not force:
        raise SolverError(
            f"in float32 this filter breaks its mask; keep it in doubles, such as {setting('format', 'c')}",
            field="format",
            remedies=[{"format": "c"}],
        )
    verdict = verdict_on(result.mask, filter, figures, check_certificates(result.mask, result.verdict.certificates))
    return replace(result, filter=filter, figures=figures, verdict=verdict, gram=())


def _as_impulse(result: Result, force: bool) -> Result:
    taps = Taps(result.filter.impulse_response() * _step_back(result))
    figures = verified(result.mask, taps)
    if not figures.holds and not force:
        raise SolverError(
            "as an impulse response this filter breaks its mask; use a format that holds sections", field="format"
        )
    measured = replace(result, filter=taps, figures=figures, verdict=verdict_on_figures(figures), core=None)
    return remeasured(replace(measured, method=CHECKED, only_measured=True))


def _step_back(result: Result) -> float:
    """Sections may lie right on a limit, as peaks do at 0 Hz. This moves the taps off it by more than they lose."""
    margins = [(check.margin_db, check.kind) for check in result.figures.checks if check.margin_db is not None]
    if not margins:
        return 1.0
    margin_db, kind = min(margins, key=lambda margin: margin[0])
    if margin_db >= decibels(1 + _IMPULSE_ERROR):
        return 1.0
    return 1 + _IMPULSE_ERROR if kind == "lower" else 1 - _IMPULSE_ERROR
