"""Which product each multiplier of an FIR stage makes at each step, so that as few as can be keep up with the input.

Output j of a stage lies at j x down on the fast clock, and input i at i x up. An output's steps are spread over the
time since the output before it, with its oldest samples first. Its last step so comes right after its newest sample,
and no output waits for a later input. The steps repeat after `up` outputs, so each finds its samples at fixed places.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from maskfit._targets.hardware.signals import is_power_of_two

_LANES_A_MULTIPLIER = 3  # each with its choice of samples and its adder, that are worth spending to save one


@dataclass(frozen=True)
class Term:
    tap: int
    ages: tuple[int, ...]  # of its sample, and if the taps are folded, of the one that has the mirror image of its tap


@dataclass(frozen=True)
class Step:
    terms: tuple[Term | None, ...]  # for each lane. Ages count from the newest sample that has been taken.
    takes: bool  # whether a sample is taken first
    branch: int | None = None  # of the taps, if it completes an output


Schedule = list[Step]


def lanes_of(schedule: Schedule) -> list[tuple[Term | None, ...]]:
    return list(zip(*(step.terms for step in schedule), strict=True))


def taps_of(lane: Sequence[Term | None]) -> set[int]:
    return {term.tap for term in lane if term}


def needs_multiplier(lane: Sequence[Term | None]) -> bool:
    taps = taps_of(lane)
    return len(taps) > 1 or not all(map(is_power_of_two, taps))


def one_step_each(up: int, down: int) -> Schedule:
    """For a circuit that makes all of its products at once."""
    return _laid_out([[()]] * up, up, down)


def scheduled(taps: list[int], up: int, down: int, period: Fraction) -> Schedule:
    """Folding, and lanes of their own for powers of two, cost adders; so they are used only to save multipliers."""
    symmetric = taps[::-1] in (taps, [-tap for tap in taps])
    schedules = (
        _fewest_lanes(_terms(taps, up, down, folded), apart, up, down, period)
        for folded, apart in itertools.product([False, *[True] * symmetric], (False, True))
    )
    return min(
        schedules,
        key=lambda each: _LANES_A_MULTIPLIER * sum(map(needs_multiplier, lanes_of(each))) + len(each[0].terms),
    )


def _terms(taps: list[int], up: int, down: int, folded: bool) -> list[list[Term]]:
    """Of the outputs from 1 to `up`, the newest first."""

    def of_branch(branch: int) -> Iterator[Term]:
        for index in range(branch, len(taps), up):
            mirror = len(taps) - 1 - index
            paired = folded and mirror % up == branch and mirror != index
            if taps[index] and not (paired and mirror < index):
                yield Term(taps[index], (index // up, mirror // up) if paired else (index // up,))

    return [list(of_branch(output * down % up)) for output in range(1, up + 1)]


def _fewest_lanes(outputs: list[list[Term]], apart: bool, up: int, down: int, period: Fraction) -> Schedule:
    shifts = sorted({term.tap for terms in outputs for term in terms if apart and is_power_of_two(term.tap)})
    multiplied = [[term for term in terms if term.tap not in shifts] for terms in outputs]
    groups = [multiplied, *([[term for term in terms if term.tap == tap] for terms in outputs] for tap in shifts)]
    cycles = math.floor(down * period)
    # The two registers at a stage's output even out a long and a short output, as a half-band has, but no longer runs.
    longest = cycles if up == 2 and down == 1 else max(cycles // up, 1)
    for lanes in itertools.count(-(-max(map(len, multiplied)) // longest)):
        steps = [max(-(-len(terms) // max(lanes, 1)), 1) for terms in multiplied]
        if sum(steps) <= cycles or max(steps) == 1:
            schedule = _laid_out(_dealt(groups, steps), up, down)
            if len(schedule) <= cycles or max(steps) == 1:
                break
    return schedule


def _dealt(groups: list[list[list[Term]]], steps: list[int]) -> list[list[tuple[Term | None, ...]]]:
    """For each output, the terms of each step, from the last step back. Each group has lanes of its own."""
    widths = [max(-(-len(terms) // count) for terms, count in zip(group, steps, strict=True)) for group in groups]

    def row(output: int, back: int) -> Iterator[Term | None]:
        for group, width in zip(groups, widths, strict=True):
            own = group[output][back * width : (back + 1) * width]
            yield from (*own, *[None] * (width - len(own)))

    return [[tuple(row(output, back)) for back in range(count)] for output, count in enumerate(steps)]


def _laid_out(outputs: Sequence[Sequence[tuple[Term | None, ...]]], up: int, down: int) -> Schedule:
    schedule, taken = [], 0
    for output, rows in enumerate(outputs, 1):
        newest, count = output * down // up, len(rows)
        for back in reversed(range(count)):
            due = (output * count - back) * down // (count * up)
            wanted = max([due, taken, *(newest - term.ages[0] for term in rows[back] if term)])
            schedule += [Step((None,) * len(rows[back]), takes=True)] * (wanted - taken - 1)
            terms = (
                term and replace(term, ages=tuple(age - newest + wanted for age in term.ages)) for term in rows[back]
            )
            schedule.append(Step(tuple(terms), wanted > taken, None if back else output * down % up))
            taken = wanted
    # The first sample completes the first output, since all that came before it are zeros.
    return [schedule[-1], *schedule[:-1]]
