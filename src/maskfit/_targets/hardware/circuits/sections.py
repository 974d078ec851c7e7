"""The recursive stages: second-order sections, and a half-band filter of two all-pass branches."""

import math
from fractions import Fraction
from functools import cached_property
from typing import cast

from maskfit._base.errors import SpecError
from maskfit._model.filters import AllPassPair, Stage
from maskfit._numerics.streams.runners import Runner, TwoBranches
from maskfit._targets.hardware.circuits.base import Circuit, Errors, Setting, Sums
from maskfit._targets.hardware.circuits.cascade import CascadeWriter, Output
from maskfit._targets.hardware.circuits.cascade_plan import Plan, planned
from maskfit._targets.hardware.circuits.pipeline import Pipeline
from maskfit._targets.hardware.circuits.recursion import Recursion
from maskfit._targets.hardware.circuits.sequencer import Counter
from maskfit._targets.hardware.circuits.streams import Port, tagged
from maskfit._targets.hardware.logic import Bit, any_of
from maskfit._targets.hardware.multipliers import pieces_in
from maskfit._targets.hardware.netlist import Netlist
from maskfit._targets.hardware.signals import Signal, Span
from maskfit._targets.rounding.arithmetic import worst_gains


class _Recursive(Circuit):
    _branches: list[Recursion]
    _inputs_a_sample = 1  # of a branch

    @cached_property
    def _plans(self) -> tuple[int, list[Plan]]:
        """The turns that take the fewest multipliers, and each branch's plan."""
        setting = self._branches[0].setting
        choices = []
        for turns in setting.turns_possible():
            # Only one beat can wait for its turns, so those must be over before the next comes.
            cycles = math.floor(setting.period / turns if turns > 1 else setting.period * self._inputs_a_sample)
            choices.append((turns, [_plan_for(branch, cycles) for branch in self._branches]))
        return min(choices, key=lambda choice: Fraction(sum(plan.multipliers for plan in choice[1]), choice[0]))

    @property
    def turns(self) -> int:
        return self._plans[0]

    def _writers(self, pipeline: Pipeline, start: Bit) -> list[CascadeWriter]:
        turns, plans = self._plans
        pipeline.latency += (turns - 1) * max(plan.spacing for plan in plans)
        pairs = tagged(list(zip(self._branches, plans, strict=True)), "b")
        return [CascadeWriter(pipeline, tag, branch, plan, start) for tag, (branch, plan) in pairs]

    def _outputs_together(self, pipeline: Pipeline, source: Port) -> Sums:
        """Each sample goes into every branch."""
        net = pipeline.net
        take = net.flag_wire("take", source.valid & source.ready)
        writers = self._writers(pipeline, take)
        net.assign(source.ready, pipeline.run & ~any_of(writer.busy for writer in writers))
        return _in_step(pipeline, [writer.write(source.samples) for writer in writers])


def _plan_for(recursion: Recursion, cycles: int) -> Plan:
    rows = recursion.rows.tolist()
    shares = not recursion.setting.options.multiplierless
    widest_sample = max(span.width for span in recursion.spans)
    widest_factor = Span.of_values(row[column] for row in rows for column in (0, 1, 2, 4, 5)).width
    return planned(rows, cycles, pieces_in(widest_sample) * pieces_in(widest_factor) if shares else 1, shares)


class SectionsCircuit(_Recursive):
    def __init__(self, stage: Stage, setting: Setting) -> None:
        filter = stage.filter
        if not filter.is_stable or stage.up * stage.down > 1:
            raise SpecError("the filter is unstable, or has sections that change the rate; design it anew")
        if not filter.words[:, :3].any(axis=1).all():
            raise SpecError(
                "a section's numerator is all zeros, so the filter passes nothing; use more bits", field="bits"
            )
        recursion = Recursion(filter.words, filter.shift, setting)
        self._branches = [recursion]
        self.stage = stage
        self.fraction = self.operand_fraction = recursion.fraction
        self.errors = recursion.errors

    def swing(self) -> float:
        return float(worst_gains(self.stage.filter.values)[-1])

    def runner(self) -> Runner:
        return self._branches[0].runner()

    def write(self, pipeline: Pipeline, source: Port) -> Sums:
        return self._outputs_together(pipeline, source)


class AllPassCircuit(_Recursive):
    """Both branches run at the slow rate, and start together."""

    def __init__(self, stage: Stage, setting: Setting) -> None:
        pair = cast(AllPassPair, stage.filter)
        branches = pair.branch_sections(1 << pair.shift)
        fraction = max(Recursion(rows, pair.shift, setting).fraction for rows in branches)
        self._branches = [Recursion(rows, pair.shift, setting, fraction) for rows in branches]
        self._rising = pair.gain > 1
        self.operand_fraction = fraction
        self.stage = stage
        both = self._branches[0].errors + self._branches[1].errors
        if self._rising:  # each output comes from one branch
            self.fraction = fraction
            self.errors = Errors(both.power / 2, both.offset / 2, both.most)
        else:  # each is the mean of both, so their sum has one more bit of fraction
            self._inputs_a_sample = 2
            self.fraction = fraction + 1
            self.errors = Errors(both.power / 4, both.offset / 2, both.most)

    def runner(self) -> Runner:
        return TwoBranches([branch.runner() for branch in self._branches], self._rising, lambda total: total)

    def write(self, pipeline: Pipeline, source: Port) -> Sums:
        return self._outputs_together(pipeline, source) if self._rising else self._decimator(pipeline, source)

    def _decimator(self, pipeline: Pipeline, source: Port) -> Sums:
        net = pipeline.net
        net.comment("Each odd sample waits here, and goes into the second branch as the next goes into the first.")
        take = net.flag_wire("take", source.valid & source.ready)
        odd = net.flag("odd")
        with net.clocked(take & Counter(net, "turn", pipeline.turns, take).is_last):
            net.set(odd, ~odd, reset=0)
        waiting = []
        with net.clocked(take):
            for tag, sample in tagged(source.samples):
                line = net.line(f"{tag}waiting", sample.span, pipeline.turns)
                net.shift_in(line, sample.bits(sample.span.width))
                waiting.append(line[-1])
        first, second = self._writers(pipeline, net.flag_wire("start", take & ~odd))
        net.assign(source.ready, pipeline.run & (odd | ~(first.busy | second.busy)))
        pairs = list(zip(*_in_step(pipeline, [first.write(source.samples), second.write(waiting)]), strict=True))
        with pipeline.level("Their sum is twice the output."):
            return [[net.summed(f"{tag}total", pair) for tag, pair in tagged(pairs)]]


def _in_step(pipeline: Pipeline, outputs: list[Output]) -> Sums:
    """The outputs of the branches, each delayed to the latest."""
    latest = max(outputs, key=lambda output: output.latency)
    pipeline.latency += latest.latency
    pipeline.flags["valid"] = latest.valid
    with pipeline.net.clocked(pipeline.run):
        return [_delayed(pipeline.net, tag, each, latest.latency - each.latency) for tag, each in tagged(outputs, "b")]


def _delayed(net: Netlist, branch: str, output: Output, cycles: int) -> list[Signal]:
    samples = output.samples
    for wait in range(1, cycles + 1):
        samples = [net.summed(f"{branch}{tag}late{wait}", [sample]) for tag, sample in tagged(samples)]
    return samples
