"""A filter as a row of circuits. After each the sums are rounded, and held in two registers that pass back-pressure on.

Between the circuits the words are wider than the samples at both ends, so only the output saturates.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from maskfit._base.arrays import Numbers
from maskfit._base.errors import SpecError
from maskfit._model.core import Core, CoreOptions
from maskfit._model.filters import AllPassPair, Chain, Cic, Filter, Stage, Taps
from maskfit._model.machines import Arithmetic
from maskfit._numerics.streams.runners import Cascade, Runner
from maskfit._targets.hardware.circuits.base import GUARD_BITS, Circuit, Errors, Pipeline, Port, Setting, integer_type
from maskfit._targets.hardware.circuits.cic import CicCircuit
from maskfit._targets.hardware.circuits.fir import Fir
from maskfit._targets.hardware.circuits.sections import AllPassCircuit, SectionsCircuit
from maskfit._targets.hardware.netlist import Netlist, literal
from maskfit._targets.hardware.signals import Signal, Span
from maskfit._targets.rounding.arithmetic import worst_gains
from maskfit._targets.rounding.chain_arithmetic import noise_gain, swing_of

_ROUNDING = 1 + 1e-6  # of a sum over an impulse response in floats
_SILENT_DB = -400.0


@dataclass(frozen=True)
class _Link:
    stage: Stage  # with the gain that the circuit has
    circuit: Circuit
    dropped: int  # bits of its sums; a negative number adds zeros
    span: Span  # of what it puts out
    errors: Errors  # that it adds


class Module:
    def __init__(self, filter: Filter, options: CoreOptions) -> None:
        stages = filter.stages if isinstance(filter, Chain) else (Stage(1, 1, filter),)
        rates = Chain(stages, 1.0).whole_rates
        faster = max(rates[0], rates[-1])
        # No stage puts out more than a sample in a cycle, and one inside a chain may run faster than both of its ends.
        self.options = CoreOptions(
            options.data_bits, max(options.clocks, -(-max(rates) // faster)), options.multiplierless
        )
        self.up, self.down, self.gain, self._links = filter.up, filter.down, 1.0, list[_Link]()
        self.full_scale = Span.of_bits(options.data_bits)
        span, fraction, self._worst_error, self._swing = self.full_scale, 0, 0.0, 1.0
        for number, (stage, rate) in enumerate(zip(stages, rates, strict=False), 1):
            period = Fraction(self.options.clocks * faster, rate)
            stage, circuit = self._circuit(
                stage, Setting(span, fraction, period, options.data_bits, options.multiplierless)
            )
            fraction = min(GUARD_BITS, circuit.fraction) if number < len(stages) else 0
            errors = circuit.errors + Errors.of_rounding(circuit.fraction - fraction, fraction)
            self._swing = _swing((*(link.stage for link in self._links), stage))
            self._worst_error = errors.most + (self._worst_error and self._worst_error * _swing((stage,)))
            peak = math.ceil((_ROUNDING * self._swing * self.full_scale.peak + self._worst_error) * 2**fraction)
            span = Span(-peak, peak) if number < len(stages) else self.full_scale
            self._links.append(_Link(stage, circuit, circuit.fraction - fraction, span, errors))

    def _circuit(self, stage: Stage, setting: Setting) -> tuple[Stage, Circuit]:
        filter = stage.filter
        if isinstance(filter, Cic):
            return stage, CicCircuit(filter, setting)
        if isinstance(filter, AllPassPair):
            return stage, AllPassCircuit(filter, setting)
        if not filter.is_stable or (filter.recursive and stage.up * stage.down > 1) or not filter.words.any():
            raise SpecError("the filter is unstable, all zeros, or has sections that change the rate; design it anew")
        if filter.recursive:
            return stage, SectionsCircuit(filter, setting)
        assert filter.fixed_point is not None
        shift = math.ceil(math.log2(self.gain * filter.fixed_point.scale) - 1e-12)
        self.gain *= filter.fixed_point.scale / 2.0**shift
        return replace(stage, filter=Taps(filter.words / 2.0**shift)), Fir(stage, setting, shift)

    @property
    def words(self) -> str:
        return f"the Verilog module, with {self.options.data_bits}-bit samples"

    def arithmetic(self) -> Arithmetic:
        stages, peak = [link.stage for link in self._links], self.full_scale.peak
        power = sum(link.errors.power * noise_gain(tuple(stages[later:])) for later, link in enumerate(self._links, 1))
        safe = (self.full_scale.high - self._worst_error) / (_ROUNDING * self._swing * peak)
        noise = 10 * math.log10(power / peak**2) if power else _SILENT_DB
        offset = round(sum(link.errors.offset for link in self._links), 3) + 0.0
        return Arithmetic(self.words, noise, min(max(safe, 0.0), 1.0), offset)

    def stage_runners(self) -> list[Runner]:
        return [_narrowed(link) for link in self._links]

    def runner(self) -> Runner:
        return Cascade(self.stage_runners(), self.up, self.down)

    @cached_property
    def _written(self) -> tuple[Netlist, int]:
        net, latency = Netlist(), 0
        net.write(f"assign s_axis_tready = {(ready := net.bit('ready', kind='wire'))} && !rst;")
        port = Port(Signal("s_axis_tdata", self.full_scale, self.options.data_bits), "s_axis_tvalid", ready)
        for number, link in enumerate(self._links, 1):
            if self._links[1:]:
                net.prefix, own = f"s{number}_", link.stage
                net.comment(
                    f"==== Stage {number}: {own.kind.replace('fir', 'FIR')}, up {own.up} and down {own.down} ===="
                )
            net.comment("Everything stands still while the spare output register is full.")
            full = net.bit("spare_valid")
            pipeline = Pipeline(net, net.bit("run", f"!{full}"))
            result = _rounded(pipeline, link.circuit.write(pipeline, port), link)
            port, latency = _buffered(net, result, pipeline.valid, full), latency + pipeline.depth + 1
        net.write("", f"assign m_axis_tdata = {net.bits(port.data, self.options.data_bits)};")
        net.write(f"assign m_axis_tvalid = {port.valid};", f"assign {port.ready} = m_axis_tready;")
        return net, latency

    def body(self) -> str:
        return self._written[0].text()

    def adders_unshared(self) -> int:
        net = self._written[0]
        return net.adders - net.product_adders + net.unshared_adders

    def core(self) -> Core:
        net, latency = self._written
        counts = net.multipliers, net.adders, net.register_bits, net.memory_bits, latency
        own = self.options
        shifted = net.product_adders if own.multiplierless else None
        return Core(own.data_bits, own.clocks, own.multiplierless, *counts, self.gain, shifted)


def _swing(stages: tuple[Stage, ...]) -> float:
    """The most that an input within 1 can put out."""
    filter = stages[0].filter
    return float(worst_gains(filter.values)[-1]) if filter.values.ndim > 1 else swing_of(stages)


def _narrowed(link: _Link) -> Runner:
    run, dropped, kind = link.circuit.runner(), link.dropped, integer_type(link.span.width)

    def narrowed(block: Numbers) -> Numbers:
        sums = run(block)
        rounded = (sums >> dropped - 1) + 1 >> 1 if dropped > 0 else sums << -dropped
        samples: Numbers = np.clip(rounded, link.span.low, link.span.high).astype(kind)
        return samples

    return narrowed


def _rounded(pipeline: Pipeline, total: Signal, link: _Link) -> Signal:
    """To the link's span. Inside the module that is wide enough, so only the last one really saturates."""
    net, span = pipeline.net, link.span
    with pipeline.level("Round to the nearest." if link.dropped > 0 else "The sums need no rounding."):
        dropped, half = max(link.dropped, 0), 1 << max(link.dropped, 0) >> 1
        total = total.shifted(max(-link.dropped, 0))
        wide = Span.around([total.span, total.span + Span(half, half)])
        value = f"{literal(half, wide.width)} {'-' if total.negative else '+'} {net.bits(total, wide.width)}"
        raised = net.wire("raised", wide, value).shifted(-dropped)
        saturates = span == Span.of_bits(span.width) and raised.span.width > span.width
        rounded = net.register("rounded", raised.span if saturates else span)
        net.set(rounded.name, net.bits(raised, rounded.width))
    if not saturates:
        return rounded
    net.comment("Saturate.")
    sign, top = (
        f"{rounded.name}[{rounded.width - 1}]",
        net.bits(rounded.shifted(1 - span.width), rounded.width - span.width + 1),
    )
    limit = f"{{{sign}, {{{span.width - 1}{{!{sign}}}}}}}"
    return net.wire("saturated", span, f"&{top} || ~|{top} ? {net.bits(rounded, span.width)} : {limit}")


def _buffered(net: Netlist, result: Signal, valid: str, full: str) -> Port:
    net.comment("The output, and a spare register for the sample that arrives just as the reader stalls.")
    data, spare = net.register("out", result.span), net.register("spare", result.span)
    port = Port(data, net.bit("out_valid"), net.bit("out_ready", kind="wire"))
    moves = net.bit("out_moves", f"!{port.valid} || {port.ready}")
    with net.clocked(moves):
        net.set(data.name, f"{full} ? {net.bits(spare)} : {net.bits(result)}")
        net.set(port.valid, f"{full} || {valid}", "1'b0")
    with net.clocked(f"{moves} || !{full}"):
        net.set(spare.name, net.bits(result))
        net.set(full, f"!{moves} && {valid}", "1'b0")
    return port
