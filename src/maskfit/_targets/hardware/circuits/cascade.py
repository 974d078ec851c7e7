"""The logic of a cascade of sections, by its plan.

Channels that take turns follow each other as the samples of one signal would, and each delay holds one of each.
"""

from collections.abc import Sequence
from typing import NamedTuple

from maskfit._targets.hardware.circuits.base import half_of
from maskfit._targets.hardware.circuits.cascade_plan import (
    OPERANDS_HELD,
    PRODUCTS_HELD,
    SUMMED_IN_A_LEVEL,
    Place,
    Plan,
    Step,
    Term,
    Unit,
    lanes_in,
)
from maskfit._targets.hardware.circuits.pipeline import Pipeline
from maskfit._targets.hardware.circuits.recursion import Recursion
from maskfit._targets.hardware.circuits.streams import tagged
from maskfit._targets.hardware.logic import LOW, Bit, any_of, either, joined, one_of
from maskfit._targets.hardware.multipliers import Factor, product
from maskfit._targets.hardware.products import Products
from maskfit._targets.hardware.signals import Signal, Span, signed, span_of

_Nodes = list[list[Signal]]  # the delay line at each, in one copy of the logic


class Output(NamedTuple):
    samples: list[Signal]
    valid: Bit  # when they are new
    latency: int  # clock cycles, from the start


class CascadeWriter:
    def __init__(self, pipeline: Pipeline, name: str, recursion: Recursion, plan: Plan, start: Bit) -> None:
        """It declares the line of positions, down which a sample goes when `start` is set."""
        self._net = net = pipeline.net
        self._run = pipeline.run
        self._turns = pipeline.turns
        self._name = name
        self._recursion = recursion
        self._plan = plan
        self._start = start
        net.comment(f"Bit K of {net.prefix}{name}at is set while a sample is K cycles on its way.")
        self._at = net.word(f"{name}at", plan.ready[-1] + 1)
        with net.clocked(self._run):
            net.set(self._at, joined(self._at.part(self._at.width - 2, 0), start), reset=0)
        self.busy = self._between("busy", 0, plan.spacing - 2) if plan.spacing > 1 else LOW

    def _between(self, name: str, first: int, last: int) -> Bit:
        """A bit that is set while a sample is at one of those positions."""
        if first == last:
            return self._at.bit(first)
        flag = self._net.flag(self._name + name)
        with self._net.clocked(self._run):
            arrives = self._at.bit(first - 1) if first else self._start
            self._net.set(flag, arrives | (flag & ~self._at.bit(last)), reset=0)
        return flag

    def write(self, samples: Sequence[Signal]) -> Output:
        net = self._net
        net.comment("yN_K is the output of section N, K samples ago, and section 0 is the input.")
        spans = [self._recursion.setting.span, *self._recursion.spans]
        lengths = [1] * len(spans)
        for position, place in self._plan.reads():
            lengths[place.node] = max(lengths[place.node], self._index(position, place) + 1)
        copies = [
            [net.line(f"{self._name}{tag}y{node}", span, lengths[node]) for node, span in enumerate(spans)]
            for tag, _ in tagged(samples)
        ]
        for nodes, sample in zip(copies, samples, strict=True):
            self._shift_in(nodes[0], self._start, sample)
        for number, unit in enumerate(self._plan.units, 1):
            self._write_unit(f"u{number}_", unit, copies)
        done = self._plan.ready[-1]
        return Output([nodes[-1][0] for nodes in copies], self._at.bit(done), done + 1)

    def _index(self, position: int, place: Place) -> int:
        """In the node's delay line, which moves on when the new sample comes."""
        return place.age * self._turns - (position < self._plan.ready[place.node])

    def _shift_in(self, line: list[Signal], when: Bit, sample: Signal) -> None:
        with self._net.clocked(when):
            self._net.shift_in(line, sample.bits(line[0].width))

    def _write_unit(self, name: str, unit: Unit, copies: list[_Nodes]) -> None:
        net = self._net
        depth = self._plan.depth
        ends = {step.ends: self._at.bit(step.position + depth) for step in unit if step.ends is not None}
        net.comment(f"Section {min(ends)}." if len(ends) == 1 else f"Sections {min(ends)} to {max(ends)}, in turn.")
        shift = self._recursion.shift
        half = half_of(shift)
        span = Span.of_bits(max(copies[0][node][0].width for node in ends) + shift)
        with net.clocked(self._run):
            factors = [self._factor(f"{self._name}{name}factor{lane}", unit, lane) for lane in range(lanes_in(unit))]
        has_longer_sums = len(ends) < len(unit)
        if has_longer_sums:
            summing = self._between(f"{name}summing", unit[0].position + depth, unit[-1].position + depth)
        for tag, nodes in tagged(copies):
            own = self._name + tag + name
            with net.clocked(self._run):
                parts = self._parts(own, unit, nodes, factors)
            if has_longer_sums:  # each starts from the half that rounds it
                so_far = net.register(f"{own}so_far", span)
                total = net.wire(f"{own}total", span, net.total([so_far, *parts], span.width))
                with net.clocked(self._run & summing):
                    net.set(so_far.word, either(any_of(ends.values()), signed(half, span.width), total.word), half)
            else:
                total = net.wire(f"{own}total", span, net.total(parts, span.width, half))
            for node, has_ended in ends.items():
                self._shift_in(nodes[node], self._run & has_ended, total.shifted(-shift))

    def _steps_of(self, unit: Unit, lane: int) -> list[tuple[Step, Term]]:
        return [(step, step.multiplied[lane]) for step in unit if lane < len(step.multiplied)]

    def _factor(self, name: str, unit: Unit, lane: int) -> Factor:
        steps = self._steps_of(unit, lane)
        if len({term.factor for _, term in steps}) == 1:
            return steps[0][1].factor
        span = Span.of_values(term.factor for _, term in steps)
        value = one_of((self._at.bit(step.position), signed(term.factor, span.width)) for step, term in steps)
        return self._net.named(name, span, value, held=self._plan.depth >= OPERANDS_HELD)

    def _samples(self, nodes: _Nodes, step: Step, term: Term) -> list[Signal]:
        samples = []
        for place in term.places:
            sample = nodes[place.node][self._index(step.position, place)]
            if place.node == 0:
                sample = sample.shifted(self._recursion.input_shift)
            samples.append(-sample if place.subtracted else sample)
        return samples

    def _operand(self, name: str, unit: Unit, sums: list[tuple[Step, list[Signal]]]) -> Signal:
        """The sum that belongs to each step. It is zero at the unit's other steps."""
        net = self._net
        held = self._plan.depth >= OPERANDS_HELD
        if len(unit) == 1:
            ((_, samples),) = sums
            return samples[0] if len(samples) == 1 and not held else net.summed(name, samples, held=held)
        span = Span.around(span_of(samples) for _, samples in sums)
        value = one_of((self._at.bit(step.position), net.total(samples, span.width)) for step, samples in sums)
        return net.named(name, span, value, held)

    def _parts(self, name: str, unit: Unit, nodes: _Nodes, factors: list[Factor]) -> list[Signal]:
        """The words whose sum is that of a step, `depth` cycles after it."""
        net = self._net
        depth = self._plan.depth
        parts = []
        for lane, factor in enumerate(factors):
            sums = [(step, self._samples(nodes, step, term)) for step, term in self._steps_of(unit, lane)]
            parts += self._product(f"{name}product{lane}", self._operand(f"{name}sample{lane}", unit, sums), factor)
        shifts = [
            (step, [sample.times(term.factor) for term in step.shifted for sample in self._samples(nodes, step, term)])
            for step in unit
            if step.shifted
        ]
        if shifts:
            parts += product(
                net, f"{name}shifted", self._operand(f"{name}shifts", unit, shifts), 1, depth >= PRODUCTS_HELD
            )
        for level in range(OPERANDS_HELD, depth):
            groups = [parts[first : first + SUMMED_IN_A_LEVEL] for first in range(0, len(parts), SUMMED_IN_A_LEVEL)]
            parts = [net.summed(f"{name}sum{level}_{number}", group) for number, group in enumerate(groups)]
        return parts

    def _product(self, name: str, sample: Signal, factor: Factor) -> list[Signal]:
        held = self._plan.depth >= PRODUCTS_HELD
        if not self._recursion.setting.options.multiplierless:
            return product(self._net, name, sample, factor, held)
        assert isinstance(factor, int)
        products = Products(self._net, f"{name}_times", sample, [factor])
        for level in products.levels:
            products.write_level(level, held=False)
        return [self._net.summed(name, [products.of(factor)], held=held)]
