"""The nodes and scales that make the unknowns of a program about unit size, whatever the depth of the mask."""

import math
from collections.abc import Callable

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._numerics.polynomial.barycentric import Nodes, Polynomial, leja_points
from maskfit._numerics.polynomial.extrema import between, merged
from maskfit._numerics.solvers.interior.constraints.base import Stage
from maskfit._numerics.solvers.interior.constraints.whole import aliases
from maskfit._numerics.solvers.interior.energy import EnergyForm
from maskfit._numerics.solvers.interior.program import Basis
from maskfit._numerics.solvers.limits import Limits
from maskfit._numerics.solvers.nodes import candidates, widths_at

Size = Callable[[Floats], Floats]
_ROOM_TO_RISE = 2.0  # over the last polynomial, in a band whose limits are decades apart


def envelope_of(limits: Limits, polynomial: Polynomial) -> Size:
    """About the height of the polynomial's lobes near each w."""
    grid = between(merged(polynomial.nodes.w, limits.breaks), 4, 2 * len(polynomial.nodes) / math.pi)
    height = np.abs(polynomial(grid) * limits.problem.factor(grid) - limits.problem.target(grid))
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(height, 8, mode="reflect"), 9).max(axis=1)
    # The lower of the peaks on either side: beside a transition band, that is the lobe and not the slope.
    logs = np.log(np.minimum(windows[:-8], windows[8:]) + 1e-60 * height.max() + 1e-300)
    return lambda w: np.exp(np.interp(w, grid, logs))


def swing_of(limits: Limits, t: float, gains: Floats, polynomial: Polynomial | None) -> Size:
    """How far V is expected to swing: the mask's width, or less where an integral or an equality holds it in."""
    problem = limits.problem
    sunk = polynomial is not None and limits.spans_decades(t)
    envelope = envelope_of(limits, polynomial) if polynomial and (problem.energies or problem.norm or sunk) else None
    order = problem.order

    def own(w: Floats) -> Floats:
        size = 2 * widths_at(limits.at(w), t)[1]
        for energy in problem.energies:
            inside = (w >= energy.start) & (w <= energy.end)
            typical = (t * t * math.pi / (energy.end - energy.start) / energy.weight(w[inside])) ** (order / 2)
            # No lobe is more than the degree times the band's rms, though the envelope may see the slope beside it.
            tallest = (problem.degree + 2) ** order * typical
            lobes = envelope(w[inside]).clip(1e-4 * typical, tallest) if envelope else typical
            size[inside] = np.minimum(size[inside], lobes)
        for fit in problem.fits:
            for strip in fit.pieces:
                inside = (w >= strip.start) & (w <= strip.end)
                level = strip.widened(strip.levels_at(w[inside]), 0.0)[1] ** order
                size[inside] = np.minimum(size[inside], level * (1 if fit.group is None else gains[fit.group]))
        for strip in problem.ratio_strips if sunk else ():
            assert envelope is not None
            inside = (w >= strip.start) & (w <= strip.end)
            lowest = strip.widened(strip.levels_at(w[inside]), t)[0] ** order
            size[inside] = np.minimum(size[inside], _ROOM_TO_RISE * np.maximum(envelope(w[inside]), lowest))
        if problem.norm:
            size = np.minimum(size, problem.norm**order * (2 * problem.degree + 1) ** (order / 2))
        if problem.norm and envelope:  # a norm that binds makes the gaps into stopbands of least energy
            gap = limits.at(w).unlimited(t)
            size[gap] = np.clip(_ROOM_TO_RISE * envelope(w[gap]), 1e-6 * size[gap], size[gap])
        return size

    def aliased(w: Floats) -> Floats:
        sizes = np.minimum(own(aliases(problem, w).ravel()).reshape(-1, len(w)), 4.0)
        size: Floats = np.minimum(sizes[0], sizes[1:].sum(axis=0))
        return size

    return aliased if problem.nyquist else own


def lobes_of(limits: Limits, size: Size, polynomial: Polynomial | None) -> Size:
    """The expected swing, or the lobes of the last polynomial where they are lower."""
    if polynomial is None:
        return size
    envelope = envelope_of(limits, polynomial)
    return lambda w: np.minimum(size(w), envelope(w))


def scaled_basis(limits: Limits, t: float, size: Size) -> tuple[Nodes, Basis]:
    problem = limits.problem
    count = problem.size - len(limits.pins)
    w = candidates(limits, t, problem.size)
    scale = size(w) / np.abs(problem.factor(w))
    chosen = np.sort(leja_points(w, scale, count, problem.circle, limits.pins))
    nodes = Nodes(merged(chosen, limits.pins), problem.circle)
    free, factor = nodes.w.searchsorted(chosen), problem.factor(nodes.w)
    bounds = limits.at(nodes.w)
    centre, half = widths_at(bounds, t)
    lower, upper = bounds.limits(t)
    swing = size(nodes.w)
    nearest = np.clip(problem.target(nodes.w), lower, upper)
    if problem.nyquist:  # where all the other aliases are small, this one is near 1
        nearest = np.clip((swing < 0.1 * half) * 1.0, lower, upper)
    centre = np.where(swing < half, nearest, centre)
    centre[nodes.w.searchsorted(limits.pins)] = limits.pinned
    return nodes, Basis(free, swing[free] / np.abs(factor[free]), centre / factor)


def energy_form(stage: Stage, centre: Floats) -> EnergyForm:
    parts = [(energy, *stage.quadrature(energy.start, energy.end, energy.knots)) for energy in stage.problem.energies]
    weights = np.concatenate([weights * energy.weight(w) / math.pi for energy, w, weights in parts])
    targets = np.concatenate([0 * w if energy.target is None else energy.target(w) for energy, w, _ in parts])
    return EnergyForm.of(stage, centre, np.concatenate([w for _, w, _ in parts]), weights, targets)
