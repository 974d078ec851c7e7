"""A second look at an IIR filter whose stopband reaches 0 Hz."""

from dataclasses import replace

from maskfit._engine.dc_null import with_null_at_dc
from maskfit._engine.kind import Designer
from maskfit._model.result import Result
from maskfit._verify.certificates.check import check_certificates
from maskfit._verify.claims import verdict_on
from maskfit._verify.verifiers import verified

_KEPT = 0.9  # the share of its margin that a filter must keep, unless that is still ample
_AMPLE_DB = 1.7  # of margin in a stopband, which is nearly a fifth of its limit


def with_dc_blocked(result: Result, designer: Designer) -> Result:
    """An IIR filter with nothing to minimise gets that zero if it costs neither an order nor its margin."""
    mask = result.mask
    nulled = with_null_at_dc(mask)
    if mask.minimizes or result.gram or nulled is mask:
        return result
    if (found := designer(replace(nulled, size=result.filter.size))) is None:
        return result
    blocking = replace(result, filter=found.filter, figures=verified(mask, found.filter))
    if not blocking.figures.holds or _margin_db(blocking) < min(_KEPT * _margin_db(result), _AMPLE_DB):
        return result
    proofs = check_certificates(mask, result.verdict.certificates)
    verdict = verdict_on(mask, blocking.filter, blocking.figures, proofs)
    return replace(blocking, verdict=verdict) if verdict.status == result.verdict.status else result


def _margin_db(result: Result) -> float:
    stops = (c for c in result.figures.checks if c.band and not result.mask.bands[c.band - 1].passes)
    return min((check.margin_db for check in stops if check.margin_db is not None), default=0.0)
