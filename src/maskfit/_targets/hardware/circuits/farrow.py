"""A Farrow filter: a sum for each power of the fraction, joined by Horner's rule.

The fraction is a signed word as wide as the samples, whose full scale stands for half a sample. The row of the highest
power, and each step of the rule but the last, are rounded to the guard bits before they are multiplied by it.
"""

from functools import cached_property

import numpy as np

from maskfit._base.arrays import Numbers
from maskfit._model.filters import Stage
from maskfit._model.filters.farrow import HALF
from maskfit._numerics.streams.runners import Runner
from maskfit._targets.hardware.circuits.base import Circuit, Errors, Setting, Sums
from maskfit._targets.hardware.circuits.direct import DirectForm, span_of_sums
from maskfit._targets.hardware.circuits.fir import row_runner, shift_for
from maskfit._targets.hardware.circuits.output import nearest, nearest_of
from maskfit._targets.hardware.circuits.pipeline import Pipeline
from maskfit._targets.hardware.circuits.streams import Port, tagged
from maskfit._targets.hardware.signals import Span

_FRACTIONS = 257  # at which the swing is taken
_BETWEEN = 1 + 1e-4  # covers what it may gain between two of them


class FarrowCircuit(Circuit):
    def __init__(self, stage: Stage, setting: Setting) -> None:
        filter = stage.filter
        assert filter.fixed_point is not None
        self.stage = stage
        self._setting = setting
        self._rows: list[list[int]] = filter.words.tolist()
        self._shift = shift_for(filter, setting)  # which is the fraction of a row's sum
        self.gain = filter.fixed_point.scale / 2.0**self._shift
        self.operand_fraction = setting.narrowed(min(setting.guard, self._shift))
        self._product_fraction = self.operand_fraction + setting.options.data_bits
        self.fraction = max(self._shift, self._product_fraction) if len(self._rows) > 1 else self._shift
        # The rounding at the power p reaches the output times u^p, and is stated for the greatest u.
        one = Errors.of_rounding(self.fraction - self.operand_fraction, self.operand_fraction)
        weights = HALF ** np.arange(1, len(self._rows))
        self.errors = Errors(one.power * float(weights @ weights), 0.0, one.most * float(weights.sum()))

    def swing(self) -> float:
        fractions = np.linspace(-HALF, HALF, _FRACTIONS)
        taps = np.polynomial.polynomial.polyval(fractions, np.array(self._rows) / 2.0**self._shift)
        return float(np.abs(taps).sum(axis=0).max()) * _BETWEEN

    def runner(self) -> Runner:
        """The last row of a block holds the fractions. It comes out as zeros."""
        peak = sum(span_of_sums(self._setting.span, taps, 1).peak for taps in self._rows) + 1
        peak <<= max(self.fraction, self._setting.guard) - self._shift + 1
        runners = [row_runner(taps, Span(-peak, peak)) for taps in self._rows]

        def run(block: Numbers) -> Numbers:
            *lower, total = (each(block[:-1]) << (self.fraction - self._shift) for each in runners)
            for sums in reversed(lower):
                products = nearest_of(total, self.fraction - self.operand_fraction) * block[-1]
                total = sums + (products << (self.fraction - self._product_fraction))
            return np.vstack((total, 0 * block[-1]))

        return run

    @cached_property
    def _form(self) -> DirectForm:
        # Horner's rule has a multiplier for each power in each copy, which only turns can share.
        return DirectForm(self._rows, 1, 1, self._setting, multipliers_after=len(self._rows) - 1)

    @property
    def turns(self) -> int:
        return self._form.turns

    def write(self, pipeline: Pipeline, source: Port) -> Sums:
        net = pipeline.net
        rows = [
            [each.shifted(self.fraction - self._shift) for each in row] for row in self._form.write(pipeline, source)
        ]
        totals = rows.pop()
        for power, row in enumerate(rows):
            pipeline.carried |= {f"{tag}power{power}_at": each for tag, each in tagged(row)}
        for power in reversed(range(len(rows))):
            with pipeline.level(f"Horner's rule, down to the power {power}."):
                operands = {}
                for tag, each in tagged(totals):
                    near = nearest(net, f"{tag}above{power}_raised", each, self.fraction - self.operand_fraction)
                    operands[tag] = net.summed(f"{tag}above{power}", [near])
            fraction = pipeline.carried["fraction"] if power else pipeline.carried.pop("fraction")
            products = pipeline.multiplied({f"{tag}scaled{power}": (each, fraction) for tag, each in operands.items()})
            with pipeline.level():
                totals = []
                for tag, each in tagged(list(products.values())):
                    parts = [each.shifted(self.fraction - self._product_fraction)]
                    parts.append(pipeline.carried.pop(f"{tag}power{power}_at"))
                    totals.append(net.summed(f"{tag}from{power}", parts))
        pipeline.carried.pop("fraction", None)
        return [totals]
