"""Every way in which an FIR problem is attempted, in order, each with the reason for it.

The list is walked once. An attempt is made if its condition holds for the record so far, and the caller stops at the
first solution that satisfies it. Nearly every design ends with the first attempt that applies.
"""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from maskfit._designs.fir import methods
from maskfit._designs.fir.fixed_gains import as_floating, at_least_gains
from maskfit._designs.fir.posing import Method, Plan, Record, fir_problem
from maskfit._designs.translate import caps_of, with_points_nulled
from maskfit._model.sizes import unknowns_of
from maskfit._progress import checkpoint
from maskfit._solvers.exchange.plain import is_plain, solve_plain
from maskfit._solvers.problem import GAIN_LIMIT
from maskfit._solvers.solution import OutOfRange, ProvenInfeasible, Solution, Stalled
from maskfit._tolerances import BACKOFF, OPTIMAL_GAP

_log = logging.getLogger(__name__)
_AMPLE_MARGIN = 0.5  # the share of the tolerances to settle for, where the least cannot be found
_ABOVE_FLOOR = 6.0  # times the floor, which is still under what the status "floor" allows
_QUICK_INTERIOR = 600  # unknowns up to which a second opinion from the interior-point method costs only seconds


@dataclass(frozen=True)
class Attempt:
    name: str
    why: str
    when: Callable[[Record], bool]
    plan: Callable[[Record, Plan], Plan]  # from the plan in force
    is_guess: bool = False  # whether only the verifier can tell if it solves the problem; if not, it leaves no trace


def solutions(record: Record) -> Iterator[tuple[Plan, Solution]]:
    """What each attempt finds, until the list ends or a proof rules the length out."""
    plan = Plan(
        methods.from_leja if _by_exchange(record) else methods.from_relaxation,
        record.mask,
        record.limits,
        record.backoff,
    )
    size = record.mask.describe((record.count,))
    for attempt in ATTEMPTS:
        if record.ruled_out or isinstance(record.stall, OutOfRange):
            return
        if not attempt.when(record):
            continue
        checkpoint(f"{size}: trying {attempt.name}")
        _log.info("%s: trying %s, since %s.", size, attempt.name, attempt.why)
        tried = attempt.plan(record, plan)
        solution = record.run(tried)
        if attempt.is_guess:
            yield from [(tried, solution)] if solution else []
            record.start_afresh()
            continue
        if solution is None and record.stall is None and tried.mask is not record.mask:
            continue  # the stricter mask is impossible, so it does not stay in force
        # A change to the problem stays in force, and so does the method that last converged from a cold start.
        cold = tried.method not in (methods.from_neighbour, methods.from_own_reference, methods.gram)
        method = tried.method if record.converged is tried and cold else plan.method
        plan = replace(tried, method=method, backoff=record.backoff)
        if solution is not None and not _by_gram(record):
            yield tried, solution


def _by_exchange(record: Record) -> bool:
    """More exact values than unknowns leave nothing to optimise, and the exchange settles those."""
    if record.problem.pointwise and record.mask.spec.method != "interior":
        return True
    return len(record.limits.pins) > record.problem.size


def _by_gram(record: Record) -> bool:
    """Whether the Gram-matrix program is still to come. A search that only asks if a length serves does without."""
    return record.mask.spec.method == "sdp" and record.enough is None and not _after_gram(record)


def _after_gram(record: Record) -> bool:
    return any(plan.method is methods.gram for plan in record.plans)


def _unsolved(record: Record) -> bool:
    return record.converged is None


def _may_switch(record: Record) -> bool:
    """An exchange that the spec asks for gives way only where it has not finished."""
    method = record.mask.spec.method
    return _by_exchange(record) and (method in ("auto", "sdp") or (method == "exchange" and _unsolved(record)))


def _exchange_lost(record: Record) -> bool:
    """It neither finished nor came close, and not because the filter is too long."""
    close = record.solution is not None and record.solution.t < record.proof.bound * (1 + OPTIMAL_GAP)
    return _by_exchange(record) and _unsolved(record) and record.enough_unknowns is None and not close


def _has_point_stopbands(record: Record) -> bool:
    nulled = with_points_nulled(record.mask)
    return nulled is not None and unknowns_of(nulled, (record.count,)) > 0 and not _by_gram(record)


def _broke(record: Record) -> bool:
    return record.figures is not None and not record.figures.holds


def _cap_came_into_force(record: Record) -> bool:
    objective = record.figures.objective if record.figures and _broke(record) else None
    return objective is not None and not record.problem.caps and bool(caps_of(record.mask, "objective", objective))


def _rounding_broke(record: Record) -> bool:
    return _broke(record) and record.solution is not None and (record.aim == "objective" or record.solution.t < 1)


def _factor_lost(record: Record) -> bool:
    forms_lags = not record.mask.symmetric and record.mask.spec.factorization not in ("auto", "roots")
    return forms_lags and (record.spoilt or _rounding_broke(record))


def _gain_limit_binds(record: Record) -> bool:
    return record.stall is None and record.solution is not None and record.solution.gain_limit is not None


def _only_exchanged(record: Record) -> bool:
    last = record.plans[-1]
    untried = not any(plan.method is methods.from_last and plan.limits is last.limits for plan in record.plans)
    quick = record.problem.size <= _QUICK_INTERIOR
    return _may_switch(record) and untried and quick and not (_by_gram(record) or _gain_limit_binds(record))


def _using(method: Method) -> Callable[[Record, Plan], Plan]:
    return lambda _, plan: replace(plan, method=method)


def _with_backoff(backoff: float) -> Callable[[Record, Plan], Plan]:
    """The exchange then goes on from its last reference, which a backoff hardly moves."""

    def plan_for(record: Record, plan: Plan) -> Plan:
        last, same = record.solution, record.converged is not None and record.converged.limits is plan.limits
        resumes = (
            same
            and last is not None
            and last.method == "exchange"
            and len(last.proof.anchors) == plan.limits.problem.size
        )
        return replace(plan, backoff=backoff, method=methods.from_own_reference if resumes else plan.method)

    return plan_for


def _with_gain_limit(factor: float) -> Callable[[Record, Plan], Plan]:
    return lambda _, plan: plan.posing(replace(plan.limits.problem, gain_limit=factor * GAIN_LIMIT))


def _nulled(record: Record, plan: Plan) -> Plan:
    mask = with_points_nulled(record.mask) or record.mask
    return replace(plan, mask=mask).posing(fir_problem(mask, record.count, record.aim))


def _capped(record: Record, plan: Plan) -> Plan:
    assert record.figures is not None
    return plan.posing(
        replace(plan.limits.problem, caps=caps_of(record.mask, "objective", record.figures.objective or 0))
    )


def _gains_fixed(_: Record, plan: Plan) -> Plan:
    fixed = at_least_gains(plan.limits.problem)

    def method(record: Record, plan: Plan) -> Solution:
        try:
            solution = (methods.from_leja if plan.limits.problem.pointwise else methods.from_relaxation)(record, plan)
        except (ProvenInfeasible, Stalled):  # fixed gains ask more, so neither says anything of the mask
            raise Stalled("the fixed gains gave no filter") from None
        return replace(solution, proof=as_floating(solution.proof, record.problem))

    return replace(plan, method=method).posing(fixed)


def _floats_sink(record: Record) -> bool:
    """Nothing holds the floating gains up, and a stopband, which lies under them all, pulls them down."""
    mask, passbands = record.mask, [band for band in record.mask.bands if band.passes]
    if not record.problem.fits or mask.highest_lower or mask.spec.method != "auto":
        return False
    if not all(band.float_db and band.goal != "average_db" for band in passbands):
        return False
    sunk = min(least for least, _ in record.problem.float_bounds)
    lowest = sunk * min(band.gain.lowest for band in passbands if band.gain)
    return any(band.goal == "peak" or (band.upper and band.upper.highest < lowest) for band in mask.bands)


def _floats_lost(record: Record) -> bool:
    fits, lost = record.problem.fits, record.stall is not None or not record.proof.bound
    return bool(fits) and lost and not any(fit.average for fit in fits)


def _missed_the_floor(record: Record) -> bool:
    solution = record.solution
    return record.aim == "objective" and solution is not None and solution.t < _ABOVE_FLOOR * record.limits.floor_t


def _above_floor(record: Record, plan: Plan) -> Plan:
    return plan.posing(replace(plan.limits.problem, least_t=_ABOVE_FLOOR * record.limits.floor_t))


def _ample(_: Record, plan: Plan) -> Plan:
    return plan.posing(replace(plan.limits.problem, least_t=_AMPLE_MARGIN))


ATTEMPTS = (
    Attempt(
        "the compiled Remez loop",
        "the limits are constant and widen in proportion",
        lambda record: _by_exchange(record) and is_plain(record.limits),
        _using(lambda _, plan: solve_plain(plan.limits)),
    ),
    Attempt(
        "the exchange from a nearby length's reference",
        "that is nearly the answer",
        lambda record: _by_exchange(record) and record.near is not None and record.near.method == "exchange",
        _using(methods.from_neighbour),
    ),
    Attempt(
        "the exchange from Leja points",
        "only the level is limited",
        lambda record: _by_exchange(record) and _unsolved(record),
        _using(methods.from_leja),
    ),
    Attempt(
        "the least gains",
        "a floating passband leaves the stopbands the most room there",
        _floats_sink,
        _gains_fixed,
        is_guess=True,
    ),
    Attempt(
        "the interior-point method",
        "the spec asks for it, or limits more than the level",
        lambda record: not _by_exchange(record),
        _using(methods.from_relaxation),
    ),
    Attempt(
        "the exchange from a low estimate",
        "from there the bound rises however poor the reference is",
        _exchange_lost,
        _using(methods.from_below),
    ),
    Attempt(
        "the exchange from a shorter filter's reference",
        "Leja points gave the bands the wrong shares of the reference",
        _exchange_lost,
        _using(methods.from_smaller),
    ),
    Attempt(
        "exact nulls at the stopbands of one point",
        "among tall lobes a double zero cannot be placed precisely enough",
        _has_point_stopbands,
        _nulled,
    ),
    *(
        Attempt(
            "the interior-point method with fewer taps",
            "the filter is so much longer than the floor needs that rounding steers the exchange",
            lambda record: _may_switch(record) and _unsolved(record) and record.enough_unknowns is not None,
            _using(methods.with_fewer(share)),
        )
        for share in (0.0, 0.04, 0.12)
    ),
    Attempt(
        "the exchange from a low estimate",
        "fewer taps do not reach the floor, so the filter may not be too long after all",
        lambda record: _by_exchange(record) and _unsolved(record) and record.enough_unknowns is not None,
        _using(methods.from_below),
    ),
    Attempt(
        "the interior-point method",
        "it needs no alternation, which the exchange has not found",
        lambda record: _may_switch(record) and record.stall is not None,
        _using(methods.from_last),
    ),
    Attempt(
        "fixed gains",
        "near the floor, a floating gain moves the band by far more than its width",
        _floats_lost,
        _gains_fixed,
    ),
    Attempt(
        "the Gram-matrix program",
        "the spec asks for it, and the first answer gives its scales",
        lambda record: _by_gram(record) and record.solution is not None,
        _using(methods.gram),
    ),
    Attempt(
        "the first method again",
        "the Gram-matrix program has not settled it",
        _after_gram,
        lambda _, plan: plan,
    ),
    Attempt(
        "a cap on the gaps",
        "the objective has risen over every lower limit, which brings the cap into force",
        _cap_came_into_force,
        _capped,
    ),
    Attempt(
        "the factorisation by the roots",
        "the one asked for has lost too many digits",
        _factor_lost,
        lambda _, plan: replace(plan, by_roots=True),
    ),
    Attempt(
        "a thirtieth of the gain limit",
        "at the solver's own limit on the free gaps, rounding in the taps decides the result",
        lambda record: _gain_limit_binds(record) and record.spoilt,
        _with_gain_limit(1 / 30),
    ),
    *(
        Attempt(
            f"a gain limit {factor:g} times as high",
            "the solver's own limit on the free gaps holds the filter back",
            _gain_limit_binds,
            _with_gain_limit(factor),
        )
        for factor in (30.0, 1000.0)
    ),
    *(
        Attempt(
            f"{factor:g} times the backoff",
            "rounding in the taps broke a limit",
            _rounding_broke,
            _with_backoff(factor * BACKOFF),
        )
        for factor in (5, 300)
    ),
    Attempt(
        "a little above the floor",
        "at the very floor, rounding in the taps has decided the result",
        _missed_the_floor,
        _above_floor,
    ),
    Attempt(
        "a thousandth of the backoff",
        "the backoff itself may be what stands between the filter and its bound",
        lambda record: not _rounding_broke(record) and not _gain_limit_binds(record),
        _with_backoff(BACKOFF / 1000),
    ),
    Attempt(
        "half of the tolerances as the margin",
        "the widest margin was not found, and any margin will do",
        lambda record: record.aim == "margin",
        _ample,
    ),
    Attempt(
        "the interior-point method",
        "where the optimum is not unique it keeps away from the limits, as the exchange does not",
        _only_exchanged,
        _using(methods.from_last),
    ),
)
