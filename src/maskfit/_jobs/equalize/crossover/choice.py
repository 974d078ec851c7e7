"""Which crossovers an equaliser gets, and what they leave of its range and its targets."""

from dataclasses import replace

import numpy as np

from maskfit._base.errors import SpecError
from maskfit._curves.response import Response, level_at
from maskfit._jobs.equalize.brief import Shape, System
from maskfit._jobs.equalize.crossover.shapes import (
    SIDES,
    Crossover,
    crossovers_in,
    grid_round,
    level_of,
    parse_crossover,
    passband_level,
)
from maskfit._jobs.equalize.inputs import is_audio
from maskfit._jobs.equalize.options import EqualiserOptions
from maskfit._jobs.equalize.parametric.limits import FilterLimits
from maskfit._jobs.equalize.smoothing import log_grid

_JUDGED_DB = -20.0  # down a target's slope, where it is compared with the system's own
_OWN_FALL_DB = 6.0  # a system that is within this of its target there falls by itself
_DEEPEST_DB = -60.0


def crossovers_for(
    options: EqualiserOptions, systems: list[System], fs: float, limits: FilterLimits | None
) -> tuple[tuple[Crossover, ...], list[str]]:
    """With a caution for each band that the target stops and the filter will not."""
    named = [parse_crossover(name, text, fs) for name in SIDES if (text := getattr(options, name)) is not None]
    if named[1:] and named[0].frequency >= named[1].frequency:
        raise SpecError(f"the {named[0]} and the {named[1]} leave nothing to pass; put the highpass lower")
    for each in named:
        if why := _cannot_hold(options, each, limits):
            raise SpecError(f"the filter cannot hold the {each}, since {why}")
    found, cautions = [], []
    for each in _in_the_targets(systems, fs):
        if any(other.side == each.side for other in named):
            continue
        pure = options.chosen_fit == "worst" and options.smooth == 0
        why = _cannot_hold(options, each, limits) or pure * "smooth is 0 in a minimax fit; use the fit 'squares'"
        cautions += [f"the target falls like a {each}, but beyond the range the filter does not, since {why}"] * bool(
            why
        )
        found += [each] * (not why)
    return tuple(sorted((*named, *found), key=lambda each: each.side)), cautions


def _cannot_hold(options: EqualiserOptions, crossover: Crossover, limits: FilterLimits | None) -> str:
    if limits and not limits.passes:
        return f"the {options.device} has peaks only; use another device"
    if isinstance(options.taps, int) and options.taps > 0 and crossover.side == "HP":
        resolution = Shape(crossover.fs, options.taps, options.phase).resolution
        return f"{options.taps} taps are too few for it; set taps to auto" * (crossover.frequency < 2 * resolution)
    return ""


def _in_the_targets(systems: list[System], fs: float) -> list[Crossover]:
    """Those that the systems do not already follow by themselves."""
    targets = [each.target for each in systems if each.target is not None]
    if not targets:
        return []
    frequency = np.unique(np.concatenate([each.frequency for each in targets]))
    target, found = Response(frequency, np.mean([level_at(each, frequency) for each in targets], axis=0)), []
    for crossover in crossovers_in(target, fs, is_audio(fs)):
        grid = grid_round(target, fs)
        slope, need = crossover.level_db(grid), level_at(target, grid)
        need -= np.mean([level_at(each.measured, grid) for each in systems], axis=0)
        corner, down = (int(np.abs(slope - db).argmin()) for db in (-1, _JUDGED_DB))
        found += [crossover] * bool(need[corner] - need[down] > _OWN_FALL_DB)
    return found


def without_found(systems: list[System], crossovers: tuple[Crossover, ...]) -> list[System]:
    """The targets less the crossovers that were found in them, as far down as both mean anything."""
    found = [each for each in crossovers if not each.named]

    def rest(target: Response) -> Response:
        grid = np.union1d(grid_round(target, found[0].fs), target.frequency)
        grid = grid[level_of(found, grid) > _DEEPEST_DB]
        return Response(grid, level_at(target, grid) - level_of(found, grid), target.name)

    return [replace(each, target=rest(each.target)) if found and each.target else each for each in systems]


def span_within(
    crossovers: tuple[Crossover, ...], systems: list[System], span: tuple[float, float], level_db: float
) -> tuple[float, float]:
    """The part of the span in which the crossovers, with the systems' targets, lie within so much of their peak."""
    if not crossovers:
        return span
    grid = log_grid(*span)
    level = level_of(crossovers, grid)
    if level.max() < _DEEPEST_DB / 2:
        stopped = " and the ".join(map(str, crossovers))
        raise SpecError(
            f"the {stopped} would stop all from {span[0]:g} to {span[1]:g} Hz; check the files and the range"
        )
    for target in (each.target for each in systems[:1] if each.target):
        level += (level_at(target, grid) - passband_level(target, crossovers[0].fs)).clip(max=0)
    kept = np.flatnonzero(level >= level.max() + level_db)
    return float(grid[min(kept[0], len(grid) - 2)]), float(grid[max(kept[-1], 1)])
