"""A stopband that reaches 0 Hz is there to block DC, which only a zero exactly there does."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from maskfit._model.filters import Filter
from maskfit._model.mask import Level, Mask, MaskBand
from maskfit._model.result import Result
from maskfit._verify.certificates.check import check_certificates
from maskfit._verify.claims import verdict_on
from maskfit._verify.measure import measure

_AS_GOOD_AS_A_ZERO = 0.05  # of the stopband's peak. The backoff alone lifts a zero at its end by about a tenth of this.
_AMPLE_DB = 1.7  # of margin in a stopband, which is nearly a fifth of its limit


def _stopband_at_dc(mask: Mask) -> MaskBand | None:
    at_dc = [band for band in mask.bands if band.start == 0 and not mask.circle]
    stopping = [band for band in at_dc if band.limits_above and (not band.upper or band.upper.lowest < mask.top)]
    return stopping[0] if stopping and not any(band.passes for band in at_dc) else None


def blocks_dc(mask: Mask, filter: Filter) -> bool:
    """Whether a zero lies at 0 Hz, or was meant to."""
    if (band := _stopband_at_dc(mask)) is None:
        return False
    levels = filter.response().magnitude(np.linspace(0, band.end, 65))
    return bool(levels[0] <= _AS_GOOD_AS_A_ZERO * levels.max() or (band.upper and not band.upper.lowest))


def with_null_at_dc(mask: Mask) -> Mask:
    band, edges = _stopband_at_dc(mask), (0.0, 0.0)
    if band is None or (band.upper and not band.upper.lowest):
        return mask
    null = MaskBand(band.number, edges, 0.0, 0.0, band.weight, upper=Level(mask.axis, edges, 0.0))
    return replace(mask, bands=(*mask.bands, null))


def blocking_dc(result: Result, designer: Callable[[Mask], Result | None]) -> Result:
    """An IIR filter with nothing to minimise gets that zero if it costs neither an order nor its margin."""
    mask, nulled = result.mask, with_null_at_dc(result.mask)
    if not result.filter.recursive or mask.minimizes or result.gram or nulled is mask:
        return result
    if (found := designer(replace(nulled, size=result.filter.size))) is None:
        return result
    blocking = replace(result, filter=found.filter, figures=measure(mask, found.filter))
    if not blocking.figures.holds or _margin_db(blocking) < min(0.9 * _margin_db(result), _AMPLE_DB):
        return result
    proofs = check_certificates(mask, result.verdict.certificates)
    verdict = verdict_on(mask, blocking.filter, blocking.figures, proofs)
    return replace(blocking, verdict=verdict) if verdict.status == result.verdict.status else result


def _margin_db(result: Result) -> float:
    stops = (c for c in result.figures.checks if c.band and not result.mask.bands[c.band - 1].passes)
    return min((check.margin_db for check in stops if check.margin_db is not None), default=0.0)
