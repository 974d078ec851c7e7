"""The recursive stages: second-order sections, and a half-band filter of two all-pass branches."""

import math
from typing import cast

from maskfit._base.errors import SpecError
from maskfit._model.filters import AllPassPair, Stage
from maskfit._numerics.streams.runners import Runner, TwoBranches
from maskfit._targets.hardware.circuits.base import Circuit, Errors, Setting
from maskfit._targets.hardware.circuits.cascade import CascadeWriter, Output
from maskfit._targets.hardware.circuits.pipeline import Pipeline, Port
from maskfit._targets.hardware.circuits.recursion import Recursion
from maskfit._targets.hardware.netlist import LOW, Netlist
from maskfit._targets.hardware.signals import Signal, Span
from maskfit._targets.rounding.arithmetic import worst_gains


class SectionsCircuit(Circuit):
    def __init__(self, stage: Stage, setting: Setting) -> None:
        filter = stage.filter
        if not filter.is_stable or stage.up * stage.down > 1:
            raise SpecError("the filter is unstable, or has sections that change the rate; design it anew")
        self._recursion = Recursion(filter.words, filter.shift, setting)
        self.stage = stage
        self.fraction = self._recursion.fraction
        self.errors = self._recursion.errors

    def swing(self) -> float:
        return float(worst_gains(self.stage.filter.values)[-1])

    def runner(self) -> Runner:
        return self._recursion.runner()

    def write(self, pipeline: Pipeline, source: Port) -> Signal:
        cascade = CascadeWriter(pipeline.net, "", self._recursion, math.floor(self._recursion.setting.period))
        take = pipeline.accept(source, cascade.conditions())
        output = cascade.write(pipeline.run, take, source.data)
        pipeline.flags["valid"] = output.valid
        pipeline.depth += output.latency
        return output.sample


class AllPassCircuit(Circuit):
    """Both branches run at the slow rate, and start together."""

    def __init__(self, stage: Stage, setting: Setting) -> None:
        pair = cast(AllPassPair, stage.filter)
        branches = pair.branch_sections(1 << pair.shift)
        fraction = max(Recursion(rows, pair.shift, setting).fraction for rows in branches)
        self._branches = [Recursion(rows, pair.shift, setting, fraction) for rows in branches]
        self._rising = pair.gain > 1
        self.stage = stage
        both = self._branches[0].errors + self._branches[1].errors
        if self._rising:  # each output comes from one branch
            self._cycles = math.floor(setting.period)
            self.fraction = fraction
            self.errors = Errors(both.power / 2, both.offset / 2, both.most)
        else:  # each is the mean of both, so their sum has one more bit of fraction
            self._cycles = math.floor(2 * setting.period)
            self.fraction = fraction + 1
            self.errors = Errors(both.power / 4, both.offset / 2, both.most)

    def runner(self) -> Runner:
        return TwoBranches([branch.runner() for branch in self._branches], self._rising, lambda total: total)

    def write(self, pipeline: Pipeline, source: Port) -> Signal:
        first = CascadeWriter(pipeline.net, "a_", self._branches[0], self._cycles)
        second = CascadeWriter(pipeline.net, "b_", self._branches[1], self._cycles)
        if self._rising:
            return _interpolator(pipeline, source, first, second)
        return _decimator(pipeline, source, first, second)


def _interpolator(pipeline: Pipeline, source: Port, first: CascadeWriter, second: CascadeWriter) -> Signal:
    """Each sample goes into both branches, and the second's output follows the first's by a cycle."""
    net = pipeline.net
    take = pipeline.accept(source, first.conditions(least_spacing=2) + second.conditions(least_spacing=2))
    a = first.write(pipeline.run, take, source.data)
    b = second.write(pipeline.run, take, source.data)
    a, b = _in_step(pipeline, a, b, lag=1)
    pipeline.flags["valid"] = f"{a.valid} || {b.valid}"
    with pipeline.level("Put them out in turn."):
        total = net.register("total", Span.around((a.sample.span, b.sample.span)))
        net.set(total.name, f"{a.valid} ? {net.bits(a.sample, total.width)} : {net.bits(b.sample, total.width)}")
    return total


def _decimator(pipeline: Pipeline, source: Port, first: CascadeWriter, second: CascadeWriter) -> Signal:
    net = pipeline.net
    net.comment("Each odd sample waits here, and goes into the second branch as the next goes into the first.")
    odd = net.control_register("odd")
    waiting = net.register("waiting", source.data.span)
    free = " && ".join(first.conditions() + second.conditions())
    take = pipeline.accept(source, [f"({odd} || {free})"] if free else [])
    start = net.control_wire("start", f"{take} && !{odd}")
    with net.clocked(take):
        net.set(odd, f"!{odd}", LOW)
        net.set(waiting.name, net.bits(source.data), "0")
    a = first.write(pipeline.run, start, source.data)
    b = second.write(pipeline.run, start, waiting)
    a, b = _in_step(pipeline, a, b, lag=0)
    pipeline.flags["valid"] = f"{a.valid} && {b.valid}"
    with pipeline.level("Their sum is twice the output."):
        return net.summed("total", [a.sample, b.sample])


def _in_step(pipeline: Pipeline, a: Output, b: Output, lag: int) -> tuple[Output, Output]:
    """The two outputs, delayed so that the second comes `lag` cycles after the first."""
    latency = max(a.latency, b.latency)
    pipeline.depth += latency
    pipeline.net.comment("Bring the two branches into step.")
    with pipeline.net.clocked(pipeline.run):
        return _delayed_to(latency, pipeline.net, "a", a), _delayed_to(latency + lag, pipeline.net, "b", b)


def _delayed_to(latency: int, net: Netlist, branch: str, output: Output) -> Output:
    for wait in range(1, latency - output.latency + 1):
        name = f"{branch}_late{wait}"
        sample = net.summed(name, [output.sample])
        output = Output(sample, net.delayed(f"{name}_valid", output.valid), output.latency + 1)
    return output
