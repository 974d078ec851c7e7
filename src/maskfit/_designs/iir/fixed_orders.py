"""The best IIR filter of given orders, and the way from a solver's ratio to verified sections."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, product

import numpy as np

from maskfit._arrays import Numbers
from maskfit._designs.candidate import Candidate, breach_of
from maskfit._designs.certify import certify
from maskfit._designs.iir.sections import sections_of
from maskfit._designs.reach import elliptic_order
from maskfit._designs.translate import aim_of, problem_for, with_points_nulled
from maskfit._factor.roots import inner_zeros
from maskfit._gram import GramPair
from maskfit._model.mask import Mask
from maskfit._model.sizes import Size, unknowns_of
from maskfit._progress import checkpoint
from maskfit._solvers.limits import Limits
from maskfit._solvers.problem import Problem
from maskfit._solvers.rational.pole_radius import within_radius
from maskfit._solvers.rational.program import Ratio
from maskfit._solvers.rational.search import RatioSolution, minimise
from maskfit._solvers.rational.steps import RatioSolver
from maskfit._solvers.solution import Stalled
from maskfit._tolerances import OPTIMAL_GAP, SOLVER_GAP
from maskfit._verify.certificates.check import Proven
from maskfit._verify.claims import is_settled
from maskfit._verify.floor import floor_of
from maskfit._verify.measure import measure

_log = logging.getLogger(__name__)
COMFORTABLE = 0.8  # the share of the tolerances at which a design with nothing to minimise stops
_CANCELLING = 0.02  # a zero this near a pole, relative to the pole's distance from the circle, all but cancels it
_WIDENINGS = (
    1 + 0.2 * OPTIMAL_GAP,
    1.01,
    1.3,
)  # of t, where rounding in the sections needs more than the optimum leaves
_DIRECTLY, _ROUGH_GAP = (
    10,
    0.25,
)  # the highest order that is solved in one go, and how closely lower ones are on the way
_STRIDE = 3
_FEWER = "A lower order does as well; the other poles and zeros would only cancel."
_RADIUS_BINDS = "the limit on the pole radius binds, and as it is not convex, the bound is the one without it"


@dataclass(frozen=True)
class Outcome:
    best: Candidate | None  # that holds
    proofs: tuple[Proven, ...] = ()


def design_orders(mask: Mask, orders: Size, simplify: bool = True) -> Outcome:
    """The least objective. To `simplify` is to take a lower order that does as well, where a pole and a zero cancel."""
    checkpoint(f"{mask.describe(orders)}: solving")
    _log.info("%s: minimising the objective.", mask.describe(orders))
    limits = Limits(problem_for(mask, orders, "objective"))
    least = max(limits.least_t, 2 * limits.floor_t, floor_of(mask, recursive=True) / 5)
    solver, solution = _by_rising_orders(mask, orders, max(limits.wide_t / 3, 2 * least), least)
    if (solver.limits.problem.size, solver.poles) != (limits.problem.size, orders[1]):
        if (enough := realised(mask, solver, solution)) and is_settled(mask, enough.filter, enough.figures, ()):
            return Outcome(replace(enough, remarks=(_FEWER,)))
        solver = replace(solver, limits=limits, poles=orders[1])
        solution = minimise(solver, 2 * solution.t, least)
    proofs = tuple(certify(mask, orders, limits.stronger(solution.proof), "objective"))
    outcome = Outcome(realised(mask, solver, solution), proofs)
    lower = orders[0] - 1, orders[1] - 1
    if not simplify or solution.ratio is None or lower[1] < 0 or not unknowns_of(mask, lower):
        return outcome
    if outcome.best is not None and not _cancels(solution.ratio):
        return outcome
    _log.info("%s: trying one order less, since a pole and a zero cancel or the sections broke.", mask.describe(orders))
    fewer = design_orders(mask, lower).best
    if fewer is None or not _does_as_well(mask, fewer, outcome):
        return outcome
    return replace(outcome, best=replace(fewer, remarks=(_FEWER,)))


def _by_rising_orders(mask: Mask, orders: Size, start: float, least: float) -> tuple[RatioSolver, RatioSolution]:
    """The solution at these orders, or at lower ones if they reach the least t.

    Far above the optimum, a high order has poles and zeros to spare, and they drift onto the circle in pairs. So the
    order rises as t falls, and each filter is the scale for the next.
    """
    highest, solver = max(orders), None
    rising = range(
        highest - _STRIDE * ((highest - max(_DIRECTLY // 2, int(elliptic_order(mask)))) // _STRIDE), highest, _STRIDE
    )
    for order in (*(rising if highest > _DIRECTLY else ()), highest):
        own = tuple(min(order, most) for most in orders)
        if not unknowns_of(mask, own):
            continue
        limits = Limits(problem_for(mask, own, "objective"))
        trying = replace(solver, limits=limits, poles=own[1]) if solver else RatioSolver.fresh(limits, own[1])
        solution = minimise(trying, start, least, SOLVER_GAP if order == highest else _ROUGH_GAP)
        if solution.t <= least:
            break
        if solution.ratio is not None:
            solver, start = replace(trying, last=solution.ratio), solution.t
    return trying, solution


def _cancels(ratio: Ratio) -> bool:
    zeros, poles = inner_zeros(ratio.numerator), poles_of(ratio)
    return bool((np.abs(zeros[:, None] - poles) < _CANCELLING * (1 - np.abs(poles)) + 1e-6).any())


def _does_as_well(mask: Mask, fewer: Candidate, full: Outcome) -> bool:
    if full.best is None or fewer.objective <= full.best.objective * (1 + OPTIMAL_GAP):
        return True
    return is_settled(mask, fewer.filter, fewer.figures, full.proofs)


def poles_of(ratio: Ratio) -> Numbers:
    return inner_zeros(ratio.denominator)


def realised(mask: Mask, solver: RatioSolver, solution: RatioSolution) -> Candidate | None:
    """The first sections for this solution that hold."""
    for problem, ratio, gram, doubt in _ratios(mask, solver, solution):
        sections = sections_of(problem, ratio)
        if np.isfinite(sections.values).all():
            figures = measure(mask, sections)
            if gram and mask.minimizes and (figures.objective or 0) > solution.t * _WIDENINGS[0]:
                _log.info("  But its objective is %.7g.", figures.objective)
                continue
            if figures.holds:
                return Candidate(sections, figures, "sdp" if gram else "interior", gram, doubt=doubt)
            _log.info("  But %s.", breach_of(mask, figures))
    return None


def _ratios(
    mask: Mask, solver: RatioSolver, solution: RatioSolution
) -> Iterator[tuple[Problem, Ratio, tuple[GramPair, ...], str | None]]:
    """The ratios worth turning into sections, in order, with their Gram matrices and any doubt of their optimality."""
    if solution.ratio is None:
        return
    problem = solver.limits.problem
    if (held := held_within_radius(mask, solver, solution)) is not solution:
        yield from [(problem, held.ratio, (), _RADIUS_BINDS)] if held.ratio else []
        return
    if mask.spec.method == "sdp":
        from maskfit._solvers.sdp.rational import solve_ratio_gram

        _log.info("  Trying the Gram-matrix program, since the spec asks for it.")
        try:
            ratio, gram = solve_ratio_gram(solver.limits, solver.poles, solution.ratio, solution.t)
            yield from [(problem, ratio, gram, None)] if gram else []
        except Stalled as stall:
            _log.info("  It stopped: %s.", stall)
    plain, nulled = [(problem, solution.ratio)], _with_nulls(mask, solver, solution.ratio, solution.t)
    # A peak that is minimised at one point comes down to the floor only as an exact null.
    at_a_point = any(band.is_point and band.goal == "peak" for band in mask.bands)
    yield from ((*each, (), None) for each in (chain(nulled, plain) if at_a_point else chain(plain, nulled)))
    for t in (solution.t * widening for widening in _WIDENINGS if mask.minimizes or solution.t * widening <= 1):
        _log.info("  Trying t = %.7g, since rounding in the sections needs a wider margin.", t)
        if (wider := solver.step(t, exact=True).ratio) is not None:
            yield problem, wider, (), None


def _with_nulls(mask: Mask, solver: RatioSolver, found: Ratio, t: float) -> Iterator[tuple[Problem, Ratio]]:
    """With an exact null at each stopband of one point, since a double zero cannot be placed there by its values."""
    stated, nulled = solver.limits.problem, with_points_nulled(mask)
    orders = stated.size + len(stated.nulls) - 1, solver.poles
    if nulled is None or not unknowns_of(nulled, orders):
        return
    _log.info("  Trying exact nulls at the stopbands of one point.")
    limits = Limits(problem_for(nulled, orders, aim_of(mask)))
    widths = (t * _WIDENINGS[0], t * _WIDENINGS[1]) if mask.minimizes else dict.fromkeys((t, (1 + t) / 2, 1.0))
    # The poles that were found keep the notches wide. From a flat start, one may creep onto its null.
    silent = replace(found.numerator, values=0 * found.numerator.values)
    near = RatioSolver(limits, solver.poles, replace(found, numerator=silent), 0.0)
    for own, wider in product((near, RatioSolver.fresh(limits, solver.poles)), widths):
        if own.enter(wider).ratio is not None and (ratio := own.step(wider, exact=True).ratio) is not None:
            yield limits.problem, ratio


def held_within_radius(mask: Mask, solver: RatioSolver, free: RatioSolution) -> RatioSolution:
    """The solution itself, unless the limit on the pole radius binds."""
    radius = mask.spec.max_pole_radius
    if radius is None or free.ratio is None or np.abs(poles_of(free.ratio)).max(initial=0) <= radius:
        return free
    _log.info("  Pulling the poles in, since they lie beyond max_pole_radius.")
    if mask.minimizes:
        return within_radius(solver, free.ratio, radius, poles_of, max(solver.limits.wide_t / 3, 2 * free.t), free.t)
    held = within_radius(solver, free.ratio, radius, poles_of, 2.0, max(free.t, COMFORTABLE))
    return held if held.t <= 1 else RatioSolution()
