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
_LOG_MARGIN = 1.2  # the factor by which a logarithmic frame passes what it is to show
_MARGIN = 0.04  # the same for a linear one, as a share of its width
_CLUSTER_ROOM, _DETAIL_ROOM = 0.3, 2.0  # on each side of what is enlarged, in its own widths

_Span = tuple[float, float]


@dataclass(frozen=True)
class Frame:
    start: float
    end: float
    log: bool = False

    def evenly(self, count: int) -> Floats:
        if self.log:
            return np.geomspace(self.start, self.end, count)
        return np.linspace(self.start, self.end, count)

    def within(self, start: float, end: float) -> "Frame":
        """The part that shows this span, with a margin. It stays logarithmic only over many octaves."""
        if self.log and end > _MANY_OCTAVES * max(start, self.start):
            return replace(self, start=max(start / _LOG_MARGIN, self.start), end=min(end * _LOG_MARGIN, self.end))
        margin = _MARGIN * (min(end, self.end) - max(start, self.start))
        least = 0.0 if self.log else self.start
        part = Frame(max(start - margin, least), min(end + margin, self.end))
        return part if part.start < part.end else self


def frames_of(mask: Mask) -> tuple[Frame, Frame | None]:
    """The one that matters most, and one that adds the whole axis or a steep transition."""
    first, last = mask.axis.domain
    width = last - first
    edges = sorted({edge for band in mask.bands for edge in band.edges if first < edge < last})
    if isinstance(mask.axis, AngleAxis) or not edges:
        return Frame(first, last), None
    reaches = [_reach(mask, band) for band in mask.bands]
    narrow = [span for span in reaches if _width(span) < _NARROW * width]

    starts_low = first == 0 and edges[0] < _NARROW * width
    if starts_low and (narrow or any(map(_is_curve, mask.bands))):
        many_octaves = edges[-1] > _MANY_OCTAVES * edges[0]
        whole = Frame(edges[0] / 2 if many_octaves else edges[0] / 10, last, log=True)
    else:
        whole = Frame(first, last)

    clustered = edges[-1] - edges[0] < _CLUSTER * width
    if narrow and clustered and min(narrow, key=_width)[0] > first:
        end = edges[-1] if len(edges) > 1 else last
        return _about(mask, edges[0], end, _CLUSTER_ROOM), whole

    if whole.log:
        details = [step for step in itertools.pairwise(edges) if _width(step) < _STEEP * step[1]]
    else:
        details = [step for step in itertools.pairwise(edges) if _width(step) < _STEEP * width] + narrow
    if not details:
        return whole, None
    return whole, _about(mask, *min(details, key=_width), _DETAIL_ROOM)


def _width(span: _Span) -> float:
    return span[1] - span[0]


def _reach(mask: Mask, band: MaskBand) -> _Span:
    """A band's edges. A point reaches to the nearest edges beside it."""
    if not band.is_point:
        return band.edges
    at = band.edges[0]
    first, last = mask.axis.domain
    edges = [edge for other in mask.bands for edge in other.edges]
    below = max((edge for edge in edges if edge < at), default=first)
    above = min((edge for edge in edges if edge > at), default=last)
    return below, above


def _is_curve(band: MaskBand) -> bool:
    return band.edges[1] > _MANY_OCTAVES * band.edges[0] > 0 and any(level.constant is None for level in band.levels)


def _about(mask: Mask, start: float, end: float, room: float) -> Frame:
    first, last = mask.axis.domain
    return Frame(max(start - room * (end - start), first), min(end + room * (end - start), last))
