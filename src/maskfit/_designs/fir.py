"""FIR filters and arrays: of the length given, or of the least that serves."""

import math
from dataclasses import replace

import numpy as np

from maskfit._designs.collisions import changes_sign, constant_gain, forced_zero
from maskfit._designs.fixed_length import design_length, nulls_of
from maskfit._designs.proofs import certificate, colliding, proviso
from maskfit._designs.shortest import Search, Trial, estimate, try_length
from maskfit._errors import InfeasibleError, SolverError, SpecError, TimeLimitError
from maskfit._results.design import Design
from maskfit._solvers.solution import Proof, ProvenInfeasible
from maskfit._spec.rules import greatest_length
from maskfit._spec.spec import Spec
from maskfit._verify.measure import measure

# How far to look for the length that would serve, when all that is wanted is a hint in an error.
_HINT_POINTWISE, _HINT_INTERIOR = 6000, 400


def design_fir(spec: Spec) -> Design:
    count = spec._size
    if count is not None and (refusal := forced_zero(spec, count) or changes_sign(spec, count)):
        raise SpecError(f"{spec._size_key} is {count}: {refusal}")
    if (gain := constant_gain(spec)) is not None:
        return _constant(spec, count or 1, gain)
    if count is None:
        return _shortest(spec)
    try:
        return design_length(spec, count)
    except ProvenInfeasible as infeasible:
        raise _too_short(spec, count, infeasible.proof) from None
    except TimeLimitError:
        raise
    except SolverError:
        if (proof := try_length(spec, count).proof) is not None:
            raise _too_short(spec, count, proof) from None
        raise


def _constant(spec: Spec, count: int, gain: float) -> Design:
    taps = np.zeros(count, complex if spec._on_circle else float)
    taps[count // 2 if spec._symmetric else -(spec.phase == "maximum")] = gain
    figures = measure(spec, taps)
    if not figures.holds or spec.phase == "antisymmetric" or (spec._symmetric and count % 2 == 0):
        raise InfeasibleError(
            f"a band has equal lower and upper limits ({abs(gain):g}), so only that constant gain can meet it, and the "
            "rest of the spec rules that out; leave some room between the limits"
        )
    note = "A band has equal lower and upper limits, so this constant gain is the only filter that meets it."
    only = figures.objective is not None or spec._size is None
    return Design(spec, taps, figures, "optimal" if only else "feasible", figures.objective, notes=(note,))


def _pointwise(spec: Spec) -> bool:
    sloped = any(band.slope or band.slope_db_per_octave for band in spec.bands)
    return not (sloped or spec.max_norm or spec.nyquist or spec.method == "interior")


def _too_short(spec: Spec, count: int, proof: Proof) -> InfeasibleError:
    unit = spec._size_key
    search = Search(spec, {count: Trial(False, proof=proof)})
    longest = min(max(_HINT_POINTWISE if _pointwise(spec) else _HINT_INTERIOR, 3 * count // 2), greatest_length(spec))
    try:
        # Under a ceiling, the least length that meets the hard limits would have nearly that gain.
        needed = search.run(longest) if proof.gain_limit == math.inf else None
    except (SpecError, TimeLimitError):
        needed = None
    if needed is not None:
        remedy = f"{needed} {unit} would serve: use that, or leave {unit} out"
    elif proof.gain_limit < math.inf:
        remedy = f"use more {unit}, or relax those limits"
    elif (guess := search.estimate) > longest:
        remedy = f"it needs about {guess:,.0f}: use more, or widen the narrowest transition"
    else:
        remedy = f"no length up to {max(search.trials):,} was found to serve: relax those limits"
    limits = f"{colliding(spec, proof)} together{proviso(spec, proof)}"
    message = f"no filter of {count} {unit} can meet the limits of {limits}; {remedy}"
    return InfeasibleError(message, certificate(proof, (count,), nulls_of(spec, count), None), needed)


def _shortest(spec: Spec) -> Design:
    search, unit = Search(spec), spec._size_key
    longest = greatest_length(spec) if _pointwise(spec) else None
    count = search.run(longest or max(_HINT_INTERIOR, min(3 * int(estimate(spec)[0]), greatest_length(spec))))
    if count is None:
        raise _none_serves(spec, search)
    proofs = search.proofs_below(count)
    try:
        design = design_length(spec, count, search.trials[count].solution)
    except (ProvenInfeasible, SolverError) as failure:
        if isinstance(failure, TimeLimitError):
            raise
        # The margin at this length is within rounding of nothing.
        count, proofs = count + search.stride, None
        try:
            design = design_length(spec, count)
        except ProvenInfeasible:
            raise SolverError(f"the search could not settle near {count} {unit}; give {unit} yourself") from None
    if proofs is None and search.held_back(count):
        note = "A shorter filter would rise so far in the free gaps that double precision could not express its bands."
        return replace(design, status="floor", notes=(*design.notes, note))
    if proofs is None:
        note = f"Optimality was not shown: a length just under {count} could be neither designed nor ruled out."
        return replace(design, status="feasible", notes=(*design.notes, note))
    shorter = tuple(certificate(proof, (n,), nulls_of(spec, n), None) for n, proof in proofs.items())
    needs = [f"{n} would need {proof.bound:.4g} times" for n, proof in proofs.items() if np.isfinite(proof.bound)]
    note = "Nothing shorter can serve" + (f": {' and '.join(needs)} the room that the mask gives." if needs else ".")
    status = design.status if spec._minimizes else "optimal"
    return replace(design, status=status, certificates=(*design.certificates, *shorter), notes=(*design.notes, note))


def _none_serves(spec: Spec, search: Search) -> Exception:
    unit, guess = spec._size_key, search.estimate
    if guess > greatest_length(spec) or max(search.trials, default=0) >= greatest_length(spec) - 1:
        return SpecError(
            f"this mask needs about {max(guess, greatest_length(spec) + 1):,.0f} {unit}, over the "
            f"{greatest_length(spec):,} that this kind of design reaches; "
            "widen the narrowest transition, or filter in several stages"
        )
    count = max(search.trials)
    proof = search.trials[count].proof
    if proof is None:
        return SolverError(f"no length up to {count} {unit} was found to serve; relax the limits, or give {unit}")
    return InfeasibleError(
        f"no filter of up to {count} {unit} can meet the limits of {colliding(spec, proof)} together; "
        f"relax them, or give {unit} to try a longer one",
        certificate(proof, (count,), nulls_of(spec, count), None),
    )
