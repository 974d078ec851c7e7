"""Designs for ever tighter masks, which leave a margin for the rounding of their coefficients."""

from collections.abc import Iterator

from maskfit._kinds.table import design_or_none
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._model.tightening import tightened

# Of each band's width, given up as margin. Only the search for integers can tell how much a word needs.
_MARGINS_SEARCHED = (0.002, 0.02, 0.06, 0.12, 0.2, 0.3, 0.45, 0.6, 0.8)


def with_more_margin(mask: Mask) -> Iterator[Result]:
    """Ever more, until there is no filter. Where the size was left open, they grow."""
    for share in _MARGINS_SEARCHED:
        if (result := design_or_none(tightened(mask, share))) is None:
            return
        yield result


def roomier_taps(exact: Result) -> Iterator[Result]:
    """Taps with nothing to minimise have the widest margin of their size already, so only larger ones are of use."""
    mask = exact.mask
    size = exact.filter.size
    if not mask.has_limits or (mask.sized and not mask.minimizes):
        return
    for result in with_more_margin(mask):
        if mask.minimizes or result.filter.size != size:
            size = result.filter.size
            yield result
