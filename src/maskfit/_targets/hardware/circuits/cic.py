"""A CIC as integrators and combs, with registers as short as Hogenauer's rules allow.

In a decimator the integrators wrap, so every register keeps the top bit of the output. Each drops as many low bits as
leave its error, at the output, under an equal share of one rounding there. In an interpolator an error would be
integrated for ever, so nothing is dropped, and each register is as wide as its own values need.
"""

import math
from functools import cached_property

import numpy as np

from maskfit._base.arrays import Numbers
from maskfit._model.filters import Cic
from maskfit._numerics.streams.runners import History, Runner
from maskfit._targets.hardware.circuits.base import GUARD_BITS, Circuit, Errors, Pipeline, Port, Setting, integer_type
from maskfit._targets.hardware.netlist import literal
from maskfit._targets.hardware.signals import Signal, Span, is_power_of_two


class CicCircuit(Circuit):
    def __init__(self, cic: Cic, setting: Setting) -> None:
        own = cic.circuit()
        self._factor, self._order, self._delay, self._rising = own.factor, own.order, own.delay, own.rising
        self._setting, gain = setting, own.gain
        unit = gain * 2.0**setting.fraction  # the last bit of the module's samples, at the CIC's output
        self._dropped, errors = self._pruned(unit / 2**GUARD_BITS)
        peak = setting.span.peak * gain + math.ceil(errors.most)
        self._span = Span(-peak, peak) if errors.most else setting.span.times(gain)
        self._cut, self._correction, power = self._dropped[-1], 1, gain.bit_length() - 1
        self.errors = Errors(errors.power / unit**2, 0.0, errors.most / unit)
        if not is_power_of_two(gain):
            power += setting.data_bits + 1
            self._cut = max(self._cut, math.floor(math.log2(unit)) - 2 * GUARD_BITS)
            self._correction = ((1 << power) + gain // 2) // gain
            off = abs(self._correction * gain / (1 << power) - 1) * setting.span.peak / 2**setting.fraction
            lost = ((1 << self._cut) - (1 << self._dropped[-1])) / unit
            self.errors += Errors(off**2 / 2 + lost**2 / 3, -lost / 2, off + lost)
        self.fraction = setting.fraction + power - self._cut

    def _response(self, combs: int, integrators: int) -> Numbers:
        """Of so many, at the fast rate, in whole numbers."""
        width = self._factor * self._delay
        response = np.zeros(combs * width + 1, object)
        response[::width] = [(-1) ** k * math.comb(combs, k) for k in range(combs + 1)]
        for _ in range(integrators):
            response = np.cumsum(response)
        return response

    def _pruned(self, unit: float) -> tuple[list[int], Errors]:
        """The low bits that each register lacks, and what that does. Only an error in the first would have a mean."""
        order, dropped, errors = self._order, [0] * 2 * self._order, Errors()
        if self._rising:
            return dropped, errors
        ahead = [(order, order - k) for k in range(order)] + [(order - k, 0) for k in range(order)]
        paths = [np.abs(self._response(*counts)).astype(float) for counts in ahead]
        for k, path in enumerate(paths[1:], 1):
            dropped[k] = max(math.floor(math.log2(unit / math.sqrt(2 * order * path @ path))), 0)
        dropped = [min(dropped[k:]) for k in range(len(dropped))]
        for before, own, path in zip(dropped, dropped[1:], paths[1:], strict=False):
            errors += Errors((4.0**own - 4.0**before) / 12 * (path @ path), 0.0, (2.0**own - 2.0**before) * path.sum())
        return dropped, errors

    @cached_property
    def _spans(self) -> list[Span]:
        """Of each register, in signal order."""
        if not self._rising:
            return [self._span.shifted(-bits) for bits in self._dropped]
        counts = [(k + 1, 0) for k in range(self._order)] + [(self._order, k + 1) for k in range(self._order)]
        return [self._widest(self._response(*own)) for own in counts]

    def _widest(self, response: Numbers) -> Span:
        taps = response.tolist()
        return Span.around(self._setting.span.through(taps[phase :: self._factor]) for phase in range(self._factor))

    def runner(self) -> Runner:
        kind, factor = integer_type(self._span.width + 1), self._factor
        integrators: list[Runner] = [_Integrator(self._span.width) for _ in range(self._order)]
        combs: list[Runner] = [_Comb(self._delay) for _ in range(self._order)]
        wait = 0

        def change_rate(block: Numbers) -> Numbers:
            nonlocal wait
            if self._rising:
                return np.kron(block, np.eye(1, factor, dtype=int).astype(kind))
            kept, wait = block[:, wait::factor], (wait - block.shape[1]) % factor
            return kept

        def run(block: Numbers) -> Numbers:
            block, parts = block.astype(kind), [*combs, *integrators] if self._rising else [*integrators, *combs]
            for k, (part, more) in enumerate(zip(parts, np.diff(self._dropped, prepend=0).tolist(), strict=True)):
                block = part((change_rate(block) if k == self._order else block) >> more)
            block = _wrapped(block, self._spans[-1].width) >> self._cut - self._dropped[-1]
            wide = integer_type(self._span.width - self._cut + self._correction.bit_length())
            corrected: Numbers = block.astype(wide) * self._correction
            return corrected

        return run

    def write(self, pipeline: Pipeline, source: Port) -> Signal:
        signal = (self._interpolator if self._rising else self._decimator)(pipeline, source)
        if self._correction == 1:
            return signal
        net, cut = pipeline.net, signal.shifted(self._dropped[-1] - self._cut)
        net.comment("The gain is no power of two, so it is put right.")
        kept = net.wire("kept", cut.span, net.bits(cut, cut.span.width))
        if self._setting.multiplierless:
            return pipeline.products("kept", kept, [self._correction]).of(self._correction)
        with pipeline.level():
            return net.product("corrected", kept, self._correction)

    def _decimator(self, pipeline: Pipeline, source: Port) -> Signal:
        net, order = pipeline.net, self._order
        take = pipeline.sequence(source, [True] * self._factor)
        pipeline.flags["kept"] = pipeline.flag_for("due", [not step for step in range(self._factor)])
        signal = pipeline.taken(source, take)
        for k, (span, more) in enumerate(zip(self._spans, np.diff(self._dropped, prepend=0).tolist(), strict=True)):
            remark = f" It lacks the lowest {self._dropped[k]} bits." * bool(self._dropped[k])
            if k == order:
                pipeline.flags["valid"] = net.bit("slow", f"{pipeline.valid} && {pipeline.flags.pop('kept')}")
            with pipeline.level(f"{'Comb' if k >= order else 'Integrator'} {k % order + 1}.{remark}"):
                write = self._comb if k >= order else self._integrator
                signal = write(pipeline, k % order + 1, signal.shifted(-more), span, pipeline.valid)
        return signal

    def _interpolator(self, pipeline: Pipeline, source: Port) -> Signal:
        net, order, takes = pipeline.net, self._order, [not step for step in range(self._factor)]
        signal = pipeline.taken(source, pipeline.sequence(source, takes))
        pipeline.flags["fresh"] = net.bit("fresh", f"{pipeline.valid} && {pipeline.flag_for('took', takes)}")
        for k, span in enumerate(self._spans[:order]):
            with pipeline.level(f"Comb {k + 1}."):
                signal = self._comb(pipeline, k + 1, signal, span, pipeline.flags["fresh"])
        for k, span in enumerate(self._spans[order:]):
            with pipeline.level(f"Integrator {k + 1}.{' Between two samples its input is zero.' * (not k)}"):
                signal = self._integrator(pipeline, k + 1, signal, span, pipeline.flags.pop("fresh", pipeline.valid))
        return signal

    @staticmethod
    def _integrator(pipeline: Pipeline, number: int, signal: Signal, span: Span, when: str) -> Signal:
        net = pipeline.net
        total = net.register(f"integrator{number}", span)
        with net.clocked(f"{pipeline.run} && {when}"):
            net.set(total.name, net.total([total, signal], span.width), literal(0, span.width))
        return total

    def _comb(self, pipeline: Pipeline, number: int, signal: Signal, span: Span, when: str) -> Signal:
        net = pipeline.net
        past = [net.register(f"comb{number}_past{age + 1}", signal.span) for age in range(self._delay)]
        difference = net.register(f"comb{number}", span)
        with net.clocked(f"{pipeline.run} && {when}"):
            net.set(difference.name, net.total([signal, -past[-1]], span.width))
            for own, before in zip(past, [signal, *past], strict=False):
                net.set(own.name, net.bits(before, own.width), literal(0, own.width))
        return difference


def _wrapped(values: Numbers, width: int) -> Numbers:
    half = 1 << width - 1
    wrapped: Numbers = (values + half & 2 * half - 1) - half
    return wrapped


class _Integrator:
    def __init__(self, width: int) -> None:
        self._width, self._total = width, np.zeros((1, 1), np.uint8)

    def __call__(self, block: Numbers) -> Numbers:
        sums: Numbers = np.cumsum(block, axis=1) + self._total
        self._total = _wrapped(sums[:, -1:], self._width) if sums.size else self._total
        return sums


class _Comb:
    def __init__(self, delay: int) -> None:
        self._history = History(delay)

    def __call__(self, block: Numbers) -> Numbers:
        difference: Numbers = block - self._history.ahead_of(block)[:, : block.shape[1]]
        return difference
