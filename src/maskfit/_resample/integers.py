"""A chain with integer taps. The stages are rounded one by one, each within what the others leave it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from maskfit._arrays import Floats
from maskfit._errors import SolverError
from maskfit._model.chain import Chain, Stage
from maskfit._model.filters import Taps
from maskfit._model.machines import Arithmetic, Machine
from maskfit._model.mask import resolve
from maskfit._model.result import Result
from maskfit._progress import checkpoint
from maskfit._quantize.grid_score import GridScore
from maskfit._quantize.taps import searched
from maskfit._quantize.words import Word
from maskfit._resample.joint import Joint, designed_jointly, slots_of
from maskfit._resample.splits import Edges, Request
from maskfit._spec.band import Band
from maskfit._spec.spec import Spec
from maskfit._verify.claims import verdict_on_figures
from maskfit._verify.measure import measure

_MARGINS = (0.1, 0.25, 0.5, 0.75)  # of the tolerances, in the longer chains that are tried where rounding fails
_HOPELESS_DB = 20.0


def rounded_chain(result: Result, word: Word, force: bool) -> Result:
    exact, mask, tried = result.filter, result.mask, []
    assert isinstance(exact, Chain)
    for joint in _starts(result, exact):
        checkpoint(f"searching among coefficients of {word}")
        chain = _rounded(joint, word)
        figures = measure(mask, chain)
        tried.append((max([0.0, *(-(c.margin_db or 0) for c in figures.checks if not c.holds)]), chain, figures))
        if figures.holds or tried[-1][0] > _HOPELESS_DB:
            break
    breach, chain, figures = min(tried, key=lambda each: each[0])
    if not (figures.holds or force):
        raise SolverError(
            f"no stages of {word} were found that meet the mask: the best break it by {breach:.3g} dB; use more bits, "
            "or use force to keep them anyway"
        )
    before, after = (sum(each.multiplications()) for each in (exact, chain))
    remarks = (f"Exact coefficients take {before:.4g} multiplications; {word} take {after:.4g}.",) * (
        chain.size != exact.size
    )
    return replace(
        result, filter=chain, figures=figures, verdict=verdict_on_figures(figures), remarks=(*result.remarks, *remarks)
    )


def _starts(result: Result, chain: Chain) -> Iterator[Joint]:
    """The chain as it is, and then the same split with ever more margin."""
    ratio, slots = Fraction(chain.up, chain.down), slots_of(chain)
    linear = all((s.taps == s.taps[::-1]).all() for s, slot in zip(chain.stages, slots, strict=True) if not slot.fixed)
    edges = Edges.of(result.mask, chain.fs_in * min(float(ratio), 1))
    request = Request(chain.fs_in, ratio, edges, linear, "multiplications", len(slots))
    joint = Joint(result.mask, request, slots, 0.0)
    joint.take(chain)
    yield joint
    for margin in _MARGINS:
        if roomier := designed_jointly(result.mask, request, slots, margin):
            joint, chains = roomier
            joint.take(chains[-1])
            yield joint


def _rounded(joint: Joint, word: Word) -> Chain:
    stages = list(joint.chain().stages)
    given = [index for index, stage in enumerate(stages) if stage.kind == "given"]
    for index in (*given, *joint.others, joint.keeper):
        stage = stages[index]
        grid = word.grid_for(Taps(stage.taps))
        taps = (
            stage.taps if index in given or not word.bits else _searched(joint, index, stage, grid.steps, grid.largest)
        )
        stages[index] = replace(stage, taps=grid.rounded(Taps(taps))[0].values, scale=grid.scale if word.bits else None)
        joint.put(index, stages[index].taps / stage.up)
    return Chain(tuple(stages), joint.request.fs_in, word.bits)


def _searched(joint: Joint, index: int, stage: Stage, steps: Floats, largest: float) -> Floats:
    limits = joint.limits(index, exactly=True)
    middle, room = (limits.upper + limits.lower) / 2, np.abs(limits.upper - limits.lower) / 2 + 1e-300
    # Beside the passband a cap leaves next to no room, but is hardly moved by rounding either.
    room = np.where(limits.scale < room / 100, 2 * room, room)
    score = GridScore(limits.w, middle * stage.up, room * stage.up, np.ones(len(room), bool))
    keys = {
        "phase": "linear" if joint.request.linear else "minimum",
        "nyquist": 2 if stage.kind == "half-band" else None,
    }
    return searched(resolve(Spec([Band(0, 0, lower=1)], **keys)), stage.taps, steps, score, largest)[0]


def chain_arithmetic(chain: Chain, machine: Machine) -> Arithmetic:
    """Each stage cuts its output to a sample, and that error passes through the later stages."""
    assert machine.bits is not None
    lsb, safe, variance, stages = 2.0 ** (1 - machine.bits), 1.0, 0.0, chain.stages
    for count, stage in enumerate(stages, 1):
        before, after = (Chain(part, 1.0) for part in (stages[:count], stages[count:]))
        taps = np.abs(before.impulse_response()) * before.up
        swing = float(np.pad(taps, (0, -len(taps) % before.up)).reshape(-1, before.up).sum(axis=0).max())
        safe = min(
            safe,
            min(1 - 2 * count * lsb, 2.0 ** (machine.accumulator_bits - machine.bits) / (stage.scale or 1) / 2) / swing,
        )
        variance += (float((after.impulse_response() ** 2).sum()) * after.up if after.stages else 1) / 12
    return Arithmetic(
        machine.words, 10 * math.log10(variance * lsb**2), safe, -0.5 * machine.truncates * len(stages) + 0.0
    )
