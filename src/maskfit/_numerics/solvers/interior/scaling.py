"""The nodes and scales that make the unknowns of a program about unit size, whatever the depth of the mask."""

import math

import numpy as np

from maskfit._base.arrays import TINY, Floats
from maskfit._numerics.polynomial.barycentric import Nodes, Polynomial, leja_points
from maskfit._numerics.polynomial.extrema import between, merged
from maskfit._numerics.solvers.interior.constraints.whole import aliases
from maskfit._numerics.solvers.interior.stage import Basis, Swing
from maskfit._numerics.solvers.limits import Limits
from maskfit._numerics.solvers.nodes import candidates, widths_at

_ENVELOPE_PARTS = 4  # samples between two nodes
_ENVELOPE_REACH = 8  # samples on either side, which take in a whole lobe
_LOWEST_ENVELOPE = 1e-60  # of the highest lobe, so that it has a logarithm
_ROOM_TO_RISE = 2.0  # over the last polynomial, in a band whose limits are decades apart
_LOWEST_LOBE = 1e-4  # of the typical one in a band of energy
_LOWEST_IN_A_GAP = 1e-6  # of the swing that the mask and the norm leave there
_HIGHEST_ALIAS = 4.0  # of a Nyquist filter, whose aliases sum to 1
_HELD_BY_ALIASES = 0.1  # of the mask's half width: a swing under this comes from the other aliases' limits


def envelope_of(limits: Limits, polynomial: Polynomial) -> Swing:
    """About the height of the polynomial's lobes near each w."""
    reach = _ENVELOPE_REACH
    grid = between(merged(polynomial.nodes.w, limits.breaks), _ENVELOPE_PARTS, 2 * len(polynomial.nodes) / math.pi)
    height = np.abs(polynomial(grid) * limits.problem.factor(grid) - limits.problem.target(grid))
    peaks = np.lib.stride_tricks.sliding_window_view(np.pad(height, reach, mode="reflect"), reach + 1).max(axis=1)
    # The lower of the peaks on either side: beside a transition band, that is the lobe and not the slope.
    logs = np.log(np.minimum(peaks[:-reach], peaks[reach:]) + _LOWEST_ENVELOPE * height.max() + TINY)
    return lambda w: np.exp(np.interp(w, grid, logs))


class ExpectedSwing:
    """How far V is expected to swing: the mask's width, or less where an integral or an equality holds it in."""

    def __init__(self, limits: Limits, t: float, gains: Floats, polynomial: Polynomial | None) -> None:
        self._limits = limits
        self._problem = limits.problem
        self._t = t
        self._gains = gains
        self._spans_decades = limits.spans_decades(t)
        self._envelope = None
        if polynomial is not None and (self._problem.energies or self._problem.norm or self._spans_decades):
            self._envelope = envelope_of(limits, polynomial)

    def __call__(self, w: Floats) -> Floats:
        if not self._problem.nyquist:
            return self._without_aliases(w)
        swings = self._without_aliases(aliases(self._problem, w).ravel()).reshape(-1, len(w))
        swings = np.minimum(swings, _HIGHEST_ALIAS)
        swing: Floats = np.minimum(swings[0], swings[1:].sum(axis=0))
        return swing

    def _without_aliases(self, w: Floats) -> Floats:
        _, half = widths_at(self._limits.at(w), self._t)
        swing = 2 * half
        self._hold_by_energies(w, swing)
        self._hold_by_fits(w, swing)
        self._hold_in_wide_ratios(w, swing)
        self._hold_by_norm(w, swing)
        return swing

    def _hold_by_energies(self, w: Floats, swing: Floats) -> None:
        problem, t = self._problem, self._t
        for energy in problem.energies:
            inside = energy.covers(w)
            mean_power = t * t * math.pi / (energy.end - energy.start) / energy.weight(w[inside])
            typical = mean_power ** (problem.order / 2)
            lobes = typical
            if self._envelope is not None:
                # No lobe is more than the degree times the band's rms, though the envelope may see the slope beside it.
                tallest = (problem.degree + 2) ** problem.order * typical
                lobes = self._envelope(w[inside]).clip(_LOWEST_LOBE * typical, tallest)
            swing[inside] = np.minimum(swing[inside], lobes)

    def _hold_by_fits(self, w: Floats, swing: Floats) -> None:
        for fit in self._problem.fits:
            gain = 1 if fit.group is None else self._gains[fit.group]
            for strip in fit.pieces:
                inside = strip.covers(w)
                _, target = strip.widened(strip.levels_at(w[inside]), 0.0)
                swing[inside] = np.minimum(swing[inside], target**self._problem.order * gain)

    def _hold_in_wide_ratios(self, w: Floats, swing: Floats) -> None:
        """Between limits that are decades apart, the last polynomial shows the level."""
        if self._envelope is None or not self._spans_decades:
            return
        for strip in self._problem.ratio_strips:
            inside = strip.covers(w)
            lowest, _ = strip.widened(strip.levels_at(w[inside]), self._t)
            level = np.maximum(self._envelope(w[inside]), lowest**self._problem.order)
            swing[inside] = np.minimum(swing[inside], _ROOM_TO_RISE * level)

    def _hold_by_norm(self, w: Floats, swing: Floats) -> None:
        """No gain is over the norm times the root of the length."""
        problem = self._problem
        if not problem.norm:
            return
        np.minimum(swing, problem.norm**problem.order * (2 * problem.degree + 1) ** (problem.order / 2), out=swing)
        if self._envelope is not None:  # a norm that binds makes the gaps into stopbands of least energy
            gaps = self._limits.at(w).in_gaps(self._t)
            swing[gaps] = np.clip(_ROOM_TO_RISE * self._envelope(w[gaps]), _LOWEST_IN_A_GAP * swing[gaps], swing[gaps])


def lobes_of(limits: Limits, swing: Swing, polynomial: Polynomial | None) -> Swing:
    """The expected swing, or the lobes of the last polynomial where they are lower."""
    if polynomial is None:
        return swing
    envelope = envelope_of(limits, polynomial)
    return lambda w: np.minimum(swing(w), envelope(w))


def scaled_basis(limits: Limits, t: float, swing: Swing) -> tuple[Nodes, Basis]:
    """Leja points for this swing, with the pins, and the unknowns on them."""
    problem = limits.problem
    w = candidates(limits, t, problem.size)
    count = problem.size - len(limits.pins)
    chosen = np.sort(leja_points(w, swing(w) / np.abs(problem.factor(w)), count, problem.circle, limits.pins))
    nodes = Nodes(merged(chosen, limits.pins), problem.circle)
    free = nodes.w.searchsorted(chosen)
    factor = problem.factor(nodes.w)
    swings = swing(nodes.w)
    centre = _centre(limits, t, nodes.w, swings)
    return nodes, Basis(free, swings[free] / np.abs(factor[free]), centre / factor)


def _centre(limits: Limits, t: float, w: Floats, swings: Floats) -> Floats:
    """Where V is expected: in the mask's middle or, where something else holds it in, as near its aim as allowed."""
    bounds = limits.at(w)
    middle, half = widths_at(bounds, t)
    aim = limits.problem.target(w)
    if limits.problem.nyquist:  # where all the other aliases are small, this one is near 1
        aim = np.where(swings < _HELD_BY_ALIASES * half, 1.0, 0.0)
    centre = np.where(swings < half, np.clip(aim, *bounds.limits(t)), middle)
    centre[w.searchsorted(limits.pins)] = limits.pinned
    return centre
