"""A design in the integers that take the fewest adders: first its best rounding, then a search from there."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple, cast

import numpy as np

from maskfit._model.filters import Chain, Filter, Taps
from maskfit._model.filters.chain import stages_of
from maskfit._model.result import Result
from maskfit._targets.hardware.adders.graph import adders_for
from maskfit._targets.hardware.adders.linearised import Linearised
from maskfit._targets.hardware.adders.search import MOST_UNKNOWNS, WORK, Scales, cheapest
from maskfit._targets.rounding.chains import joint_of, room_of
from maskfit._targets.rounding.drift import as_good_as
from maskfit._targets.rounding.grid_score import GridScore, grid_score_for
from maskfit._targets.rounding.quantiser import Quantiser, Rounded
from maskfit._targets.rounding.tap_search import Structure
from maskfit._targets.rounding.taps import TapQuantiser
from maskfit._targets.rounding.words import Word
from maskfit._verify.claims import verdict_on_figures
from maskfit._verify.verifiers import verified

_GIVEN_UP = 1.06  # what is minimised may rise by half a decibel, or nothing would bound the search
_LENGTHS = 4  # that are searched, if the length was left open
_MORE_BITS = 2  # are tried beyond the fewest, since they may allow a smaller filter
_SHORT = 80  # taps, up to which the search runs on the fine grid
_FINE = 16  # points a tap
_COARSE = 6  # likewise
_LEAST_ROOM = 1e-3  # of the rounding's step, that the grid gives a limit which leaves none
_LEAST_BITS = 2
_LONGEST_STAGE = 4 * MOST_UNKNOWNS  # taps; not even a half-band filter that is longer has few enough unknowns


@dataclass(frozen=True)
class _Task:
    quantiser: Quantiser
    scales: Scales

    @property
    def exact(self) -> Result:
        return self.quantiser.result

    @cached_property
    def allowed(self) -> float:
        """The highest objective that is still good enough."""
        objective = self.exact.figures.objective
        return max(_GIVEN_UP * objective, as_good_as(self.exact)) if objective else math.inf

    def serves(self, rounded: Rounded) -> bool:
        objective = rounded.figures.objective
        return rounded.serves and (objective is None or objective <= self.allowed)

    def word(self, bits: int) -> Word:
        return Word(bits, self.scales.given)


class _Outcome(NamedTuple):
    rounding: Rounded  # the best, from which the search started
    cheapest: Rounded


def with_fewest_adders(quantiser: Quantiser, scales: Scales, force: bool) -> tuple[Result, Filter]:
    """The result, and the best rounding, by which to judge it."""
    task = _Task(quantiser, scales)
    fewest = quantiser.fewest(range(_LEAST_BITS, scales.bits + 1), scales.given, good=task.serves)
    if fewest is None:
        word = task.word(scales.bits)
        rounded = quantiser.best(word)
    else:
        rounded, word = fewest
    search = _among_word_lengths if task.exact.filter.is_complex else _SEARCHES[task.exact.filter.form]
    rounding, best = search(task, rounded, word)
    if not (best.serves or force):
        raise quantiser.refusal(best, word)
    result = quantiser.as_result(best, Word(best.filter.bits))
    # Whatever is proven of the exact design, nothing is proven of the count of adders.
    return replace(result, verdict=verdict_on_figures(result.figures), binding=()), rounding.filter


def _for_taps(task: _Task, rounded: Rounded, word: Word) -> _Outcome:
    quantiser = cast(TapQuantiser, task.quantiser)
    taps = cast(Taps, rounded.filter)
    mask = task.exact.mask
    structure = quantiser.structure_of(taps)
    most_taps = 2 * MOST_UNKNOWNS if structure.mirror else MOST_UNKNOWNS
    problems = []
    if len(taps.values) <= most_taps and not mask.taps_are_unknowns:
        problems = [_linearised(task, start, structure, taps) for start in itertools.islice(quantiser.starts, _LENGTHS)]
    best = cheapest(problems, taps, task.scales, lambda taps: task.serves(quantiser.judged(taps)), WORK)
    if not (mask.sized or mask.taps_are_unknowns):
        best = _without_zero_ends(best, structure)
    return _Outcome(rounded, quantiser.judged(best))


def _among_word_lengths(task: _Task, rounded: Rounded, word: Word) -> _Outcome:
    """Sections and complex taps get no other search."""
    rounded = _in_the_cheapest_word(task, rounded, word)
    return _Outcome(rounded, rounded)


def _for_a_chain(task: _Task, rounded: Rounded, word: Word) -> _Outcome:
    rounded = _in_the_cheapest_word(task, rounded, word)
    if not rounded.serves:
        return _Outcome(rounded, rounded)
    return _Outcome(rounded, _stage_by_stage(task, cast(Chain, rounded.filter)))


_SEARCHES: dict[str, Callable[[_Task, Rounded, Word], _Outcome]] = {
    "taps": _for_taps,
    "sections": _among_word_lengths,
    "parametric": _among_word_lengths,
    "chain": _for_a_chain,
}


def _in_the_cheapest_word(task: _Task, rounded: Rounded, word: Word) -> Rounded:
    """The rounding to that word, or to a slightly longer one if that takes fewer adders."""
    assert word.bits is not None
    choices = [rounded]
    for bits in range(word.bits + 1, min(word.bits + _MORE_BITS, task.scales.bits) + 1):
        longer = task.quantiser.best(task.word(bits))
        if task.serves(longer):
            choices.append(longer)
    return min(choices, key=lambda choice: _rough_adders(choice.filter))


def _rough_adders(filter: Filter) -> int:
    words = [stage.filter.words.ravel() for stage in stages_of(filter) if not stage.cic]
    return sum(int(np.count_nonzero(integers)) + adders_for(integers.tolist()) for integers in words)


def _linearised(task: _Task, start: Result, structure: Structure, rounded: Taps) -> Linearised:
    """The limits about one exact design, with whatever it minimises let out to what is allowed."""
    assert rounded.fixed_point is not None
    if start.figures.objective:
        start = replace(start, figures=replace(start.figures, objective=task.allowed))
    score = partial(grid_score_for, task.exact.mask, start, _LEAST_ROOM / rounded.fixed_point.scale)
    taps = start.filter.values
    fine = score(_FINE)
    coarse = fine if structure.mirror and len(taps) <= _SHORT else _inside(score(_COARSE), _COARSE)
    return Linearised(taps, structure, coarse, fine)


def _inside(score: GridScore, density: int) -> GridScore:
    """The limits, drawn in by as much as a peak can rise between two points."""
    return replace(score, room=score.room * math.cos(math.pi / 4 / density))


def _without_zero_ends(taps: Taps, structure: Structure) -> Taps:
    assert taps.fixed_point is not None
    used = np.flatnonzero(taps.words)
    if structure.nyquist or not len(used):
        return taps
    kept = slice(used[0], used[-1] + 1)
    return Taps(taps.values[kept], fixed_point=replace(taps.fixed_point, integers=taps.words[kept]))


def _stage_by_stage(task: _Task, chain: Chain) -> Rounded:
    """Each stage in turn, within what the others leave it, so that the whole holds after every turn."""
    mask = task.exact.mask
    joint = joint_of(chain, mask)

    def with_taps(index: int, taps: Taps) -> Chain:
        stages = list(joint.chain().stages)
        stages[index] = replace(stages[index], filter=taps)
        return replace(chain, stages=tuple(stages))

    def serves(index: int, taps: Taps) -> bool:
        return verified(mask, with_taps(index, taps)).holds

    for index in sorted(joint.free, key=joint.length, reverse=True):
        stage = joint.stages[index]
        if stage.taps is None:  # an all-pass pair stays as it was rounded
            continue
        taps = cast(Taps, stage.filter)
        structure, score = room_of(joint, index, stage)
        problem = Linearised(taps.values, structure, score, score)
        searchable = len(taps.values) <= _LONGEST_STAGE and problem.unknowns <= MOST_UNKNOWNS
        problems = [problem] if searchable else []
        best = cheapest(problems, taps, task.scales, partial(serves, index), WORK / len(joint.free))
        joint.put(index, with_taps(index, best).stages[index])
    return Rounded(joint.chain(), verified(mask, joint.chain()))
