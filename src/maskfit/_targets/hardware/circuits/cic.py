"""A CIC as integrators and combs, with registers as short as Hogenauer's rules allow.

In a decimator the integrators wrap, so every register keeps the top bit of the output. Each drops as many low bits as
leave its error, at the output, under an equal share of one rounding there. In an interpolator an error would be
integrated for ever, so nothing is dropped, and each register is as wide as its own values need.
"""

import math
from functools import cached_property
from itertools import pairwise
from typing import cast

import numpy as np

from maskfit._base.arrays import Numbers
from maskfit._model.filters import Cic, Stage
from maskfit._numerics.streams.runners import History, Runner
from maskfit._targets.hardware.circuits.base import GUARD_BITS, Circuit, Errors, Setting, Sums, integer_type
from maskfit._targets.hardware.circuits.pipeline import Pipeline
from maskfit._targets.hardware.circuits.streams import Port, tagged
from maskfit._targets.hardware.logic import HIGH, Bit, either
from maskfit._targets.hardware.signals import Signal, Span, is_power_of_two


class CicCircuit(Circuit):
    """Its registers are counted in signal order. The last goes through a multiplier unless the gain is a shift."""

    def __init__(self, stage: Stage, setting: Setting) -> None:
        cic = cast(Cic, stage.filter).circuit()
        self.stage = stage
        self._setting = setting
        self._factor = cic.factor
        self._order = cic.order
        self._delay = cic.delay
        self._rising = cic.rising
        unit = cic.gain * 2.0**setting.fraction  # the last bit of the module's input, at the CIC's output
        self._dropped, pruning = self._pruned(unit / 2**setting.guard)
        peak = setting.span.peak * cic.gain + math.ceil(pruning.most)
        self._span = Span(-peak, peak) if pruning.most else setting.span.times(cic.gain)
        self.errors = Errors(pruning.power / unit**2, 0.0, pruning.most / unit)
        # The sums are (output >> cut) x correction, where correction / 2^power is as near as can be to 1 / gain.
        power = cic.gain.bit_length() - 1
        self._cut = self._dropped[-1]
        self._correction = 1
        if not is_power_of_two(cic.gain):
            power += max(setting.options.data_bits, setting.options.out_width) + 1
            self._cut = max(self._cut, math.floor(math.log2(unit)) - setting.narrowed(setting.guard + GUARD_BITS))
            self._correction = ((1 << power) + cic.gain // 2) // cic.gain
            self.errors += self._errors_of_correcting(self._correction * cic.gain / (1 << power), unit)
        self.fraction = setting.fraction + power - self._cut
        self.operand_fraction = math.floor(math.log2(unit)) - self._cut

    @property
    def turns(self) -> int:
        return max(self._setting.turns_possible(self._factor if self._rising else 1))

    def _errors_of_correcting(self, corrected_gain: float, unit: float) -> Errors:
        """The gain is left a little off 1, and the bits that are cut ahead of the multiplier are lost."""
        off = abs(corrected_gain - 1) * self._setting.span.peak / 2**self._setting.fraction
        lost = ((1 << self._cut) - (1 << self._dropped[-1])) / unit
        return Errors(off**2 / 2 + lost**2 / 3, -lost / 2, off + lost)

    def _response(self, combs: int, integrators: int) -> Numbers:
        """The impulse response of so many of each, at the fast rate, in whole numbers."""
        width = self._factor * self._delay
        response = np.zeros(combs * width + 1, object)
        response[::width] = [(-1) ** k * math.comb(combs, k) for k in range(combs + 1)]
        for _ in range(integrators):
            response = np.cumsum(response)
        return response

    def _pruned(self, unit: float) -> tuple[list[int], Errors]:
        """The low bits that each register lacks, and what that does at the output.

        The first lacks none, since only there would an error have a mean.
        """
        order = self._order
        if self._rising:
            return [0] * (2 * order), Errors()
        # From each later register's input to the output.
        paths = [self._response(order, order - k) for k in range(1, order)]
        paths += [self._response(order - k, 0) for k in range(order)]
        paths = [np.abs(path).astype(float) for path in paths]
        allowed = [0] + [max(math.floor(math.log2(unit / math.sqrt(2 * order * path @ path))), 0) for path in paths]
        dropped = [min(allowed[k:]) for k in range(len(allowed))]  # a bit that is gone does not come back
        errors = Errors()
        for (before, bits), path in zip(pairwise(dropped), paths, strict=True):
            power = (4.0**bits - 4.0**before) / 12 * (path @ path)
            errors += Errors(power, 0.0, (2.0**bits - 2.0**before) * path.sum())
        return dropped, errors

    @cached_property
    def _newly_dropped(self) -> list[int]:
        """The bits that each register lacks, beyond those that the one before it does."""
        return [bits - before for before, bits in pairwise([0, *self._dropped])]

    @cached_property
    def _spans(self) -> list[Span]:
        """The span of each register."""
        if not self._rising:
            return [self._span.shifted(-bits) for bits in self._dropped]
        counts = range(1, self._order + 1)
        to_the_combs = [self._response(count, 0) for count in counts]
        to_the_integrators = [self._response(self._order, count) for count in counts]
        return [self._widest(response) for response in to_the_combs + to_the_integrators]

    def _widest(self, response: Numbers) -> Span:
        """The span of an interpolator's register, over all phases of the response up to it."""
        taps = response.tolist()
        return Span.around(self._setting.span.through(taps[phase :: self._factor]) for phase in range(self._factor))

    def runner(self) -> Runner:
        register_type = integer_type(self._span.width + 1)
        sum_type = integer_type(self._span.width - self._cut + self._correction.bit_length())
        integrators: list[Runner] = [_Integrator(self._span.width) for _ in range(self._order)]
        combs: list[Runner] = [_Comb(self._delay) for _ in range(self._order)]
        registers = combs + integrators if self._rising else integrators + combs
        change_rate: Runner = _Upsampler(self._factor) if self._rising else _Downsampler(self._factor)

        def run(block: Numbers) -> Numbers:
            block = block.astype(register_type)
            for k, register in enumerate(registers):
                if k == self._order:
                    block = change_rate(block)
                block = register(block >> self._newly_dropped[k])
            kept = _wrapped(block, self._spans[-1].width) >> (self._cut - self._dropped[-1])
            corrected: Numbers = kept.astype(sum_type) * self._correction
            return corrected

        return run

    def write(self, pipeline: Pipeline, source: Port) -> Sums:
        signals = self._interpolator(pipeline, source) if self._rising else self._decimator(pipeline, source)
        pipeline.latency += pipeline.turns - 1
        if self._correction == 1:
            return [signals]
        with pipeline.level("The gain is no power of two, so it is put right."):
            cut = self._dropped[-1] - self._cut
            kept = [pipeline.net.summed(f"{tag}kept", [signal.shifted(cut)]) for tag, signal in tagged(signals)]
        if self._setting.options.multiplierless:
            return [[each.of(self._correction) for each in pipeline.products("kept", kept, [self._correction])]]
        factors = {f"{tag}corrected": (each, self._correction) for tag, each in tagged(kept)}
        return [list(pipeline.multiplied(factors).values())]

    @property
    def _at_the_slow_rate(self) -> list[bool]:
        """For each step at the fast rate, whether a slow sample lies there."""
        return [step == 0 for step in range(self._factor)]

    def _decimator(self, pipeline: Pipeline, source: Port) -> list[Signal]:
        pipeline.sequence(source, [True] * self._factor)
        pipeline.flags["slow"] = pipeline.valid & pipeline.flag_for("due", self._at_the_slow_rate)
        signals = pipeline.taken(source.samples)
        for number, k in enumerate(range(self._order), 1):
            with pipeline.level(f"Integrator {number}.{self._lack(k)}"):
                signals = _integrators(pipeline, number, self._pruned_for(k, signals), self._spans[k])
        pipeline.flags["valid"] = pipeline.flags.pop("slow")
        for number, k in enumerate(range(self._order, 2 * self._order), 1):
            with pipeline.level(f"Comb {number}.{self._lack(k)}"):
                signals = self._combs(pipeline, number, self._pruned_for(k, signals), self._spans[k], pipeline.valid)
        return signals

    def _pruned_for(self, register: int, signals: list[Signal]) -> list[Signal]:
        return [signal.shifted(-self._newly_dropped[register]) for signal in signals]

    def _lack(self, register: int) -> str:
        """What the register's comment says of its pruning."""
        bits = self._dropped[register]
        return f" It lacks the lowest {bits} bits." if bits else ""

    def _interpolator(self, pipeline: Pipeline, source: Port) -> list[Signal]:
        pipeline.sequence(source, self._at_the_slow_rate)
        pipeline.flags["fresh"] = pipeline.valid & pipeline.flag_for("took", self._at_the_slow_rate)
        signals = pipeline.taken(source.samples)
        for number, span in enumerate(self._spans[: self._order], 1):
            with pipeline.level(f"Comb {number}."):
                signals = self._combs(pipeline, number, signals, span, pipeline.flags["fresh"])
        first_span, *later_spans = self._spans[self._order :]
        with pipeline.level("Integrator 1. Between two samples its input is zero."):
            signals = _integrators(pipeline, 1, signals, first_span, adds=pipeline.flags.pop("fresh"))
        for number, span in enumerate(later_spans, 2):
            with pipeline.level(f"Integrator {number}."):
                signals = _integrators(pipeline, number, signals, span)
        return signals

    def _combs(self, pipeline: Pipeline, number: int, signals: list[Signal], span: Span, when: Bit) -> list[Signal]:
        net = pipeline.net
        differences = []
        with net.clocked(pipeline.run & when):
            for tag, signal in tagged(signals):
                past = net.line(f"{tag}comb{number}_past", signal.span, self._delay * pipeline.turns)
                differences.append(net.named(f"{tag}comb{number}", span, net.total([signal, -past[-1]], span.width)))
                net.shift_in(past, signal.bits(signal.span.width))
        return differences


def _integrators(pipeline: Pipeline, number: int, signals: list[Signal], span: Span, adds: Bit = HIGH) -> list[Signal]:
    """Each has a register for each turn."""
    net = pipeline.net
    totals = []
    with net.clocked(pipeline.run & pipeline.valid):
        for tag, signal in tagged(signals):
            line = net.line(f"{tag}integrator{number}", span, pipeline.turns)
            net.shift_in(line, either(adds, net.total([line[-1], signal], span.width), line[-1].word))
            totals.append(line[0])
    return totals


def _wrapped(values: Numbers, width: int) -> Numbers:
    """The values as a register of so many bits holds them."""
    half = 1 << (width - 1)
    wrapped: Numbers = ((values + half) & (2 * half - 1)) - half
    return wrapped


class _Upsampler:
    def __init__(self, factor: int) -> None:
        self._one_and_zeros = np.eye(1, factor, dtype=int)

    def __call__(self, block: Numbers) -> Numbers:
        return np.kron(block, self._one_and_zeros.astype(block.dtype))


class _Downsampler:
    def __init__(self, factor: int) -> None:
        self._factor = factor
        self._wait = 0  # samples before the next that is kept

    def __call__(self, block: Numbers) -> Numbers:
        kept = block[:, self._wait :: self._factor]
        self._wait = (self._wait - block.shape[1]) % self._factor
        return kept


class _Integrator:
    def __init__(self, width: int) -> None:
        self._width = width
        self._total = np.zeros((1, 1), np.uint8)  # of the least type, so that the sums keep the block's

    def __call__(self, block: Numbers) -> Numbers:
        sums: Numbers = np.cumsum(block, axis=1) + self._total
        if sums.size:
            self._total = _wrapped(sums[:, -1:], self._width)
        return sums


class _Comb:
    def __init__(self, delay: int) -> None:
        self._history = History(delay)

    def __call__(self, block: Numbers) -> Numbers:
        difference: Numbers = block - self._history.ahead_of(block)[:, : block.shape[1]]
        return difference
