"""A design in the integers that take the fewest adders: first its best rounding, then a search from there."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from maskfit._model.filters import Chain, Filter, Taps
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
_FINE, _COARSE = 16, 6  # points a tap


def with_fewest_adders(quantiser: Quantiser, scales: Scales, force: bool) -> tuple[Result, Filter]:
    """The result, and the best rounding, by which to judge it."""
    exact = quantiser.result
    allowed = max(_GIVEN_UP * (exact.figures.objective or math.inf), as_good_as(exact))

    def serves(found: Rounded) -> bool:
        return found.serves and (found.figures.objective or 0.0) <= allowed

    fewest = quantiser.fewest(range(2, scales.bits + 1), scales.given, good=serves)
    rounded, word = fewest or (quantiser.best(Word(scales.bits, scales.given)), Word(scales.bits, scales.given))
    if not isinstance(quantiser, TapQuantiser):
        longer = range((word.bits or 0) + 1, min((word.bits or 0) + _MORE_BITS, scales.bits) + 1)
        others = filter(serves, (quantiser.best(Word(bits, scales.given)) for bits in longer))
        rounded = min((rounded, *others), key=lambda each: _rough_adders(each.filter))
    best = rounded
    if isinstance(quantiser, TapQuantiser) and isinstance(rounded.filter, Taps):
        best = _cheapest_taps(quantiser, rounded.filter, scales, allowed, serves)
    elif isinstance(rounded.filter, Chain) and rounded.serves:
        best = _cheapest_chain(exact, rounded.filter, scales)
    if not (best.serves or force):
        raise quantiser.refusal(best, word)
    result = quantiser.as_result(best, Word(best.filter.bits))
    # Whatever is proven of the exact design, nothing is proven of the count of adders.
    return replace(result, verdict=verdict_on_figures(result.figures), binding=()), rounded.filter


def _rough_adders(filter: Filter) -> int:
    parts = [stage.filter for stage in filter.stages if not stage.cic] if isinstance(filter, Chain) else [filter]
    return sum(int(np.count_nonzero(part.words)) + adders_for(part.words.ravel().tolist()) for part in parts)


def _cheapest_taps(
    quantiser: TapQuantiser, rounded: Taps, scales: Scales, allowed: float, serves: Callable[[Rounded], bool]
) -> Rounded:
    exact = quantiser.result
    structure, mask = Structure.of(exact.mask, zero_at_dc=False), exact.mask

    def linearised(start: Result) -> Linearised:
        assert rounded.fixed_point is not None
        loose = replace(start, figures=replace(start.figures, objective=start.figures.objective and allowed))
        score = partial(grid_score_for, mask, loose, 1e-3 / rounded.fixed_point.scale)
        taps, fine = start.filter.values, score(_FINE)
        coarse = _inside(score(_COARSE), _COARSE) if len(taps) > _SHORT or not structure.mirror else fine
        return Linearised(taps, structure, coarse, fine)

    searchable = len(rounded.values) <= MOST_UNKNOWNS * (1 + abs(structure.mirror)) and not mask.taps_are_unknowns
    problems = list(map(linearised, itertools.islice(quantiser.starts, _LENGTHS if searchable else 0)))
    best = cheapest(problems, rounded, scales, lambda taps: serves(quantiser.judged(taps)), WORK)
    return quantiser.judged(best if mask.sized or mask.taps_are_unknowns else _without_zero_ends(best, structure))


def _inside(score: GridScore, density: int) -> GridScore:
    """Drawn in by as much as a peak can rise between two points."""
    return replace(score, room=score.room * math.cos(math.pi / 4 / density))


def _without_zero_ends(taps: Taps, structure: Structure) -> Taps:
    assert taps.fixed_point is not None
    used = np.flatnonzero(taps.words)
    if structure.nyquist or not len(used):
        return taps
    kept = slice(used[0], used[-1] + 1)
    return Taps(taps.values[kept], fixed_point=replace(taps.fixed_point, integers=taps.words[kept]))


def _cheapest_chain(exact: Result, chain: Chain, scales: Scales) -> Rounded:
    """Each stage in turn, within what the others leave it, so that the whole holds after every turn."""
    joint = joint_of(chain, exact.mask)

    def with_taps(index: int, taps: Any) -> Chain:
        stages = list(joint.chain().stages)
        return replace(chain, stages=(*stages[:index], replace(stages[index], filter=taps), *stages[index + 1 :]))

    def serves(index: int, taps: Taps) -> bool:
        return verified(exact.mask, with_taps(index, taps)).holds

    for index in sorted(joint.free, key=joint.length, reverse=True):
        if isinstance(taps := joint.stages[index].filter, Taps):
            structure, score = room_of(joint, index, joint.stages[index])
            problem = Linearised(taps.values, structure, score, score)
            problems = [problem] * (len(taps.values) <= 4 * MOST_UNKNOWNS and problem.unknowns <= MOST_UNKNOWNS)
            best = cheapest(problems, taps, scales, partial(serves, index), WORK / len(joint.free))
            joint.put(index, with_taps(index, best).stages[index])
    return Rounded(joint.chain(), verified(exact.mask, joint.chain()))
