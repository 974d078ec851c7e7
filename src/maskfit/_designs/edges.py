"""Moves one band edge as far as the size allows. A wider band only adds limits, so bisection finds the extreme."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace

from maskfit._designs.candidate import Trial
from maskfit._errors import MaskfitError, SpecError, TimeLimitError
from maskfit._model.mask import Mask, resolve
from maskfit._model.result import Result
from maskfit._spec.base import changed
from maskfit._verify import claims
from maskfit._verify.certificates.check import Proven
from maskfit._verify.contradictions import contradiction_in

_log = logging.getLogger(__name__)
_RESOLUTION = 1e-6  # of the whole axis
_FURTHEST = 100  # resolutions: an edge this near one that is ruled out counts as the furthest
_NARROWEST = 1000  # resolutions: the width from which a band is grown, if the edge given does not serve
_INWARD = 20  # resolutions by which the edge is drawn back, if the very extreme leaves no margin for rounding
_HALVINGS = 8  # of the way back to the edge given, if that is not enough


def stretch_edge(mask: Mask, trial: Callable[[Mask], Trial], design: Callable[[Mask], Result]) -> Result:
    index = next(index for index, band in enumerate(mask.spec.bands) if band.stretch)
    search = _Search(mask, index, int(mask.spec.bands[index].stretch == "end"), trial)
    resolution = _RESOLUTION * (mask.axis.domain[1] - mask.axis.domain[0])
    edges, outward = mask.bands[index].edges, resolution if search.side else -resolution
    narrowest = edges[1 - search.side] + outward * min(_NARROWEST, (edges[1] - edges[0]) / resolution)
    good = next((edge for edge in (edges[search.side], narrowest) if search.serves(edge)), None)
    if good is None:
        good, result = narrowest, design(search.moved(narrowest))  # which says why not
    else:
        furthest = search.bisected(good, mask.axis.domain[search.side], resolution)
        good, result = _furthest_designed(search, design, good, furthest, outward)
    edge = claims.Edge(index + 1, search.side, good, _FURTHEST * resolution, search.refuted, search.proofs)
    return replace(result, verdict=claims.with_furthest_edge(result.mask, result.filter.size, result.verdict, edge))


def _furthest_designed(
    search: "_Search", design: Callable[[Mask], Result], start: float, furthest: float, outward: float
) -> tuple[float, Result]:
    """The edge and its design. Where the hard limits only just hold, the minimised bands may be past all use."""
    for edge in (furthest, furthest - _INWARD * outward):
        if result := _designed(design, search.moved(edge)):
            return edge, result
        _log.info("Drawing the edge back, since the extreme leaves no filter that can be verified.")
    good, bad, best = start, furthest, design(search.moved(start))
    for _ in range(_HALVINGS):
        edge = (good + bad) / 2
        result = _designed(design, search.moved(edge))
        good, bad, best = (edge, bad, result) if result else (good, edge, best)
    return good, best


def _designed(design: Callable[[Mask], Result], mask: Mask) -> Result | None:
    """A refusal here speaks of an edge that the user never gave, so it is not passed on."""
    try:
        return design(mask)
    except TimeLimitError:
        raise
    except MaskfitError as failure:
        _log.info("  There, %s.", failure)
        return None


@dataclass
class _Search:
    mask: Mask
    index: int
    side: int
    trial: Callable[[Mask], Trial]
    refuted: Mask | None = None  # the last mask that was shown impossible, which is the nearest
    proofs: tuple[Proven, ...] = ()

    def moved(self, edge: float) -> Mask:
        bands = list(self.mask.spec.bands)
        start, end = bands[self.index].range
        bands[self.index] = changed(bands[self.index], range=(start, edge) if self.side else (edge, end), stretch=None)
        return resolve(changed(self.mask.spec, bands=bands))

    def serves(self, edge: float) -> bool:
        """An edge that makes the spec invalid does not serve, but neither does that prove anything."""
        _log.info("Trying the edge at %s.", self.mask.axis.name(edge, 8))
        try:
            mask = self.moved(edge)
            trial = Trial(False) if contradiction_in(mask) else self.trial(mask)
        except SpecError as error:
            _log.info("  The spec is not valid there: %s.", error)
            return False
        if not trial.serves and claims.refutation(mask, tuple(part or 0 for part in mask.size), trial.proofs):
            self.refuted, self.proofs = mask, trial.proofs
        return trial.serves

    def bisected(self, good: float, end: float, resolution: float) -> float:
        if self.serves(end):
            return end
        bad = end
        while abs(good - bad) > resolution:
            edge = (good + bad) / 2
            good, bad = (edge, bad) if self.serves(edge) else (good, edge)
        return good
