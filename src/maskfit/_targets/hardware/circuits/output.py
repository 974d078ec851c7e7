"""What follows every circuit: its sums are rounded, and held in two registers that pass back-pressure on."""

from dataclasses import dataclass

import numpy as np

from maskfit._base.arrays import Numbers
from maskfit._numerics.streams.runners import Runner
from maskfit._targets.hardware.circuits.base import half_of, integer_type
from maskfit._targets.hardware.circuits.pipeline import Pipeline, Port
from maskfit._targets.hardware.netlist import LOW, Netlist, concatenated, literal, repeated
from maskfit._targets.hardware.signals import Signal, Span


@dataclass(frozen=True)
class Rounding:
    """To the nearest, with a half going up. Inside a module the span is wide enough, so only the last one saturates."""

    dropped: int  # bits of the sums; a negative number adds zeros
    span: Span  # of what it puts out

    def after(self, run: Runner) -> Runner:
        """The runner, with its sums rounded."""
        type = integer_type(self.span.width)

        def rounded(block: Numbers) -> Numbers:
            sums = run(block)
            if self.dropped > 0:
                halves = sums >> (self.dropped - 1)  # first, since adding a half to the sums could overflow
                nearest = (halves + 1) >> 1
            else:
                nearest = sums << -self.dropped
            samples: Numbers = np.clip(nearest, self.span.low, self.span.high).astype(type)
            return samples

        return rounded

    def write(self, pipeline: Pipeline, total: Signal) -> Signal:
        net = pipeline.net
        with pipeline.level("Round to the nearest." if self.dropped > 0 else "The sums need no rounding."):
            nearest = self._nearest(net, total)
            fills_its_word = self.span == Span.of_bits(self.span.width)
            saturates = fills_its_word and nearest.span.width > self.span.width
            rounded = net.register("rounded", nearest.span if saturates else self.span)
            net.set(rounded.name, net.bits(nearest, rounded.width))
        return self._saturated(net, rounded) if saturates else rounded

    def _nearest(self, net: Netlist, total: Signal) -> Signal:
        dropped = max(self.dropped, 0)
        total = total.shifted(max(-self.dropped, 0))
        half = half_of(dropped)
        span = Span.around([total.span, total.span + Span(half, half)])
        value = f"{literal(half, span.width)} {'-' if total.negative else '+'} {net.bits(total, span.width)}"
        return net.wire("raised", span, value).shifted(-dropped)

    def _saturated(self, net: Netlist, rounded: Signal) -> Signal:
        """It fits the narrower word if all its bits from that word's sign up are alike."""
        net.comment("Saturate.")
        width = self.span.width
        sign = f"{rounded.name}[{rounded.width - 1}]"
        top = net.bits(rounded.shifted(1 - width), rounded.width - width + 1)
        limit = concatenated(sign, repeated(f"!{sign}", width - 1))
        return net.wire("saturated", self.span, f"&{top} || ~|{top} ? {net.bits(rounded, width)} : {limit}")


def buffered(net: Netlist, sample: Signal, valid: str, full: str) -> Port:
    """The stage's output. `full` is the register that says whether the spare one holds a sample."""
    net.comment("The output, and a spare register for the sample that arrives just as the reader stalls.")
    data = net.register("out", sample.span)
    spare = net.register("spare", sample.span)
    port = Port(data, net.control_register("out_valid"), net.control_wire("out_ready"))
    moves = net.control_wire("out_moves", f"!{port.valid} || {port.ready}")
    with net.clocked(moves):
        net.set(data.name, f"{full} ? {net.bits(spare)} : {net.bits(sample)}")
        net.set(port.valid, f"{full} || {valid}", LOW)
    with net.clocked(f"{moves} || !{full}"):
        net.set(spare.name, net.bits(sample))
        net.set(full, f"!{moves} && {valid}", LOW)
    return port
