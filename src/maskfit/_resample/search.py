"""The cheapest chain that the best few splits give. The search is not exhaustive, so nothing here is called optimal."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from maskfit._designs.candidate import designed_or_none
from maskfit._designs.fir.design import design
from maskfit._errors import SolverError
from maskfit._model.filters import Taps
from maskfit._model.filters.chain import Chain, Stage
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._progress import checkpoint
from maskfit._resample.joint import Joint, designed_jointly
from maskfit._resample.splits import Request, Slot, ranked_splits, stage_costs
from maskfit._spec.units import format_seconds
from maskfit._verify.claims import verdict_on_figures
from maskfit._verify.measure import measure

_log = logging.getLogger(__name__)
_SPLITS, _TRADED = 8, 2  # that are designed, and that then have taps traded between their stages
_CONTENDER = 1.3  # a split whose estimate is over this many times the best one's is left alone
_POINTS = 3_000_000  # of the grids of all the splits together, after which no further one is begun
_WORTH_DESIGNING = 1500  # taps: a single stage that is longer, and no contender, is only estimated
_RUNNERS_UP = 3


def cost_of(name: str, chain: Chain) -> float:
    return float(sum(stage_costs(name, chain)))


@dataclass(frozen=True)
class _Found:
    chain: Chain
    joint: Joint | None = None  # that can design it again


def cheapest(mask: Mask, request: Request) -> Result:
    splits = ranked_splits(request)
    found = _chains(mask, request, splits)
    single, words = _single_stage(mask, request, found, splits[0][0])
    found += single * _may_be_single(request)
    while found:
        checkpoint("verifying the chain as one filter")
        best, *found = sorted(found, key=lambda each: (cost_of(request.cost, each.chain), len(each.chain.stages)))
        if (figures := measure(mask, best.chain)).holds:
            others = _runners_up(request, [each.chain for each in (best, *found)])
            remarks = ("The search is not exhaustive, so a cheaper chain may exist.", *others, words)
            return Result(mask, best.chain, figures, verdict_on_figures(figures), "joint", remarks)
        if best.joint:  # a peak fell between the points of its grid
            found += [_Found(chain, best.joint) for chain in best.joint.with_more_margin(best.chain)]
    given = "the given stages may let through more than the mask allows, which no later stage can undo; "
    raise SolverError(
        f"no chain was found that meets the mask; {given * bool(request.given)}relax it, or allow other stages"
    )


def _chains(mask: Mask, request: Request, splits: list[tuple[float, tuple[Slot, ...]]]) -> list[_Found]:
    """Of the best few splits that have stages to design together."""

    def cost(each: _Found) -> float:
        return cost_of(request.cost, each.chain)

    designed: list[list[_Found]] = []
    for estimate, slots in splits:
        spent = sum(own[0].joint.shares.size for own in designed if own[0].joint)
        if len(designed) >= _SPLITS or (designed and (estimate > _CONTENDER * splits[0][0] or spent > _POINTS)):
            break
        designed += filter(None, [_designed(mask, request, slots)])
    leaders = sorted((min(own, key=cost) for own in designed), key=cost)[:_TRADED]
    traded = [_Found(chain, each.joint) for each in leaders if each.joint for chain in each.joint.traded(each.chain)]
    return [each for own in designed for each in own] + traded


def _designed(mask: Mask, request: Request, slots: tuple[Slot, ...]) -> list[_Found]:
    name = ", ".join(f"{slot.up}/{slot.down}{' half-band' * slot.half_band}" for slot in slots)
    checkpoint(f"designing the stages {name}")
    alone = len(slots) == 1 and not slots[0].half_band
    found = (_shortest_filter(mask, request, slots[0]) if alone else []) or _jointly(mask, request, slots)
    costs = [cost_of(request.cost, each.chain) for each in found]
    _log.info("%s: %s.", name, _cost_in_words(request.cost, min(costs)) if found else "no stages were found")
    return found


def _shortest_filter(mask: Mask, request: Request, slot: Slot) -> list[_Found]:
    """One stage is an ordinary design, and so can be had at its least length."""
    if (result := designed_or_none(design, mask)) is None:
        return []
    taps = result.filter.values.real
    return [_Found(Chain((Stage(slot.up, slot.down, Taps(taps * slot.up)),), request.fs_in))]


def _jointly(mask: Mask, request: Request, slots: tuple[Slot, ...]) -> list[_Found]:
    designed = designed_jointly(mask, request, slots)
    return [_Found(chain, designed[0]) for chain in designed[1]] if designed else []


def _may_be_single(request: Request) -> bool:
    return not (request.given or request.factors)


def _single_stage(mask: Mask, request: Request, found: list[_Found], best_estimate: float) -> tuple[list[_Found], str]:
    """It, if it was designed just now, and its cost in words."""
    alone = replace(request, max_stages=1, factors=None, given=(), picks_cic=False)
    estimate, slots = next(split for split in ranked_splits(alone) if not split[1][0].half_band)
    known, new = [each for each in found if [stage.kind for stage in each.chain.stages] == ["fir"]], []
    contends = _may_be_single(request) and (not found or estimate < 2 * best_estimate)
    if not known and (slots[0].length <= _WORTH_DESIGNING or contends):
        new = _designed(mask, alone, slots)
    if not known + new:
        return [], f"A single stage would take about {_cost_in_words(request.cost, estimate)}, by Kaiser's estimate."
    best = min((each.chain for each in known + new), key=partial(cost_of, request.cost))
    cost = _cost_in_words(request.cost, cost_of(request.cost, best))
    return new, f"A single stage of {len(best.stages[0].taps):,} taps takes {cost}."


def _runners_up(request: Request, chains: list[Chain]) -> Iterator[str]:
    best: dict[str, Chain] = {}
    for chain in chains:
        words = (_factor(s.up, s.down) + f" ({s.kind})" * (s.kind != "fir") for s in chain.stages)
        best.setdefault(", ".join(words), chain)
    others = list(best.items())[1 : _RUNNERS_UP + 1]
    if others:
        listed = (f"{name} at {_cost_in_words(request.cost, cost_of(request.cost, chain))}" for name, chain in others)
        yield f"The runners-up are {'; '.join(listed)}."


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
