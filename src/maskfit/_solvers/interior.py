"""The interior-point method, for every convex problem: solve on a few points, add those that break, solve again."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from maskfit._arrays import EPSILON, Floats
from maskfit._polynomial.barycentric import Nodes, Polynomial, leja_points
from maskfit._polynomial.extrema import between, merged
from maskfit._progress import checkpoint
from maskfit._solvers.constraints import families_of
from maskfit._solvers.constraints.base import Stage
from maskfit._solvers.constraints.levels import level_measures
from maskfit._solvers.constraints.whole import aliases
from maskfit._solvers.exchange import Enough
from maskfit._solvers.limits import FLOOR, Limits
from maskfit._solvers.pointwise import least_t, with_pinch
from maskfit._solvers.program import Basis, EnergyForm, Outcome, Program
from maskfit._solvers.solution import OutOfRange, Proof, ProvenInfeasible, Solution, Stalled
from maskfit._solvers.start import candidates, widths_at

MAX_UNKNOWNS = 4_200  # the matrices then take about 3 GB
_MAX_ROUNDS = 50
_PROVING_ROUNDS = 2
_CEILING = 1e8  # times the narrowest band: what a proof assumes of frequencies that nothing limits
_ROOM = 1e-4  # how far above the bound each round aims
_CLOSE = 6e-4  # the gap between bound and t at which to stop
_MOST_HAIR = 0.05

Size = Callable[[Floats], Floats]


def solve_interior(
    limits: Limits, hair: float, guess: float, shape: Polynomial | None = None, enough: Enough | None = None
) -> Solution:
    """The optimum. `guess` estimates t, and `shape` is a polynomial of about the answer's size."""
    problem, least = limits.problem, 0.0 if limits.problem.energies else least_t(limits)
    families = families_of(problem)
    gains = np.array([math.sqrt(low * high) ** (2 if problem.power else 1) for low, high in problem.float_bounds])
    t, polynomial = max(guess, least), shape
    best: Solution | None = None
    proof, proving = Proof(0.0), 0
    based_at, rebase, energy = t, True, None
    for round_number in range(_MAX_ROUNDS):
        checkpoint(f"interior point, round {round_number + 1}")
        if rebase:
            size = swing_of(limits, t, gains, polynomial)
            nodes, basis = scaled_basis(limits, t, size)
            offsets = np.abs(basis.centre[basis.free]) / basis.scale
            noise = 16 * EPSILON * math.sqrt(len(nodes)) * float(offsets.max(initial=0))
            based_at, drawn, lobes = t, min(max(hair, noise), _MOST_HAIR), _lobes(limits, size, polynomial)
        stage = Stage(limits, nodes, t, gains, drawn, lobes, polynomial)
        if problem.energies and rebase:
            energy = energy_form(stage)
        blocks = [block for family in families for block in family.blocks(stage)]
        outcome = Program(stage, basis, blocks, energy).solve(min(1e-5, drawn / 4))
        polynomial, gains = outcome.polynomial, outcome.gains
        found = outcome.combination.proof()
        if found.bound == math.inf:
            raise ProvenInfeasible(found)
        ceiling = max(_CEILING * limits.narrowest(t), 16 * problem.top) ** (2 if problem.power else 1)
        if (
            found.bound == 0
            and not problem.ceilings
            and np.abs(polynomial.values * problem.factor(nodes.w)).max() < ceiling / 8
        ):
            found = outcome.combination.proof(ceiling=ceiling)
            found = found if found.bound < math.inf else Proof(0.0)
        proof = found if found.bound > proof.bound else proof
        stage = replace(stage, gains=gains, polynomial=polynomial)
        worst = max(family.tighten(stage) for family in families)
        reached = math.sqrt(max(outcome.energy, 0)) if problem.energies else t
        aim = _next_t(outcome, stage, least)
        solution = with_pinch(limits, _solution(stage, outcome, reached, proof))
        if worst < 0.6 and (best is None or reached <= best.t):
            best = solution
        if best is not None:
            best = replace(best, proof=solution.proof)
            if best.t <= max(least, best.proof.bound * (1 + _CLOSE)):
                return best
            if problem.energies and worst < 0.6 and (0.5 < reached / t < 2 or reached < _energy_floor(limits)):
                return best
            if not problem.energies and aim > best.t * (1 - _CLOSE) and (worst < 0.6 or proving):
                # No better filter is to be had, so look for the bound from just below, where it is sharpest.
                if proving == _PROVING_ROUNDS:
                    return best
                aim, proving = best.t / (1 + 0.9 * _CLOSE), proving + 1
        if enough is not None and enough(proof.bound, worst * drawn):
            return solution
        if aim == math.inf:
            raise Stalled("the hard limits leave no room to spare", best, proof)
        if aim > (limits.absurd_t if problem.pointwise or problem.least_t or problem.energies else 1e3 * limits.wide_t):
            raise OutOfRange("the hard limits need a huge gain elsewhere", best, proof)
        t = aim
        rebase = not 1 / 3 < t / based_at < 3 or (round_number < 2 and not problem.pointwise)
    raise Stalled("the interior-point method did not settle", best, proof)


def _energy_floor(limits: Limits) -> float:
    """Under this t, rounding in the taps would decide the stopband, and with it where its zeros lie."""
    weight = max(float(energy.weight(np.array([energy.start]))[0]) for energy in limits.problem.energies)
    return 3 * FLOOR * limits.problem.top * math.sqrt(weight)


def _next_t(outcome: Outcome, stage: Stage, least: float) -> float:
    if stage.problem.energies:
        return math.sqrt(max(outcome.energy, 1e-4 * stage.t**2))
    root = outcome.combination.proof(stage.hair).bound * (1 + _ROOM)
    if outcome.give > 0:
        root = max(root, stage.t * (1 + _ROOM))
        return root if root < math.inf or outcome.give < 1e-3 or stage.t > 1e16 * least else 30 * stage.t
    if outcome.give < -0.99 and stage.problem.fits and all(fit.average for fit in stage.problem.fits):
        return least  # the averages can be met exactly
    return max(min(root, stage.t), stage.t / (1 + 1e3 * outcome.give**2 - 30 * outcome.give), stage.t / 30, least)


def _guarded(stage: Stage, polynomial: Polynomial) -> bool:
    sites = stage.limits.at(stage.base_grid(2))
    unlimited = np.isinf(np.subtract(*sites.limits(stage.t, stated=True)))
    return bool(
        (np.abs(polynomial(sites.w) * sites.factor) > 0.3 * np.abs(sites.limits(stage.t)).max(axis=0))[unlimited].any()
    )


def _solution(stage: Stage, outcome: Outcome, t: float, proof: Proof) -> Solution:
    limits, w = stage.limits, stage.nodes.w
    # Slopes and equalities are sensitive to errors that the levels would not notice.
    room = np.minimum(level_measures(stage, w)[2:].min(axis=0), stage.size(w)) * (
        1 if limits.problem.pointwise else 1e-4
    )
    gains = outcome.gains ** (0.5 if limits.problem.power else 1)
    return Solution(
        outcome.polynomial,
        t,
        proof,
        "interior",
        room,
        tuple(gains.tolist()),
        guarded=_guarded(stage, outcome.polynomial),
    )


def envelope_of(limits: Limits, polynomial: Polynomial) -> Size:
    """About the height of the polynomial's lobes near each w."""
    grid = between(merged(polynomial.nodes.w, limits.breaks), 4, 2 * len(polynomial.nodes) / math.pi)
    height = np.abs(polynomial(grid) * limits.problem.factor(grid))
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(height, 8, mode="reflect"), 9).max(axis=1)
    # The lower of the peaks on either side: beside a transition band, that is the lobe and not the slope.
    logs = np.log(np.minimum(windows[:-8], windows[8:]) + 1e-60 * height.max() + 1e-300)
    return lambda w: np.exp(np.interp(w, grid, logs))


def swing_of(limits: Limits, t: float, gains: Floats, polynomial: Polynomial | None) -> Size:
    """How far V is expected to swing: the mask's width, or less where an integral or an equality holds it in."""
    problem = limits.problem
    envelope = envelope_of(limits, polynomial) if polynomial and problem.energies else None
    order = 2 if problem.power else 1

    def own(w: Floats) -> Floats:
        size = 2 * widths_at(limits.at(w), t)[1]
        for energy in problem.energies:
            inside = (w >= energy.start) & (w <= energy.end)
            typical = (t * t * math.pi / (energy.end - energy.start) / energy.weight(w[inside])) ** (order / 2)
            lobes = envelope(w[inside]).clip(1e-4 * typical, 1e8 * typical) if envelope else typical
            size[inside] = np.minimum(size[inside], lobes)
        for fit in problem.fits:
            for strip in fit.pieces:
                inside = (w >= strip.start) & (w <= strip.end)
                level = strip.widened(strip.levels_at(w[inside]), 0.0)[1] ** order
                size[inside] = np.minimum(size[inside], level * (1 if fit.group is None else gains[fit.group]))
        return np.minimum(size, problem.norm**order * (2 * problem.degree + 1) ** (order / 2)) if problem.norm else size

    def aliased(w: Floats) -> Floats:
        sizes = np.minimum(own(aliases(problem, w).ravel()).reshape(-1, len(w)), 4.0)
        size: Floats = np.minimum(sizes[0], sizes[1:].sum(axis=0))
        return size

    return aliased if problem.nyquist else own


def _lobes(limits: Limits, size: Size, polynomial: Polynomial | None) -> Size:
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
    sites = limits.at(nodes.w)
    centre, half = widths_at(sites, t)
    lower, upper = sites.limits(t)
    swing = size(nodes.w)
    nearest = np.clip(0, lower, upper)
    if problem.nyquist:  # where all the other aliases are small, this one is near 1
        nearest = np.clip((swing < 0.1 * half) * 1.0, lower, upper)
    centre = np.where(swing < half, nearest, centre)
    centre[nodes.w.searchsorted(limits.pins)] = limits.pinned
    return nodes, Basis(free, swing[free] / np.abs(factor[free]), centre / factor)


def energy_form(stage: Stage) -> EnergyForm:
    parts = [(energy, *stage.quadrature(energy.start, energy.end, energy.knots)) for energy in stage.problem.energies]
    weights = np.concatenate([weights * energy.weight(w) / math.pi for energy, w, weights in parts])
    return EnergyForm.of(stage, np.concatenate([w for _, w, _ in parts]), weights)
