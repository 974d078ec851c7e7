"""A pole and a zero that nearly cancel on the circle: they ring for far longer than any band needs, and round badly."""

import logging
from dataclasses import replace

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.errors import MaskfitWarning
from maskfit._base.wording import key
from maskfit._engine.kind import Designer
from maskfit._model.filters import Filter
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._spec.base import changed
from maskfit._spec.sizes import filled_in
from maskfit._verify.certificates.check import check_certificates
from maskfit._verify.claims import verdict_on
from maskfit._verify.verifiers import verified

_log = logging.getLogger(__name__)
# In units of the finest detail that the mask has near a pole:
_ON_THE_CIRCLE = 2e-3  # the depth under the circle of a pole that rings for too long
_CANCELS = 0.02  # its distance from a zero that cancels it
_SOUND = 0.02  # the depth to which it is pulled in


def without_cancelling(result: Result, designer: Designer) -> Result:
    """With that pole pulled in, if the claim stays as strong; otherwise with a caution."""
    mask = result.mask
    if (found := _cancelling(mask, result.filter)) is None:
        return result
    pole, radius = found
    if radius < min(abs(pole), mask.spec.max_pole_radius or 1):
        _log.info("Trying poles within %.9g, since one nearly cancels a zero on the circle.", radius)
        if (sounder := _within(result, radius, designer)) is not None:
            return sounder
    where = mask.axis.name(float(mask.axis.from_radians(abs(np.angle(pole)))), 4)
    caution = (
        f"a pole of radius {abs(pole):.9f} at {where} nearly cancels a zero, so the filter rings for long there and "
        f"is sensitive to rounding; give {key('max_pole_radius')}, or use lower orders"
    )
    return replace(result, cautions=(*result.cautions, MaskfitWarning(caution, field="max_pole_radius")))


def _cancelling(mask: Mask, filter: Filter) -> tuple[complex, float] | None:
    """The worst such pole, and a radius that would keep the other poles and be sound for it."""
    zeros, poles, _ = filter.roots()
    detail = _finest_detail(mask, np.abs(np.angle(poles)))
    depth = 1 - np.abs(poles)
    apart = np.abs(poles[:, None] - zeros).min(axis=1, initial=np.inf)
    idle = (depth < _ON_THE_CIRCLE * detail) & (apart < _CANCELS * detail)
    if not idle.any():
        return None
    sound = min(float((_SOUND * detail[idle]).min()), float(depth[~idle].min(initial=1)) / 2)
    return complex(poles[idle][depth[idle].argmin()]), 1 - sound


def _finest_detail(mask: Mask, angles: Floats) -> Floats:
    """Near each angle: the least, over the intervals between edges, of the width plus the distance."""
    starts, ends = mask.edges[:-1], mask.edges[1:]
    widths = ends - starts
    distances = np.maximum(starts - angles[:, None], angles[:, None] - ends).clip(0)
    # A curve may change on the scale of its own frequency.
    own_scale = np.maximum(np.minimum(angles, np.pi - angles), widths.min())
    detail: Floats = np.minimum((widths + distances).min(axis=1), own_scale)
    return detail


def _within(result: Result, radius: float, designer: Designer) -> Result | None:
    mask = result.mask
    size = filled_in(mask.size, max(result.filter.size))
    if (held := designer(replace(mask, spec=changed(mask.spec, max_pole_radius=radius), size=size))) is None:
        return None
    filter = held.filter
    figures = verified(mask, filter)
    verdict = verdict_on(mask, filter, figures, check_certificates(mask, result.verdict.certificates))
    weaker_claim = result.verdict.settled and not verdict.settled
    if not figures.holds or weaker_claim or _cancelling(mask, filter):
        return None
    return replace(result, filter=filter, figures=figures, verdict=verdict, gram=())
