"""The cheapest chain that the best few splits give. The search is not exhaustive, so nothing here is called optimal."""

import logging
import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from maskfit._base.arrays import decibels
from maskfit._base.errors import SolverError, SpecError
from maskfit._base.progress import checkpoint, metered
from maskfit._jobs.resample.delay import hastened
from maskfit._jobs.resample.joint import Joint, designed_jointly, slots_of
from maskfit._jobs.resample.request import Request, Slot, excess
from maskfit._jobs.resample.single import shortest_stage
from maskfit._jobs.resample.splits import Split, ranked_splits
from maskfit._model.filters.chain import Chain
from maskfit._model.mask import Mask, resolve
from maskfit._model.result import Result
from maskfit._spec.base import changed
from maskfit._spec.kinds import MAX_TAPS
from maskfit._spec.units import format_seconds
from maskfit._verify.claims import verdict_on_figures
from maskfit._verify.verifiers import verified

_log = logging.getLogger(__name__)
_SPLITS, _TRADED = 12, 2  # that are designed, and that then have taps traded between their stages
_CONTENDER = 1.3  # a split whose estimate is over this many times the best one's is left alone
_WORK = 5e10  # operations, after which no further split is begun; trading gets half as many
_WORK_A_TAP = 6e6  # about; one stage alone takes a fifth of that
_WORTH_DESIGNING = 1500  # taps: a single stage that is longer, and no contender, is only estimated
_ESTIMATES_OVER = 1.1  # the true cost of a long stage by up to this factor
_RUNNERS_UP = 3


@dataclass(frozen=True)
class _Found:
    chain: Chain
    joint: Joint | None = None  # that can design it again

    def price(self, request: Request) -> float:
        return request.cost_of(self.chain) * excess([Slot.of(stage) for stage in self.chain.stages])


def cheapest(mask: Mask, request: Request) -> Result:
    if not (splits := ranked_splits(request)):
        raise SpecError(
            f"every split of the ratio {request.ratio} that is allowed has a stage with too large a factor, or with "
            f"over {MAX_TAPS:,} taps; allow {'other' if request.factors else 'more'} stages, or widen the transition"
        )
    found = _chains(mask, request, splits)
    single, words = _single_stage(mask, request, found)
    found += single * _may_be_single(request)
    if request.cost == "delay":
        found, words = _with_less_delay(mask, request, found, words)
    while found:
        checkpoint("following every tone through the chain")
        best, *found = sorted(found, key=lambda each: (each.price(request), len(each.chain.stages)))
        if (figures := verified(mask, best.chain)).holds:
            others = _runners_up(request, [each.chain for each in (best, *found)])
            listed = [f"The runners-up are {'; '.join(map(' at '.join, others))}."] * bool(others)
            remarks = ("The search is not exhaustive, so a cheaper chain may exist.", *listed, *words)
            own = mask if best.chain.up > 1 else resolve(changed(mask.spec, images_db=None))  # it has no images
            return Result(own, best.chain, figures, verdict_on_figures(figures), "joint", remarks, runners_up=others)
        broken = (mask.limit_name(check.band, check.kind) for check in figures.checks if not check.holds)
        _log.info("The cheapest chain so far breaks %s.", " and ".join(broken))
    raise SolverError(
        _leak_of_the_given(mask, request) or "no chain was found that meets the mask; relax it, or allow other stages"
    )


def _leak_of_the_given(mask: Mask, request: Request) -> str | None:
    """The first alias or image of the passband's edge, if the given stages alone leave too much of it."""
    if not request.given:
        return None
    given = Chain(request.given, 1.0)
    fast, edge = request.fs_in * max(float(request.ratio), 1), request.edges.passband
    slow = fast / (given.up * given.down)
    own, stray = np.abs(given.at(2 * np.pi * np.array([edge, slow - edge]) / fast))
    if stray <= request.edges.stop * own:
        return "no chain was found that meets the mask; the given stages may let too much through, so change them"
    remedy = "raise the CIC's order, lower its factor" if request.given[-(request.ratio > 1)].cic else "use other taps"
    return (
        f"the given stages stop what folds onto the passband's edge by only {decibels(own / stray):.1f} dB, which no "
        f"other stage can undo; {remedy}, or relax the mask"
    )


def _chains(mask: Mask, request: Request, splits: list[Split]) -> list[_Found]:
    """Of the best few splits that have stages to design together."""

    def cost(each: _Found) -> float:
        return each.price(request)

    designed: list[list[_Found]] = []
    with metered() as work:
        for split in splits:
            enough = split.estimate > _CONTENDER * splits[0].estimate or work.spent > _WORK
            if len(designed) >= _SPLITS or (designed and enough):
                break
            if not designed or work.spent + _work_of(split) < 2 * _WORK:
                designed += filter(None, [_designed(mask, request, split)])
    found = [each for own in designed for each in own]
    with metered(_WORK / 2):
        for leader in sorted((min(own, key=cost) for own in designed), key=cost)[:_TRADED]:
            if joint := leader.joint:
                found.extend(_Found(chain, joint) for chain in joint.traded(leader.chain))
    return found


def _work_of(split: Split) -> float:
    return _WORK_A_TAP * sum(slot.length for slot in split.slots if not slot.fixed) / (1 + 4 * (len(split.slots) == 1))


def _with_less_delay(
    mask: Mask, request: Request, found: list[_Found], words: list[str]
) -> tuple[list[_Found], list[str]]:
    if not found:
        return found, words
    shortest, quicker = min(found, key=lambda each: each.price(request)).chain, list[_Found]()
    joint = Joint(mask, request, slots_of(shortest), 0.0)
    with metered(4 * _WORK):
        quicker.extend(_Found(chain) for chain in hastened(joint, shortest))
    cost, delay = shortest.cost(), _cost_in_words("delay", request.cost_of(shortest))
    return found + quicker, [
        f"With the fewest taps it takes {cost:.4g} multiplications and has {delay}."
    ] if quicker else words


def _designed(mask: Mask, request: Request, split: Split) -> list[_Found]:
    slots = split.slots
    name = ", ".join(f"{slot.up}/{slot.down}{f' {slot.kind}' * (slot.kind != 'fir')}" for slot in slots)
    checkpoint(f"designing the stages {name}")
    alone = shortest_stage(mask, request, slots[0]) if [slot.kind for slot in slots] == ["fir"] else None
    found = [_Found(alone)] if alone else _jointly(mask, request, slots)
    costs = [request.cost_of(each.chain) for each in found]
    _log.info("%s: %s.", name, _cost_in_words(request.cost, min(costs)) if found else "no stages were found")
    return found


def _jointly(mask: Mask, request: Request, slots: tuple[Slot, ...]) -> list[_Found]:
    designed = designed_jointly(mask, request, slots)
    return [_Found(chain, designed[0]) for chain in designed[1]] if designed else []


def _may_be_single(request: Request) -> bool:
    return not (request.given or request.factors)


def _single_stage(mask: Mask, request: Request, found: list[_Found]) -> tuple[list[_Found], list[str]]:
    """It, if it was designed just now, and its cost in words."""
    alone = replace(request, factors=(request.ratio,), given=())
    if (split := next((each for each in ranked_splits(alone) if each.slots[0].kind == "fir"), None)) is None:
        return [], []
    known, new = [each for each in found if [stage.kind for stage in each.chain.stages] == ["fir"]], []
    least = min((request.cost_of(each.chain) for each in found), default=split.estimate)
    contends = (
        _may_be_single(request) and split.estimate < least * _ESTIMATES_OVER and (_work_of(split) < _WORK or not found)
    )
    if not known and (split.slots[0].length <= _WORTH_DESIGNING or contends):
        new = _designed(mask, alone, split)
    if not known + new:
        return [], [
            f"A single stage would take about {_cost_in_words(request.cost, split.estimate)}, by Kaiser's estimate."
        ]
    best = min((each.chain for each in known + new), key=request.cost_of)
    cost = _cost_in_words(request.cost, request.cost_of(best))
    return new, [f"A single stage of {len(best.stages[0].impulse):,} taps takes {cost}."]


def _runners_up(request: Request, chains: list[Chain]) -> tuple[tuple[str, str], ...]:
    best: dict[str, Chain] = {}
    for chain in chains:
        words = (_factor(s.up, s.down) + f" ({s.kind})" * (s.kind != "fir") for s in chain.stages)
        best.setdefault(", ".join(words), chain)
    others = list(best.items())[1 : _RUNNERS_UP + 1]
    return tuple((name, _cost_in_words(request.cost, request.cost_of(chain))) for name, chain in others)


def _factor(up: int, down: int) -> str:
    return str(up * down) if 1 in (up, down) else f"{up}/{down}"


def _cost_in_words(name: str, cost: float) -> str:
    if name == "delay":
        return f"a delay of {format_seconds(cost)}"
    return (
        f"{cost:,.0f} coefficients"
        if name == "coefficients"
        else f"{cost:.4g} {'folded ' * (name == 'folded')}multiplications"
    )


def in_whole_factors(result: Result) -> Result:
    """For a target that has no rational stage. A whole ratio can always do without, though it may then cost more."""
    chain = result.filter_as(Chain)
    request = replace(Request.like(chain, result.mask), whole=True)
    left = chain.ratio / math.prod(Fraction(stage.up, stage.down) for stage in request.given)
    rational = any(min(stage.up, stage.down) > 1 for stage in chain.stages)
    if (
        not rational
        or 1 not in left.as_integer_ratio()
        or chain.pole_radius
        or any(stage.cic for stage in chain.stages)
    ):
        return result
    whole = cheapest(result.mask, request)
    remark = f"This format takes whole factors only; with rational stages {chain.cost():.4g} multiplications serve."
    return replace(whole, remarks=(*whole.remarks, remark))
