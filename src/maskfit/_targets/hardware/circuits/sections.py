"""The recursive stages: second-order sections, and a half-band filter of two all-pass branches."""

import math

from maskfit._model.filters import AllPassPair, Filter
from maskfit._numerics.streams.runners import Runner, TwoBranches
from maskfit._targets.hardware.circuits.base import Circuit, Errors, Pipeline, Port, Setting
from maskfit._targets.hardware.circuits.cascade import CascadeWriter
from maskfit._targets.hardware.circuits.recursion import Recursion
from maskfit._targets.hardware.signals import Signal, Span


class SectionsCircuit(Circuit):
    def __init__(self, sections: Filter, setting: Setting) -> None:
        self._recursion = Recursion(sections.words, sections.shift, setting)
        self.fraction, self.errors = self._recursion.fraction, self._recursion.errors

    def runner(self) -> Runner:
        return self._recursion.runner()

    def write(self, pipeline: Pipeline, source: Port) -> Signal:
        net = pipeline.net
        cascade = CascadeWriter(net, "", self._recursion, math.floor(self._recursion.setting.period))
        net.write(f"assign {source.ready} = {pipeline.run}{cascade.free()};")
        take = net.bit("take", f"{source.valid} && {source.ready}")
        output, pipeline.flags["valid"] = cascade.write(pipeline.run, take, source.data)
        pipeline.depth += cascade.steps + 1
        return output


class AllPassCircuit(Circuit):
    """Both branches run at the slow rate, and start together."""

    def __init__(self, pair: AllPassPair, setting: Setting) -> None:
        rows, self._rising = pair.branch_sections(1 << pair.shift), pair.gain > 1
        fraction = max(Recursion(own, pair.shift, setting).fraction for own in rows)
        self._branches = [Recursion(own, pair.shift, setting, fraction) for own in rows]
        self._cycles = math.floor(setting.period * (1 if self._rising else 2))
        self.fraction = fraction + (not self._rising)
        both = self._branches[0].errors + self._branches[1].errors
        self.errors = Errors(both.power / (2 if self._rising else 4), both.offset / 2, both.most)

    def runner(self) -> Runner:
        return TwoBranches([branch.runner() for branch in self._branches], self._rising, lambda total: total)

    def write(self, pipeline: Pipeline, source: Port) -> Signal:
        net, run, samples = pipeline.net, pipeline.run, [source.data] * 2
        cascades = [
            CascadeWriter(net, f"{name}_", own, self._cycles) for name, own in zip("ab", self._branches, strict=True)
        ]
        free = "".join(cascade.free(2 if self._rising else 1) for cascade in cascades)
        if self._rising:
            net.write(f"assign {source.ready} = {run}{free};")
            start = net.bit("take", f"{source.valid} && {source.ready}")
        else:
            net.comment("Each odd sample waits here, and goes into the second branch as the next goes into the first.")
            odd, samples[1] = net.bit("odd"), net.register("waiting", source.data.span)
            net.write(f"assign {source.ready} = {run}{f' && ({odd} || {free[4:]})' * bool(free)};")
            take = net.bit("take", f"{source.valid} && {source.ready}")
            start = net.bit("start", f"{take} && !{odd}")
            with net.clocked(take):
                net.set(odd, f"!{odd}", "1'b0")
                net.set(samples[1].name, net.bits(source.data), "0")
        ends = [cascade.write(run, start, sample) for cascade, sample in zip(cascades, samples, strict=True)]
        steps = max(cascade.steps for cascade in cascades)
        net.comment("Bring the two branches into step.")
        with net.clocked(run):
            for branch, late in enumerate((steps, steps + self._rising)):
                for wait in range(late - cascades[branch].steps):
                    name, (output, valid) = f"{'ab'[branch]}_late{wait + 1}", ends[branch]
                    ends[branch] = net.summed(name, [output]), net.delayed(f"{name}_valid", valid)
        pipeline.depth += steps + 1
        (first, first_valid), (second, second_valid) = ends
        pipeline.flags["valid"] = f"{first_valid} {'||' if self._rising else '&&'} {second_valid}"
        with pipeline.level("Put them out in turn." if self._rising else "Their sum is twice the output."):
            if not self._rising:
                return net.summed("total", [first, second])
            total = net.register("total", Span.around((first.span, second.span)))
            net.set(total.name, f"{first_valid} ? {net.bits(first, total.width)} : {net.bits(second, total.width)}")
            return total
