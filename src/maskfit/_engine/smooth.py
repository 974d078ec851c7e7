"""Transitions in which the gain falls once.

The capped design comes first. Most fall once by themselves, and their proofs then hold for the smooth mask too, which
asks more. Otherwise it shows the size and the levels for corridors, and the filter is designed again within those.
"""

import logging
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from maskfit._base.errors import MaskfitWarning, Remedy
from maskfit._base.progress import metered
from maskfit._base.prose import listed
from maskfit._base.wording import advice, setting
from maskfit._engine.kind import Designer
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._model.tightening import tightened
from maskfit._model.transitions import Transition, stretch_of, transitions_of, with_corridors
from maskfit._spec.base import changed
from maskfit._spec.sizes import Size, count_sought
from maskfit._verify.measure import noise_at
from maskfit._verify.rise import check_rise
from maskfit._verify.verifiers import verified

_log = logging.getLogger(__name__)
# The corridors may take so many operations, or so many times those of the capped design. Only a filter that is far too
# long for its mask needs more, since its ripple leaves a corridor no width.
_WORK, _TIMES_THE_CAPPED = 1e11, 30
_FOR_THE_CORRIDOR = 1.5  # times the tolerances that the capped filter takes, which leaves room to follow a corridor
_LEAST_KEPT = 1e-3  # of the tolerances: a narrower corridor is slow to solve, for 60 dB more than was asked
_WIDE = 1.3  # times the narrowest transition: a wider one has room for lobes, once the others have none


def with_gaps(mask: Mask, gaps: str) -> Mask:
    return replace(mask, spec=changed(mask.spec, gaps=gaps))


def smoothly_designed(mask: Mask, design: Callable[[Mask], Result], designer: Designer) -> Result:
    """Where no smooth filter is found, it is the capped one, with a caution."""
    with metered() as first:
        capped = design(with_gaps(mask, "capped"))
    mask = with_gaps(capped.mask, "smooth")  # a stretched edge has been settled by now
    lobed = _lobed(capped)
    if not lobed:
        return replace(capped, mask=mask, figures=verified(mask, capped.filter))
    smooth = None
    with metered(max(_WORK, _TIMES_THE_CAPPED * first.spent)):
        smooth = _with_its_margin(capped, lobed, designer) or _within_corridors(capped, lobed, designer)
    if smooth is None or not (figures := verified(mask, smooth.filter)).holds:
        return replace(capped, cautions=(*capped.cautions, _caution(capped, lobed, designer)))
    if smooth.filter.size == capped.filter.size and not mask.sized and not mask.minimizes:
        smooth = replace(smooth, verdict=capped.verdict)  # its proofs of the size assume no corridor
    return replace(smooth, mask=mask, figures=figures, remarks=(*smooth.remarks, _price(capped, smooth)))


def least_smooth_size(mask: Mask, designer: Designer) -> Size | None:
    """For the hard limits of a mask whose size was given. None if none is found."""
    if not mask.has_limits or mask.minimizes or len(mask.size) > 1:
        return None
    unsized = replace(mask, spec=changed(mask.spec, gaps="capped", **mask.kind.sizing.as_keys((None,))), size=(None,))
    smooth = None
    with metered(_WORK):
        capped = designer(unsized)
        lobed = capped and _lobed(capped)
        smooth = _within_corridors(capped, lobed, designer) if capped and lobed else capped
    return None if smooth is None else smooth.filter.size


def _caution(capped: Result, lobed: list[Transition], designer: Designer) -> MaskfitWarning:
    mask = capped.mask
    remedies: list[Remedy] = [{"gaps": "capped"}]
    names = listed(mask.size_keys)
    has_one_transition = len(transitions_of(mask, capped.figures.objective)) == 1
    serving = least_smooth_size(mask, designer) if mask.sized else None
    if serving is not None and serving != capped.filter.size:
        change = "more" if serving > capped.filter.size else "fewer"
        remedy = f"give {change} {names}: {mask.describe(serving)} would serve"
        remedies.insert(0, mask.kind.sizing.as_keys(serving))
    elif mask.sized and (capped.verdict.status == "floor" or (mask.minimizes and has_one_transition)):
        remedy = f"give fewer {names}"  # the lobes are what it does with taps to spare
    elif mask.sized and not has_one_transition:
        remedy = f"give more {names}"
    else:
        remedy = "narrow that transition"
    size = "this size" if mask.sized else "about this size"
    return MaskfitWarning(
        f"no filter of {size} was found that falls only once, so this one has lobes {_where(lobed, mask)}; {remedy}, "
        f"or {advice('gaps', 'capped')} to accept them",
        field="gaps",
        remedies=remedies,
    )


def with_lobes_noted(result: Result) -> Result:
    """For a spec whose gaps are only capped."""
    if len(transitions_of(result.mask, result.figures.objective)) < 2 or not (lobed := _lobed(result)):
        return result
    remark = (
        f"The gain comes back up in lobes {_where(lobed, result.mask)}, which puts an echo in the impulse response. "
        f"With {setting('gaps', 'smooth')} it falls once."
    )
    return replace(result, remarks=(*result.remarks, remark))


def _lobed(result: Result) -> list[Transition]:
    transitions = transitions_of(result.mask, result.figures.objective)
    if not transitions:
        return []
    response = result.filter.response()
    noise = noise_at(result.figures.peak_gain)
    return [each for each in transitions if not check_rise(result.mask, each, response, noise).holds]


def _where(transitions: list[Transition], mask: Mask) -> str:
    return listed(stretch_of(each, mask.axis) for each in transitions)


def _with_its_margin(capped: Result, lobed: list[Transition], designer: Designer) -> Result | None:
    """For a given size that has taps to spare. A corridor as wide as the mask would leave those taps at zero.

    So the mask is first drawn in to about what the capped filter reaches, and the corridors with it.
    """
    mask = capped.mask
    if not mask.sized or mask.minimizes or len(mask.size) > 1:
        return None
    kept = max(_FOR_THE_CORRIDOR * _share_used(capped), _LEAST_KEPT)
    if kept >= 1:
        return None
    drawn_in = replace(capped, mask=tightened(mask, 1 - kept))
    spans = [each.span for each in lobed]
    return _within_corridors(
        drawn_in, [each for each in transitions_of(drawn_in.mask, None) if each.span in spans], designer
    )


def _share_used(result: Result) -> float:
    """The most that it takes of any band's tolerance."""
    shares = []
    for check in result.figures.checks:
        if check.band and check.kind == "upper" and check.limit and check.frequency is not None:
            lower = result.mask.bands[check.band - 1].lower
            middle = 0.0 if lower is None else (float(lower.at(np.array([check.frequency]))[0]) + check.limit) / 2
            if middle < check.limit:
                shares.append((check.worst - middle) / (check.limit - middle))
    return max(shares, default=1.0)


def _within_corridors(capped: Result, lobed: list[Transition], designer: Designer) -> Result | None:
    """The only transition of a mask is what sets its size, and so gets no corridor."""
    mask = capped.mask
    transitions = transitions_of(mask, capped.figures.objective)
    if len(transitions) < 2:
        return None
    narrowest = min(map(_width, transitions))
    led = [each for each in transitions if each in lobed or _width(each) > _WIDE * narrowest]
    # The fastest ripple of a filter turns by half a radian within this distance.
    play = 1 / (mask.order * max(capped.filter.size))
    near = None if mask.sized else count_sought(mask.size, capped.filter.size)
    while True:
        _log.info("Designing again, with the gain led through a corridor %s.", _where(led, mask))
        corridors = [each.corridor(play) for each in led]
        smooth = designer(replace(with_corridors(mask, corridors), count_near=near))
        if smooth is None:
            return None
        # With taps to spare, the lobes move into a transition that is still free.
        spans = [each.span for each in _lobed(smooth)]
        moved_into = [each for each in transitions if each.span in spans and each not in led]
        if not moved_into:
            return smooth
        led += moved_into


def _width(transition: Transition) -> float:
    start, end = transition.span
    return end - start


def _price(capped: Result, smooth: Result) -> str:
    lobes = f"with lobes there ({setting('gaps', 'capped')})"
    if smooth.filter.size != capped.filter.size and not capped.mask.sized:
        return f"{capped.mask.describe(capped.filter.size)} would serve {lobes}."
    if capped.figures.objective is not None:
        return f"The objective would be {capped.figures.objective:.4g} {lobes}."
    if capped.mask.sized:
        return f"A corridor keeps lobes out of the transition. The margins would be wider {lobes}."
    return "A corridor keeps lobes out of the transition, and costs nothing in size."
