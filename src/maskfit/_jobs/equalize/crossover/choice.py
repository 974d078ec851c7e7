"""Which crossovers an equaliser gets, and what they leave of its range and its targets."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from maskfit._base.errors import MaskfitWarning, SpecError
from maskfit._base.prose import listed
from maskfit._base.wording import advice, key, setting
from maskfit._curves.response import Response, level_at
from maskfit._jobs.equalize.brief import Shape, System
from maskfit._jobs.equalize.crossover.shapes import (
    Crossover,
    crossovers_in,
    grid_round,
    level_of,
    parse_crossover,
    passband_level,
)
from maskfit._jobs.equalize.inputs import Span, is_audio
from maskfit._jobs.equalize.options import EqualiserOptions
from maskfit._jobs.equalize.parametric.limits import FilterLimits
from maskfit._jobs.equalize.smoothing import log_grid

_JUDGED_DB = -20.0  # down a target's slope, where it is compared with the system's own
_OWN_FALL_DB = 6.0  # a system that is within this of its target there falls by itself
_CORNER_DB = -1.0  # down that slope, where the comparison starts
_DEEPEST_DB = -60.0  # below this, neither a target nor a crossover means anything
_ALL_STOPPED_DB = -30.0  # crossovers that stay under this over the whole range are a slip


def crossovers_for(
    options: EqualiserOptions, systems: list[System], fs: float, limits: FilterLimits | None
) -> tuple[tuple[Crossover, ...], list[MaskfitWarning]]:
    """With a caution for each band that the target stops and the filter will not."""
    crossovers = _named(options, fs, limits)
    named_sides = [each.side for each in crossovers]
    cautions = []
    for found in _in_the_targets(systems, fs):
        if found.side in named_sides:
            continue
        obstacle = _obstacle_to(found, options, limits)
        if obstacle is None and options.chosen_fit == "worst" and options.smooth == 0:
            obstacle = _Obstacle("fit", f"{key('smooth')} is 0 in a minimax fit; use {setting('fit', 'squares')}")
        if obstacle is None:
            crossovers.append(found)
        else:
            words = f"the target falls like a {found}, but beyond the range the filter does not, since {obstacle.words}"
            cautions.append(MaskfitWarning(words, field=obstacle.option))
    return tuple(sorted(crossovers, key=lambda each: each.side)), cautions


def _named(options: EqualiserOptions, fs: float, limits: FilterLimits | None) -> list[Crossover]:
    """The highpass first."""
    named = [parse_crossover(name, getattr(options, name), fs) for name in options.named_crossovers]
    if len(named) == 2 and named[0].frequency >= named[1].frequency:
        raise SpecError(
            f"the {named[0]} and the {named[1]} leave nothing to pass; put the highpass lower", field="highpass"
        )
    for each in named:
        if obstacle := _obstacle_to(each, options, limits):
            raise SpecError(f"the filter cannot hold the {each}, since {obstacle.words}", field=obstacle.option)
    return named


class _Obstacle(NamedTuple):
    option: str
    words: str  # the cause and the remedy


def _obstacle_to(crossover: Crossover, options: EqualiserOptions, limits: FilterLimits | None) -> _Obstacle | None:
    if limits and not limits.passes:
        return _Obstacle("device", f"the {options.device} has peaks only; use another device")
    if isinstance(options.taps, int) and options.taps > 0 and crossover.side == "HP":
        resolution = Shape(crossover.fs, options.taps, options.phase).resolution
        if crossover.frequency < 2 * resolution:
            return _Obstacle("taps", f"{options.taps} taps are too few for it; {advice('taps', 'auto')}")
    return None


def _in_the_targets(systems: list[System], fs: float) -> Iterator[Crossover]:
    """Those that the systems do not already follow by themselves."""
    targets = [each.target for each in systems if each.target is not None]
    if not targets:
        return
    frequency = np.unique(np.concatenate([each.frequency for each in targets]))
    target = Response(frequency, np.mean([level_at(each, frequency) for each in targets], axis=0))
    for crossover in crossovers_in(target, fs, is_audio(fs)):
        grid = grid_round(target, fs)
        need = level_at(target, grid) - np.mean([level_at(each.measured, grid) for each in systems], axis=0)
        slope = crossover.level_db(grid)
        corner = np.abs(slope - _CORNER_DB).argmin()
        down = np.abs(slope - _JUDGED_DB).argmin()
        if need[corner] - need[down] > _OWN_FALL_DB:
            yield crossover


def without_found(systems: list[System], crossovers: tuple[Crossover, ...]) -> list[System]:
    """The targets less the crossovers that were found in them, as far down as both mean anything."""
    found = [each for each in crossovers if not each.named]

    def rest(target: Response) -> Response:
        grid = np.union1d(grid_round(target, found[0].fs), target.frequency)
        grid = grid[level_of(found, grid) > _DEEPEST_DB]
        return Response(grid, level_at(target, grid) - level_of(found, grid), target.name)

    return [replace(each, target=rest(each.target)) if found and each.target else each for each in systems]


def span_within(crossovers: tuple[Crossover, ...], systems: list[System], span: Span, level_db: float) -> Span:
    """The part of the span in which the crossovers, with the first target, lie within so much of their peak."""
    if not crossovers:
        return span
    grid = log_grid(*span)
    level = level_of(crossovers, grid)
    if level.max() < _ALL_STOPPED_DB:
        stopped = listed(f"the {each}" for each in crossovers)
        raise SpecError(f"{stopped} would stop all from {span[0]:g} to {span[1]:g} Hz; check the files and the range")
    if systems and (target := systems[0].target) is not None:
        level += (level_at(target, grid) - passband_level(target, crossovers[0].fs)).clip(max=0)
    kept = np.flatnonzero(level >= level.max() + level_db)
    first = min(kept[0], len(grid) - 2)  # so that a peak at either end still leaves a span
    last = max(kept[-1], 1)
    return float(grid[first]), float(grid[last])
