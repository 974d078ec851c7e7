"""The last resort where the solvers find nothing at the length asked: a shorter filter, with zeros added."""

import math
from contextlib import suppress

from maskfit._designs.candidate import Candidate
from maskfit._designs.fir.fixed_length import design_length
from maskfit._designs.fir.shortest import Search
from maskfit._designs.fir.taps import padded
from maskfit._errors import SpecError
from maskfit._model.mask import Mask
from maskfit._verify import claims
from maskfit._verify.measure import measure

_BISECTIONS = 3
_SHORTER = (0.9, 0.7, 0.45, 0.2, 0.05, 0.0)  # shares of a length at which no filter was found


def padded_shorter(mask: Mask, count: int, trouble: str) -> Candidate | None:
    """The last length tried is the least that meets the hard limits."""
    least, limited = None, mask.highest_lower > 0  # upper limits alone are met at any length, with less gain
    with suppress(SpecError):
        least = Search(mask).least_like(count) if limited else 2 - count % 2
    if least is None:
        return None
    failed, best = count, None
    for length in sorted({max(count - 2 * math.ceil(count * (1 - share) / 2), least) for share in _SHORTER} - {count})[
        ::-1
    ]:
        if best := _padded(mask, length, count, trouble):
            break
        failed = length
    for _ in range(_BISECTIONS if best and mask.minimizes else 0):  # towards the longest that can be designed
        middle = length + (failed - length) // 4 * 2
        if best is None or middle == length or claims.is_settled(mask, best.filter, best.figures, ()):
            break
        longer = _padded(mask, middle, count, trouble)
        best, length, failed = (
            (longer, middle, failed) if longer and longer.objective < best.objective else (best, length, middle)
        )
    return best


def _padded(mask: Mask, length: int, count: int, trouble: str) -> Candidate | None:
    if (found := design_length(mask, length).best) is None:
        return None
    values = found.filter.values
    taps = padded(mask, values[::-1].conj() if mask.spec.phase == "maximum" else values, count)
    figures, remark = measure(mask, taps), f"This is a filter of {mask.describe((length,))}, padded with zeros."
    doubt = f"at the full length {trouble}"
    return Candidate(taps, figures, found.method, remarks=(remark,), doubt=doubt) if figures.holds else None
