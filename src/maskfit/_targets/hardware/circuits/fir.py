"""Real or complex taps between a rise and a fall of the rate."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from maskfit._base.arrays import Numbers
from maskfit._base.errors import SpecError
from maskfit._model.filters import Filter, Stage, Taps
from maskfit._numerics.streams.polyphase import Polyphase
from maskfit._numerics.streams.runners import Runner
from maskfit._targets.hardware.circuits.base import Circuit, Setting, Sums, integer_type
from maskfit._targets.hardware.circuits.branches import MirroredBranches
from maskfit._targets.hardware.circuits.direct import ByRow, DirectForm, span_of_sums
from maskfit._targets.hardware.circuits.pipeline import Pipeline
from maskfit._targets.hardware.circuits.streams import Port, tagged
from maskfit._targets.hardware.circuits.transposed import TransposedForm
from maskfit._targets.hardware.signals import Span

_HAIR = 1e-12  # of a bit: a scale that passes a power of two by less counts as that power


def shift_for(filter: Filter, setting: Setting) -> int:
    """A circuit divides by a power of two in place of the scale: the least that keeps the module's gain within 1."""
    if not filter.words.any():
        raise SpecError("the filter is all zeros; design it anew")
    assert filter.fixed_point is not None
    return math.ceil(math.log2(setting.gain * filter.fixed_point.scale) - _HAIR)


def row_runner(taps: list[int], span: Span, up: int = 1, down: int = 1) -> Runner:
    """`span` holds its sums, and whatever is made of them."""
    type = integer_type(span.width)
    run = Polyphase(np.array(taps, type), up, down).runner()
    return lambda block: run(block.astype(type))


class FirCircuit(Circuit):
    """Complex taps are two rows, of which each filters both I and Q."""

    def __init__(self, stage: Stage, setting: Setting) -> None:
        filter = stage.filter
        shift = shift_for(filter, setting)
        assert filter.fixed_point is not None
        self.gain = filter.fixed_point.scale / 2.0**shift
        self._values = filter.words / 2.0**shift
        self.stage = replace(stage, filter=Taps(self._values @ [1, 1j] if filter.is_complex else self._values))
        self.fraction = setting.fraction + shift
        self.operand_fraction = setting.fraction
        self._rows: list[list[int]] = filter.words.reshape(len(filter.words), -1).T.tolist()
        self._any_tap = Span.of_bits(filter.fixed_point.bits) if setting.options.reload else None
        self._setting = setting

    def swing(self) -> float:
        up, down = self.stage.up, self.stage.down
        return max(float(np.abs(self._values[branch::up]).sum()) for branch in range(0, up, math.gcd(up, down)))

    def runner(self) -> Runner:
        up, down = self.stage.up, self.stage.down
        spans = [span_of_sums(self._setting.span, taps, up) for taps in self._rows]
        peak = sum(span.peak for span in spans) << max(self._setting.guard - self.fraction, 0)
        runners = [row_runner(taps, Span(-peak, peak), up, down) for taps in self._rows]
        if len(runners) == 1:
            return runners[0]

        def run(block: Numbers) -> Numbers:
            sums, imaginary = (each(block) for each in runners)
            sums[0::2] -= imaginary[1::2]
            sums[1::2] += imaginary[0::2]
            return sums

        return run

    @cached_property
    def _form(self) -> DirectForm | TransposedForm | MirroredBranches:
        up, down = self.stage.up, self.stage.down
        if self._setting.options.multiplierless:
            return TransposedForm(self._rows, up, down, self._setting)
        direct = DirectForm(self._rows, up, down, self._setting, self._any_tap)
        may_be_folded = down == 1 and len(self._rows) == 1 and self._any_tap is None
        if not (may_be_folded and 1 < up < direct.cost * self._setting.options.lanes):  # each branch costs a lane
            return direct
        together = MirroredBranches(self._rows[0], up, self._setting)
        return together if together.cost < direct.cost else direct

    @property
    def turns(self) -> int:
        return self._form.turns

    def write(self, pipeline: Pipeline, source: Port) -> Sums:
        sums = self._form.write(pipeline, source)
        return _complex_products(pipeline, sums) if len(self._rows) == 2 else sums


def _complex_products(pipeline: Pipeline, sums: ByRow) -> Sums:
    """I and Q lie side by side, or else in two turns."""
    real, imaginary = sums
    if len(real) % 2:
        first, second = pipeline.gathered("pair", real + imaginary, 2)
        copies = len(real)
        real, imaginary = first[:copies] + second[:copies], first[copies:] + second[copies:]
    outputs = []
    with pipeline.level("I and Q, from the sums of the taps' real and imaginary parts."):
        for tag, i in tagged(range(0, len(real), 2)):
            outputs.append(pipeline.net.summed(f"{tag}in_phase", [real[i], -imaginary[i + 1]]))
            outputs.append(pipeline.net.summed(f"{tag}quadrature", [real[i + 1], imaginary[i]]))
    return [outputs]
