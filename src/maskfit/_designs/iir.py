"""IIR filters: of the orders given, or of the least that serve."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from maskfit._designs.collisions import constant_gain
from maskfit._designs.fixed_length import nulls_of
from maskfit._designs.mask import Aim, build_problem
from maskfit._designs.proofs import certificate, colliding
from maskfit._designs.sections import sections_of
from maskfit._designs.status import OPTIMAL_GAP, floor_of, judged
from maskfit._errors import InfeasibleError, SolverError
from maskfit._factor.roots import inner_zeros
from maskfit._progress import checkpoint
from maskfit._results.certificate import Certificate
from maskfit._results.design import Design
from maskfit._solvers.limits import Limits
from maskfit._solvers.rational import pole_radius
from maskfit._solvers.rational.search import RatioSolution as Result
from maskfit._solvers.rational.search import descend, minimise
from maskfit._solvers.rational.steps import RatioSolver, Step
from maskfit._solvers.solution import GramPair, Proof, Stalled
from maskfit._spec.rules import MAX_IIR_ORDER
from maskfit._spec.spec import Spec
from maskfit._verify.measure import measure

Orders = tuple[int, int]
_COMFORTABLE = 0.8  # the share of each band's width at which a design with nothing to minimise stops
_CANCELLING = 0.02  # a zero this near a pole, relative to the pole's distance from the circle, all but cancels it


def _limits(spec: Spec, zeros: int, aim: Aim) -> Limits:
    nulls = nulls_of(spec, 1)
    return Limits(replace(build_problem(spec, aim), size=zeros + 1 - len(nulls), nulls=nulls))


def _ladder(spec: Spec, beyond: bool = False) -> Iterator[Orders]:
    """Rising orders, up to those that the spec gives or, if `beyond`, on past them."""
    most = [MAX_IIR_ORDER if order is None or beyond else order for order in (spec.zeros, spec.poles)]
    for order in range(max(most) + 1):
        zeros, poles = (min(order, limit) for limit in most)
        if not beyond and (spec.zeros is None) != (spec.poles is None):  # one is given, and the other is sought
            zeros, poles = (most[0], poles) if spec.zeros is not None else (zeros, most[1])
        if zeros >= len(nulls_of(spec, 1)):
            yield zeros, poles


def _climb(spec: Spec, ladder: Iterator[Orders]) -> Iterator[tuple[Orders, RatioSolver, Step]]:
    """Try the hard limits at each order. Each starts from the last one's filter, which is nearer the mask."""
    solver = None
    for orders in ladder:
        checkpoint(f"trying {orders[0]} zeros and {orders[1]} poles")
        limits = _limits(spec, orders[0], "margin")
        solver = replace(solver, limits=limits, poles=orders[1]) if solver else RatioSolver.fresh(limits, orders[1])
        yield orders, solver, solver.enter(1.0)


def orders_serve(spec: Spec) -> tuple[bool, Certificate | None]:
    orders, solver, step = next(_climb(spec, iter([(spec.zeros or 0, spec.poles or 0)])))
    if step.ratio is not None and not step.exact:
        step = solver.step(1.0, exact=True)
    return step.ratio is not None, certificate(step.proof, orders, nulls_of(spec, 1), None) if step.proof else None


def design_iir(spec: Spec) -> Design:
    if (gain := constant_gain(spec)) is not None:
        sos = np.array([[gain, 0, 0, 1, 0, 0]], float)
        if not (figures := measure(spec, sos)).holds:
            raise InfeasibleError(f"a band has equal limits ({gain:g}), and that constant breaks the rest; widen them")
        return Design(spec, sos, figures, "feasible")
    given = spec.zeros is not None and spec.poles is not None
    full = spec.zeros or 0, spec.poles or 0
    if given and spec._minimizes and full[0] >= len(nulls_of(spec, 1)) and (design := _optimum(spec, full, True)):
        return design
    ruled_out: tuple[Orders, Proof] | None = None
    doubt, best = False, None
    for orders, solver, step in _climb(spec, _ladder(spec)):
        design = None
        if step.ratio is not None and not (given and spec._minimizes):
            result = descend(solver, 1.0, step, _COMFORTABLE, gap=0.02 if not spec._minimizes else 0.2)
            if result.t > 1 and result.proof.bound < 1:
                step = solver.step(1.0, exact=True)
                result = Result(step.ratio, 1.0, step.proof or Proof(0.0))
            step = replace(step, proof=result.proof if result.proof.bound >= 1 else None)
            if result.t <= 1:
                design = _optimum(spec, orders) if spec._minimizes else _finished(spec, solver, result, orders)
            if design and given and result.t > _COMFORTABLE and orders != full:
                best, design = design, None
        if design:
            return _with_claim(design, orders, ruled_out, doubt) if not given else _noting_fewer(design, orders, full)
        doubt = step.proof is None
        ruled_out = (orders, step.proof) if step.proof else ruled_out
    if best:
        return best
    raise _refusal(spec, None if doubt else ruled_out)


def _at_the_floor(spec: Spec, full: Orders) -> Design | None:
    """Orders far over what the floor takes leave the sections ill determined, so look for the least that reach it."""
    for orders in _ladder(spec):
        if orders != full and (design := _optimum(spec, orders)) and (design.objective or 0) <= floor_of(spec):
            status, notes = judged(spec, design._figures, 0.0)
            return _noting_fewer(replace(design, status=status, bound=0.0, certificates=(), notes=notes), orders, full)
    return None


def _noting_fewer(design: Design, orders: Orders, full: Orders) -> Design:
    note = f"{orders[0]} zeros and {orders[1]} poles are enough; more would only come near to cancelling."
    return design if orders == full else replace(design, notes=(*design.notes, note))


def _with_claim(design: Design, orders: Orders, ruled_out: tuple[Orders, Proof] | None, doubt: bool) -> Design:
    if doubt:
        note = "Optimality was not shown: the next lower order could be neither designed nor ruled out."
        return replace(design, status="feasible", notes=(*design.notes, note))
    proofs = (certificate(ruled_out[1], ruled_out[0], nulls_of(design.spec, 1), None),) if ruled_out else ()
    status = design.status if design.spec._minimizes else "optimal"
    notes = (*design.notes, "No lower order can serve.")
    return replace(design, status=status, certificates=(*design.certificates, *proofs), notes=notes)


def _refusal(spec: Spec, ruled_out: tuple[Orders, Proof] | None) -> Exception:
    if spec.zeros is not None and spec.zeros < len(nulls_of(spec, 1)):
        return InfeasibleError(f"the nulls need {len(nulls_of(spec, 1))} zeros, and zeros is {spec.zeros}; raise it")
    if ruled_out is None:
        radius = f" with poles within {spec.max_pole_radius:g}" if spec.max_pole_radius else ""
        return SolverError(
            f"no verified IIR filter{radius} was found, and nothing proves that none exists; "
            "relax the tightest limit, or change the orders"
        )
    orders, proof = ruled_out
    needed = None
    if spec.zeros is not None or spec.poles is not None:
        for found, solver, step in _climb(spec, _ladder(spec, beyond=True)):
            if step.ratio is not None and (step.exact or solver.step(1.0, exact=True).ratio is not None):
                needed = found[1]
                break
    remedy = f"{needed} of each would serve: use that, or leave both out" if needed else "relax those limits"
    return InfeasibleError(
        f"no filter of {orders[0]} zeros and {orders[1]} poles can meet the limits of {colliding(spec, proof)} "
        f"together; {remedy}",
        certificate(proof, orders, nulls_of(spec, 1), None),
        needed,
    )


def _optimum(spec: Spec, orders: Orders, may_climb: bool = False) -> Design | None:
    checkpoint(f"{orders[0]} zeros and {orders[1]} poles: solving")
    limits = _limits(spec, orders[0], "objective")
    solver, least = RatioSolver.fresh(limits, orders[1]), max(limits.least_t, 2 * limits.floor_t, floor_of(spec) / 5)
    result = minimise(solver, max(limits.wide_t / 3, 2 * least), least)
    if limits.crossing.bound > result.proof.bound:
        result = replace(result, proof=limits.crossing)
    design = _finished(spec, solver, result, orders)
    unsettled = result.ratio is not None and not result.proof.bound and (design is None or design.status == "feasible")
    if may_climb and unsettled and (lowest := _at_the_floor(spec, orders)):
        return lowest
    if result.ratio is None or min(orders[0] - len(limits.problem.nulls), orders[1]) < 1:
        return design
    zeros, poles = inner_zeros(result.ratio.numerator), inner_zeros(result.ratio.denominator)
    cancels = (np.abs(zeros[:, None] - poles) < _CANCELLING * (1 - np.abs(poles)) + 1e-6).any()
    if not (cancels or design is None) or (lower := _optimum(spec, (orders[0] - 1, orders[1] - 1))) is None:
        return design
    status, notes = judged(spec, lower._figures, result.proof.bound)
    if design and status == "feasible" and (lower.objective or 0) > (design.objective or 0) * OPTIMAL_GAP:
        return design
    proofs = (
        (certificate(result.proof, orders, limits.problem.nulls, result.proof.bound),) if result.proof.bound else ()
    )
    notes = (*notes, "A lower order does as well; the other poles and zeros would only cancel.")
    return replace(lower, status=status, bound=result.proof.bound, certificates=proofs, notes=notes)


def _finished(spec: Spec, solver: RatioSolver, result: Result, orders: Orders) -> Design | None:
    """The verified design from a solver's result; None if it does not hold."""
    if result.ratio is None:
        return None
    problem, ratio, notes = solver.limits.problem, result.ratio, []
    pairs: tuple[GramPair, ...] = ()
    if (constrained := within_radius(spec, solver, result)) is not result:
        if constrained.ratio is None:
            return None
        ratio, result = constrained.ratio, replace(result, t=constrained.t)
        notes.append("The limit on the pole radius binds. It is not convex, so the bound is the one without it.")
    elif spec.method == "sdp":
        from maskfit._solvers.sdp.rational import solve_ratio_gram

        try:
            ratio, pairs = solve_ratio_gram(solver.limits, orders[1], ratio, result.t)
        except Stalled:
            return None
    sos = sections_of(problem, ratio)
    figures = measure(spec, sos) if np.isfinite(sos).all() else None
    for room in (1.0002, 1.01, 1.3):  # rounding in the sections may need more room than the optimum leaves
        if (figures and figures.holds) or notes or pairs or not (spec._minimizes or result.t * room <= 1):
            break
        if (wider := solver.step(result.t * room, exact=True).ratio) is not None:
            sos = sections_of(problem, wider)
            figures = measure(spec, sos) if np.isfinite(sos).all() else None
    if figures is None or not figures.holds:
        return None
    bound = result.proof.bound if spec._minimizes else None
    status, why = judged(spec, figures, bound)
    proofs = (certificate(result.proof, orders, problem.nulls, bound),) if bound else ()
    status = "feasible" if notes else status
    return Design(
        spec, sos, figures, status, bound, "sdp" if pairs else "interior", proofs, tuple(notes) or why, gram=pairs
    )


def within_radius(spec: Spec, free: RatioSolver, result: Result) -> Result:
    """A local optimum under the limit: each pass fences the poles in about the last ones, pulled in less and less."""
    limit, ratio = spec.max_pole_radius, result.ratio
    if limit is None or ratio is None or np.abs(inner_zeros(ratio.denominator)).max(initial=0) <= limit:
        return result
    start = max(free.limits.wide_t / 3, 2 * result.t) if spec._minimizes else 2.0
    least = result.t if spec._minimizes else max(result.t, _COMFORTABLE)
    return pole_radius.within_radius(free, ratio, limit, lambda found: inner_zeros(found.denominator), start, least)
