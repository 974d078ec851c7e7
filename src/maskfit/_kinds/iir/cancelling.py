"""A pole and a zero that nearly cancel on the circle: they ring for far longer than any band needs, and round badly."""

import logging
from dataclasses import replace

import numpy as np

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
_ON_THE_CIRCLE, _CANCELS, _SOUND = 2e-3, 0.02, 0.02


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
    caution = (
        f"a pole of radius {abs(pole):.9f} at {mask.axis.name(float(mask.axis.from_radians(abs(np.angle(pole)))), 4)} "
        "nearly cancels a zero, so the filter rings for long there and is sensitive to rounding; give "
        f"{key('max_pole_radius')}, "
        "or use lower orders"
    )
    return replace(result, cautions=(*result.cautions, MaskfitWarning(caution, field="max_pole_radius")))


def _cancelling(mask: Mask, filter: Filter) -> tuple[complex, float] | None:
    """The worst such pole, and a radius that would keep the other poles and be sound for it."""
    zeros, poles, _ = filter.roots()
    edges = np.unique([0, np.pi, *(w for band in mask.bands for w in (band.start, band.end))])
    angles = np.abs(np.angle(poles))[:, None]
    detail = (np.diff(edges) + np.maximum(edges[:-1] - angles, angles - edges[1:]).clip(0)).min(axis=1)
    # A curve may change on the scale of its own frequency.
    detail = np.minimum(detail, np.maximum(np.minimum(angles, np.pi - angles)[:, 0], np.diff(edges).min()))
    depth, apart = 1 - np.abs(poles), np.abs(poles[:, None] - zeros).min(axis=1, initial=np.inf)
    idle = (depth < _ON_THE_CIRCLE * detail) & (apart < _CANCELS * detail)
    if not idle.any():
        return None
    sound = min(float((_SOUND * detail[idle]).min()), float(depth[~idle].min(initial=1)) / 2)
    return complex(poles[idle][depth[idle].argmin()]), 1 - sound


def _within(result: Result, radius: float, designer: Designer) -> Result | None:
    mask, size = result.mask, result.filter.size
    size = filled_in(mask.size, max(size))
    if (held := designer(replace(mask, spec=changed(mask.spec, max_pole_radius=radius), size=size))) is None:
        return None
    filter = held.filter
    figures = verified(mask, filter)
    verdict = verdict_on(mask, filter, figures, check_certificates(mask, result.verdict.certificates))
    if not figures.holds or verdict.settled < result.verdict.settled or _cancelling(mask, filter):
        return None
    return replace(result, filter=filter, figures=figures, verdict=verdict, gram=())
