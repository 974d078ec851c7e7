"""A mask laid out on one turn of the circle, which is cut open at a seam; for real taps, on half of it."""

import itertools
import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._model.mask import Level, Mask, MaskBand

TURN = 2 * math.pi
SAME_EDGE = 1e-13  # edges that differ by less, after wrapping round the circle, are one edge
_CLEAR = 1e-9  # a seam keeps this far from the bands that it must not cut
_NARROWEST = 1e3 * _CLEAR  # interval in which it is put, unless there is no other


@dataclass(frozen=True, eq=False)
class Piece:
    """A band, or the part of it that one turn holds, moved there by `shift`."""

    band: MaskBand
    start: float
    end: float
    shift: float

    def level(self, level: Level, w: Floats) -> Floats:
        """One of the band's, at each of these angles."""
        return np.full(np.shape(w), level(w - self.shift))

    def target(self, w: Floats) -> Floats:
        """The signed amplitude that the band aims at."""
        if self.band.target is None:
            return np.zeros(np.shape(w))
        return self.band.sign * self.level(self.band.target, w)

    @property
    def knots(self) -> Floats:
        if not len(self.band.knots):
            return self.band.knots
        knots = self.band.weight.axis.to_radians(self.band.knots) + self.shift
        return knots[(knots > self.start + SAME_EDGE) & (knots < self.end - SAME_EDGE)]


@lru_cache(maxsize=8)  # one design asks many times
def pieces_of(mask: Mask) -> tuple[Piece, ...]:
    start = seam_of(mask)
    end = start + (TURN if mask.circle else math.pi)
    edges = {round(w / SAME_EDGE): w for w in (start, end)}

    def snapped(w: float) -> float:
        """An edge that was met before, if one lies within rounding."""
        key = round(w / SAME_EDGE)
        for near in (key, key - 1, key + 1):
            if near in edges:
                return edges[near]
        edges[key] = w
        return w

    found = []
    for band in mask.bands:
        turns = range(1)
        if mask.circle:
            turns = range(math.ceil((start - band.end) / TURN), math.floor((end - band.start) / TURN) + 1)
        for turn in turns:
            shift = turn * TURN
            first = snapped(max(band.start + shift, start))
            last = snapped(min(band.end + shift, end))
            if first < last or (first == last and band.end - band.start <= 2 * SAME_EDGE):
                found.append(Piece(band, first, last, shift))
    return tuple(found)


def seam_of(mask: Mask) -> float:
    """Where a search has put it; otherwise at Nyquist, unless a passband or a point lies there."""
    if not mask.circle:
        return 0.0
    if mask.seam is not None:
        return mask.seam
    return _best_seam(mask, _intervals(mask)) if _taken(mask, math.pi) else -math.pi


@lru_cache(maxsize=8)
def signed_groups(mask: Mask) -> list[list[Piece]]:
    """In linear phase, the runs of touching pieces within which the amplitude is taken to keep its sign."""
    signed = [piece for piece in pieces_of(mask) if piece.band.passes or piece.band.slope_has_sign]
    groups: list[list[Piece]] = []
    for piece in sorted(signed if mask.symmetric else [], key=lambda piece: piece.start):
        if groups and piece.start <= max(other.end for other in groups[-1]):
            groups[-1].append(piece)
        else:
            groups.append([piece])
    return groups


def seams_of(mask: Mask, count: int) -> list[float | None]:
    """The seams that a design of this length must try; None stands for the usual one.

    A complex linear-phase amplitude of even length changes sign in one turn, and the seam is where it does. Unless the
    spec gives the signs, that may be between any two passbands.
    """
    if not (mask.circle and mask.symmetric and count % 2 == 0) or any(band.sign < 0 for band in mask.bands):
        return [None]
    seams: list[float | None] = [None]
    for before, after in itertools.pairwise(signed_groups(mask)):
        start = max(piece.end for piece in before)
        end = after[0].start
        inside = [span for span in _intervals(mask) if (sum(span) / 2 - start) % TURN < end - start]
        seams.append(_best_seam(mask, inside))
    return seams


def _intervals(mask: Mask) -> list[tuple[float, float]]:
    """Between each band edge and the next, once round the circle."""
    edges = sorted({(w + math.pi) % TURN - math.pi for band in mask.bands for w in (band.start, band.end)})
    return list(zip(edges, [*edges[1:], edges[0] + TURN], strict=True))


def _taken(mask: Mask, w: float) -> int:
    """The number of passbands and points that a seam there would cut."""
    uncut = [band for band in mask.bands if band.passes or band.is_point]
    return sum((w - band.start + _CLEAR) % TURN <= band.end - band.start + 2 * _CLEAR for band in uncut)


def _best_seam(mask: Mask, intervals: list[tuple[float, float]]) -> float:
    """The middle of the widest interval among those that the fewest passbands cover."""

    def rank(interval: tuple[float, float]) -> tuple[bool, int, float]:
        start, end = interval
        return end - start < _NARROWEST, _taken(mask, (start + end) / 2), start - end

    return sum(min(intervals, key=rank)) / 2 - TURN


def stated_nulls(mask: Mask) -> list[float]:
    """The angles at which an upper limit is zero."""
    if not any(band.upper is not None and band.upper.constant in (None, 0) for band in mask.bands):
        return []
    found = set()
    for piece in pieces_of(mask):
        if piece.band.upper is not None:
            edges = np.array([piece.start, piece.end])
            found.update(edges[piece.level(piece.band.upper, edges) == 0].tolist())
    return sorted(found)
