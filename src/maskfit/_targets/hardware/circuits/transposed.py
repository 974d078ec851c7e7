"""Rows of taps in transposed form, where one sample meets all the taps at once, and shifts and adds can be shared."""

from collections.abc import Sequence

from maskfit._targets.hardware.circuits.base import Setting
from maskfit._targets.hardware.circuits.direct import ByRow, span_of_sums, zero
from maskfit._targets.hardware.circuits.pipeline import Pipeline
from maskfit._targets.hardware.circuits.schedule import one_step_each
from maskfit._targets.hardware.circuits.streams import Port, tagged
from maskfit._targets.hardware.logic import Vector
from maskfit._targets.hardware.products import Products
from maskfit._targets.hardware.signals import Signal

_Sums = dict[int, Signal]  # the registers of one row, by their taps


class TransposedForm:
    turns = 1  # it has no multiplier to share

    def __init__(self, rows: Sequence[list[int]], up: int, down: int, setting: Setting) -> None:
        self._rows = rows
        self._up = up
        self._steps = one_step_each(up, down)
        self._spans = [span_of_sums(setting.span, taps, up) for taps in rows]

    def write(self, pipeline: Pipeline, source: Port) -> ByRow:
        takes = [step.takes for step in self._steps]
        pipeline.sequence(source, takes)
        products = pipeline.products("x", pipeline.taken(source.samples), [tap for taps in self._rows for tap in taps])
        by_row = []
        with pipeline.level("sumK gathers the products of tap K and of those that follow it in its branch."):
            with pipeline.net.clocked(pipeline.run & pipeline.valid & pipeline.flag_for("took", takes)):
                for row_tag, taps in tagged(self._rows, "r"):
                    tags = [(tag + row_tag, each) for tag, each in tagged(products)]
                    by_row.append({tag: self._gathered(pipeline, tag, taps, each) for tag, each in tags})
            ending = [step.branch is not None for step in self._steps]
            pipeline.flags["valid"] = pipeline.valid & pipeline.flag_for("ends", ending)
        if self._up == 1:
            return [[sums.get(0) or zero(pipeline, f"{tag}zero") for tag, sums in row.items()] for row in by_row]
        with pipeline.level("Put out the branches in turn."):
            return [
                [self._in_turn(pipeline, tag, row, sums) for tag, sums in copies.items()]
                for row, copies in enumerate(by_row)
            ]

    def _gathered(self, pipeline: Pipeline, tag: str, taps: list[int], products: Products) -> _Sums:
        """Zeros at the end of a branch have no register."""
        sums: _Sums = {}
        for index, tap in reversed(list(enumerate(taps))):
            following = index + self._up
            parts = [sums[following]] if following in sums else []
            if tap:
                parts.append(products.of(tap))
            if parts:
                sums[index] = pipeline.net.summed(f"{tag}sum{index}", parts, reset=True)
        return sums

    def _in_turn(self, pipeline: Pipeline, tag: str, row: int, sums: _Sums) -> Signal:
        net = pipeline.net
        chosen = net.register(f"{tag}total", self._spans[row])
        values: dict[int | None, Vector] = {}
        for branch in {step.branch for step in self._steps if step.branch is not None}:
            values[branch] = net.total([sums[branch]] if branch in sums else [], chosen.width)
        pipeline.choose(chosen.word, [values.get(step.branch) for step in self._steps])
        return chosen
