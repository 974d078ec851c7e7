"""Which product each multiplier of an FIR stage makes at each step, so that as few as can be keep up with the input.

Output j of a stage lies at j x down on the fast clock, and input i at i x up. An output's steps are spread over the
time since the output before it, with its oldest samples first. Its last step so comes right after its newest sample,
and no output waits for a later input. The steps repeat after `up` outputs, so each finds its samples at fixed places.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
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
Lane = Sequence[Term | None]  # what one multiplier, or one shift, does at each step
_Row = tuple[Term | None, ...]  # what each lane does at one step
_Outputs = list[list[Term]]  # the terms of each output from 1 to `up`, the newest sample first


def lanes_of(schedule: Schedule) -> list[Lane]:
    return list(zip(*(step.terms for step in schedule), strict=True))


def taps_of(lane: Lane) -> set[int]:
    return {term.tap for term in lane if term}


def constant_tap(lane: Lane) -> int | None:
    """The lane's tap, if it has only one."""
    taps = taps_of(lane)
    return taps.pop() if len(taps) == 1 else None


def needs_multiplier(lane: Lane) -> bool:
    tap = constant_tap(lane)
    return tap is None or not is_power_of_two(tap)


def one_step_each(up: int, down: int) -> Schedule:
    """The schedule of a circuit that makes all of its products at once: for each output, one step with no lanes."""
    return _laid_out([[()] for _ in range(up)], up, down)


def scheduled(taps: list[int], up: int, down: int, period: Fraction) -> Schedule:
    """The cheapest schedule that keeps up with an input every `period` cycles.

    Folding, and lanes of their own for powers of two, cost adders; so they are used only to save multipliers.
    """
    can_fold = taps[::-1] in (taps, [-tap for tap in taps])
    schedules = []
    for folded in (False, True) if can_fold else (False,):
        outputs = [list(_terms(taps, output * down % up, up, folded)) for output in range(1, up + 1)]
        schedules.append(_fewest_lanes([outputs], up, down, period))
        schedules.append(_fewest_lanes(_with_shifts_apart(outputs), up, down, period))
    return min(schedules, key=_cost)


def _cost(schedule: Schedule) -> int:
    lanes = lanes_of(schedule)
    multipliers = len([lane for lane in lanes if needs_multiplier(lane)])
    return _LANES_A_MULTIPLIER * multipliers + len(lanes)


def _terms(taps: list[int], branch: int, up: int, folded: bool) -> Iterator[Term]:
    """The terms of an output of this branch. A tap is folded only if its mirror image lies in the branch too."""
    for index in range(branch, len(taps), up):
        if taps[index] == 0:
            continue
        mirror = len(taps) - 1 - index
        if not folded or mirror % up != branch or mirror == index:
            yield Term(taps[index], (index // up,))
        elif index < mirror:
            yield Term(taps[index], (index // up, mirror // up))


def _with_shifts_apart(outputs: _Outputs) -> list[_Outputs]:
    """The terms in groups: first all that need a multiplier, and then one for each power of two."""
    shifts = sorted({term.tap for terms in outputs for term in terms if is_power_of_two(term.tap)})
    groups = [[[term for term in terms if term.tap not in shifts] for terms in outputs]]
    for shift in shifts:
        groups.append([[term for term in terms if term.tap == shift] for terms in outputs])
    return groups


def _fewest_lanes(groups: list[_Outputs], up: int, down: int, period: Fraction) -> Schedule:
    """The schedule that fits its round of `down` inputs with the fewest lanes for the first group."""
    cycles = math.floor(down * period)
    # The two registers at a stage's output even out a long and a short output, as a half-band has, but no longer runs.
    most_steps = cycles if (up, down) == (2, 1) else max(cycles // up, 1)
    counts = [max(len(terms), 1) for terms in groups[0]]  # even an output with no terms takes a step
    for lanes in range(math.ceil(max(counts) / most_steps), max(counts)):
        steps = [math.ceil(count / lanes) for count in counts]
        if sum(steps) <= cycles:
            schedule = _laid_out(_dealt(groups, steps), up, down)
            if len(schedule) <= cycles:
                return schedule
    return _laid_out(_dealt(groups, [1] * up), up, down)  # with a lane for every term, nothing could be quicker


def _dealt(groups: list[_Outputs], steps: list[int]) -> list[list[_Row]]:
    """For each output, the terms of each of its steps, from the last step back. Each group has lanes of its own."""
    widths = [max(math.ceil(len(terms) / count) for terms, count in zip(group, steps, strict=True)) for group in groups]

    def row(output: int, back: int) -> _Row:
        lanes: list[Term | None] = []
        for group, width in zip(groups, widths, strict=True):
            terms = group[output][back * width : (back + 1) * width]
            lanes += terms
            lanes += [None] * (width - len(terms))
        return tuple(lanes)

    return [[row(output, back) for back in range(count)] for output, count in enumerate(steps)]


def _laid_out(outputs: Sequence[Sequence[_Row]], up: int, down: int) -> Schedule:
    """The steps in order of time, with each input taken when it is due, or earlier if a step needs it."""
    schedule = []
    taken = 0  # inputs so far
    for output, rows in enumerate(outputs, 1):
        newest = output * down // up  # the last input that this output depends on
        for back, row in reversed(list(enumerate(rows))):
            due = (output * len(rows) - back) * down // (len(rows) * up)
            needed = max((newest - term.ages[0] for term in row if term), default=0)
            wanted = max(due, needed, taken)
            for _ in range(wanted - taken - 1):  # a step takes one input at most
                schedule.append(Step((None,) * len(row), takes=True))
            terms = tuple(_younger(term, newest - wanted) for term in row)
            branch = output * down % up if back == 0 else None
            schedule.append(Step(terms, takes=wanted > taken, branch=branch))
            taken = wanted
    # The first sample completes the first output, since all that came before it are zeros.
    return [schedule[-1], *schedule[:-1]]


def _younger(term: Term | None, missing: int) -> Term | None:
    """The term as a step sees it while so many of its output's newest samples are still to be taken."""
    return None if term is None else Term(term.tap, tuple(age - missing for age in term.ages))
