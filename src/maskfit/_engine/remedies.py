"""What would serve in place of a design that failed. A remedy is offered as data only once it has given a filter."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from maskfit._base.arrays import decibels
from maskfit._base.errors import Remedy, SpecError, TimeLimitError
from maskfit._base.progress import metered
from maskfit._base.prose import listed
from maskfit._base.wording import advice, key
from maskfit._engine.cap_cost import USABLE_GAPS, usable_without_cap
from maskfit._engine.kind import Failure, Kind
from maskfit._engine.passes import design_or_none, search_of
from maskfit._engine.search import Trial
from maskfit._engine.smooth import least_smooth_size
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._spec.base import changed
from maskfit._spec.kinds import size_of
from maskfit._spec.sizes import filled_in
from maskfit._verify.claims import no_better_than_silence, too_small

_WORK = 2.4e11  # operations, for a search that is made only for the sake of an error
_TRYING_WORK = 1e11  # the same, for trying what it has found
_LONGEST = 50_000  # taps; a longer search would run out of that work


@dataclass(frozen=True)
class WayOut:
    words: str
    needed: int | None = None
    remedies: tuple[Remedy, ...] = ()


def way_out_of(kind: Kind, failure: Failure) -> WayOut:
    """The refusal is certain by now, so a time limit that passes only cuts this short."""
    mask = failure.mask
    way_out = _without_searching(failure)
    if not _may_be_too_small(failure):
        return way_out
    with suppress(TimeLimitError):
        if any(count is not None for count in mask.size):
            way_out = _least_size(kind, mask) or way_out
        if way_out.needed is None:
            way_out = _other_way(kind, failure) or way_out
    return way_out


def with_free_gaps_offered(kind: Kind, mask: Mask, way_out: WayOut) -> WayOut:
    """For a failure that rests on the cap, if the filter without that is usable."""
    free = usable_without_cap(mask, partial(_tried, kind))
    if free is None:
        return way_out
    words = f"{way_out.words}; or {advice('gaps', 'free')}, for a peak of {decibels(free.figures.peak_gain):+.3g} dB"
    return replace(way_out, words=words, remedies=(*way_out.remedies, {"gaps": "free"}))


def with_smooth_size_offered(kind: Kind, mask: Mask, way_out: WayOut) -> WayOut:
    """For a mask that is to be smooth, where the least size has lobes."""
    size = None
    with suppress(TimeLimitError):
        size = least_smooth_size(mask, partial(design_or_none, kind)) if way_out.remedies else None
    if size is None or way_out.needed is None or size[0] <= way_out.needed:
        return way_out
    words = (
        f"{mask.describe(size)} would serve: use that, or leave {_size_names(mask)} out; {way_out.needed:,} meet the "
        "limits too, but with lobes in a transition"
    )
    return WayOut(words, size[0], (mask.kind.sizing.as_keys(size),))


def _may_be_too_small(failure: Failure) -> bool:
    """Whether it is the hard limits that the size has failed, as far as is known."""
    mask, size, outcome = failure.mask, failure.size, failure.outcome
    if too_small(mask, size, outcome.proofs) is not None:
        return True
    if not mask.has_limits or no_better_than_silence(mask, size, outcome.proofs) is not None:
        return False
    return outcome.trial is None or not outcome.trial.serves


def _without_searching(failure: Failure) -> WayOut:
    mask = failure.mask
    names = _size_names(mask)
    if not mask.has_limits:
        return WayOut(f"narrow the widest gap between the bands, or change {names}")
    if not _may_be_too_small(failure):
        return WayOut(f"relax the tightest limit a little, or {'raise' if mask.sized else 'give'} {names}")
    if mask.sized:
        return WayOut(f"use more {listed(mask.size_keys)}, or leave {names} out to find the least that would serve")
    if max(failure.size) + 1 >= mask.greatest_size:
        return WayOut("widen the narrowest transition, or relax the limits")
    return WayOut(f"relax the limits, or give {names} to try a larger filter")


def _size_names(mask: Mask) -> str:
    return listed(map(key, mask.size_keys))


def _least_size(kind: Kind, mask: Mask) -> WayOut | None:
    """That meets the hard limits, with any held cap still held. None if finding it takes too much work."""
    unsized = replace(mask, size=(None,) * len(mask.size))
    sizing = mask.kind.sizing
    if not sizing.grows_evenly and (least := _designed_with(kind, mask, sizing.as_keys(unsized.size))) is not None:
        size = least.filter.size
        words = f"{mask.describe(size)} would serve: use that, or leave {_size_names(mask)} out"
        return WayOut(words, size[0], (sizing.as_keys(size),))
    search = None
    with suppress(SpecError), metered(_WORK):  # a larger size may be beyond the method that the spec asks for
        sizes = kind.sizes(unsized)
        begun = search_of(kind, unsized, replace(sizes, last=min(sizes.last, _LONGEST)))
        needed = begun.least()
        search = begun
    if search is None:
        return None
    if needed is not None:
        return _serving_size(kind, mask, needed, search.trials[needed])
    longest = max(search.trials, default=0)
    if search.estimate > longest:
        return WayOut(f"it needs about {search.estimate:,.0f}: use more, or widen the narrowest transition")
    return WayOut(
        f"no size up to {mask.describe(filled_in(unsized.size, longest))} was found to serve: relax the limits"
    )


def _serving_size(kind: Kind, mask: Mask, needed: int, trial: Trial) -> WayOut:
    sizing, unsized = mask.kind.sizing, (None,) * len(mask.size)
    size = filled_in(unsized, needed)
    remedy = sizing.as_keys(size)
    if trial.found is not None and trial.found.figures.holds and _with_keys(mask, remedy) is not None:
        figures = trial.found.figures
    elif (result := _designed_with(kind, mask, remedy)) is not None:
        figures = result.figures
    elif (result := _designed_with(kind, mask, sizing.as_keys(unsized))) is not None:
        # Its trial leaves out what is not convex, such as a limit on the poles' radius.
        figures, needed = result.figures, max(result.filter.size)
        size = filled_in(unsized, needed)
        remedy = sizing.as_keys(size)
    elif needed <= max(count or 0 for count in mask.size):
        return WayOut(_without_a_size(mask))
    elif mask.spec.max_pole_radius is not None:
        return WayOut(f"it takes at least {mask.describe(size)}, and {_without_a_size(mask)}", needed)
    else:
        return WayOut(f"{mask.describe(size)} can meet the hard limits: use at least that", needed)
    words = f"{mask.describe(size)} would serve"
    if figures.gap_peak is not None and figures.gap_peak > USABLE_GAPS * mask.top:
        words += f", with a gain of {decibels(figures.gap_peak):+.0f} dB in the gaps"
    if _with_keys(mask, sizing.as_keys(unsized)) is not None:
        words += f": use that, or leave {_size_names(mask)} out"
    return WayOut(words, needed, (remedy,))


def _without_a_size(mask: Mask) -> str:
    if mask.spec.max_pole_radius is not None:
        return f"no larger one was found with such poles: raise {key('max_pole_radius')}, or relax the mask"
    return "no larger one was found either: relax the tightest limit"


def _other_way(kind: Kind, failure: Failure) -> WayOut | None:
    way = None
    with metered(_WORK):
        way = next(kind.other_ways(failure), None)
    if way is None:
        return None
    words, remedy = way
    return WayOut(words, remedies=(remedy,) if _designed_with(kind, failure.mask, remedy) else ())


def _designed_with(kind: Kind, mask: Mask, remedy: Remedy) -> Result | None:
    """What its user would get; None also if that takes too much work to tell."""
    if (mended := _with_keys(mask, remedy)) is None:
        return None
    return _tried(kind, mended)


def _tried(kind: Kind, mask: Mask) -> Result | None:
    with suppress(TimeLimitError), metered(_TRYING_WORK):
        return design_or_none(kind, mask)
    return None


def _with_keys(mask: Mask, keys: Remedy) -> Mask | None:
    """The mask with other values for some top-level keys; None if no spec may have those."""
    try:
        spec = changed(mask.spec, **keys)
    except SpecError:
        return None
    return replace(mask, spec=spec, size=size_of(spec), gain_limit=None)
