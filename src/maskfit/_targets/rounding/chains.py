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
from maskfit._targets.rounding.tap_search import Structure, searched
from maskfit._targets.rounding.words import Grid, Word
from maskfit._verify.claims import verdict_on_figures

_SHARES = (0.1, 0.25, 0.5, 0.75)  # of the tolerances, given up as margin; fewer than for taps, as each takes longer
_MOST_MOVES = 12


class ChainQuantiser(Quantiser):
    hopeless_db = 20.0

    def fraction(self, bits: int) -> Word:
        """An interpolator's taps may pass 1. Such a stage is held at half its gain, and followed by a shift."""
        return Word(bits, None, 2.0 ** (bits - 1))

    def unchanged(self, word: Word) -> Filter | None:
        chain = self.result.filter_as(Chain)
        rounded = (stage for stage in chain.stages if not stage.cic)
        done = chain.bits == word.bits is not None and all((s.scale or 0) in _scales(word, s) for s in rounded)
        return chain if done else None

    def _near(self, start: Result, word: Word) -> Rounded:
        return self.judged(_rounded(joint_of(start.filter_as(Chain), start.mask), word))

    def _roomier(self) -> Iterator[Result]:
        """The same split, with longer stages."""
        chain, mask = self.result.filter_as(Chain), self.result.mask
        request = Request.like(chain, mask)
        for margin in _SHARES:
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
    joint = Joint(mask, Request.like(chain, mask), slots_of(chain), 0.0)
    joint.take(chain)
    return joint


def _with_margin(mask: Mask, request: Request, chain: Chain, margin: float) -> Chain | None:
    """A chain that was made long for the sake of its delay stays so."""
    if (designed := designed_jointly(mask, request, slots_of(chain), margin)) is None:
        return None
    joint, roomier = designed[0], designed[1][-1]
    if sum(roomier.delays()) > sum(chain.delays()) and roomier.cost() < chain.cost():
        *_, roomier = roomier, *hastened(joint, roomier)
    return roomier


def _scales(word: Word, stage: Stage) -> tuple[float, ...]:
    """At which a stage that is in this word already may stay."""
    return (word.most_scale, word.grid_for(stage.filter).scale)


def _within_the_word(taps: Filter, word: Word) -> Filter:
    """A half-band interpolator's centre tap is 1, one step more than a fraction holds. So the gain drops by a step."""
    one = word.scale or word.most_scale
    just_over = word.bits is not None and one == 2 ** (word.bits - 1) and np.round(taps.values.max() * one) == one
    return taps.times((one - 1) / one / taps.values.max()) if just_over else taps


def _rounded(joint: Joint, word: Word) -> Chain:
    stages = list(joint.chain().stages)
    given = [index for index, stage in enumerate(stages) if stage.kind == "given"]
    for index in (*given, *joint.others, joint.keeper):
        stage = stages[index]
        if isinstance(stage.filter, AllPassPair):
            rounded = _rounded_pair(stage.filter, word, joint.limits(index, exactly=True))
        else:
            stage = replace(stage, filter=_within_the_word(stage.filter, word))
            grid = word.grid_for(stage.filter)
            taps = stage.impulse if index in given or not word.bits else _searched(joint, index, stage, grid)
            rounded = grid.rounded(stage.filter.with_values(taps))
        stages[index] = replace(stage, filter=rounded)
        joint.put(index, stages[index])
    return Chain(tuple(stages), joint.request.fs_in)


def _searched(joint: Joint, index: int, stage: Stage, grid: Grid) -> Floats:
    structure, score = room_of(joint, index, stage)
    return searched(stage.impulse, structure, grid, score)[0]


def room_of(joint: Joint, index: int, stage: Stage) -> tuple[Structure, GridScore]:
    """What the stage's taps must keep, and the limits that the other stages leave it."""
    limits = joint.limits(index, exactly=True)
    middle, room = (limits.upper + limits.lower) / 2, np.abs(limits.upper - limits.lower) / 2 + 1e-300
    # Beside the passband a cap leaves next to no room, but is hardly moved by rounding either.
    beside = (limits.scale < room / 100) & (
        limits.w < limits.w[limits.lower > 0].max() + 2 * np.pi / len(stage.impulse)
    )
    room = np.where(beside, 2 * room, room)
    score = GridScore(limits.w, middle * stage.up, room * stage.up, np.ones(len(room), bool))
    structure = Structure(
        int(joint.request.linear or stage.kind == "half-band"), 2 if stage.kind == "half-band" else None
    )
    return structure, score


def _rounded_pair(pair: AllPassPair, word: Word, limits: PointLimits) -> Filter:
    """One or two coefficients move by a step at a time, for as long as that widens the margin."""
    grid = replace(word, most_scale=2.0 ** ((word.bits or 0) - 1)).grid_for(pair)
    if not word.bits:
        return grid.rounded(pair)
    moves = np.vstack((np.eye(len(pair.values)), -np.eye(len(pair.values)), 0 * pair.values))
    moves = np.unique([one + two for one, two in itertools.combinations(moves, 2)], axis=0)

    def within(integers: Floats) -> AllPassPair:
        return pair.with_values(integers.clip(1, min(grid.largest * grid.scale, grid.scale - 1)) / grid.scale)

    def margin(each: AllPassPair) -> float:
        return float(margins(each, limits).min())

    best = within(np.rint(pair.values * grid.scale))
    for _ in range(_MOST_MOVES):
        checkpoint()
        if (now := margin(best)) >= MARGIN:
            break
        if margin(moved := max((within(best.values * grid.scale + move) for move in moves), key=margin)) <= now:
            break
        best = moved
    return grid.rounded(best)
