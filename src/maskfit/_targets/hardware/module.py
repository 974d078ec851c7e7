"""A filter as a row of circuits. After each the sums are rounded, and held in two registers that pass back-pressure on.

Between the circuits the words are wider than the samples at both ends, so only the output saturates.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from maskfit._model.core import Core, CoreOptions
from maskfit._model.filters import Chain, Filter, Stage
from maskfit._model.filters.chain import stages_of
from maskfit._model.machines import Arithmetic
from maskfit._numerics.streams.runners import Cascade, Runner
from maskfit._targets.hardware.circuits.base import GUARD_BITS, Circuit, Errors, Setting
from maskfit._targets.hardware.circuits.cic import CicCircuit
from maskfit._targets.hardware.circuits.fir import FirCircuit
from maskfit._targets.hardware.circuits.output import Rounding, buffered
from maskfit._targets.hardware.circuits.pipeline import Pipeline, Port
from maskfit._targets.hardware.circuits.sections import AllPassCircuit, SectionsCircuit
from maskfit._targets.hardware.netlist import Netlist
from maskfit._targets.hardware.signals import Signal, Span
from maskfit._targets.rounding.chain_arithmetic import noise_gain, swing_of

_CIRCUITS: dict[str, Callable[[Stage, Setting], Circuit]] = {
    "taps": FirCircuit,
    "sections": SectionsCircuit,
    "parametric": SectionsCircuit,
    "all-pass": AllPassCircuit,
    "cic": CicCircuit,
}
_SWING_MARGIN = 1 + 1e-6  # for the rounding of a sum over an impulse response in floats
_SILENT_DB = -400.0  # the noise of a module that rounds nothing
_OFFSET_PLACES = 3  # decimals of the last bit, to which the offset is reported


@dataclass(frozen=True)
class _Link:
    """A circuit with the rounding after it. The last three figures are those of the row up to and including it."""

    circuit: Circuit
    rounding: Rounding
    errors: Errors  # that the two add
    gain: float  # over the filter's own
    swing: float  # the most that an input within 1 can put out
    worst_error: float  # in the last bit of the module's samples

    @property
    def fraction(self) -> int:
        """The bits of what it puts out that lie under the last bit of the module's samples."""
        return self.circuit.fraction - self.rounding.dropped


class Module:
    def __init__(self, filter: Filter, options: CoreOptions) -> None:
        stages = stages_of(filter)
        rates = Chain(stages, 1.0).whole_rates
        faster_end = max(rates[0], rates[-1])
        # No stage puts out more than a sample in a cycle, and one inside a chain may run faster than both of its ends.
        clocks = max(options.clocks, math.ceil(Fraction(max(rates), faster_end)))
        self.options = CoreOptions(options.data_bits, clocks, options.multiplierless)
        self.up = filter.up
        self.down = filter.down
        self.full_scale = Span.of_bits(options.data_bits)
        self._links = self._linked(stages, periods=[Fraction(clocks * faster_end, rate) for rate in rates[:-1]])

    def _linked(self, stages: Sequence[Stage], periods: Sequence[Fraction]) -> list[_Link]:
        """Each circuit is built for what the one before it puts out."""
        links: list[_Link] = []
        setting = Setting(self.full_scale, periods[0], self.options.data_bits, self.options.multiplierless)
        for number, (stage, period) in enumerate(zip(stages, periods, strict=True), 1):
            circuit = _CIRCUITS[stage.filter.form](stage, replace(setting, period=period))
            link = self._link(circuit, links, is_last=number == len(stages))
            links.append(link)
            setting = replace(setting, span=link.rounding.span, fraction=link.fraction, gain=link.gain)
        return links

    def _link(self, circuit: Circuit, before: Sequence[_Link], is_last: bool) -> _Link:
        fraction = 0 if is_last else min(GUARD_BITS, circuit.fraction)
        dropped = circuit.fraction - fraction
        errors = circuit.errors + Errors.of_rounding(dropped, fraction)
        if before:
            gain = before[-1].gain * circuit.gain
            swing = swing_of((*(link.circuit.stage for link in before), circuit.stage))
            worst_error = errors.most + before[-1].worst_error * circuit.swing()
        else:
            gain = circuit.gain
            swing = circuit.swing()
            worst_error = errors.most
        peak = math.ceil((_SWING_MARGIN * swing * self.full_scale.peak + worst_error) * 2**fraction)
        span = self.full_scale if is_last else Span(-peak, peak)
        return _Link(circuit, Rounding(dropped, span), errors, gain, swing, worst_error)

    @property
    def words(self) -> str:
        return f"the Verilog module, with {self.options.data_bits}-bit samples"

    def arithmetic(self) -> Arithmetic:
        """Each link's noise reaches the output through the stages after it."""
        stages = tuple(link.circuit.stage for link in self._links)
        peak = self.full_scale.peak
        last = self._links[-1]
        power = sum(link.errors.power * noise_gain(stages[after:]) for after, link in enumerate(self._links, 1))
        noise_dbfs = 10 * math.log10(power / peak**2) if power else _SILENT_DB
        safe_input = (self.full_scale.high - last.worst_error) / (_SWING_MARGIN * last.swing * peak)
        offset = round(sum(link.errors.offset for link in self._links), _OFFSET_PLACES) + 0.0  # never -0.0
        return Arithmetic(self.words, noise_dbfs, min(max(safe_input, 0.0), 1.0), offset)

    def stage_runners(self) -> list[Runner]:
        return [link.rounding.after(link.circuit.runner()) for link in self._links]

    def runner(self) -> Runner:
        return Cascade(self.stage_runners(), self.up, self.down)

    @cached_property
    def _written(self) -> tuple[Netlist, int]:
        """The netlist, and the latency in clock cycles."""
        net = Netlist()
        ready = net.control_wire("ready")
        net.write(f"assign s_axis_tready = {ready} && !rst;")
        port = Port(Signal("s_axis_tdata", self.full_scale, self.options.data_bits), "s_axis_tvalid", ready)
        latency = 0
        for number, link in enumerate(self._links, 1):
            if len(self._links) > 1:
                _open_stage(net, number, link.circuit.stage)
            port, cycles = _write_link(net, link, port)
            latency += cycles
        net.write("", f"assign m_axis_tdata = {net.bits(port.data, self.options.data_bits)};")
        net.write(f"assign m_axis_tvalid = {port.valid};", f"assign {port.ready} = m_axis_tready;")
        return net, latency

    def body(self) -> str:
        net, _ = self._written
        return net.text()

    def adders_unshared(self) -> int:
        """The adders that it would take if each product were made from its own signed digits."""
        net, _ = self._written
        return net.adders - net.product_adders + net.unshared_adders

    def core(self) -> Core:
        net, latency = self._written
        return Core(
            data_bits=self.options.data_bits,
            clocks=self.options.clocks,
            multiplierless=self.options.multiplierless,
            multipliers=net.multipliers,
            adders=net.adders,
            register_bits=net.register_bits,
            memory_bits=net.memory_bits,
            latency=latency,
            module_gain=self._links[-1].gain,
            product_adders=net.product_adders if self.options.multiplierless else None,
        )


def _open_stage(net: Netlist, number: int, stage: Stage) -> None:
    net.prefix = f"s{number}_"
    net.comment(f"==== Stage {number}: {stage.kind.replace('fir', 'FIR')}, up {stage.up} and down {stage.down} ====")


def _write_link(net: Netlist, link: _Link, source: Port) -> tuple[Port, int]:
    """The link's output, and the clock cycles that a sample takes to get there."""
    net.comment("Everything stands still while the spare output register is full.")
    full = net.control_register("spare_valid")
    pipeline = Pipeline(net, net.control_wire("run", f"!{full}"))
    sample = link.rounding.write(pipeline, link.circuit.write(pipeline, source))
    return buffered(net, sample, pipeline.valid, full), pipeline.depth + 1
