"""Taps between a rise and a fall of the rate: in direct form with multipliers, or transposed with shifts and adds."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from maskfit._base.errors import SpecError
from maskfit._model.filters import Stage, Taps
from maskfit._numerics.streams.runners import Polyphase, Runner
from maskfit._targets.hardware.circuits.base import Circuit, Setting, integer_type
from maskfit._targets.hardware.circuits.history import Reader, read
from maskfit._targets.hardware.circuits.pipeline import Pipeline, Port
from maskfit._targets.hardware.circuits.schedule import (
    Lane,
    Schedule,
    constant_tap,
    lanes_of,
    one_step_each,
    scheduled,
    taps_of,
)
from maskfit._targets.hardware.netlist import HIGH, literal
from maskfit._targets.hardware.products import Products
from maskfit._targets.hardware.signals import Signal, Span, is_power_of_two

_HAIR = 1e-12  # of a bit: a scale that passes a power of two by less counts as that power


class FirCircuit(Circuit):
    """It divides by a power of two in place of the scale: the least that keeps the module's gain so far within 1."""

    def __init__(self, stage: Stage, setting: Setting) -> None:
        filter = stage.filter
        if not filter.words.any():
            raise SpecError("the filter is all zeros; design it anew")
        assert filter.fixed_point is not None
        shift = math.ceil(math.log2(setting.gain * filter.fixed_point.scale) - _HAIR)
        self.stage = replace(stage, filter=Taps(filter.words / 2.0**shift))
        self.gain = filter.fixed_point.scale / 2.0**shift
        self.fraction = setting.fraction + shift
        self._taps: list[int] = filter.words.tolist()
        self._setting = setting
        self._span = Span.around(setting.span.through(self._taps[branch :: stage.up]) for branch in range(stage.up))

    def runner(self) -> Runner:
        type = integer_type(self._span.width)
        run = Polyphase(np.array(self._taps, type), self.stage.up, self.stage.down)
        return lambda block: run(block.astype(type))

    def write(self, pipeline: Pipeline, source: Port) -> Signal:
        if self._setting.multiplierless:
            return self._transposed(pipeline, source)
        return self._direct(pipeline, source)

    def _direct(self, pipeline: Pipeline, source: Port) -> Signal:
        schedule = scheduled(self._taps, self.stage.up, self.stage.down, self._setting.period)
        lanes = lanes_of(schedule)
        take = pipeline.sequence(source, [step.takes for step in schedule])
        _mark_ends(pipeline, schedule)
        operands = _operands(pipeline, source, take, lanes)
        total = self._summed_in_pairs(pipeline, self._products(pipeline, lanes, operands))
        return self._accumulated(pipeline, total, schedule) if "ends" in pipeline.flags else total

    def _products(self, pipeline: Pipeline, lanes: Sequence[Lane], operands: list[list[Signal]]) -> list[Signal]:
        net = pipeline.net
        with_taps = zip(operands, map(constant_tap, lanes), strict=True)
        inputs: list[tuple[Signal, Signal | int]] = [
            (samples[0], tap) for samples, tap in with_taps if len(samples) == 1 and tap is not None
        ]
        if len(inputs) < len(lanes):  # some lane has two samples to add, or a tap to look up
            with pipeline.level("What is to be multiplied: samples that share a tap go together."):
                inputs = [
                    (self._folded(pipeline, number, samples), _tap(pipeline, number, lane))
                    for number, (lane, samples) in enumerate(zip(lanes, operands, strict=True))
                ]
        products = []
        with pipeline.level("Multiply. A power of two is only a shift."):
            for number, (sample, tap) in enumerate(inputs):
                if isinstance(tap, int) and is_power_of_two(tap):
                    products.append(net.summed(f"product{number}", [sample.times(tap)]))
                else:
                    products.append(net.product(f"product{number}", sample, tap))
        return products

    def _folded(self, pipeline: Pipeline, number: int, samples: list[Signal]) -> Signal:
        """A lane's one sample, or the sum of its two; or their difference, if the taps are antisymmetric."""
        if len(samples) == 2 and self._taps[::-1] != self._taps:
            samples = [samples[0], -samples[1]]
        return pipeline.net.summed(f"sample{number}", samples)

    def _summed_in_pairs(self, pipeline: Pipeline, terms: list[Signal]) -> Signal:
        while len(terms) > 1:
            with pipeline.level("Add in pairs."):
                pairs = [terms[first : first + 2] for first in range(0, len(terms), 2)]
                terms = [
                    pipeline.net.summed(f"sum{pipeline.depth}_{number}", pair, self._span)
                    for number, pair in enumerate(pairs)
                ]
        return terms[0]

    def _accumulated(self, pipeline: Pipeline, term: Signal, schedule: Schedule) -> Signal:
        """The sum over each output's steps, which is valid only at the last of them."""
        net = pipeline.net
        valid = pipeline.valid
        ends = pipeline.flags.pop("ends")
        pipeline.flags["valid"] = f"{valid} && {ends}"
        earlier_steps = [step for step in schedule if step.branch is None]
        if not any(any(step.terms) for step in earlier_steps):  # they only take samples
            return term
        with pipeline.level("Sum the steps of each output."):
            total = net.register("total", self._span)
            anew = net.control_register("anew")
            so_far = net.wire("so_far", self._span, f"{anew} ? {literal(0, total.width)} : {net.bits(total)}")
            with net.clocked(f"{pipeline.run} && {valid}"):
                net.set(total.name, net.total([so_far, term], total.width))
                net.set(anew, ends, HIGH)
        return total

    def _transposed(self, pipeline: Pipeline, source: Port) -> Signal:
        schedule = one_step_each(self.stage.up, self.stage.down)
        takes = [step.takes for step in schedule]
        sample = pipeline.taken(source, pipeline.sequence(source, takes))
        if not all(takes):
            pipeline.mark_fresh(takes)
        _mark_ends(pipeline, schedule)
        sums = self._gathered(pipeline, pipeline.products("x", sample, self._taps))
        return sums[0] if self.stage.up == 1 else self._in_turn(pipeline, sums, schedule)

    def _gathered(self, pipeline: Pipeline, products: Products) -> dict[int, Signal]:
        """The registers of the transposed form, by their taps. Zeros at the end of a branch have none."""
        net = pipeline.net
        sums: dict[int, Signal] = {}
        comment = f"{net.prefix}sumK gathers the products of tap K and of those that follow it in its branch."
        with pipeline.level(comment):
            fresh = pipeline.flags.pop("fresh", pipeline.valid)
            with net.clocked(f"{pipeline.run} && {fresh}"):
                for index, tap in reversed(list(enumerate(self._taps))):
                    following = index + self.stage.up
                    parts = [sums[following]] if following in sums else []
                    if tap:
                        parts.append(products.of(tap))
                    if parts:
                        sums[index] = net.summed(f"sum{index}", parts, reset=True)
            if "ends" in pipeline.flags:
                pipeline.flags["valid"] = f"{pipeline.valid} && {pipeline.flags.pop('ends')}"
        return sums

    def _in_turn(self, pipeline: Pipeline, sums: dict[int, Signal], schedule: Schedule) -> Signal:
        net = pipeline.net
        with pipeline.level("Put out the branches in turn."):
            total = net.register("total", self._span)
            values: dict[int | None, str] = {}
            for branch in {step.branch for step in schedule if step.branch is not None}:
                values[branch] = net.total([sums[branch]] if branch in sums else [], total.width)
            pipeline.choose(total.name, [values.get(step.branch) for step in schedule])
        return total


def _mark_ends(pipeline: Pipeline, schedule: Schedule) -> None:
    """Add the flag "ends", which is set at the steps that complete an output, unless all do."""
    ends = [step.branch is not None for step in schedule]
    if not all(ends):
        pipeline.flags["ends"] = pipeline.flag_for("ends", ends)


def _operands(pipeline: Pipeline, source: Port, take: str, lanes: Sequence[Lane]) -> list[list[Signal]]:
    """For each lane, its sample, and a second one if it ever has a folded term."""
    readers = [_readers(number, lane) for number, lane in enumerate(lanes)]
    signals = iter(read(pipeline, source, take, [reader for of_a_lane in readers for reader in of_a_lane]))
    return [[next(signals) for _ in of_a_lane] for of_a_lane in readers]


def _readers(number: int, lane: Lane) -> list[Reader]:
    ages = [term.ages[0] if term else None for term in lane]
    mirrored_ages = [term.ages[1] if term and len(term.ages) == 2 else None for term in lane]
    # A tap that varies is zero at an idle step. A constant one cannot blank it, so the sample must.
    readers = [Reader(f"a{number}", ages, idle_zero=constant_tap(lane) is not None)]
    if any(age is not None for age in mirrored_ages):
        readers.append(Reader(f"b{number}", mirrored_ages, idle_zero=True))
    return readers


def _tap(pipeline: Pipeline, number: int, lane: Lane) -> Signal | int:
    """The lane's one tap, or else a register with that of each step."""
    constant = constant_tap(lane)
    if constant is not None:
        return constant
    peak = max(map(abs, taps_of(lane)))
    tap = pipeline.net.register(f"tap{number}", Span(-peak, peak))
    values = [literal(term.tap if term else 0, tap.width) for term in lane]
    pipeline.net.set(tap.name, pipeline.looked_up(f"next_tap{number}", tap.width, values))
    return tap
