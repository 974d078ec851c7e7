"""A chain with integer taps. The stages are rounded one by one, each within what the others leave it."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import cast

import numpy as np

from maskfit._arrays import Floats
from maskfit._model.filters import Chain, Filter, Stage
from maskfit._model.machines import Arithmetic, Machine
from maskfit._model.result import Result
from maskfit._progress import checkpoint
from maskfit._quantize.grid_score import GridScore
from maskfit._quantize.quantiser import Quantiser, Rounded
from maskfit._quantize.tap_search import Structure, searched
from maskfit._quantize.words import Grid, Word
from maskfit._resample.joint import Joint, designed_jointly, slots_of
from maskfit._resample.splits import Edges, Request
from maskfit._verify.claims import verdict_on_figures
from maskfit._verify.measure import measure

_MARGINS = (0.1, 0.25, 0.5, 0.75)  # of the tolerances, in the longer chains that are tried where rounding fails
_HOPELESS_DB = 20.0


class ChainQuantiser(Quantiser):
    def fraction(self, bits: int) -> Word:
        """An interpolator's taps may pass 1. Such a stage is held at half its gain, and followed by a shift."""
        return Word(bits, None, 2.0 ** (bits - 1))

    def unchanged(self, word: Word) -> Filter | None:
        chain = self.result.filter_as(Chain)
        done = chain.bits == word.bits is not None and all((s.scale or 0) in _scales(word, s) for s in chain.stages)
        return chain if done else None

    def best(self, word: Word, starts: int | None = None) -> Rounded:
        tried = []
        for joint in itertools.islice(self._starts(), starts):
            checkpoint(f"searching among coefficients of {word}")
            tried.append(Rounded(chain := _rounded(joint, word), measure(self.result.mask, chain)))
            if tried[-1].figures.holds or tried[-1].breach_db > _HOPELESS_DB:
                break
        return min(tried, key=lambda each: each.breach_db)

    def as_result(self, found: Rounded, word: Word) -> Result:
        exact, remarks = self.result.filter, self.result.remarks
        if found.filter.size != exact.size:
            before, after = exact.cost(), found.filter.cost()
            remarks += (f"Exact coefficients take {before:.4g} multiplications; {word} take {after:.4g}.",)
        verdict = verdict_on_figures(found.figures)
        return replace(self.result, filter=found.filter, figures=found.figures, verdict=verdict, remarks=remarks)

    @cached_property
    def _roomier(self) -> dict[float, tuple[Joint, list[Chain]] | None]:
        """By margin, so that a search over the bits designs each once."""
        return {}

    def _starts(self) -> Iterator[Joint]:
        """The chain as it is, and then the same split with ever more margin."""
        chain, mask = self.result.filter_as(Chain), self.result.mask
        ratio, slots = Fraction(chain.up, chain.down), slots_of(chain)
        designed = (stage for stage, slot in zip(chain.stages, slots, strict=True) if not slot.fixed)
        linear = all(stage.filter.constant_delay is not None for stage in designed)
        edges = Edges.of(mask, chain.fs_in * min(float(ratio), 1))
        request = Request(chain.fs_in, ratio, edges, linear, "multiplications", len(slots))
        joint = Joint(mask, request, slots, 0.0)
        joint.take(chain)
        yield joint
        for margin in _MARGINS:
            if margin not in self._roomier:
                self._roomier[margin] = designed_jointly(mask, request, slots, margin)
            if roomier := self._roomier[margin]:
                joint, chains = roomier
                joint.take(chains[-1])
                yield joint

    @staticmethod
    def arithmetic(filter: Filter, machine: Machine) -> Arithmetic | None:
        """Each stage cuts its output to a sample, and that error passes through the later stages."""
        if machine.bits is None:
            return None
        lsb, safe, variance, stages = 2.0 ** (1 - machine.bits), 1.0, 0.0, cast(Chain, filter).stages
        offset = 0.0
        for count, stage in enumerate(stages, 1):
            before, after = (Chain(part, 1.0) for part in (stages[:count], stages[count:]))
            taps = np.abs(before.impulse_response()) * before.up
            swing = float(np.pad(taps, (0, -len(taps) % before.up)).reshape(-1, before.up).sum(axis=0).max())
            accumulator = 2.0 ** (machine.accumulator_bits - machine.bits) / (stage.scale or 1) / 2
            safe = min(safe, min(1 - 2 * count * lsb, accumulator) / swing)
            cut = max(1 / lsb / (stage.scale or 1), 1) if machine.truncates else 1  # CMSIS cuts before any shift
            variance += cut**2 * (float((after.impulse_response() ** 2).sum()) * after.up if after.stages else 1) / 12
            offset -= 0.5 * machine.truncates * cut
        return Arithmetic(machine.words, 10 * math.log10(variance * lsb**2), safe, offset)


def _scales(word: Word, stage: Stage) -> tuple[float, ...]:
    """At which a stage that is in this word already may stay."""
    return (word.most_scale, word.grid_for(stage.filter).scale)


def _within_the_word(taps: Filter, word: Word) -> Filter:
    """A half-band interpolator's centre tap is 1, one step more than a fraction holds. So the gain drops by a step."""
    one = word.scale or word.most_scale
    just_over = word.bits is not None and one == 2 ** (word.bits - 1) and np.round(taps.values.max() * one) == one
    return taps.times((one - 1) / one / taps.values.max()) if just_over else taps


def _rounded(joint: Joint, word: Word) -> Chain:
    stages = list(joint.chain().stages)
    given = [index for index, stage in enumerate(stages) if stage.kind == "given"]
    for index in (*given, *joint.others, joint.keeper):
        stage = replace(stages[index], filter=_within_the_word(stages[index].filter, word))
        grid = word.grid_for(stage.filter)
        taps = stage.taps if index in given or not word.bits else _searched(joint, index, stage, grid)
        stages[index] = replace(stage, filter=grid.rounded(stage.filter.with_values(taps)))
        joint.put(index, stages[index].taps / stage.up)
    return Chain(tuple(stages), joint.request.fs_in)


def _searched(joint: Joint, index: int, stage: Stage, grid: Grid) -> Floats:
    limits = joint.limits(index, exactly=True)
    middle, room = (limits.upper + limits.lower) / 2, np.abs(limits.upper - limits.lower) / 2 + 1e-300
    # Beside the passband a cap leaves next to no room, but is hardly moved by rounding either.
    room = np.where(limits.scale < room / 100, 2 * room, room)
    score = GridScore(limits.w, middle * stage.up, room * stage.up, np.ones(len(room), bool))
    structure = Structure(int(joint.request.linear), 2 if stage.kind == "half-band" else None)
    return searched(stage.taps, structure, grid, score)[0]
