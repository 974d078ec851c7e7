"""Every way from a solver's ratio to sections that hold, in order, each with the reason for it."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from maskfit._base.tolerances import OPTIMAL_GAP
from maskfit._engine.attempts import Attempt, walk
from maskfit._engine.candidate import Candidate
from maskfit._engine.translate import aim_of, problem_for, with_points_nulled
from maskfit._kinds.iir.ladder import COMFORTABLE, every_rung
from maskfit._kinds.iir.notches import notch_ratio, notches_of
from maskfit._kinds.iir.record import Record, minimised
from maskfit._kinds.iir.sections import as_run, poles_of, sections_of
from maskfit._model.mask import Mask
from maskfit._model.sizes import unknowns_of
from maskfit._numerics.solvers.limits import Limits
from maskfit._numerics.solvers.rational.pole_radius import within_radius
from maskfit._numerics.solvers.rational.program import Ratio
from maskfit._numerics.solvers.rational.search import RatioSolution
from maskfit._numerics.solvers.rational.steps import RatioSolver
from maskfit._numerics.solvers.solution import Stalled
from maskfit._spec.base import changed
from maskfit._verify.cases import cases_for, ruling_out
from maskfit._verify.verifiers import verified

_log = logging.getLogger(__name__)
_RADIUS_BINDS = "the limit on the pole radius binds, and as it is not convex, the bound is the one without it"
_NULLS_COST = 1 + 0.2 * OPTIMAL_GAP  # of t: an exact null asks slightly more than a deep point


def realised(record: Record, attempts: Sequence[Attempt[Record, Candidate]] | None = None) -> Record:
    for found in walk(attempts or ATTEMPTS, record):
        record.judge(found)
    return record


def noting_fewer(record: Record) -> Candidate | None:
    """The best candidate, with a remark if it has lower orders than were given."""
    mask, best = record.mask, record.best
    if best is None or not mask.sized or max(best.filter.size) >= max(order or 0 for order in mask.size):
        return best
    remark = f"{mask.describe(best.filter.size)} are enough; more would only come near to cancelling."
    return replace(best, remarks=(remark,))


def _measured(mask: Mask, limits: Limits, ratio: Ratio | None) -> Iterator[Candidate]:
    if ratio is None:
        return
    sections = as_run(mask, sections_of(limits.problem, ratio))
    if np.isfinite(sections.values).all():
        yield Candidate(sections, verified(mask, sections), "interior")


def _radius_binds(mask: Mask, free: RatioSolution) -> bool:
    radius = mask.spec.max_pole_radius
    return radius is not None and free.ratio is not None and np.abs(poles_of(free.ratio)).max(initial=0) > radius


def held_within_radius(mask: Mask, solver: RatioSolver, free: RatioSolution) -> RatioSolution:
    """The solution itself, unless the limit on the pole radius binds."""
    radius = mask.spec.max_pole_radius
    if radius is None or free.ratio is None or not _radius_binds(mask, free):
        return free
    if mask.minimizes:
        wide = max(solver.limits.wide_t / 3, 2 * free.t)  # a t at which poles are easy to pull in
        return within_radius(solver, free.ratio, radius, poles_of, wide, free.t)
    held = within_radius(solver, free.ratio, radius, poles_of, 2.0, max(free.t, COMFORTABLE))
    return held if held.t <= 1 else RatioSolution()


def _pulled_in(record: Record) -> Iterator[Candidate]:
    held = held_within_radius(record.mask, record.solver, record.solution)
    return (replace(each, doubt=_RADIUS_BINDS) for each in _measured(record.mask, record.solver.limits, held.ratio))


def _is_usable(record: Record) -> bool:
    return record.solution.ratio is not None and not _radius_binds(record.mask, record.solution)


def _gram(record: Record) -> Iterator[Candidate]:
    from maskfit._numerics.solvers.sdp.rational import solve_ratio_gram

    solver, solution = record.solver, record.solution
    assert solution.ratio is not None
    try:
        ratio, gram = solve_ratio_gram(solver.limits, solver.poles, solution.ratio, solution.t)
    except Stalled as stall:
        _log.info("  It stopped: %s.", stall)
        return
    for found in _measured(record.mask, solver.limits, ratio if gram else None):
        yield replace(found, method="sdp", gram=gram)


def _has_point_stopbands(record: Record) -> bool:
    nulled = with_points_nulled(record.mask)
    return _is_usable(record) and nulled is not None and unknowns_of(nulled, record.orders) > 0


def _exact_nulls(record: Record) -> Iterator[Candidate]:
    mask, found, t = record.mask, record.solution.ratio, record.solution.t
    assert found is not None
    limits = Limits(problem_for(with_points_nulled(mask) or mask, record.orders, aim_of(mask)))
    # A scale with poles in it keeps the notches wide. From a flat start, one may creep onto its null.
    if notches := notches_of(mask):
        scale = notch_ratio(mask, notches, limits.problem)
    else:
        scale = replace(found, numerator=replace(found.numerator, values=np.zeros_like(found.numerator.values)))
    solver = RatioSolver(limits, record.solver.poles, scale, 0.0)
    t = t * _NULLS_COST if mask.minimizes else (1 + t) / 2
    if solver.enter(t).ratio is not None:
        yield from _measured(mask, limits, solver.step(t, exact=True).ratio)


def _first_found(record: Record) -> Iterator[Candidate]:
    assert record.rung is not None
    return _measured(record.mask, record.rung.solver.limits, record.rung.entered().ratio)


def _lower_orders(record: Record) -> Iterator[Candidate]:
    """Down to where a proof shows that they can only do worse. Pulling their poles in would prove nothing."""
    free = replace(record.mask, spec=changed(record.mask.spec, max_pole_radius=None))
    below = record.orders
    while rungs := [orders for orders in every_rung(free) if sum(orders) < sum(below)]:
        lower = realised(minimised(free, rungs[-1]), ATTEMPTS[:-1])
        if lower.best is not None:
            yield replace(lower.best, figures=verified(record.mask, lower.best.filter))
        below = lower.orders
        cases = cases_for(free, below, lower.proofs)
        worse = cases is not None and record.best is not None and cases.bound > record.best.objective
        if worse or ruling_out(free, [below], lower.proofs) is not None:
            return


ATTEMPTS: tuple[Attempt[Record, Candidate], ...] = (
    Attempt(
        "the poles pulled in",
        "they lie beyond max_pole_radius",
        lambda record: _radius_binds(record.mask, record.solution),
        _pulled_in,
    ),
    Attempt(
        "the Gram-matrix program",
        "the spec asks for it, and the first answer gives its scales",
        lambda record: _is_usable(record) and record.mask.spec.method == "sdp",
        _gram,
    ),
    Attempt(
        "the ratio as it was found",
        "its zeros and poles are the filter's",
        _is_usable,
        lambda record: _measured(record.mask, record.solver.limits, record.solution.ratio),
    ),
    Attempt(
        "exact nulls at the stopbands of one point",
        "a double zero cannot be placed precisely enough by its values",
        _has_point_stopbands,
        _exact_nulls,
    ),
    Attempt(
        "the first filter that met the hard limits",
        "no search for a margin has narrowed its notches",
        lambda record: record.best is None and record.rung is not None,
        _first_found,
    ),
    Attempt(
        "lower orders",
        "poles and zeros to spare leave the sections ill determined",
        lambda record: record.mask.minimizes and record.mask.sized and not record.is_over,
        _lower_orders,
    ),
)
