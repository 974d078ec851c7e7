"""Which crossovers an equaliser gets, and what they leave of its range and its targets."""

from dataclasses import replace

import numpy as np

from maskfit._base.errors import SpecError
from maskfit._base.prose import listed
from maskfit._base.wording import advice, setting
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
from maskfit._jobs.equalize.stopbands import Obstacle, Stopbands

_DEEPEST_DB = -60.0  # below this, neither a target nor a crossover means anything
_ALL_STOPPED_DB = -30.0  # crossovers that stay under this over the whole range are a slip


def crossovers_for(
    options: EqualiserOptions, systems: list[System], fs: float, limits: FilterLimits | None, uses_phase: bool
) -> tuple[tuple[Crossover, ...], Stopbands]:
    """Those that the filter is to hold, and all that it should stop."""
    named = _named(options, fs, limits)
    target = _mean_target(systems)
    found = [] if target is None else list(crossovers_in(target, fs, is_audio(fs)))
    found = [each for each in found if all(each.side != other.side for other in named)]
    obstacles = {}
    for each in found:
        if obstacle := _obstacle_to(each, options, limits) or _obstacle_in_the_fit(options, uses_phase):
            obstacles[each.side] = obstacle
    falls = tuple(sorted(named + found, key=lambda each: each.side))
    held = tuple(each for each in falls if each.side not in obstacles)
    return held, Stopbands(target, falls, obstacles)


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


def _obstacle_to(crossover: Crossover, options: EqualiserOptions, limits: FilterLimits | None) -> Obstacle | None:
    if limits and not limits.passes:
        return Obstacle("device", f"the {options.device} has peaks only; use another device")
    if isinstance(options.taps, int) and options.taps > 0 and crossover.side == "HP":
        resolution = Shape(crossover.fs, options.taps, options.phase).resolution
        if crossover.frequency < 2 * resolution:
            return Obstacle("taps", f"{options.taps} taps are too few for it; {advice('taps', 'auto')}")
    return None


def _obstacle_in_the_fit(options: EqualiserOptions, uses_phase: bool) -> Obstacle | None:
    """A fit that follows the curves as they are takes no crossover that the user did not name."""
    if options.chosen_fit != "worst" or not (uses_phase or options.smooth == 0):
        return None
    cause = f"a minimax fit {'in mixed phase' if uses_phase else 'with no smoothing'} asks nothing outside its range"
    return Obstacle("fit", f"{cause}; use {setting('fit', 'squares')}")


def _mean_target(systems: list[System]) -> Response | None:
    targets = [each.target for each in systems if each.target is not None]
    if not targets:
        return None
    frequency = np.unique(np.concatenate([each.frequency for each in targets]))
    return Response(frequency, np.mean([level_at(each, frequency) for each in targets], axis=0))


def without_found(systems: list[System], crossovers: tuple[Crossover, ...]) -> list[System]:
    """The targets less the crossovers that were found in them, as far down as both mean anything."""
    found = [each for each in crossovers if not each.named]

    def rest(target: Response) -> Response:
        grid = np.union1d(grid_round(target, found[0].fs), target.frequency)
        inside = (grid >= target.frequency[0]) & (grid <= target.frequency[-1])  # beyond, it is the rest that is held
        grid = grid[inside & (level_of(found, grid) > _DEEPEST_DB)]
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
