"""Which product each multiplier of an FIR stage makes at each step, so that as few as can be keep up with the input.

Output j of a stage lies at j x down on the fast clock, and input i at i x up. An output's steps are spread over the
time since the output before it, with its oldest samples first. Its last step so comes right after its newest sample,
and no output waits for a later input. The steps repeat after `up` outputs, so each finds its samples at fixed places.

A stage may have several rows of taps, with a sum for each. They lie side by side on lanes of their own, or if the rate
does not change, they may follow each other on the same lanes as the branches of an interpolator do.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from maskfit._targets.hardware.signals import is_power_of_two

LANES_A_MULTIPLIER = 3  # each with its choice of samples and its adder, that are worth spending to save one


@dataclass(frozen=True)
class Term:
    tap: int
    ages: tuple[int, ...]  # of its sample, and if the taps are folded, of the one that has the mirror image of its tap
    subtracts: bool = False  # whether that image has the other sign
    index: int | None = None  # among the taps, if they can be reloaded


@dataclass(frozen=True)
class Step:
    terms: tuple[Term | None, ...]  # for each lane. Ages count from the newest sample that has been taken.
    takes: bool  # whether a sample is taken first
    branch: int | None = None  # of the taps, if it completes a sum


Lane = Sequence[Term | None]  # what one multiplier, or one shift, does at each step
_AtAStep = tuple[Term | None, ...]  # what each lane does at one step
_Outputs = list[list[Term]]  # the terms of each output from 1 to `up`, the newest sample first


class _Group(NamedTuple):
    """Terms that have lanes of their own."""

    row: int
    outputs: _Outputs
    multiplies: bool = True


@dataclass(frozen=True)
class Schedule:
    steps: list[Step]
    rows: list[int]  # for each lane, the row that it belongs to
    in_turn: bool = False  # whether the rows follow each other instead; a step's branch is then its row

    @cached_property
    def lanes(self) -> list[Lane]:
        return list(zip(*(step.terms for step in self.steps), strict=True))

    @property
    def ending(self) -> list[bool]:
        """For each step, whether it completes a sum."""
        return [step.branch is not None for step in self.steps]

    @property
    def closing(self) -> list[bool]:
        """For each step, whether it completes the last sum of an output."""
        if not self.in_turn:
            return self.ending
        last_row = max(step.branch or 0 for step in self.steps)
        return [step.branch == last_row for step in self.steps]

    @cached_property
    def cost(self) -> int:
        """In lanes."""
        multipliers = len([lane for lane in self.lanes if not is_power_of_two(constant_tap(lane) or 0)])
        return LANES_A_MULTIPLIER * multipliers + len(self.lanes)


def constant_tap(lane: Lane) -> int | None:
    """The lane's tap, if it has only one and that cannot be reloaded."""
    taps = {term.tap if term.index is None else None for term in lane if term}
    return taps.pop() if len(taps) == 1 else None


def one_step_each(up: int, down: int) -> list[Step]:
    """The steps of a circuit that makes all of its products at once: one for each output, with no lanes."""
    return _laid_out([[()] for _ in range(up)], up, down)


def scheduled(rows: Sequence[list[int]], up: int, down: int, period: Fraction, reloadable: bool) -> Schedule:
    """The cheapest schedule that keeps up with an input every `period` cycles.

    Folding, and lanes of their own for powers of two, cost adders; so they are used only to save multipliers.
    """
    branches = [output * down % up for output in range(1, up + 1)]
    if reloadable:  # then nothing is known of the taps
        forms = [[[list(_every_tap(rows, row, branch, up)) for branch in branches] for row in range(len(rows))]]
    else:
        signs = [[0] * len(rows), list(map(_mirror_sign, rows))]
        forms = [
            [
                [list(_terms(taps, branch, up, sign)) for branch in branches]
                for taps, sign in zip(rows, each, strict=True)
            ]
            for each in (signs if any(signs[1]) else signs[:1])
        ]
    cycles = math.floor(down * period)
    # The two registers at a stage's output even out a long and a short output, as a half-band has, but no longer runs.
    most_steps = cycles if (up, down) == (2, 1) else max(cycles // up, 1)
    schedules = []
    for by_row in forms:
        for groups in _groupings(by_row, reloadable):
            schedules.append(_fewest_lanes(groups, down, cycles, most_steps))
        if up == down == 1 and 1 < len(rows) <= cycles:
            first, *others = (terms for (terms,) in by_row)
            for groups in _groupings([[*others, first]], reloadable):
                schedules.append(replace(_fewest_lanes(groups, down, cycles, cycles), in_turn=True))
    return min(schedules, key=lambda schedule: schedule.cost)


def _mirror_sign(taps: list[int]) -> int:
    """1 if they are symmetric, -1 if they are antisymmetric, and otherwise 0."""
    return next((sign for sign in (1, -1) if taps[::-1] == [sign * tap for tap in taps]), 0)


def _terms(taps: list[int], branch: int, up: int, mirror_sign: int) -> Iterator[Term]:
    """The terms of an output of this branch. A tap is folded only if its mirror image lies in the branch too."""
    for index in range(branch, len(taps), up):
        if taps[index] == 0:
            continue
        mirror = len(taps) - 1 - index
        if not mirror_sign or mirror % up != branch or mirror == index:
            yield Term(taps[index], (index // up,))
        elif index < mirror:
            yield Term(taps[index], (index // up, mirror // up), subtracts=mirror_sign < 0)


def _every_tap(rows: Sequence[list[int]], row: int, branch: int, up: int) -> Iterator[Term]:
    """The taps are numbered place by place, and at each place row by row."""
    for place in range(branch, len(rows[row]), up):
        yield Term(rows[row][place], (place // up,), index=place * len(rows) + row)


def _groupings(by_row: list[_Outputs], reloadable: bool) -> Iterator[list[_Group]]:
    """A group for each row; and the same with a further group for each power of two in a row."""
    yield [_Group(row, outputs) for row, outputs in enumerate(by_row)]
    if reloadable:
        return
    groups = []
    for row, outputs in enumerate(by_row):
        shifts = sorted({term.tap for terms in outputs for term in terms if is_power_of_two(term.tap)})
        groups.append(_Group(row, [[term for term in terms if term.tap not in shifts] for terms in outputs]))
        for shift in shifts:
            groups.append(_Group(row, [[term for term in terms if term.tap == shift] for terms in outputs], False))
    yield groups


def _fewest_lanes(groups: list[_Group], down: int, cycles: int, most_steps: int) -> Schedule:
    """The schedule that fits its round of `down` inputs in the cycles, with the fewest lanes for the longest group."""
    by_output = zip(*(group.outputs for group in groups if group.multiplies), strict=True)
    counts = [max(*map(len, terms), 1) for terms in by_output]  # even an output with no terms takes a step
    for lanes in range(math.ceil(max(counts) / most_steps), max(counts)):
        steps = [math.ceil(count / lanes) for count in counts]
        if sum(steps) <= cycles:
            schedule = _dealt(groups, steps, down)
            if len(schedule.steps) <= cycles:
                return schedule
    return _dealt(groups, [1] * len(counts), down)  # with a lane for every term, nothing could be quicker


def _dealt(groups: list[_Group], steps: list[int], down: int) -> Schedule:
    """Each output's terms, over so many steps from its last step back."""
    widths = [
        max(math.ceil(len(terms) / count) for terms, count in zip(group.outputs, steps, strict=True))
        for group in groups
    ]

    def at_a_step(output: int, back: int) -> _AtAStep:
        lanes: list[Term | None] = []
        for group, width in zip(groups, widths, strict=True):
            terms = group.outputs[output][back * width : (back + 1) * width]
            lanes += terms
            lanes += [None] * (width - len(terms))
        return tuple(lanes)

    outputs = [[at_a_step(output, back) for back in range(count)] for output, count in enumerate(steps)]
    rows = [group.row for group, width in zip(groups, widths, strict=True) for _ in range(width)]
    return Schedule(_laid_out(outputs, len(steps), down), rows)


def _laid_out(outputs: Sequence[Sequence[_AtAStep]], up: int, down: int) -> list[Step]:
    """The steps in order of time, with each input taken when it is due, or earlier if a step needs it."""
    schedule = []
    taken = 0  # inputs so far
    for output, steps in enumerate(outputs, 1):
        newest = output * down // up  # the last input that this output depends on
        for back, lanes in reversed(list(enumerate(steps))):
            due = (output * len(steps) - back) * down // (len(steps) * up)
            needed = max((newest - term.ages[0] for term in lanes if term), default=0)
            wanted = max(due, needed, taken)
            for _ in range(wanted - taken - 1):  # a step takes one input at most
                schedule.append(Step((None,) * len(lanes), takes=True))
            terms = tuple(_younger(term, newest - wanted) for term in lanes)
            branch = output * down % up if back == 0 else None
            schedule.append(Step(terms, takes=wanted > taken, branch=branch))
            taken = wanted
    # The first sample completes the first output, since all that came before it are zeros.
    return [schedule[-1], *schedule[:-1]]


def _younger(term: Term | None, missing: int) -> Term | None:
    """The term as a step sees it while so many of its output's newest samples are still to be taken."""
    return None if term is None else replace(term, ages=tuple(age - missing for age in term.ages))
