"""The stretches of frequency that a plot shows, chosen from the mask so that what was asked for can be read."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._model.mask import Mask, MaskBand
from maskfit._spec.axis import AngleAxis

_NARROW, _STEEP = 0.03, 0.01  # of the whole axis: a band or a notch, and a transition, that would be a mere line
_CLUSTER = 0.25  # of the whole axis: edges that lie within it are enlarged together
_MANY_OCTAVES = 30  # a ratio of frequencies that calls for a logarithmic axis


@dataclass(frozen=True)
class Frame:
    start: float
    end: float
    log: bool = False

    def evenly(self, count: int) -> Floats:
        return (np.geomspace if self.log else np.linspace)(self.start, self.end, count)

    def within(self, start: float, end: float) -> "Frame":
        """The part that shows this span, with a margin. It stays logarithmic only over many octaves."""
        if self.log and end > _MANY_OCTAVES * max(start, self.start):
            return replace(self, start=max(start / 1.2, self.start), end=min(end * 1.2, self.end))
        margin, least = 0.04 * (min(end, self.end) - max(start, self.start)), 0.0 if self.log else self.start
        part = Frame(max(start - margin, least), min(end + margin, self.end))
        return part if part.start < part.end else self


def frames_of(mask: Mask) -> tuple[Frame, Frame | None]:
    """The one that matters most, and one that adds the whole axis or a steep transition."""
    first, last = mask.axis.domain
    whole, width = Frame(first, last), last - first
    edges = sorted({edge for band in mask.bands for edge in band.edges if first < edge < last})
    if isinstance(mask.axis, AngleAxis) or not edges:
        return whole, None
    narrow = [span for band in mask.bands if (span := _reach(mask, band))[1] - span[0] < _NARROW * width]
    low = first == 0 and edges[0] < _NARROW * width
    if low and (narrow or any(map(_is_curve, mask.bands))):
        whole = Frame(edges[0] / (2 if len(edges) > 1 and edges[-1] > _MANY_OCTAVES * edges[0] else 10), last, log=True)
    if narrow and min(narrow, key=_width)[0] > first and edges[-1] - edges[0] < _CLUSTER * width:
        return _about(mask, edges[0], edges[-1] if len(edges) > 1 else last, 0.3), whole
    steps = [
        pair for pair in itertools.pairwise(edges) if pair[1] - pair[0] < _STEEP * (pair[1] if whole.log else width)
    ]
    finest = min([*steps, *narrow * (not whole.log)], key=_width, default=None)
    return whole, finest and _about(mask, *finest, 2.0)


def _width(span: tuple[float, float]) -> float:
    return span[1] - span[0]


def _reach(mask: Mask, band: MaskBand) -> tuple[float, float]:
    """A band's edges. A point reaches to the nearest edges beside it."""
    if not band.is_point:
        return band.edges
    at, (first, last) = band.edges[0], mask.axis.domain
    edges = [edge for other in mask.bands for edge in other.edges]
    return max((e for e in edges if e < at), default=first), min((e for e in edges if e > at), default=last)


def _is_curve(band: MaskBand) -> bool:
    return band.edges[1] > _MANY_OCTAVES * band.edges[0] > 0 and any(level.constant is None for level in band.levels)


def _about(mask: Mask, start: float, end: float, room: float) -> Frame:
    first, last = mask.axis.domain
    return Frame(max(start - room * (end - start), first), min(end + room * (end - start), last))
