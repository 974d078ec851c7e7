"""A filter as a row of circuits. After each the sums are rounded, and held in two registers that pass back-pressure on.

Between the circuits the words are wider than the samples at both ends, so only the output saturates.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from maskfit._model.core import Core, CoreOptions
from maskfit._model.filters import Chain, Filter, Stage
from maskfit._model.filters.chain import stages_of
from maskfit._model.machines import Arithmetic
from maskfit._numerics.streams.runners import Cascade, Runner
from maskfit._targets.hardware import ports
from maskfit._targets.hardware.circuits.base import Circuit, Errors, Setting
from maskfit._targets.hardware.circuits.cic import CicCircuit
from maskfit._targets.hardware.circuits.farrow import FarrowCircuit
from maskfit._targets.hardware.circuits.fir import FirCircuit
from maskfit._targets.hardware.circuits.output import Rounding
from maskfit._targets.hardware.circuits.pipeline import Pipeline
from maskfit._targets.hardware.circuits.sections import AllPassCircuit, SectionsCircuit
from maskfit._targets.hardware.circuits.streams import Port, buffered, in_parts
from maskfit._targets.hardware.multipliers import blocks_for
from maskfit._targets.hardware.netlist import Netlist
from maskfit._targets.hardware.signals import Span
from maskfit._targets.rounding.chain_arithmetic import noise_gain, swing_of

_CIRCUITS: dict[str, Callable[[Stage, Setting], Circuit]] = {
    "taps": FirCircuit,
    "sections": SectionsCircuit,
    "parametric": SectionsCircuit,
    "all-pass": AllPassCircuit,
    "cic": CicCircuit,
    "farrow": FarrowCircuit,
}
_BUFFERS = 4  # beats that can wait round a circuit, beside those in its pipeline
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
    worst_error: float  # in the last bit of the module's input

    @property
    def fraction(self) -> int:
        """The bits of what it puts out that lie under the last bit of the module's input."""
        return self.circuit.fraction - self.rounding.dropped


class _Written(NamedTuple):
    net: Netlist
    latency: int  # in clock cycles
    operands: list[int]  # for each stage, the bits of the widest sample that it multiplies; 0 if there is none


class Module:
    """The filter is the one that runs, so any change of rate that the options ask for is in it already."""

    def __init__(self, filter: Filter, options: CoreOptions, guard_bits: Sequence[int | None] | None = None) -> None:
        stages = stages_of(filter)
        self._rates = rates = Chain(stages, 1.0).whole_rates
        faster_end = max(rates[0], rates[-1])
        # No stage puts out more than a sample in a cycle, and one inside a chain may run faster than both of its ends.
        clocks = max(options.clocks, math.ceil(Fraction(max(rates), faster_end)))
        self.options = replace(options.asked, clocks=clocks, channels=options.lanes, out_bits=options.out_width)
        self.filter = filter
        self.guard_bits = tuple(guard_bits or [None] * len(stages))
        self.full_scale = Span.of_bits(options.data_bits)
        self.has_fraction = filter.form == "farrow"
        self._links = self._linked(stages, periods=[Fraction(clocks * faster_end, rate) for rate in rates[:-1]])

    @classmethod
    def of(cls, filter: Filter, core: Core) -> "Module":
        return cls(filter, core, core.guard_bits)

    def _linked(self, stages: Sequence[Stage], periods: Sequence[Fraction]) -> list[_Link]:
        """Each circuit is built for what the one before it puts out."""
        links: list[_Link] = []
        setting = Setting(self.full_scale, periods[0], self.options, most_fraction=self.guard_bits[0])
        for following, (stage, period) in enumerate(zip(stages, periods, strict=True), 1):
            circuit = _CIRCUITS[stage.filter.form](stage, replace(setting, period=period))
            if following == len(stages):
                return [*links, self._link(circuit, links, None)]
            setting = replace(setting, most_fraction=self.guard_bits[following])
            link = self._link(circuit, links, setting.narrowed(min(setting.guard, circuit.fraction)))
            links.append(link)
            setting = replace(setting, span=link.rounding.span, fraction=link.fraction, gain=link.gain)
        return links

    @property
    def _out_fraction(self) -> int:
        return self.options.out_width - self.options.data_bits

    def _link(self, circuit: Circuit, before: Sequence[_Link], inner_fraction: int | None) -> _Link:
        """The last has no `inner_fraction`."""
        fraction = self._out_fraction if inner_fraction is None else inner_fraction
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
        span = Span.of_bits(self.options.out_width) if inner_fraction is None else Span(-peak, peak)
        return _Link(circuit, Rounding(dropped, span), errors, gain, swing, worst_error)

    @property
    def _words(self) -> str:
        out = f" in and {self.options.out_width}-bit out" if self._out_fraction else ""
        return f"the module, with {self.options.data_bits}-bit samples{out}"

    def arithmetic(self) -> Arithmetic:
        """Each link's noise reaches the output through the stages after it."""
        stages = tuple(link.circuit.stage for link in self._links)
        peak = self.full_scale.peak
        last = self._links[-1]
        last_bit = 2.0**-self._out_fraction  # of the output
        power = sum(link.errors.power * noise_gain(stages[after:]) for after, link in enumerate(self._links, 1))
        noise_dbfs = 10 * math.log10(power / peak**2) if power else _SILENT_DB
        safe_input = (peak - last_bit - last.worst_error) / (_SWING_MARGIN * last.swing * peak)
        offset = sum(link.errors.offset for link in self._links) / last_bit
        offset = round(offset, _OFFSET_PLACES) + 0.0  # never -0.0
        return Arithmetic(self._words, noise_dbfs, min(max(safe_input, 0.0), 1.0), offset)

    def runner(self) -> Runner:
        """Complex taps take I and Q in turn along the rows, and a Farrow filter its fractions in a last row."""
        runners = [link.rounding.after(link.circuit.runner()) for link in self._links]
        return Cascade(runners, self.filter.up, self.filter.down)

    @cached_property
    def _written(self) -> _Written:
        net = Netlist()
        tap_bits = self.filter.bits if self.options.reload else None
        first = port = ports.inputs(net, self.options, self.has_fraction, tap_bits)
        latency = 0
        operands = []
        for number, link in enumerate(self._links, 1):
            if len(self._links) > 1:
                _open_stage(net, number, link.circuit.stage)
            earlier = len(net.multipliers)
            port, cycles = _write_link(net, link, port)
            latency += cycles
            operands.append(max((sample for sample, _ in net.multipliers[earlier:]), default=0))
        net.prefix = ""
        if self._runs_ahead:
            inputs_a_beat = math.ceil(self._rates[0] / min(self._rates)) + 1
            most_held = (latency + _BUFFERS * len(self._links)) * inputs_a_beat
            port = ports.when_due(net, first, port, self.filter.ratio, most_held)
        ports.output(net, self.options, port)
        return _Written(net, latency, operands)

    @property
    def _runs_ahead(self) -> bool:
        """Whether a stage raises the rate of a count of samples that was rounded up, and so gives some too early."""
        pairs = zip(self._links, self._rates, strict=False)
        return any(link.circuit.stage.up > 1 and rate % self._rates[0] for link, rate in pairs)

    @property
    def netlist(self) -> Netlist:
        return self._written.net

    def operands(self) -> list[tuple[int, int]]:
        """For each stage, the bits of the widest sample that it multiplies, and how many of those are guard bits."""
        return list(zip(self._written.operands, (link.circuit.operand_fraction for link in self._links), strict=True))

    def adders_unshared(self) -> int:
        """The adders that it would take if each product were made from its own signed digits."""
        net = self.netlist
        return net.adders - net.product_adders + net.unshared_adders

    def core(self) -> Core:
        net = self.netlist
        samples, factors = zip(*net.multipliers, strict=True) if net.multipliers else ((), ())
        return Core(
            **vars(self.options),
            multipliers=len(net.multipliers),
            dsp_blocks=sum(map(blocks_for, net.multipliers)),
            operand_bits=(max(samples), max(factors)) if samples else None,
            adders=net.adders,
            register_bits=net.register_bits,
            memory_bits=net.memory_bits,
            latency=self._written.latency,
            module_gain=self._links[-1].gain,
            product_adders=net.product_adders if self.options.multiplierless else None,
            guard_bits=self.guard_bits if any(bits is not None for bits in self.guard_bits) else None,
        )


def _open_stage(net: Netlist, number: int, stage: Stage) -> None:
    net.prefix = f"s{number}_"
    net.comment(f"==== Stage {number}: {stage.kind.replace('fir', 'FIR')}, up {stage.up} and down {stage.down} ====")


def _write_link(net: Netlist, link: _Link, source: Port) -> tuple[Port, int]:
    """The link's output, and the clock cycles that a sample takes to get there."""
    channels = len(source.samples)
    turns = link.circuit.turns
    source = in_parts(net, "channel", source, turns)
    net.comment("Everything stands still while the spare output register is full.")
    full = net.flag("spare_valid")
    pipeline = Pipeline(net, net.flag_wire("run", ~full), turns)
    outputs = link.circuit.write(pipeline, source)
    width = len(outputs[0])
    samples = link.rounding.write(pipeline, [each for sums in outputs for each in sums])
    beats = pipeline.gathered("gathered", samples, channels // width)
    frame = [each for first in range(0, len(samples), width) for beat in beats for each in beat[first : first + width]]
    port = in_parts(net, "branch", buffered(net, frame, pipeline.valid, full), len(outputs))
    return port, (turns > 1) + pipeline.latency + 1 + (len(outputs) > 1)
