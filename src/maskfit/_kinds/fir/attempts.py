"""Every way in which an FIR problem is attempted, in order, each with the reason for it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from maskfit._base.tolerances import OPTIMAL_GAP
from maskfit._engine.attempts import Attempt, walk
from maskfit._engine.translate import with_points_nulled
from maskfit._kinds.fir import methods
from maskfit._kinds.fir.fixed_gains import at_least_gains, stopband_pulls_gains_down
from maskfit._kinds.fir.posing import Found, Method, Plan, Record, fir_problem
from maskfit._kinds.fir.rounding import fitted_to_rounding
from maskfit._model.sizes import unknowns_of
from maskfit._numerics.polynomial.barycentric import are_many
from maskfit._numerics.solvers.exchange.plain import is_plain, solve_plain
from maskfit._numerics.solvers.solution import OutOfRange, Proof

_SPARE = 1.08  # times the useful size, since the exchange only estimates that
_ROUNDING_PASSES = 3  # a new gain limit changes the rounding, and that the backoff
_HALVINGS = 6  # of the range of lengths, in the search for the longest that can be designed


def solutions(record: Record) -> Iterator[Found]:
    return walk(ATTEMPTS, record)


def _plan(record: Record, method: Method) -> Plan:
    """The last solution's problem or else the stated one, for this method."""
    if record.last is None:
        return Plan(method, record.mask, record.limits, record.backoff)
    return replace(record.last[0], method=method)


def _using(method: Method) -> Callable[[Record], Iterator[Found]]:
    def make(record: Record) -> Iterator[Found]:
        for found in record.run(_plan(record, method)):
            if not _awaits_gram(record):
                yield found

    return make


def _by_exchange(record: Record) -> bool:
    """More exact values than unknowns leave nothing to optimise, and the exchange settles those."""
    if record.problem.pointwise and record.mask.spec.method != "interior":
        return True
    return len(record.limits.pins) > record.problem.size


def _cold_method(record: Record) -> Method:
    return methods.afresh if _by_exchange(record) else methods.from_relaxation


def _awaits_gram(record: Record) -> bool:
    """A search that only asks if a length serves does without."""
    return record.mask.spec.method == "sdp" and record.enough is None


def _exchange_stalled(record: Record) -> bool:
    return _by_exchange(record) and record.stall is not None and not isinstance(record.stall, OutOfRange)


def _exchange_lost(record: Record) -> bool:
    close = record.solution is not None and record.solution.t < record.proof.bound * (1 + OPTIMAL_GAP)
    far_too_long = (
        are_many(record.problem.size, circle=False) and 0 < (record.useful_size or 0) < record.problem.size / 2
    )
    return _exchange_stalled(record) and not close and not far_too_long


def _least_gains(record: Record) -> Iterator[Found]:
    """Only the verifier can tell whether those gains are the best. If they are not, only the size of t is kept."""
    yield from record.run(at_least_gains(record))
    if record.solution is not None:
        record.guess = record.solution.t
    record.converged = False
    record.last = None
    record.stall = None
    record.proof = Proof(0.0)


def _interior(record: Record) -> Iterator[Found]:
    """The exchange takes any size at which it stalls for too long. If that proves short, its t shows the useful one."""
    if (size := record.useful_size) is None:
        yield from _using(methods.from_last if _by_exchange(record) else methods.from_relaxation)(record)
        return
    limits = record.limits
    while True:
        plan = _shorter(record, methods.from_floor, round(_SPARE * size) + 1)
        yield from record.run(plan)
        reached = record.solution.t if record.solution and record.stall is None else 0.0
        if not (plan.stricter and limits.good_enough_t < reached < limits.wide_t):
            return
        falls = math.log(limits.good_enough_t / limits.wide_t) / math.log(reached / limits.wide_t)
        size = min(round(plan.limits.problem.size * falls), limits.problem.size)  # t falls exponentially with the size


def _shorter(record: Record, method: Method, size: int) -> Plan:
    """With about so many unknowns. On the circle, sizes nest only with the same parity."""
    full = record.problem.size
    if record.problem.circle and (full - size) % 2:
        size += 1
    size = min(size, full)
    plan = Plan(method, record.mask, record.limits, record.backoff, stricter=size < full)
    return plan.posing(replace(record.problem, size=size))


def _gram(record: Record) -> Iterator[Found]:
    """Where the program does not settle the design, the first answer stands."""
    first, stall = record.last, record.stall
    assert first is not None
    yield from record.run(_plan(record, methods.gram))
    record.last, record.stall = first, stall
    yield first


def _has_point_stopbands(record: Record) -> bool:
    nulled = with_points_nulled(record.mask)
    return nulled is not None and unknowns_of(nulled, (record.count,)) > 0


def _exact_nulls(record: Record) -> Iterator[Found]:
    mask = with_points_nulled(record.mask) or record.mask
    plan = replace(_plan(record, _cold_method(record)), mask=mask, stricter=True)
    return record.run(plan.posing(fir_problem(mask, record.count, record.aim)))


def _factored_from_lags(record: Record) -> bool:
    asked = not record.mask.symmetric and record.mask.spec.factorization not in ("auto", "roots")
    return asked and record.figures is not None


def _by_roots(record: Record) -> Iterator[Found]:
    assert record.last is not None
    record.last = replace(record.last[0], by_roots=True), record.last[1]
    yield record.last


def _rounding_misjudged(record: Record) -> bool:
    return record.last is not None and not isinstance(record.stall, OutOfRange) and bool(fitted_to_rounding(record))


def _fitted_to_rounding(record: Record) -> Iterator[Found]:
    for _ in range(_ROUNDING_PASSES):
        if (plan := fitted_to_rounding(record)) is None:
            return
        yield from record.run(replace(plan, method=methods.again))
        if record.last is None or record.last[0].limits is not plan.limits or record.last[0].backoff != plan.backoff:
            return


def _nothing_served(record: Record) -> bool:
    """A filter that breaks only the cap is too short already."""
    checks = record.figures.checks if record.figures else ()
    broken = {check.kind for check in checks if not check.holds}
    too_short = broken == {"gaps"} or isinstance(record.stall, OutOfRange)
    return not (record.served or too_short or _needs_more_gain(record))


def _needs_more_gain(record: Record) -> bool:
    return record.aim == "margin" and record.solution is not None and record.solution.t > 1


def _fewer_taps(record: Record) -> Iterator[Found]:
    """Bisect for the longest filter that the solvers do not lose."""
    short, lost = len(record.limits.pins), record.problem.size
    for _ in range(_HALVINGS):
        plan = _shorter(record, _cold_method(record), (short + lost) // 2)
        size = plan.limits.problem.size
        if not short < size < lost:
            return
        record.last = None
        yield from record.run(plan)
        holds = record.figures is not None and record.figures.holds
        impossible = record.last is None and (record.stall is None or isinstance(record.stall, OutOfRange))
        if holds or impossible or _needs_more_gain(record):
            short = size
        else:
            lost = size


ATTEMPTS: tuple[Attempt[Record, Found], ...] = (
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
        "the exchange from a fresh reference",
        "only the level is limited",
        lambda record: _by_exchange(record) and not record.converged,
        _using(methods.afresh),
    ),
    Attempt(
        "the exchange from a low estimate",
        "from there the bound rises however poor the reference is",
        _exchange_lost,
        _using(methods.from_below),
    ),
    Attempt(
        "the least gains",
        "a floating passband leaves the stopbands the most room there",
        stopband_pulls_gains_down,
        _least_gains,
    ),
    Attempt(
        "the interior-point method",
        "it takes any convex limit, and needs no alternation",
        lambda record: not _by_exchange(record) or _exchange_stalled(record),
        _interior,
    ),
    Attempt(
        "the Gram-matrix program",
        "the spec asks for it, and the first answer gives its scales",
        lambda record: _awaits_gram(record) and record.last is not None,
        _gram,
    ),
    Attempt(
        "the factorisation by the roots",
        "the one asked for may have lost too many digits",
        _factored_from_lags,
        _by_roots,
    ),
    Attempt(
        "exact nulls at the stopbands of one point",
        "among tall lobes a double zero cannot be placed precisely enough",
        _has_point_stopbands,
        _exact_nulls,
    ),
    Attempt(
        "a backoff and a gain limit that fit the rounding",
        "the taps suffer more of it, or less, than those allow for",
        _rounding_misjudged,
        _fitted_to_rounding,
    ),
    Attempt(
        "fewer taps, padded with zeros",
        "the solvers have lost their scale at the full length",
        _nothing_served,
        _fewer_taps,
    ),
)
