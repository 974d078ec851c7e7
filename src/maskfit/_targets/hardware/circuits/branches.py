"""An interpolator that makes all the outputs of an input together, and hands them on in turn.

Its work can then be spread evenly over the cycles, however unlike its branches are. And if two branches g and h mirror
each other, g + h is symmetric and g - h antisymmetric, so each of those folds to half as many products. Their sums
give g's output as half their sum, and h's as half their difference.
"""

from fractions import Fraction
from typing import NamedTuple

from maskfit._targets.hardware.circuits.base import Setting, Sums
from maskfit._targets.hardware.circuits.direct import DirectForm, span_of_sums
from maskfit._targets.hardware.circuits.pipeline import Pipeline
from maskfit._targets.hardware.circuits.streams import Port, tagged
from maskfit._targets.hardware.signals import Signal


class _Recipe(NamedTuple):
    """A branch's output is that of one row, or half the sum or the difference of two."""

    row: int
    second: int | None = None
    subtracts: bool = False


class MirroredBranches:
    def __init__(self, taps: list[int], up: int, setting: Setting) -> None:
        branches = [taps[branch::up] for branch in range(up)]
        rows = list(branches)
        self._recipes = [_Recipe(branch) for branch in range(up)]
        for first, g in enumerate(branches):
            second = (len(taps) - 1 - first) % up
            h = branches[second]
            if first < second and h[::-1] in (g, [-tap for tap in g]):
                rows[first] = [a + b for a, b in zip(g, h, strict=True)]
                rows[second] = [a - b for a, b in zip(g, h, strict=True)]
                self._recipes[first] = _Recipe(first, second)
                self._recipes[second] = _Recipe(first, second, subtracts=True)
        self._doubled = span_of_sums(setting.span, taps, up).shifted(1)
        self._form = DirectForm(rows, 1, 1, setting)
        self.turns = self._form.turns
        # Each further output has its own rounding and its own registers, which are worth about a lane.
        self.cost = self._form.cost + Fraction(up - 1)

    def write(self, pipeline: Pipeline, source: Port) -> Sums:
        sums = self._form.write(pipeline, source)
        if all(recipe.second is None for recipe in self._recipes):
            return sums
        by_copy = list(zip(*sums, strict=True))
        with pipeline.level("Two branches that mirror each other come from the sum and the difference of two rows."):
            return [
                [self._branch(pipeline, f"{tag}branch{branch}", recipe, rows) for tag, rows in tagged(by_copy)]
                for branch, recipe in enumerate(self._recipes)
            ]

    def _branch(self, pipeline: Pipeline, name: str, recipe: _Recipe, rows: tuple[Signal, ...]) -> Signal:
        if recipe.second is None:
            return pipeline.net.summed(name, [rows[recipe.row]])
        second = -rows[recipe.second] if recipe.subtracts else rows[recipe.second]
        return pipeline.net.summed(name, [rows[recipe.row], second], self._doubled).shifted(-1)
