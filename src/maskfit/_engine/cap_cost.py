"""What the cap on the gaps costs a design, found by designing without it."""

from contextlib import suppress
from dataclasses import replace

from maskfit._base.arrays import decibels
from maskfit._base.errors import TimeLimitError
from maskfit._base.wording import advice
from maskfit._engine.kind import Designer
from maskfit._engine.smooth import with_gaps
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._verify.certificates.loads import CAP

USABLE_GAPS = 4.0  # times the top of the mask, or 12 dB: gaps that rise further would swamp the signal with noise
_MATTERS = 1.01  # a size or an objective that the cap raises by this factor


def usable_without_cap(mask: Mask, designer: Designer) -> Result | None:
    """The design with free gaps, if there is one that its user could live with."""
    free = None
    with suppress(TimeLimitError):  # the answer is known, so a time limit that passes now costs only this advice
        free = designer(replace(with_gaps(mask, "free"), gain_limit=None))
    return free if free is not None and free.figures.peak_gain <= USABLE_GAPS * mask.top else None


def with_cap_cost(result: Result, designer: Designer) -> Result:
    mask = result.mask
    if CAP not in result.binding or (free := usable_without_cap(mask, designer)) is None:
        return result
    capped = result.figures.objective or 0.0
    lifted = free.figures.objective or 0.0
    if not mask.sized and max(result.filter.size) > _MATTERS * max(free.filter.size):
        gain = f"{mask.describe(free.filter.size)} would serve"
    elif capped > _MATTERS * lifted:
        gain = f"the objective would be {lifted:.4g} instead of {capped:.4g}"
    else:
        return result
    remark = (
        f"Without the cap on the gaps {gain}, with a peak of {decibels(free.figures.peak_gain):+.3g} dB. To lift it, "
        f"{advice('gaps', 'free')}, or give those frequencies a band with a higher upper limit."
    )
    return replace(result, remarks=(*result.remarks, remark))
