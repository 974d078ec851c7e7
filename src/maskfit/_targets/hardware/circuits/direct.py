"""Rows of taps in direct form: one delay line, multipliers shared as the clock allows, and a sum for each row."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from maskfit._targets.hardware.circuits.base import Setting
from maskfit._targets.hardware.circuits.history import Reader, read
from maskfit._targets.hardware.circuits.pipeline import Pipeline
from maskfit._targets.hardware.circuits.reload import reloadable_taps
from maskfit._targets.hardware.circuits.schedule import LANES_A_MULTIPLIER, Lane, Schedule, constant_tap, scheduled
from maskfit._targets.hardware.circuits.streams import Port, tagged
from maskfit._targets.hardware.logic import Bit, Level, either, total
from maskfit._targets.hardware.multipliers import Factor
from maskfit._targets.hardware.signals import Signal, Span, signed

ByRow = list[list[Signal]]  # for each row, a sum for each copy of the logic


def span_of_sums(samples: Span, taps: Sequence[int], up: int, any_tap: Span | None = None) -> Span:
    """Of those taps, or of as many others that may each be anything within `any_tap`."""
    if any_tap is not None:
        return samples.by(any_tap).times(len(taps[::up]))
    return Span.around(samples.through(taps[branch::up]) for branch in range(up))


def zero(pipeline: Pipeline, name: str) -> Signal:
    """The sum of a row that has no taps."""
    return pipeline.net.wire(name, Span(0, 0), signed(0, 1))


class DirectForm:
    """With `any_tap`, the taps can be reloaded with others of that span.

    The channels take as many turns as are cheapest, counting any multipliers that each copy has after the sums.
    """

    def __init__(
        self,
        rows: Sequence[list[int]],
        up: int,
        down: int,
        setting: Setting,
        any_tap: Span | None = None,
        multipliers_after: int = 0,
    ) -> None:
        self._row_count = len(rows)
        self._used = [row for row, taps in enumerate(rows) if any_tap or any(taps[:: math.gcd(up, down)])]
        used = [rows[row] for row in self._used]
        self._spans = [span_of_sums(setting.span, taps, up, any_tap) for taps in used]
        schedules = {
            turns: scheduled(used, up, down, setting.period / turns, reloadable=any_tap is not None)
            for turns in setting.turns_possible(Fraction(up, down))
        }
        after = multipliers_after * LANES_A_MULTIPLIER
        self.turns = min(schedules, key=lambda turns: Fraction(schedules[turns].cost + after, turns))
        self._schedule = schedules[self.turns]
        self.cost = Fraction(self._schedule.cost, self.turns)  # in lanes for each channel

    def write(self, pipeline: Pipeline, source: Port) -> ByRow:
        """A fraction that comes with the samples is carried along."""
        schedule = self._schedule
        pipeline.sequence(source, [step.takes for step in schedule.steps])
        if source.fraction is not None:
            (pipeline.carried["fraction"],) = pipeline.taken([source.fraction], "fraction")
        products = _products(pipeline, schedule, source)
        spans = [Span.around(self._spans)] if schedule.in_turn else self._spans
        trees = {}
        for tag, of_a_copy in tagged(products):
            for row, (row_tag, span) in enumerate(tagged(spans, "r")):
                terms = [term for term, own in zip(of_a_copy, schedule.rows, strict=True) if own == row]
                trees[tag + row_tag] = terms, span
        sums = _accumulated(pipeline, schedule, _summed_in_pairs(pipeline, trees))
        by_row = self._rows_in_turn(pipeline, sums) if schedule.in_turn else _by_row(sums, len(spans))
        pipeline.latency += (schedule.closing.index(True) + 1) * self.turns - 1
        made = dict(zip(self._used, by_row, strict=True))
        return [made.get(row) or [zero(pipeline, f"r{row}_zero")] * len(products) for row in range(self._row_count)]

    def _rows_in_turn(self, pipeline: Pipeline, sums: list[Signal]) -> ByRow:
        """Each row's sum waits until the last row's of the same channel is there."""
        net = pipeline.net
        length = (len(self._spans) - 1) * self.turns + 1
        with pipeline.level("Keep the sums until those of all the rows are there."):
            lines = [
                net.line(f"{tag}rows", Span.around([*self._spans, each.span]), length) for tag, each in tagged(sums)
            ]
            with net.clocked(pipeline.run & pipeline.valid):
                for line, each in zip(lines, sums, strict=True):
                    net.shift_in(line, net.total([each], line[0].width), reset=None)
            pipeline.flags["valid"] = pipeline.valid & pipeline.flag_for("closes", self._schedule.closing)
        places = reversed(range(0, length, self.turns))
        return [
            [replace(line[place], held=span) for line in lines] for place, span in zip(places, self._spans, strict=True)
        ]


def _by_row(sums: list[Signal], rows: int) -> ByRow:
    return [sums[row::rows] for row in range(rows)]


def _products(pipeline: Pipeline, schedule: Schedule, source: Port) -> list[list[Signal]]:
    """For each copy, that of each lane."""
    lanes = schedule.lanes
    readers = [_readers(number, lane) for number, lane in enumerate(lanes)]
    operands = read(pipeline, source.samples, [reader for of_a_lane in readers for reader in of_a_lane])
    samples = [operands[of_a_lane[0]] for of_a_lane in readers]
    taps: list[Factor] = [tap for tap in map(constant_tap, lanes) if tap is not None]
    if len(taps) < len(lanes) or any(len(of_a_lane) == 2 for of_a_lane in readers):
        with pipeline.level("What is to be multiplied: samples that share a tap go together."):
            samples = [
                _folded(pipeline, number, lane, [operands[reader] for reader in readers[number]])
                for number, lane in enumerate(lanes)
            ]
            if source.taps is None:
                taps = [_tap(pipeline, number, lane) for number, lane in enumerate(lanes)]
            else:
                taps = [*reloadable_taps(pipeline, schedule, source.taps)]
    factors = {
        f"{tag}product{number}": (samples[number][copy], tap)
        for copy, (tag, _) in enumerate(tagged(source.samples))
        for number, tap in enumerate(taps)
    }
    if len(schedule.steps) == 1 and pipeline.turns == 1:
        # With a multiplier for every tap they spread over the chip, and a register that is tied to no adder can follow.
        with pipeline.level("A register beside each multiplier."):
            factors = {name: (pipeline.net.summed(f"{name}_in", [each]), tap) for name, (each, tap) in factors.items()}
    products = list(pipeline.multiplied(factors).values())
    return [products[first : first + len(lanes)] for first in range(0, len(products), len(lanes))]


def _readers(number: int, lane: Lane) -> list[Reader]:
    """For its sample, and for a second one if it ever has a folded term."""
    ages = tuple(term.ages[0] if term else None for term in lane)
    mirrored_ages = tuple(term.ages[1] if term and len(term.ages) == 2 else None for term in lane)
    # A tap that varies is zero at an idle step. A constant one cannot blank it, so the sample must.
    readers = [Reader(f"a{number}", ages, idle_zero=constant_tap(lane) is not None)]
    if any(age is not None for age in mirrored_ages):
        readers.append(Reader(f"b{number}", mirrored_ages, idle_zero=True))
    return readers


def _folded(pipeline: Pipeline, number: int, lane: Lane, operands: list[list[Signal]]) -> list[Signal]:
    """For each copy, the lane's one sample, or the sum or the difference of its two."""
    signs = {term.subtracts for term in lane if term and len(term.ages) == 2}
    subtracts: Bit = Level(True in signs)
    if len(signs) == 2:
        subtracts = pipeline.flag_for(f"subtracts{number}", [bool(term and term.subtracts) for term in lane])
    net = pipeline.net
    folded = []
    for tag, (first, *mirrored) in tagged(list(zip(*operands, strict=True))):
        name = f"{tag}sample{number}"
        if isinstance(subtracts, Level):
            folded.append(net.summed(name, [first, *(-each if subtracts.high else each for each in mirrored)]))
        else:
            (second,) = mirrored
            span = first.span + Span.around((second.span, (-second).span))
            difference = total((first.bits(span.width),), (second.bits(span.width),))
            folded.append(net.named(name, span, either(subtracts, difference, net.total([first, second], span.width))))
    return folded


def _tap(pipeline: Pipeline, number: int, lane: Lane) -> Factor:
    """The lane's one tap, or else a register with that of each step."""
    constant = constant_tap(lane)
    if constant is not None:
        return constant
    taps = [term.tap if term else 0 for term in lane]
    tap = pipeline.net.register(f"tap{number}", Span.of_values(taps))
    pipeline.look_up(tap.word, taps)
    return tap


def _summed_in_pairs(pipeline: Pipeline, trees: dict[str, tuple[list[Signal], Span]]) -> dict[str, tuple[Signal, Span]]:
    """Each tree's terms come with the span of the whole sum that they belong to."""
    while any(len(terms) > 1 for terms, _ in trees.values()):
        with pipeline.level("Add in pairs."):
            for tag, (terms, span) in trees.items():
                pairs = enumerate(terms[first : first + 2] for first in range(0, len(terms), 2))
                name = f"{tag}sum{pipeline.levels + 1}"
                trees[tag] = [pipeline.net.summed(f"{name}_{number}", pair, span) for number, pair in pairs], span
    return {tag: (terms[0], span) for tag, (terms, span) in trees.items()}


def _accumulated(pipeline: Pipeline, schedule: Schedule, terms: dict[str, tuple[Signal, Span]]) -> list[Signal]:
    """The sums over each output's steps, which are valid only at the last of them."""
    net = pipeline.net
    valid = pipeline.valid
    ending = schedule.ending
    pipeline.flags["valid"] = valid & pipeline.flag_for("ends", ending)
    if not any(any(step.terms) for step in schedule.steps if step.branch is None):  # the others only take samples
        return [term for term, _ in terms.values()]
    totals = []
    with pipeline.level("Sum the steps of each output."):
        starts = pipeline.flag_for("starts", [ending[-1], *ending[:-1]])
        for tag, (term, span) in terms.items():
            line = net.line(f"{tag}total", span, pipeline.turns)
            so_far = net.wire(f"{tag}so_far", span, either(starts, signed(0, span.width), line[-1].word))
            with net.clocked(pipeline.run & valid):
                net.shift_in(line, net.total([so_far, term], span.width))
            totals.append(line[0])
    return totals
