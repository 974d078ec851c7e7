"""Transitions in which the gain falls once.

The capped design comes first. Most fall once by themselves, and their proofs then hold for the smooth mask too, which
asks more. Otherwise it shows the size and the levels for corridors, and the filter is designed again within those.
"""

import logging
from collections.abc import Callable
from dataclasses import replace

from maskfit._base.errors import MaskfitWarning
from maskfit._base.progress import metered
from maskfit._base.prose import listed
from maskfit._base.wording import advice, key, setting
from maskfit._engine.kind import Designer
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._model.transitions import Transition, stretch_of, transitions_of, with_corridors
from maskfit._spec.base import changed
from maskfit._spec.sizes import count_sought
from maskfit._verify.measure import noise_at
from maskfit._verify.rise import check_rise
from maskfit._verify.verifiers import verified

_log = logging.getLogger(__name__)
# The corridors may take so many operations, or so many times those of the capped design. Only a filter that is far too
# long for its mask needs more, since its ripple leaves a corridor no width.
_WORK, _TIMES_THE_CAPPED = 1e11, 30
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
        smooth = _within_corridors(capped, lobed, designer)
    if smooth is None or not (figures := verified(mask, smooth.filter)).holds:
        return replace(capped, cautions=(*capped.cautions, _caution(capped, lobed)))
    if smooth.filter.size == capped.filter.size and not mask.sized and not mask.minimizes:
        smooth = replace(smooth, verdict=capped.verdict)  # its proofs of the size assume no corridor
    return replace(smooth, mask=mask, figures=figures, remarks=(*smooth.remarks, _price(capped, smooth)))


def _caution(capped: Result, lobed: list[Transition]) -> MaskfitWarning:
    mask = capped.mask
    names = listed(map(key, mask.size_keys))
    has_one_transition = len(transitions_of(mask, capped.figures.objective)) == 1
    if not mask.sized:
        remedy = "narrow that transition"
    elif has_one_transition or capped.verdict.status == "floor":  # then the lobes are what it does with taps to spare
        remedy = f"give fewer {names}"
    else:
        remedy = f"give more {names}"
    size = "this size" if mask.sized else "about this size"
    return MaskfitWarning(
        f"no filter of {size} was found that falls only once, so this one has lobes {_where(lobed, mask)}; {remedy}, "
        f"or {advice('gaps', 'capped')} to accept them",
        field="gaps",
        remedies=[{"gaps": "capped"}],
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
    return "The corridor keeps lobes out of the transition, and costs nothing in size."
