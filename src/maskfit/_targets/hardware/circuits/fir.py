"""Taps between a rise and a fall of the rate: in direct form with multipliers, or transposed with shifts and adds."""

from collections.abc import Sequence

import numpy as np

from maskfit._model.filters import Stage
from maskfit._numerics.streams.runners import Polyphase, Runner
from maskfit._targets.hardware.circuits.base import Circuit, Pipeline, Port, Setting, integer_type
from maskfit._targets.hardware.circuits.history import Reader, read
from maskfit._targets.hardware.circuits.schedule import (
    Schedule,
    Term,
    lanes_of,
    needs_multiplier,
    one_step_each,
    scheduled,
    taps_of,
)
from maskfit._targets.hardware.netlist import literal
from maskfit._targets.hardware.signals import Signal, Span


class Fir(Circuit):
    def __init__(self, stage: Stage, setting: Setting, shift: int) -> None:
        self._taps: list[int] = stage.filter.words.tolist()
        self._up, self._down, self._setting = stage.up, stage.down, setting
        self._span = Span.around(setting.span.through(self._taps[branch :: stage.up]) for branch in range(stage.up))
        self.fraction = setting.fraction + shift

    def runner(self) -> Runner:
        kind = integer_type(self._span.width)
        run = Polyphase(np.array(self._taps, kind), self._up, self._down)
        return lambda block: run(block.astype(kind))

    def write(self, pipeline: Pipeline, source: Port) -> Signal:
        return (self._transposed if self._setting.multiplierless else self._direct)(pipeline, source)

    def _direct(self, pipeline: Pipeline, source: Port) -> Signal:
        schedule = scheduled(self._taps, self._up, self._down, self._setting.period)
        lanes, take = lanes_of(schedule), pipeline.sequence(source, [step.takes for step in schedule])
        if not all(ends := [step.branch is not None for step in schedule]):
            pipeline.flags["ends"] = pipeline.flag_for("ends", ends)
        terms = self._products(pipeline, lanes, self._operands(pipeline, source, take, lanes))
        while terms[1:]:
            with pipeline.level("Add in pairs."):
                pairs = (terms[first : first + 2] for first in range(0, len(terms), 2))
                names = (f"sum{pipeline.depth}_{number}" for number in range(len(terms)))
                terms = [pipeline.net.summed(name, pair, self._span) for name, pair in zip(names, pairs, strict=False)]
        return self._accumulated(pipeline, terms[0], schedule) if "ends" in pipeline.flags else terms[0]

    def _operands(
        self, pipeline: Pipeline, source: Port, take: str, lanes: Sequence[Sequence[Term | None]]
    ) -> list[list[Signal]]:
        """For each lane, one sample or two."""
        readers = []
        for number, lane in enumerate(lanes):
            constant = len(taps_of(lane)) == 1  # then no tap of zero can blank an idle step
            readers.append([Reader(f"a{number}", [term.ages[0] if term else None for term in lane], constant)])
            partners = [term.ages[1] if term and term.ages[1:] else None for term in lane]
            readers[-1] += [Reader(f"b{number}", partners, idle_zero=True)] * any(partners)
        signals = iter(read(pipeline, source, take, [reader for own in readers for reader in own]))
        return [[next(signals) for _ in own] for own in readers]

    def _products(
        self, pipeline: Pipeline, lanes: Sequence[Sequence[Term | None]], operands: list[list[Signal]]
    ) -> list[Signal]:
        net, antisymmetric = pipeline.net, self._taps[::-1] != self._taps
        factors: list[Signal | int] = [min(taps_of(lane)) for lane in lanes]
        samples, varying = [own[0] for own in operands], [len(taps_of(lane)) > 1 for lane in lanes]
        if any(varying) or any(own[1:] for own in operands):
            with pipeline.level("What is to be multiplied: samples that share a tap go together."):
                for number, (lane, (first, *partner)) in enumerate(zip(lanes, operands, strict=True)):
                    parts = [first, *(-each if antisymmetric else each for each in partner)]
                    samples[number] = net.summed(f"sample{number}", parts)
                    if varying[number]:
                        peak = max(map(abs, taps_of(lane)))
                        factors[number] = tap = net.register(f"tap{number}", Span(-peak, peak))
                        values = [literal(term.tap if term else 0, tap.width) for term in lane]
                        net.set(tap.name, pipeline.looked_up(f"next_tap{number}", tap.width, values))
        with pipeline.level("Multiply. A power of two is only a shift."):
            return [
                net.product(f"product{number}", sample, factor)
                if needs_multiplier(lane)
                else net.summed(f"product{number}", [sample.times(min(taps_of(lane)))])
                for number, (lane, sample, factor) in enumerate(zip(lanes, samples, factors, strict=True))
            ]

    def _accumulated(self, pipeline: Pipeline, term: Signal, schedule: Schedule) -> Signal:
        net, valid, ends = pipeline.net, pipeline.valid, pipeline.flags.pop("ends")
        pipeline.flags["valid"] = f"{valid} && {ends}"
        if not any(any(step.terms) and step.branch is None for step in schedule):
            return term
        with pipeline.level("Sum the steps of each output."):
            total, anew = net.register("total", self._span), net.bit("anew")
            so_far = net.wire("so_far", self._span, f"{anew} ? {literal(0, total.width)} : {net.bits(total)}")
            with net.clocked(f"{pipeline.run} && {valid}"):
                net.set(total.name, net.total([so_far, term], total.width))
                net.set(anew, ends, "1'b1")
        return total

    def _transposed(self, pipeline: Pipeline, source: Port) -> Signal:
        net, schedule = pipeline.net, one_step_each(self._up, self._down)
        take = pipeline.sequence(source, takes := [step.takes for step in schedule])
        sample = pipeline.taken(source, take)
        if not all(takes):
            pipeline.flags["fresh"] = net.bit("fresh", f"{pipeline.valid} && {pipeline.flag_for('took', takes)}")
        if not all(ends := [step.branch is not None for step in schedule]):
            pipeline.flags["ends"] = pipeline.flag_for("ends", ends)
        products, sums = pipeline.products("x", sample, self._taps), dict[int, Signal]()
        with pipeline.level(
            f"{net.prefix}sumK gathers the products of tap K and of those that follow it in its branch."
        ):
            with net.clocked(f"{pipeline.run} && {pipeline.flags.pop('fresh', pipeline.valid)}"):
                for index, tap in reversed(list(enumerate(self._taps))):
                    parts = [sums[index + self._up]] if index + self._up in sums else []
                    if parts := parts + ([products.of(tap)] if tap else []):
                        sums[index] = net.summed(f"sum{index}", parts, reset=True)
            if "ends" in pipeline.flags:
                pipeline.flags["valid"] = f"{pipeline.valid} && {pipeline.flags.pop('ends')}"
        if self._up == 1:
            return sums[0]
        with pipeline.level("Put out the branches in turn."):
            total, used = net.register("total", self._span), {step.branch for step in schedule} - {None}
            values = {each: net.total([sums[each]] if each in sums else [], total.width) for each in used}
            net.choose(total.name, *pipeline.cases([values.get(step.branch) for step in schedule]))
        return total
