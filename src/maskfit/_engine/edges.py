"""Moves one band edge as far as the size allows. A wider band only adds limits, so bisection finds the extreme."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from maskfit._base.errors import MaskfitError, MaskfitWarning, SolverError, SpecError, TimeLimitError
from maskfit._base.tolerances import FURTHEST_EDGE
from maskfit._base.wording import key
from maskfit._engine.kind import Failure, Kind
from maskfit._engine.search import Trial
from maskfit._model.mask import Mask, MaskBand
from maskfit._model.resolving import with_edge_at
from maskfit._model.result import Result
from maskfit._spec.sizes import filled_in
from maskfit._verify import claims
from maskfit._verify.certificates.proven import Proven
from maskfit._verify.contradictions import contradiction_in

_log = logging.getLogger(__name__)
_RESOLUTION = 1e-6  # of the whole axis
_NARROWEST = 1000  # resolutions: the width from which a band is grown, if the edge given does not serve
_INWARD = 20  # resolutions by which the edge is drawn back, if the very extreme leaves no margin for rounding
# Errors at which a band no longer does its job: half of the level, or 6 dB.
_USELESS = {"peak": 0.5, "ripple": 0.5, "ripple_squared": 0.75, "ripple_db": 6.0}


def stretch_edge(kind: Kind, mask: Mask, design: Callable[[Mask], Result | Failure]) -> Result | Failure:
    index = next(index for index, band in enumerate(mask.spec.bands) if band.stretch)
    side = 1 if mask.spec.bands[index].stretch == "end" else 0
    search = _EdgeSearch(kind, mask, index, side)
    result = search.at_the_extreme(design)
    if isinstance(result, Failure):
        return result
    reached = result.mask.bands[index].edges[side]
    start, end = mask.axis.domain
    edge = claims.Edge(index + 1, side, reached, FURTHEST_EDGE * (end - start), search.refuted, search.proofs)
    cautions = (*result.cautions, *_useless_band(result))
    return replace(result, verdict=claims.with_furthest_edge(result, edge), cautions=cautions)


def _useless_band(result: Result) -> list[MaskfitWarning]:
    """The caution, if the edge has left a minimised band unable to do its job."""
    mask = result.mask
    for check in result.figures.checks:
        band = mask.bands[check.band - 1] if check.band else None
        if band and check.kind == band.goal and check.worst > _USELESS.get(check.kind, math.inf) * _unit(mask, band):
            words = (
                f"the stretched edge comes before the objective, and leaves {band.name} with a {check.kind} of "
                f"{check.worst:.3g}; give that band hard limits, so that the edge stops sooner"
            )
            return [MaskfitWarning(words, field=("bands", band.number - 1))]
    return []


def _unit(mask: Mask, band: MaskBand) -> float:
    """Of a minimised band's error."""
    if band.goal == "peak":
        return mask.top
    if band.goal == "ripple" and band.gain:
        return band.gain.highest
    return 1.0


@dataclass
class _EdgeSearch:
    kind: Kind
    mask: Mask
    index: int  # of the band
    side: int  # 0 for its start, and 1 for its end
    refuted: Mask | None = None  # the last mask that was shown impossible, which is the nearest
    proofs: tuple[Proven, ...] = ()

    @property
    def step(self) -> float:
        """One resolution outward."""
        start, end = self.mask.axis.domain
        return _RESOLUTION * (end - start) * (1 if self.side else -1)

    @cached_property
    def start(self) -> float | None:
        """The edge given if that serves, or else that of the narrowest band; None if neither does."""
        return next((edge for edge in (self._given, self._narrowest) if self.serves(edge)), None)

    @property
    def _given(self) -> float:
        return self.mask.bands[self.index].edges[self.side]

    @property
    def _narrowest(self) -> float:
        fixed = self.mask.bands[self.index].edges[1 - self.side]
        return fixed + self.step * min(_NARROWEST, (self._given - fixed) / self.step)

    @cached_property
    def furthest(self) -> float:
        assert self.start is not None
        good, bad = self.start, self.mask.axis.domain[self.side]
        if self.serves(bad):
            return bad
        while abs(good - bad) > abs(self.step):
            edge = (good + bad) / 2
            good, bad = (edge, bad) if self.serves(edge) else (good, edge)
        return good

    def at_the_extreme(self, design: Callable[[Mask], Result | Failure]) -> Result | Failure:
        if self.start is None:
            return design(self.moved(self._narrowest))  # which says why not
        for edge in (self.furthest, self.furthest - _INWARD * self.step):
            try:
                answer = design(self.moved(edge))
            except TimeLimitError:
                raise
            except MaskfitError as refusal:
                _log.info("  There, %s.", refusal)
                continue
            if isinstance(answer, Result):
                return answer
        # A refusal there would speak of an edge that the user never gave.
        raise SolverError(
            f"the hard limits let the stretched edge reach {self.mask.axis.name(self.furthest)}, but no verified "
            f"filter was found there; give a nearer edge yourself, and leave {key('stretch')} out",
            field=("bands", self.index, "stretch"),
        )

    def moved(self, edge: float) -> Mask:
        return with_edge_at(self.mask, self.index, self.side, edge)

    def serves(self, edge: float) -> bool:
        """An edge that makes the spec invalid does not serve, but neither does that prove anything."""
        _log.info("Trying the edge at %s.", self.mask.axis.name(edge, 8))
        size = filled_in(self.mask.size, 0)
        try:
            mask = self.moved(edge)
            trial = Trial(False) if contradiction_in(mask) else self.kind.trial(mask, size)
        except SpecError as error:
            _log.info("  The spec is not valid there: %s.", error)
            return False
        if not trial.serves and claims.refutation(mask, size, trial.proofs):
            self.refuted, self.proofs = mask, trial.proofs
        return trial.serves
