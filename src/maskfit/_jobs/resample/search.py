"""The cheapest chain that the best few splits give. The search is not exhaustive, so nothing here is called optimal."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from maskfit._base.arrays import decibels
from maskfit._base.errors import SolverError, SpecError
from maskfit._base.progress import checkpoint, metered
from maskfit._base.wording import key
from maskfit._jobs.resample.delay import hastened
from maskfit._jobs.resample.joint import Joint, designed_jointly
from maskfit._jobs.resample.request import MOST_STAGES, Request, Slot, excess, ratio_of
from maskfit._jobs.resample.single import shortest_stage
from maskfit._jobs.resample.splits import Split, ranked_splits
from maskfit._model.figures import Figures
from maskfit._model.filters.chain import Chain, Stage
from maskfit._model.mask import Mask
from maskfit._model.resolving import resolve
from maskfit._model.result import OpenChoice, Result, RunnerUp
from maskfit._spec.base import changed
from maskfit._spec.kinds import MAX_TAPS
from maskfit._spec.units import format_seconds
from maskfit._verify.claims import verdict_on_figures
from maskfit._verify.verifiers import verified

_log = logging.getLogger(__name__)

_SPLITS = 12  # that are designed, at most
_TRADED = 2  # of those, that then have taps traded between their stages
_RUNNERS_UP = 3  # that are reported
_RIVALS = 4  # splits that are designed for a target with a cost of its own
_MOST_RIVAL_STAGES = 5  # that those may have, beside the given ones
_CONTENDER = 1.3  # a split whose estimate is over this many times the best one's is left alone
_WORTH_DESIGNING = 1500  # taps: a single stage that is longer, and no contender, is only estimated
_ESTIMATES_OVER = 1.1  # the true cost of a long stage by up to this factor

# In operations
_WORK = 5e10  # after which no further split is begun
_MOST_WORK = 2 * _WORK  # nor is one that would take the total past this
_TRADING_WORK = _WORK / 2
_DELAY_WORK = 4 * _WORK
_WORK_A_TAP = 6e6  # about, for stages that take turns
_TURNS_OVER_ALONE = 5  # times as much as one stage alone takes


@dataclass(frozen=True)
class _Found:
    chain: Chain
    price: float  # its cost, raised if it has rational stages that its ratio does not need
    joint: Joint | None = None  # that can trade its taps

    @classmethod
    def of(cls, chain: Chain, request: Request, joint: Joint | None = None) -> "_Found":
        return cls(chain, request.cost_of(chain) * excess([Slot.of(stage) for stage in chain.stages]), joint)


def _price(found: _Found) -> float:
    return found.price


def cheapest(mask: Mask, request: Request) -> Result:
    splits = ranked_splits(request)
    if not splits:
        raise _no_split(request)
    found = _chains(mask, request, splits)
    single, comparison = _single_stage(mask, request, found)
    if _may_be_single(request):
        found += single
    if request.cost == "delay" and found:
        shortest = min(found, key=_price).chain
        if quicker := _with_less_delay(mask, request, shortest):
            found += quicker
            delay = _cost_in_words("delay", request.cost_of(shortest))
            comparison = f"With the fewest taps it takes {shortest.cost():.4g} multiplications and has {delay}."

    found.sort(key=lambda each: (each.price, len(each.chain.stages)))
    chains = [each.chain for each in found]
    for rank, chain in enumerate(chains):
        checkpoint("following every tone through the chain")
        figures = verified(mask, chain)
        if figures.holds:
            result = _result(mask, chain, figures, _runners_up(request, chains[rank:]), comparison)
            return replace(result, open_choice=_open_choice(request))
        broken = (mask.limit_name(check.band, check.kind) for check in figures.checks if not check.holds)
        _log.info("The cheapest chain so far breaks %s.", " and ".join(broken))
    raise _no_chain(request)


def _open_choice(request: Request) -> OpenChoice | None:
    """None if the user has fixed the stages, or wants something else of them than little arithmetic."""
    if request.factors or request.cost not in ("multiplications", "folded"):
        return None
    return OpenChoice(request.phase, request.max_stages, request.picks_cic and not request.given)


def _result(
    mask: Mask, chain: Chain, figures: Figures, runners_up: tuple[RunnerUp, ...], comparison: str | None
) -> Result:
    remarks = ["The search is not exhaustive, so a cheaper chain may exist."]
    if runners_up:
        others = "; ".join(map(_runner_up_in_words, runners_up))
        remarks.append(f"The runners-up are {others}.")
    if comparison:
        remarks.append(comparison)
    if chain.up == 1:  # it has no images
        mask = resolve(changed(mask.spec, images_db=None))
    return Result(mask, chain, figures, verdict_on_figures(figures), "joint", tuple(remarks), runners_up=runners_up)


def _no_split(request: Request) -> SpecError:
    if request.factors:
        field, way_out = "factors", f"change {key('factors')}"
    elif request.max_stages < MOST_STAGES:
        field, way_out = "max_stages", f"raise {key('max_stages')}"
    else:
        field, way_out = "passband", "convert in two steps"
    return SpecError(
        f"every split of the ratio {request.ratio} that is allowed has a stage with too large a factor, or with "
        f"over {MAX_TAPS:,} taps; {way_out}, or widen the transition",
        field=field,
    )


def _no_chain(request: Request) -> SolverError:
    """It names the first alias or image of the passband's edge, if the given stages alone leave too much of it."""
    if not request.given:
        return SolverError("no chain was found that meets the mask; relax it, or allow other stages")
    only_a_cic = all(stage.cic for stage in request.given)
    given = Chain(request.given, 1.0)
    fast = request.fs_in * max(float(request.ratio), 1)
    slow = fast / (given.up * given.down)
    edge = request.edges.passband
    wanted, stray = np.abs(given.at(2 * np.pi * np.array([edge, slow - edge]) / fast))
    field = "cic" if only_a_cic else "given"
    if stray <= request.edges.stop * wanted:
        return SolverError(
            "no chain was found that meets the mask; the given stages may let too much through, so change them",
            field=field,
        )
    way_out = "raise the CIC's order, lower its factor" if only_a_cic else "use other taps"
    return SolverError(
        f"the given stages stop what folds onto the passband's edge by only {decibels(wanted / stray):.1f} dB, which "
        f"no other stage can undo; {way_out}, or relax the mask",
        field=field,
    )


def _chains(mask: Mask, request: Request, splits: list[Split]) -> list[_Found]:
    """Of the best few splits."""
    by_split: list[list[_Found]] = []
    with metered() as work:
        for split in splits:
            if by_split:
                if len(by_split) >= _SPLITS or split.estimate > _CONTENDER * splits[0].estimate or work.spent > _WORK:
                    break
                if work.spent + _work_of(split) >= _MOST_WORK:
                    continue
            if designed := _designed(mask, request, split):
                by_split.append(designed)

    found = [each for designed in by_split for each in designed]
    leaders = sorted((min(designed, key=_price) for designed in by_split), key=_price)
    with metered(_TRADING_WORK):
        for leader in leaders[:_TRADED]:
            if leader.joint is not None:
                found.extend(_Found.of(chain, request) for chain in leader.joint.traded(leader.chain))
    return found


def _work_of(split: Split) -> float:
    work = _WORK_A_TAP * sum(slot.length for slot in split.slots if not slot.fixed)
    return work / _TURNS_OVER_ALONE if len(split.slots) == 1 else work


def _with_less_delay(mask: Mask, request: Request, shortest: Chain) -> list[_Found]:
    joint = Joint.of(shortest, mask, request)
    quicker: list[_Found] = []
    with metered(_DELAY_WORK):
        quicker.extend(_Found.of(chain, request) for chain in hastened(joint, shortest))
    return quicker


def _designed(mask: Mask, request: Request, split: Split) -> list[_Found]:
    name = ", ".join(_slot_in_words(slot) for slot in split.slots)
    checkpoint(f"designing the stages {name}")
    found = _of_slots(mask, request, split.slots)
    if found:
        least = min(request.cost_of(each.chain) for each in found)
        _log.info("%s: %s.", name, _cost_in_words(request.cost, least))
    else:
        _log.info("%s: no stages were found.", name)
    return found


def _of_slots(mask: Mask, request: Request, slots: tuple[Slot, ...]) -> list[_Found]:
    if _is_one_plain_stage(slots) and (alone := shortest_stage(mask, request, slots[0])):
        return [_Found.of(alone, request)]
    if (design := designed_jointly(mask, request, slots)) is None:
        return []
    return [_Found.of(chain, request, design.joint) for chain in design.chains]


def _is_one_plain_stage(stages: tuple[Slot, ...] | tuple[Stage, ...]) -> bool:
    return len(stages) == 1 and stages[0].kind == "fir"


def _may_be_single(request: Request) -> bool:
    return not (request.given or request.factors)


def _single_stage(mask: Mask, request: Request, found: list[_Found]) -> tuple[list[_Found], str | None]:
    """It, if it was not among those `found` and is worth designing; and its cost in words."""
    alone = replace(request, factors=(request.ratio,), given=())
    split = next((each for each in ranked_splits(alone) if _is_one_plain_stage(each.slots)), None)
    if split is None:
        return [], None
    known = [each for each in found if _is_one_plain_stage(each.chain.stages)]
    new = []
    if not known and (split.slots[0].length <= _WORTH_DESIGNING or _contends(request, split, found)):
        new = _designed(mask, alone, split)
    if not known and not new:
        estimate = _cost_in_words(request.cost, split.estimate)
        return [], f"A single stage would take about {estimate}, by Kaiser's estimate."
    best = min((each.chain for each in known + new), key=request.cost_of)
    cost = _cost_in_words(request.cost, request.cost_of(best))
    return new, f"A single stage of {len(best.stages[0].impulse):,} taps takes {cost}."


def _contends(request: Request, single: Split, found: list[_Found]) -> bool:
    """Whether a single stage might beat the chains that were found, for work that can be spared."""
    if not _may_be_single(request):
        return False
    if not found:
        return True
    least = min(request.cost_of(each.chain) for each in found)
    return single.estimate < least * _ESTIMATES_OVER and _work_of(single) < _WORK


def _runners_up(request: Request, chains: list[Chain]) -> tuple[RunnerUp, ...]:
    """The best chain of each split but the first. Chains that the same options ask for are one split."""
    best: dict[tuple[str, str | None], Chain] = {}
    for chain in chains:
        best.setdefault((typed_factors(chain), typed_cic(chain)), chain)
    others = list(best.items())[1 : _RUNNERS_UP + 1]
    return tuple(RunnerUp(*typed, _cost_in_words(request.cost, request.cost_of(chain))) for typed, chain in others)


def _runner_up_in_words(other: RunnerUp) -> str:
    with_a_cic = f" with the CIC {other.cic}" if other.cic else ""
    return f"{other.factors}{with_a_cic} at {other.cost}"


def typed_factors(chain: Chain) -> str:
    """Of the stages that are designed."""
    rising = chain.up > chain.down
    designed = (stage for stage in chain.stages if stage.kind not in ("cic", "given"))
    return ",".join(
        str(stage.up * stage.down) if (stage.down if rising else stage.up) == 1 else f"{stage.up}/{stage.down}"
        for stage in designed
    )


def typed_cic(chain: Chain) -> str | None:
    for stage in chain.stages:
        if stage.cic:
            order, delay = stage.cic
            return f"{stage.up * stage.down},{order}" + (f",{delay}" if delay > 1 else "")
    return None


def _slot_in_words(slot: Slot) -> str:
    factor = f"{slot.up}/{slot.down}"
    return factor if slot.kind == "fir" else f"{factor} {slot.kind}"


def stages_in_words(chain: Chain) -> str:
    return ", ".join(map(_stage_in_words, chain.stages))


def _stage_in_words(stage: Stage) -> str:
    factor = f"{stage.up}/{stage.down}" if Slot.of(stage).is_rational else str(stage.up * stage.down)
    return factor if stage.kind == "fir" else f"{factor} ({stage.kind})"


def _cost_in_words(name: str, cost: float) -> str:
    if name == "delay":
        return f"a delay of {format_seconds(cost)}"
    if name == "coefficients":
        return f"{cost:,.0f} coefficients"
    if name == "folded":
        return f"{cost:.4g} folded multiplications"
    return f"{cost:.4g} multiplications"


def in_whole_factors(result: Result) -> Result:
    """For a target that has no rational stage. A whole ratio can always do without, though it may then cost more."""
    chain = result.filter_as(Chain)
    request = replace(Request.like(chain, result.mask), whole=True)
    has_a_rational_stage = any(Slot.of(stage).is_rational for stage in chain.stages)
    is_whole = 1 in (chain.ratio / ratio_of(request.given)).as_integer_ratio()
    has_only_taps = not chain.pole_radius and not any(stage.cic for stage in chain.stages)
    if not (has_a_rational_stage and is_whole and has_only_taps):
        return result
    whole = cheapest(result.mask, request)
    remark = f"This format takes whole factors only; with rational stages {chain.cost():.4g} multiplications serve."
    return replace(whole, remarks=(*whole.remarks, remark))


def rivals(result: Result, estimate: Callable[[Request, Split], float]) -> Iterator[Result]:
    """Other chains for the same mask, for a target whose own cost of a split the function estimates."""
    chain, choice = result.filter_as(Chain), result.open_choice
    assert choice is not None
    like = replace(Request.like(chain, result.mask), phase=choice.phase, cost="folded")
    if choice.picks_cic:
        like = replace(like, given=())
    if chain.up == 1:  # its mask has no limit on images, and so is for no rational stage
        like = replace(like, whole=True)
    splits: dict[object, Split] = {}
    for stages in range(len(like.given) + 1, min(choice.max_stages, len(like.given) + _MOST_RIVAL_STAGES) + 1):
        for picks_cic in (False, True) if choice.picks_cic else (False,):
            splits |= {each.key: each for each in ranked_splits(replace(like, max_stages=stages, picks_cic=picks_cic))}
    affordable = (split for split in splits.values() if _work_of(split) < _WORK / _RIVALS)
    for split in sorted(affordable, key=partial(estimate, like))[:_RIVALS]:
        for found in sorted(_designed(result.mask, like, split), key=_price):
            if (figures := verified(result.mask, found.chain)).holds:
                yield replace(_result(result.mask, found.chain, figures, (), None), origin=result.origin)
                break
