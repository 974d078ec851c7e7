"""A chain with integer taps. The stages are rounded one by one, each within what the others leave it."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.progress import checkpoint
from maskfit._jobs.resample.all_pass import margins
from maskfit._jobs.resample.delay import hastened
from maskfit._jobs.resample.joint import MARGIN, Joint, designed_jointly, slots_of
from maskfit._jobs.resample.request import Request
from maskfit._model.filters import AllPassPair, Chain, Filter, Stage
from maskfit._model.machines import Arithmetic, Machine
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._model.verdict import Verdict
from maskfit._numerics.solvers.exchange.discrete import PointLimits
from maskfit._targets.rounding.chain_arithmetic import arithmetic_of
from maskfit._targets.rounding.grid_score import GridScore
from maskfit._targets.rounding.quantiser import Quantiser, Rounded
from maskfit._targets.rounding.sums import Sums
from maskfit._targets.rounding.tap_search import Structure, searched
from maskfit._targets.rounding.words import Word
from maskfit._verify.claims import verdict_on_figures

# Margin trades taps for bits. How much a word needs depends on how well the search for integers steers their error
# clear of the limits, which only that search can tell. So these are searched, from the cheapest chain up. They are
# shares of the tolerances, and fewer than for taps, as each takes longer.
_MARGINS_SEARCHED = (0.1, 0.25, 0.5, 0.75)
_WITHIN_FLOAT32 = Word(25)  # integers that it holds exactly, with their sign
_MOST_MOVES = 12  # of an all-pass pair's coefficients
_CAP_SCALE = 0.01  # of its room: a limit with a scale under this is a cap


class ChainQuantiser(Quantiser):
    hopeless_db = 20.0

    def fraction(self, bits: int) -> Word:
        """An interpolator's taps may pass 1. Such a stage is held at half its gain, and followed by a shift."""
        return Word(bits, None, 2.0 ** (bits - 1))

    def unchanged(self, word: Word) -> Filter | None:
        chain = self.result.filter_as(Chain)
        if word.bits is None or chain.bits != word.bits:
            return None
        return chain if all(stage.cic or _has_a_scale_of(word, stage) for stage in chain.stages) else None

    def _near(self, start: Result, word: Word) -> Rounded:
        return self.judged(_rounded(joint_of(start.filter_as(Chain), start.mask), word))

    def _roomier(self) -> Iterator[Result]:
        """The same split, with longer stages."""
        chain = self.result.filter_as(Chain)
        mask = self.result.mask
        request = Request.like(chain, mask)
        for margin in _MARGINS_SEARCHED:
            if (roomier := _with_margin(mask, request, chain, margin)) is not None:
                yield replace(self.result, filter=roomier)

    def _verdict(self, found: Rounded, word: Word, grown: bool) -> Verdict:
        return verdict_on_figures(found.figures)

    def _remarks_on_growth(self, rounded: Filter, word: Word) -> tuple[str, ...]:
        before, after = self.result.filter.cost(), rounded.cost()
        return (*self.result.remarks, f"Exact coefficients take {before:.4g} multiplications; {word} take {after:.4g}.")

    @staticmethod
    def arithmetic(filter: Filter, machine: Machine) -> Arithmetic | None:
        return arithmetic_of(cast(Chain, filter), machine)


def joint_of(chain: Chain, mask: Mask) -> Joint:
    return Joint.of(chain, mask, Request.like(chain, mask))


def _with_margin(mask: Mask, request: Request, chain: Chain, margin: float) -> Chain | None:
    if (design := designed_jointly(mask, request, slots_of(chain), margin)) is None:
        return None
    roomier = design.chains[-1]
    was_long_for_its_delay = sum(roomier.delays()) > sum(chain.delays()) and roomier.cost() < chain.cost()
    if was_long_for_its_delay and (quicker := list(hastened(design.joint, roomier))):
        return quicker[-1]
    return roomier


def _has_a_scale_of(word: Word, stage: Stage) -> bool:
    """Whether a stage that has this word's bits already may stay at its scale."""
    return stage.scale in (word.most_scale, word.grid_for(stage.filter).scale)


def _within_the_word(taps: Filter, word: Word) -> Filter:
    """A half-band interpolator's centre tap is 1, one step more than a fraction holds. So the gain drops.

    It drops by two steps, since the taps of the other branch come in pairs and must have the same sum.
    """
    one = word.scale or word.most_scale
    is_a_fraction = word.bits is not None and one == 2 ** (word.bits - 1)
    if is_a_fraction and np.round(taps.values.max() * one) == one:
        return taps.times((one - 2) / one / taps.values.max())
    return taps


def _rounded(joint: Joint, word: Word) -> Chain:
    """The keeper goes last, so that it can make up for what rounding has done to the others."""
    given = [index for index, slot in enumerate(joint.slots) if slot.kind == "given"]
    for index in (*given, *joint.others, joint.keeper):
        stage = joint.stages[index]
        if isinstance(stage.filter, AllPassPair):
            rounded = _rounded_pair(stage.filter, word, joint.limits(index, exactly=True))
        else:
            rounded = _rounded_taps(joint, index, word)
        joint.put(index, replace(stage, filter=rounded))
    return joint.chain()


def _rounded_taps(joint: Joint, index: int, word: Word) -> Filter:
    """Given taps get no search. Floats need none, unless their sums must be exact, as only those of integers can be."""
    stage = joint.stages[index]
    if word.bits is None and joint.request.dc_gain is not None and stage.kind != "given":
        return stage.filter.with_values(_rounded_taps(joint, index, _WITHIN_FLOAT32).values)
    if joint.request.dc_gain is None:
        stage = replace(stage, filter=_within_the_word(stage.filter, word))
    grid = word.grid_for(stage.filter)
    taps = stage.impulse
    if word.bits and stage.kind != "given":
        structure, score = room_of(joint, index, stage)
        taps = searched(taps, structure, grid, score)[0]
    return grid.rounded(stage.filter.with_values(taps))


def room_of(joint: Joint, index: int, stage: Stage) -> tuple[Structure, GridScore]:
    """What the stage's taps must keep, and the limits that the other stages leave it."""
    limits = joint.limits(index, exactly=True)
    middle = (limits.upper + limits.lower) / 2
    room = np.abs(limits.upper - limits.lower) / 2 + 1e-300
    # Within a lobe of the passband a cap leaves next to no room, but is hardly moved by rounding either.
    is_a_cap = limits.scale < room * _CAP_SCALE
    beside_the_passband = limits.w < limits.w[limits.lower > 0].max() + 2 * np.pi / len(stage.impulse)
    room = np.where(is_a_cap & beside_the_passband, 2 * room, room)
    score = GridScore(limits.w, middle * stage.up, room * stage.up, np.ones(len(room), bool))
    sums = _sums_of(joint, index, stage)
    if stage.kind == "half-band":
        return Structure(mirror=1, nyquist=2, sums=sums), score
    return Structure(mirror=1 if joint.request.linear else 0, sums=sums), score


def _sums_of(joint: Joint, index: int, stage: Stage) -> Sums | None:
    at_dc = joint.at_dc(index)
    if joint.request.dc_gain is not None:
        return Sums(stage.up, at_dc.gain)
    if at_dc.branches == 1:
        return None
    if stage.kind == "half-band":  # one branch is the centre tap alone, which stays as it is
        return Sums(2, float(stage.impulse[len(stage.impulse) // 2]))
    return Sums(at_dc.branches)


def _rounded_pair(pair: AllPassPair, word: Word, limits: PointLimits) -> Filter:
    """One or two coefficients move by a step at a time, for as long as that widens the margin."""
    if word.bits is None:
        return word.grid_for(pair).rounded(pair)
    grid = replace(word, most_scale=2.0 ** (word.bits - 1)).grid_for(pair)
    greatest = min(grid.largest * grid.scale, grid.scale - 1)  # a coefficient of 1 would put a pole on the circle

    def of_integers(integers: Floats) -> AllPassPair:
        return pair.with_values(integers.clip(1, greatest) / grid.scale)

    def margin(each: AllPassPair) -> float:
        return float(margins(each, limits).min())

    moves = _moves_of_one_or_two(len(pair.values))
    best = of_integers(np.rint(pair.values * grid.scale))
    for _ in range(_MOST_MOVES):
        checkpoint()
        reached = margin(best)
        if reached >= MARGIN:
            break
        moved = max((of_integers(best.values * grid.scale + move) for move in moves), key=margin)
        if margin(moved) <= reached:
            break
        best = moved
    return grid.rounded(best)


def _moves_of_one_or_two(count: int) -> Floats:
    singles = np.vstack((np.eye(count), -np.eye(count), np.zeros(count)))
    return np.unique([one + other for one, other in itertools.combinations(singles, 2)], axis=0)
