"""What follows every circuit: its sums are rounded, and after the last circuit saturated."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from maskfit._base.arrays import Numbers
from maskfit._numerics.streams.runners import Runner
from maskfit._targets.hardware.circuits.base import half_of, integer_type
from maskfit._targets.hardware.circuits.pipeline import Pipeline
from maskfit._targets.hardware.circuits.streams import tagged
from maskfit._targets.hardware.logic import Equal, either, total
from maskfit._targets.hardware.netlist import Netlist
from maskfit._targets.hardware.signals import Signal, Span, signed


@dataclass(frozen=True)
class Rounding:
    """To the nearest, with a half going up. Inside a module the span is wide enough, so only the last one saturates."""

    dropped: int  # bits of the sums; a negative number adds zeros
    span: Span  # of what it puts out

    def after(self, run: Runner) -> Runner:
        """The runner, with its sums rounded."""
        type = integer_type(self.span.width)

        def rounded(block: Numbers) -> Numbers:
            near = nearest_of(run(block), self.dropped)
            samples: Numbers = np.clip(near, self.span.low, self.span.high).astype(type)
            return samples

        return rounded

    def write(self, pipeline: Pipeline, sums: Sequence[Signal]) -> list[Signal]:
        net = pipeline.net
        with pipeline.level("Round to the nearest." if self.dropped > 0 else "The sums need no rounding."):
            rounded = [self._rounded(net, tag, each) for tag, each in tagged(sums)]
        return [each if each.held == self.span else self._saturated(net, tag, each) for tag, each in tagged(rounded)]

    def _rounded(self, net: Netlist, tag: str, sums: Signal) -> Signal:
        """It has the span of the output, unless it is still to be saturated."""
        near = nearest(net, f"{tag}raised", sums, self.dropped)
        fills_its_word = self.span == Span.of_bits(self.span.width)
        span = near.span if fills_its_word and near.span.width > self.span.width else self.span
        return net.named(f"{tag}rounded", span, near.bits(span.width))

    def _saturated(self, net: Netlist, tag: str, rounded: Signal) -> Signal:
        """It fits the narrower word if all its bits from that word's sign up are alike."""
        net.comment("Saturate.")
        width = self.span.width
        top = rounded.word.part(rounded.width - 1, width - 1)
        fits = net.flag_wire(f"{tag}fits", Equal(top, signed(0, top.width)) | Equal(top, signed(-1, top.width)))
        limit = either(rounded.word.bit(rounded.width - 1), signed(self.span.low, width), signed(self.span.high, width))
        return net.wire(f"{tag}saturated", self.span, either(fits, rounded.bits(width), limit))


def nearest(net: Netlist, name: str, value: Signal, dropped: int) -> Signal:
    """The value on a wire, rounded by so many bits; a negative number adds zeros."""
    value = value.shifted(max(-dropped, 0))
    dropped = max(dropped, 0)
    half = half_of(dropped)
    span = Span.around([value.span, value.span + Span(half, half)])
    bits, constant = (value.bits(span.width),), (signed(half, span.width),)
    raised = total(constant, bits) if value.negative else total(constant + bits)
    return net.wire(name, span, raised).shifted(-dropped)


def nearest_of(sums: Numbers, dropped: int) -> Numbers:
    """The same in the model."""
    if dropped <= 0:
        return sums << -dropped
    halves = sums >> (dropped - 1)  # first, since adding a half to the sums could overflow
    return (halves + 1) >> 1
