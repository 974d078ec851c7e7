"""What the cap on the gaps costs a design, found by designing without it."""

from contextlib import suppress
from dataclasses import replace

from maskfit._base.arrays import decibels
from maskfit._base.errors import TimeLimitError
from maskfit._base.wording import advice
from maskfit._engine.kind import Designer
from maskfit._model.result import Result
from maskfit._spec.base import changed
from maskfit._verify.certificates.loads import CAP

_MATTERS = 1.01  # a size or an objective that the cap raises by this factor
_HOW = f"To lift it, {advice('gaps', 'free')}, or give those frequencies a band with a higher upper limit."


def with_cap_cost(result: Result, designer: Designer) -> Result:
    mask = result.mask
    if CAP not in result.binding:
        return result
    free = None
    with suppress(TimeLimitError):  # the filter is done, so a time limit that passes now costs only this remark
        free = designer(replace(mask, spec=changed(mask.spec, gaps="free")))
    if free is None:
        return replace(result, remarks=(*result.remarks, f"The cap on the gaps may cost something. {_HOW}"))
    capped, lifted = result.figures.objective or 0.0, free.figures.objective or 0.0
    if not mask.sized and max(result.filter.size) > _MATTERS * max(free.filter.size):
        gain = f"{mask.describe(free.filter.size)} would serve"
    elif capped > _MATTERS * lifted:
        gain = f"the objective would be {lifted:.4g} instead of {capped:.4g}"
    else:
        return result
    remark = f"Without the cap on the gaps {gain}, with a peak of {decibels(free.figures.peak_gain):+.3g} dB. {_HOW}"
    return replace(result, remarks=(*result.remarks, remark))
